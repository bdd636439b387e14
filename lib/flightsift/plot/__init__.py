"""One function for each kind of figure. Each gives a matplotlib Figure, which a notebook shows."""

from flightsift.plot.alikes import look_alikes
from flightsift.plot.charts import curves, panels, ranks
from flightsift.plot.flights import beside, channels, cleaning, finding, phased, phases
from flightsift.plot.history import dendrogram, monitored, timeline
from flightsift.plot.methods import alarm, sax_word, spiral

__all__ = [
    "alarm",
    "beside",
    "channels",
    "cleaning",
    "curves",
    "dendrogram",
    "finding",
    "look_alikes",
    "monitored",
    "panels",
    "phased",
    "phases",
    "ranks",
    "sax_word",
    "spiral",
    "timeline",
]
