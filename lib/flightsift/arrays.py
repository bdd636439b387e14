"""The one public name that was here, at its released path."""

from flightsift._internal.arrays import runs

__all__ = ["runs"]
