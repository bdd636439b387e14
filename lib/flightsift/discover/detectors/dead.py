"""Sensors that are flat or blank for a whole segment, though they move in other flights.

The other detectors can miss these: a sensor stuck at an ordinary value is never far from anything.
"""

import numpy as np

from flightsift import parallel, roles
from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.discover.findings import Findings, NotApplicable
from flightsift.prepare import Fleet
from flightsift.prepare.fleet import cached_per_fleet
from flightsift.study import Study

FLAT = 0.01  # of the channel's range in the median flight
MOST_DEAD = 0.25  # a channel that is flat in more of the fleet than this just does that


def detect(fleet: Fleet, study: Study) -> Findings:
    if not fleet.sensor_channels:
        raise NotApplicable("there are no sensors")
    dead, blank = dead_sensors(fleet)
    if study.segment is None:  # a beam is blank whenever none is tuned
        dead = dead & ~(blank & [c.role in roles.BEAMS for c in fleet.sensor_channels])
    totals = dead.sum(axis=0)
    rarity = dead * np.log(len(fleet) / np.maximum(totals, 1))

    remarks = []
    for flight, column in enumerate(rarity.argmax(axis=1)):
        state = "has no valid reading" if blank[flight, column] else "is flat"
        remark = (
            f"{fleet.channels[column].recorded} {state} throughout, though it works in "
            f"{len(fleet) - totals[column]} of the {len(fleet)} flights"
        )
        remarks.append(remark if dead[flight, column] else "")
    spans = [(0, len(segment) - 1) for segment in fleet.segments]
    counts = [f"{c.recorded} in {n}" for c, n in zip(fleet.channels, totals, strict=False) if n]
    notes = [f"Flights with a sensor that is flat or blank throughout: {', '.join(counts)}."]
    lost = [bool(own.any()) for own in dead]
    return Findings(
        rarity.sum(axis=1), spans, rarity, remarks, notes=notes * any(lost), dropouts=lost, voice=10
    )


@cached_per_fleet
def dead_sensors(fleet: Fleet) -> tuple[BoolArray, BoolArray]:
    """Mark, as (flights, sensors), those that are dead, and those that are blank."""
    ranges, motion = np.stack([*parallel.on_forks(_range_and_motion, fleet.sensors)], axis=1)
    blank, ranges = np.isnan(ranges), np.nan_to_num(ranges)
    # A crew's setting changes now and then, and may well be left alone. A sensor is always moving.
    rests = [channel.role in roles.EITHER for channel in fleet.sensor_channels]  # such as flap
    lively = (np.median(motion, axis=0) > 0.1) & ~np.array(rests)
    dead = blank | (lively & (ranges <= FLAT * np.median(ranges, axis=0)))
    dead &= dead.mean(axis=0) <= MOST_DEAD
    return dead, blank


def _range_and_motion(x: FloatArray) -> FloatArray:
    moved = np.abs(x[1:] - x[:-1]) > 0
    return np.array([np.fmax.reduce(x) - np.fmin.reduce(x), moved.mean(axis=0)])
