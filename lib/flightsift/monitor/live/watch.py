"""Follow one flight a second at a time, and raise its alarms."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from flightsift._internal.arrays import FloatArray
from flightsift.crossing.alarm import probability_from
from flightsift.crossing.system import Filter
from flightsift.flight import Flight, Second, one_flight
from flightsift.monitor.learn import Baseline
from flightsift.monitor.live.inputs import Cleaner, scaled, seconds_of
from flightsift.monitor.live.models import Live, Switching
from flightsift.monitor.live.surprise import Surprise, modes_of

QUIET_S = 10  # before the same alarm can sound again


@dataclass(frozen=True)
class Notice:
    """An alarm in flight, or a warning.

    Attributes
    ----------
    flight, second
        The flight's id, and the second from the start of its recording.
    alarm
        `crossing` or `smsvar`, or None for a warning.
    channel
        The target of a crossing, or the channel that surprised SMS-VAR most.
    probability
        For `crossing`, how likely one is within the horizon.
    score
        For `smsvar`, the score that passed the threshold.
    warning
        Why the alarms may be blind.
    """

    flight: str
    second: int
    alarm: str | None = None
    channel: str | None = None
    probability: float | None = None
    score: float | None = None
    warning: str | None = None

    def to_json(self) -> str:
        """Write the notice as the `monitor` command does.

        Returns
        -------
        str
            One line of JSON, without the fields that are None.
        """
        return json.dumps({key: x for key, x in asdict(self).items() if x is not None})


class Watcher:
    """Follow one flight as it is flown, in constant memory.

    Parameters
    ----------
    baseline
        One whose study has `targets`. Any other gives no alarms.
    flight
        The id to put in the notices.
    names
        The names of the flight's channels.
    """

    def __init__(self, baseline: Baseline, flight: str, names: Sequence[str]) -> None:
        self._live, self._study, self._flight = baseline.live, baseline.study, flight
        self._cleaner = Cleaner(baseline.live.inputs, names) if baseline.live else None
        self._filters: list[Filter] = []
        self._switching: _Switching | None = None
        self._sounded: dict[int, int] = {}
        self._blind: set[int] = set()
        self._applied, self._second = False, 0

    def step(self, now: Second) -> list[Notice]:
        """Take the next second.

        Parameters
        ----------
        now
            Its readings, as `read.Stream` gives them.

        Returns
        -------
        list of Notice
            The alarms and warnings that begin at this second.
        """
        notices = [Notice(self._flight, now.second, warning=text) for text in now.warnings]
        if self._live is None or self._cleaner is None:
            return notices
        live, (x, applies) = self._live, self._cleaner.step(now.readings)
        names = [
            own or c.name for own, c in zip(self._cleaner.names, live.inputs.channels, strict=True)
        ]
        if lost := [names[column] for column in self._newly_lost(live, applies)]:
            listed = ", ".join(lost[:8]) + f" and {len(lost) - 8} more" * (len(lost) > 8)
            text = f"no reading of {listed}, which the alarms need"
            notices.append(Notice(self._flight, now.second, warning=text))
        self._applied, self._second = self._applied or applies, now.second
        if not applies:
            self._filters = []
            return notices
        if not self._filters:
            self._filters = [Filter(alarm.system) for alarm in live.alarms]
            if live.switching:
                self._switching = _Switching(live.switching, self._study.smsvar.score)

        z, horizon = scaled(x, live.scaling), self._study.crossing.horizon_s
        for alarm, state in zip(live.alarms, self._filters, strict=True):
            state.step(residual := alarm.regression.residual(z[None, alarm.columns])[0])
            if not np.isnan(residual):
                (p,) = probability_from(
                    alarm.system, state.state[None], state.covariance, alarm.level, horizon
                )
                if p >= alarm.border and self._is_new(alarm.target, now.second):
                    rounded = float(f"{p:.4g}")
                    notices.append(
                        Notice(self._flight, now.second, "crossing", names[alarm.target], rounded)
                    )
        if self._switching and (peak := self._switching.step(z)) and self._is_new(-1, now.second):
            score, column = float(f"{peak[0]:.4g}"), peak[1]
            notices.append(Notice(self._flight, now.second, "smsvar", names[column], score=score))
        return notices

    def finish(self) -> list[Notice]:
        """End the flight.

        Returns
        -------
        list of Notice
            A warning if the alarms never applied, so that their silence means nothing.
        """
        if self._live is None or self._applied:
            return []
        text = "the alarms never applied: the flight was at no time where the baseline's were"
        return [Notice(self._flight, self._second, warning=text)]

    def _is_new(self, source: int, second: int) -> bool:
        last, self._sounded[source] = self._sounded.get(source), second
        return last is None or second - last > QUIET_S

    def _newly_lost(self, live: Live, applies: bool) -> list[int]:
        """List the needed columns that have just lost their reading, or are not there at all."""
        assert self._cleaner is not None
        needed = {column for alarm in live.alarms for column in alarm.columns}
        if live.switching:
            needed |= {*live.switching.sensors, *live.switching.switches}
        needed |= {column for column, _, _ in live.inputs.gate.flying}
        if live.inputs.gate.altitude is not None:
            needed.add(live.inputs.gate.altitude)
        gone, names = self._cleaner.lost, self._cleaner.names
        blind = {
            c
            for c in needed
            if not names[c] or (gone[c] and (applies or c == live.inputs.gate.altitude))
        }
        lost, self._blind = sorted(blind - self._blind), blind
        return lost


class _Switching:
    def __init__(self, stored: Switching, trace: str) -> None:
        self._stored, self._surprise = stored, Surprise(stored.model, trace)

    def step(self, z: FloatArray) -> tuple[float, int] | None:
        """Give the score if it is past the threshold, and the column most to blame."""
        s = self._stored
        (found,) = self._surprise.extend(z[None, s.sensors], modes_of(z[None, s.switches]))
        scores = found[:1] if s.scales is None else found / s.scales
        if scores.max() <= s.threshold:
            return None
        if (scores[1:] > s.threshold).any():
            # A faulty sensor leaks into the others' errors, and theirs may have smaller scales.
            channel = int(found[1:].argmax()) % len(s.sensors)
        else:
            channel = self._surprise.behind_trace()
        return float(scores.max()), [*s.sensors, *s.switches][channel]


def watch(baseline: Baseline, flight: Flight) -> Iterator[Notice]:
    """Replay a recording through the alarms, a second at a time.

    Parameters
    ----------
    baseline
        One whose study has `targets`. Any other gives no alarms.
    flight
        One of the flights that `flightsift.load` gave.

    Yields
    ------
    Notice
        The alarms and warnings, in order of time.
    """
    if baseline.live is not None:
        known, flight = one_flight(flight).warnings, baseline.recipe.renamed(flight, baseline.study)
        yield from (Notice(flight.id, 0, warning=text) for text in flight.warnings[len(known) :])
        watcher = Watcher(baseline, flight.id, [channel.name for channel in flight.channels])
        for second in seconds_of(flight):
            for notice in watcher.step(second):
                yield replace(
                    notice, channel=flight.own_names.get(notice.channel or "", notice.channel)
                )
        yield from watcher.finish()
