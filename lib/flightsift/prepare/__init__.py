"""Flights to segments: clean, cut, derive, select (Matthews et al. 2013, section IV.A)."""

from flightsift.prepare.clean import clean
from flightsift.prepare.description import describe
from flightsift.prepare.fleet import Fleet
from flightsift.prepare.frames import fit_framing
from flightsift.prepare.phases import find_phases
from flightsift.prepare.pipeline import prepare
from flightsift.prepare.scale import fit_scaling
from flightsift.prepare.symbols import sax, sax_breakpoints, switch_changes, window_means

__all__ = [
    "Fleet",
    "clean",
    "describe",
    "find_phases",
    "fit_framing",
    "fit_scaling",
    "prepare",
    "sax",
    "sax_breakpoints",
    "switch_changes",
    "window_means",
]
