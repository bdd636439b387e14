"""The live models that a baseline holds."""

from dataclasses import dataclass

from flightsift import crossing, smsvar
from flightsift._internal.arrays import FloatArray
from flightsift.monitor.live.inputs import Inputs
from flightsift.prepare.scale import Scaling


@dataclass(frozen=True, eq=False)
class Alarm:
    """One target's models. `columns` are the regression's inputs, the target among them."""

    columns: tuple[int, ...]
    regression: crossing.Regression
    system: crossing.LinearSystem
    level: float
    border: float

    @property
    def target(self) -> int:
        return self.columns[self.regression.target]


@dataclass(frozen=True, eq=False)
class Switching:
    """An SMS-VAR model of some columns, and when it alarms.

    Its score is the largest column of `Surprise.extend`, each divided by its own of `scales`. That
    must pass `threshold`. With no scales, as in format 2, the score is the trace alone.
    """

    sensors: tuple[int, ...]
    switches: tuple[int, ...]
    model: smsvar.Model
    threshold: float = 1.0
    scales: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Live:
    inputs: Inputs
    scaling: Scaling
    alarms: tuple[Alarm, ...]
    switching: Switching | None

    def __str__(self) -> str:
        channels, gate, lines = self.inputs.channels, self.inputs.gate, []
        for alarm in self.alarms:
            level = alarm.level * self.scaling.spread[alarm.target]
            lines.append(
                f"alarm on {channels[alarm.target].name}: a residual past {level:.3g}, "
                f"with a probability of {alarm.border:.2g} or more"
            )
        if s := self.switching:
            each = f", with a scale for each of {len(s.sensors)} sensor(s)" * (s.scales is not None)
            lines.append(f"SMS-VAR: a score past {s.threshold:.3g}{each}")
        if gate.altitude is not None:
            low, high = gate.band_ft
            lines.append(
                f"they apply for {channels[gate.altitude].name} from {low:,.0f} to {high:,.0f} ft"
                + (f", and not {gate.not_while}" if gate.not_while else "")
            )
        return "\n".join(lines)
