"""Plant events in whole flights, and tell which of them the queues found."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.evaluate import manoeuvres
from flightsift.evaluate.kinds import EVENTS, Event, Shape
from flightsift.flight import Flight
from flightsift.prepare import clean, find_phases
from flightsift.prepare.trajectory import GROUND, Trajectory, trajectory

Ruler = Literal["coarse", "fine"]
MOST_EVENTS, TRIES = 8, 200
DEVIATIONS, RARE = (4.0, 6.0), 0.002
STATE_SHARE, STATE_S = 0.25, 300
# Of the usual reading. The Piper's real turbine event is 0.17, and `fine` allows more.
MOST_HEAT = {"coarse": 0.17, "fine": 0.25}
FASTEST = 1.1  # of the fleet's highest airspeed
SIGNED = (
    "roll",
    "pitch",
    "vertical_speed",
    "angle_of_attack",
    *roles.CONTROLS,
    *manoeuvres.ACCELERATIONS,
)
STALE_S = 10, 16  # between the updates of a stale reading
SLACK_S, NAMED = 120, 3
POWER = ("fan_speed", "torque", "manifold_pressure", "engine_speed", "core_speed", "power_lever")
TRUTH = ["flight", "kind", "queue", "phase", "channels", "start_s", "end_s", "seen"]


@dataclass(frozen=True, eq=False)
class _Host:
    """A recording, cleaned, and the columns of its working sensors by name."""

    recorded: Flight
    cleaned: Flight
    trajectory: Trajectory
    sensors: dict[str, int]

    def names(self, *wanted: str) -> list[str]:
        """List the working sensors that have the first of these roles to have any."""
        channels = [self.cleaned.channels[column] for column in self.sensors.values()]
        return next(filter(None, ([c.name for c in channels if c.role == r] for r in wanted)), [])

    def reading(self, name: str | None) -> FloatArray:
        if name not in self.sensors:
            return np.full(len(self.cleaned), np.nan)
        return self.cleaned.values[:, self.sensors[name]]


def plant_events(
    flights: Sequence[Flight], kinds: Sequence[str], seed: int = 0, *, ruler: Ruler = "coarse"
) -> tuple[list[Flight], pd.DataFrame]:
    """Plant events in whole flights, to test whether a run finds them.

    A flight gets at most one event, and the fleet at most eight. At its peak, an event's leading
    channel is 4 to 6 standard deviations from its mean in that *state*. The state is the quarter of
    the fleet's seconds in that phase, but at least 300, that are nearest in height and, for an
    engine or a system, in power. A frozen, stale, dead or blank reading has no such size.

    An event goes only where it is physically possible, where the recording was within 3 deviations,
    and where under 0.2% of the state's seconds go as far as its peak. A kind with no such place, or
    with no channel, is skipped.

    Parameters
    ----------
    flights : sequence of Flight
        Recordings as they were read. They are not changed.
    kinds : sequence of str
        Keys of `EVENTS`. They are tried in a random order.
    seed : int
        Decides the order, the places and the sizes.
    ruler : {"coarse", "fine"}
        Whether the standard deviation is taken over all seconds in the air, or over the state's.
        The real events of the Piper in the sample fleets measure 3 to 7 by the first, and 4 to 14
        by the second. An event that would be larger than those is cut down (coarse) or goes
        elsewhere (fine).

    Returns
    -------
    flights : list of Flight
        All the flights, some now with an event.
    truth : pandas.DataFrame
        A row for each event, indexed by flight, with the columns ``kind``, ``queue``, ``phase``,
        ``channels``, ``start_s``, ``end_s`` and ``seen``. ``channels`` has those that a finding may
        rightly name, the leading one first.
    """
    rng, hosts = np.random.default_rng(seed), _hosts(flights)
    planted, free = list(flights), list(range(len(flights)))
    stretches = [host.trajectory.stretches() for host in hosts]
    rows: list[tuple[object, ...]] = []
    for kind in [kinds[i] for i in rng.permutation(len(kinds))]:
        event, size = EVENTS[kind], rng.uniform(*DEVIATIONS)
        places: dict[str, list[tuple[int, int, int]]] = {}
        for number in (n for n in free if hosts[n].names(*event.roles)):
            for phase, first, last in stretches[number]:
                if phase in event.phases and last - first >= event.seconds[0]:
                    places.setdefault(phase, []).append((number, first, last + 1))
        for _ in range(TRIES if places and len(rows) < MOST_EVENTS else 0):
            phase = str(rng.choice(list(places)))  # a short phase is as likely as a long one
            number, first, stop = places[phase][rng.integers(len(places[phase]))]
            length = int(rng.integers(event.seconds[0], min(event.seconds[1], stop - first) + 1))
            start, host = int(rng.integers(first, stop - length + 1)), hosts[number]
            name, span = str(rng.choice(host.names(*event.roles))), slice(start, start + length)
            values = _with_event(hosts, host, event, name, span, size, ruler, rng)
            if values is not None:
                planted[number] = flight = replace(host.recorded, values=values, latest=None)
                seconds = flight.start_s + start, flight.start_s + span.stop - 1
                right = _right_channels(host, event, name)
                rows.append((flight.id, kind, event.queue, phase, right, *seconds, event.seen))
                free.remove(number)
                break
    return planted, pd.DataFrame(rows, columns=TRUTH).set_index("flight")


def events_found(truth: pd.DataFrame, queues: pd.DataFrame, top: int = 10) -> pd.DataFrame:
    """Tell which planted events a run found.

    Parameters
    ----------
    truth : pandas.DataFrame
        The events, from `plant_events`.
    queues : pandas.DataFrame
        The findings, as in `Discovery.queues` or ``findings.csv``.
    top : int
        How many findings of each queue are looked at.

    Returns
    -------
    pandas.DataFrame
        `truth` with two more columns. ``rank`` is the best rank among the findings in the event's
        queue and flight that overlap it, or NA. ``found`` says whether one of those is in the
        `top`, is at most two minutes longer than the event, and has a right channel among its first
        three.
    """
    ranks, found = [], []
    for flight, event in truth.iterrows():
        own = queues[(queues["queue"] == event["queue"]) & (queues["flight"].astype(str) == flight)]
        own = own[(own["start_s"] <= event["end_s"]) & (own["end_s"] >= event["start_s"])]
        longest_s = event["end_s"] - event["start_s"] + SLACK_S
        close = own[(own["rank"] <= top) & (own["end_s"] - own["start_s"] <= longest_s)]
        named = {n.strip() for row in close["top_channels"] for n in str(row).split(";")[:NAMED]}
        ranks.append(own["rank"].min() if len(own) else pd.NA)
        found.append(not named.isdisjoint(event["channels"]))
    return truth.assign(rank=pd.array(ranks, dtype="Int64"), found=np.array(found, dtype=bool))


def _hosts(flights: Sequence[Flight]) -> list[_Host]:
    cleaned = [clean(flight) for flight in flights]
    working = [_working_sensors(flight) for flight in cleaned]
    count = Counter(name for sensors in working for name in sensors)
    common = [{n: i for n, i in own.items() if 2 * count[n] > len(flights)} for own in working]
    trajectories = [trajectory(flight, find_phases(flight)) for flight in cleaned]
    return [_Host(*parts) for parts in zip(flights, cleaned, trajectories, common, strict=True)]


def _working_sensors(flight: Flight) -> dict[str, int]:
    x = flight.values
    works = (np.isnan(x).mean(axis=0) < 0.5) & ((np.diff(x, axis=0) > 0).sum(axis=0) >= 10)
    return {c.name: i for i, c in enumerate(flight.channels) if c.kind == "sensor" and works[i]}


def _with_event(
    hosts: Sequence[_Host],
    host: _Host,
    event: Event,
    name: str,
    span: slice,
    size: float,
    ruler: Ruler,
    rng: np.random.Generator,
) -> FloatArray | None:
    """Give the host's recorded values with the event in them, or None if it does not fit there."""
    x, column = host.reading(name)[span], host.sensors[name]
    if np.isnan(x).any() or np.ptp(x) == 0:
        return None
    if event.shape in ("frozen", "stale") and np.mean(np.diff(x) != 0) < 0.5:
        return None  # it would look no different
    if event.shape == "stale":
        every = rng.integers(*STALE_S)
        return _added(host, span, {column: x[np.arange(len(x)) // every * every] - x})
    if event.shape in ("frozen", "dead", "blank"):
        values = host.recorded.values.copy()
        values[span, column] = {"frozen": x[0], "dead": 0.0, "blank": np.nan}[event.shape]
        return values
    role, shape = host.cleaned.channels[column].role or "", _shape(event.shape, len(x), rng)
    side = event.side or int(rng.choice([-1, 1]))
    usual = _in_the_same_state(hosts, host, name, span.start + int(shape.argmax()))
    if len(usual) < STATE_S:
        return None
    aloft = pd.Series(np.concatenate([h.reading(name)[h.trajectory.phase > GROUND] for h in hosts]))
    deviation = usual.std() if ruler == "fine" else aloft.std()
    if not np.abs(x - usual.mean()).max() < 3 * np.minimum(deviation, usual.std()):
        return None
    target = usual.mean() + side * size * deviation
    hottest = (1 + MOST_HEAT[ruler]) * usual.mean() if role.endswith("temperature") else np.inf
    if ruler == "coarse":
        target = np.clip(target, *_limits(event, role, usual.mean(), aloft.max()))
    # The recording wanders under the event, and the sum is to reach the target but not pass it.
    change = side * shape * np.min(np.abs(target - x)[shape > 0] / shape[shape > 0])
    part = host.cleaned.part(span.start, span.stop)
    if ruler == "coarse" and event.queue == "flying":
        change = manoeuvres.capped(part, role, change, is_wind=event.is_wind)
        target = side * np.max(side * (x + change))
    is_negative = role not in SIGNED and (x + change).min() < 0
    if target > hottest or is_negative or np.mean(side * usual >= side * target) >= RARE:
        return None
    if event.queue != "flying":
        return _added(host, span, {column: change})
    height_ft = host.trajectory.height_ft[span]
    changes = manoeuvres.manoeuvre(part, height_ft, role, change, is_wind=event.is_wind)
    return None if changes is None else _added(host, span, changes)


def _limits(event: Event, role: str, usual: float, highest: float) -> tuple[float, float]:
    """Bound a coarse peak, since a deviation over all states can be most of the reading."""
    if role.endswith("temperature"):
        share = MOST_HEAT["coarse"]
    elif event.queue == "aircraft" and role not in SIGNED:
        share = manoeuvres.MOST_SPEED_SHARE  # the most that a manoeuvre may change the speed
    else:
        is_speed = event.queue == "flying" and role == "airspeed"
        return -np.inf, FASTEST * highest if is_speed else np.inf
    return (1 - share) * usual, (1 + share) * usual


def _in_the_same_state(hosts: Sequence[_Host], host: _Host, name: str, row: int) -> FloatArray:
    """Give the fleet's readings in the state that the host is in at this row."""
    is_system = roles.purpose(host.cleaned.channels[host.sensors[name]].role) == "aircraft"
    power = host.names(*POWER)[:1] if is_system else []

    def table(own: _Host, rows: BoolArray | list[int]) -> FloatArray:
        columns = [own.reading(name), own.trajectory.height_ft, *map(own.reading, power)]
        return np.column_stack([column[rows] for column in columns])

    here, phase = table(host, [row]), host.trajectory.phase[row]
    fleet = np.vstack([table(own, own.trajectory.phase == phase) for own in hosts])
    known = ~np.isnan(here[0])
    here, fleet = here[:, known], fleet[:, known]
    fleet = fleet[~np.isnan(fleet).any(axis=1)]
    distance = (((fleet - here) / (fleet.std(axis=0) + 1e-9))[:, 1:] ** 2).sum(axis=1)
    count = min(len(fleet), max(STATE_S, int(STATE_SHARE * len(fleet))))
    return np.asarray(fleet[distance <= np.partition(distance, count - 1)[count - 1], 0])


def _shape(name: Shape, length: int, rng: np.random.Generator) -> FloatArray:
    t = np.linspace(0, 1, length)
    plateau = np.sin(np.pi / 2 * np.minimum(1, 4 * np.minimum(t, 1 - t))) ** 2
    recovery = -0.5 * np.sin(1.5 * np.pi * (1 - t)) ** 2  # half as large, for twice as long
    noise = rng.normal(size=length)
    shapes = {
        "hump": np.sin(np.pi * t) ** 2,
        "plateau": plateau,
        "back": np.where(t < 1 / 3, np.sin(3 * np.pi * t) ** 2, recovery),
        "swing": plateau * np.sin(2 * np.pi * t * max(2, round(length / rng.uniform(7, 12)))),
        "noise": noise / noise[np.abs(noise).argmax()],
        "jumps": 1.0 - np.arange(length) // rng.integers(3, 7) % 2,
        "ramp": np.interp(t, (0, 0.75, 1), (0, 1, 0)),
        "spikes": 1.0 * (noise >= np.sort(noise)[-max(3, length // 12)]),
    }
    return np.asarray(shapes[name])


def _added(host: _Host, span: slice, changes: dict[int, FloatArray]) -> FloatArray:
    """Add to the working sensors. Markers stay as they are, and compass angles keep their range."""
    values = host.recorded.values.copy()
    for column in changes.keys() & host.sensors.values():
        x, change = values[span, column], changes[column]
        if host.cleaned.channels[column].role in roles.COMPASS:
            whole = host.recorded.values[:, column]
            circle = 2 * np.pi if np.nanmax(np.abs(whole)) < 6.3 else 360
            low = -circle / 2 if np.nanmin(whole) < -circle / 36 else 0
            moved = (x + change * circle / 360 - low) % circle + low
            x[:] = np.where((change != 0) & (np.abs(x) <= circle), moved, x)
        else:
            x += np.where(x == host.cleaned.values[span, column], change, 0)
    return values


def _right_channels(host: _Host, event: Event, name: str) -> tuple[str, ...]:
    """Another engine or cylinder is no twin, though it has the same role."""
    lead = host.cleaned.channels[host.sensors[name]]
    role = lead.role or ""
    twins = (role,) if roles.purpose(role) == "flying" else ()
    right = manoeuvres.MAINLY[role] if event.queue == "flying" else twins
    channels = [host.cleaned.channels[column] for column in host.sensors.values()]
    others = [c.recorded for c in channels if roles.SAME_AS.get(c.role or "", c.role) in right]
    return tuple(dict.fromkeys([lead.recorded, *others]))
