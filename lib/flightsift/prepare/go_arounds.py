"""Tell a go-around from the other low points of a leg: a dive, a low pass or a stall."""

from dataclasses import dataclass

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.prepare.evidence import FASTEST_ROLL_KT, VALLEY_FT, without_steps

CLIMB_WITHIN_S = 90  # a slower climb is a pilot correcting the height of a circuit
DESCENT_WITHIN_S = 120  # a slower descent is a glider's, between thermals
HIGHEST_FT = 2000
FT_PER_KT = 14  # the height of a 3° path, some two and a half minutes out
LONG_DESCENT_FT = 1000
HOVER_KT = 30


@dataclass(frozen=True, eq=False)
class Track:
    """A recording's readings, each None if it has none to trust.

    `height` is above the ground below. `gear_down` is given only for a gear that retracts.
    """

    altitude: FloatArray
    height: FloatArray | None
    speed: FloatArray | None
    gear_down: BoolArray | None
    liftoffs: list[int]
    touchdowns: list[int]

    def speed_near(self, rows: list[int], first: int, last: int) -> float:
        """Give the usual speed at these seconds from some rows, or NaN."""
        if self.speed is None or not rows:
            return np.nan
        near = np.add.outer(rows, np.arange(first, last)).clip(0, len(self.speed) - 1)
        return float(np.median(self.speed[near]))

    def knows_the_field(self, row: int) -> bool:
        """Say whether a row has a height, or is low over a runway that the recording shows."""
        runways = self.altitude[self.liftoffs + self.touchdowns]
        return self.height is not None or bool(
            (self.altitude[row] - runways < self.low_ft(row)).any()
        )

    def low_ft(self, row: int) -> float:
        speed = self.speed_near([row], -10, 1)
        return float(np.fmin(HIGHEST_FT, np.maximum(FT_PER_KT * speed, HIGHEST_FT / 2)))


def go_arounds(track: Track, start: int, stop: int) -> list[int]:
    """Give the rows between `start` and `stop` at which an approach turns into a climb."""
    if stop - start < 3:
        return []
    flown = without_steps(track.altitude[start:stop])
    rims = np.minimum(np.maximum.accumulate(flown), np.maximum.accumulate(flown[::-1])[::-1])
    if (rims - flown).max() < VALLEY_FT:
        return []
    from scipy import signal  # slow to import

    lows, peaks = signal.find_peaks(-flown, prominence=VALLEY_FT)
    found: list[int] = []
    for low, top in zip(lows, peaks["left_bases"], strict=True):
        # The climb may begin after a level stretch.
        leaves = low + int(np.argmax(flown[low:] > flown[low] + 100))
        last = low + int(np.flatnonzero(flown[low:leaves] <= flown[low] + 50)[-1])
        last = int(low if last - low < 15 else last - np.argmin(flown[last : last - 8 : -1]))
        climbs = flown[last : last + CLIMB_WITHIN_S].max() - flown[low] >= VALLEY_FT
        is_new = not found or start + last - found[-1] > CLIMB_WITHIN_S / 3  # two lows may tie
        first = top + int(np.flatnonzero(flown[top:low] > flown[low] + 50)[-1])
        descends = flown[max(first - DESCENT_WITHIN_S, 0) : low].max() - flown[low] >= VALLEY_FT
        descent_ft = flown[max(top, low - 300) : low].max() - flown[low]
        if descends and climbs and is_new and _ends_an_approach(track, start + last, descent_ft):
            found.append(start + last)
    return found


def _ends_an_approach(track: Track, row: int, descent_ft: float) -> bool:
    """It is flown at the speeds of a take-off or landing, and near the ground or set up to land."""
    speed = track.speed_near([row], -10, 1)
    final = track.speed_near(track.touchdowns, -40, -10)
    circuit = np.fmax(final, track.speed_near(track.liftoffs, 10, 40))
    if speed < HOVER_KT or speed > (1.25 * circuit if circuit > 50 else FASTEST_ROLL_KT):
        return False
    if track.height is not None:
        return bool(np.median(track.height[max(row - 7, 0) : row + 8]) < track.low_ft(row))
    if track.knows_the_field(row):
        return True
    earlier = np.array([track.speed_near([row], first, first + 5) for first in range(-60, 0, 5)])
    if not track.liftoffs + track.touchdowns:  # a dive gains speed, and a stall loses much
        is_steady = not (speed > earlier[0] + 5 or earlier.min() < 0.7 * earlier.max())
        return is_steady and track.altitude[row] < (HIGHEST_FT if track.speed is None else 16_000)
    # It may be over another field, of which the recording knows nothing.
    is_steady = 0.85 * final < earlier.min() and earlier[6:].max() < 1.15 * final
    is_set_up = is_steady if track.gear_down is None else track.gear_down[row]
    return bool(is_set_up and descent_ft > LONG_DESCENT_FT)
