"""Write a discovery to a folder: the tables, the study and the page."""

from flightsift.report.folder import FILES, run, write
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.page import render

__all__ = ["FILES", "FollowUp", "follow_up", "render", "run", "write"]
