"""Exceedance rules: fixed limits, checked on whole flights. They never feed a ranking."""

from flightsift.rules.check import Exceedances, check
from flightsift.rules.schema import Rule, default_text, load

__all__ = ["Exceedances", "Rule", "check", "default_text", "load"]
