"""Write a discovery to a folder: the tables, the study and the page."""

from typing import TYPE_CHECKING

from flightsift.report.folder import FILES, write
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.page import render

__all__ = ["FILES", "FollowUp", "follow_up", "render", "run", "write"]

if TYPE_CHECKING:
    from flightsift.commands.discover import run
else:

    def __getattr__(name: str) -> object:
        """`run` was released here, and is the work of a command that imports this package."""
        if name != "run":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from flightsift.commands.discover import run

        return run
