"""Whether an aircraft could have flown as a clock of no stated unit would have it."""

from collections.abc import Sequence

import numpy as np

from flightsift import quality, roles
from flightsift._internal.arrays import FloatArray
from flightsift.read.clock.elapsed import usual_step
from flightsift.read.clock.time_units import size_s
from flightsift.read.table.cells import Column, numbers, unit_of
from flightsift.study import Study

SPEEDS = ("ground_speed", "airspeed", "true_airspeed")
HEIGHTS = ("altitude", "satellite_altitude", "height")
ROLL_KT = 20, 50
QUICKEST_ROLL_S, SLOWEST_ROLL_S = 1, 24  # a winch launch, and a gentle helicopter
STEEPEST_FT_MIN = 20_000


def likeliest_unit(
    name: str, unit: str, seconds: FloatArray, sensors: Sequence[Column], study: Study
) -> tuple[str, list[str]]:
    """Give the unit to read the clock in, and a warning if the flight rules out the guess.

    Another unit must make the flight plausible, and put the rows a second apart or be `ms`.
    """
    step, length = usual_step(seconds), float(np.nanmax(seconds))
    speed, is_stated = series(SPEEDS, sensors, study)
    rolls = _rises(speed, *ROLL_KT, seconds)
    # Speeds with no unit may be in m/s, and then only a fast aircraft passes 50 on the runway.
    slowest = SLOWEST_ROLL_S * (1 if is_stated else 4 if (speed > 90).any() else np.inf)
    altitude = series(HEIGHTS, sensors, study)[0]
    altitude[np.isin(altitude, quality.KNOWN_MARKERS)] = np.nan
    low, high = np.nanquantile(altitude, [0.1, 0.9]) if (altitude > 0).any() else (0, 0)
    climbs = _rises(altitude, low, high, seconds) if high - low > 500 else []

    def fault(gain: float) -> str | None:
        if rolls and (gain * min(rolls) > slowest or gain * max(rolls) < QUICKEST_ROLL_S):
            return f"the speed takes {gain * min(rolls):.4g} s from 20 to 50 kt"
        if climbs and (rate := 60 * (high - low) / gain / max(climbs)) > STEEPEST_FT_MIN:
            return f"the aircraft climbs at {rate:,.0f} ft/min"
        brief_s = 60 if abs(60 * step - 1) < 0.02 and not rolls else 5
        if len(seconds) >= 1000 and gain * length < brief_s:
            return f"{len(seconds):,} rows last {gain * length:.2g} s"
        return None

    if not (cause := fault(1)):
        return unit, []
    cause = f"if the clock is in {unit}, {cause}"
    for other in ("min", "h", "10 Hz", "100 Hz", "ms"):
        gain = size_s(other) / size_s(unit)
        fits = unit == "s" and step >= 2 if other == "ms" else abs(gain * step - 1) < 0.02
        if fits and not fault(gain):
            setting = f"`units: {{{name!r}: {unit}}}`"
            return other, [f"{cause}, so its unit is taken to be {other}; if not, set {setting}"]
    return unit, [f"{cause}. Set its unit or its rate, e.g. `units: {{{name!r}: 4 Hz}}`"]


def series(
    wanted: Sequence[str], columns: Sequence[Column], study: Study
) -> tuple[FloatArray, bool]:
    """Give the rows of the first role that varies, or none, and whether its unit is stated."""
    of_role = {roles.role_of(c.name, study.roles): c for c in columns[::-1] if c.rate == 1}
    for role in filter(of_role.__contains__, wanted):
        x, unit = numbers(of_role[role].cells), unit_of(of_role[role], role, study)
        if np.fmax.reduce(x) > np.fmin.reduce(x):
            return x * roles.conversion(role, unit)[1], unit is not None
    return np.array([]), False


def _rises(x: FloatArray, low: float, high: float, seconds: FloatArray) -> list[float]:
    """Time each rise from one level to the other, if it has too many rows for a glitch."""
    beyond = np.flatnonzero((x <= low) | (x >= high))
    return [
        float(lasted)
        for i in np.flatnonzero((x[beyond[:-1]] <= low) & (x[beyond[1:]] >= high))
        if np.isfinite(np.unique(x[beyond[i] + 1 : beyond[i + 1]])).sum() >= 4
        and (lasted := seconds[beyond[i + 1]] - seconds[beyond[i]]) > 0
    ]
