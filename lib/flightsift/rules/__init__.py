"""Exceedance rules, which check whole flights against fixed limits.

A rule names a channel, its limits, and the part of a flight in which they apply. Rules are shown
beside a ranking, and never change it.

Start with `check`, which uses the default rules unless it is given others. `load` reads rules from
a YAML file, and `default_text` gives the default ones as such a file to edit.
"""

from flightsift.rules.check import Exceedances, check
from flightsift.rules.schema import Rule, default_text, load

__all__ = ["Exceedances", "Rule", "check", "default_text", "load"]
