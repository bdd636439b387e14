"""The kinds of event to plant in whole flights. Do not tune a detector on those not `seen`."""

from dataclasses import dataclass
from typing import Literal

from flightsift.prepare.trajectory import Phase
from flightsift.roles import Queue

Shape = Literal["hump", "plateau", "back", "swing", "noise", "jumps", "ramp", "spikes"]  # is added
Outage = Literal["frozen", "dead", "blank", "stale"]  # takes the reading's place


@dataclass(frozen=True)
class Event:
    """One kind of event that `plant_events` can put into a flight.

    Attributes
    ----------
    queue : {"flying", "aircraft", "recorder"}
        The queue that should find it.
    roles : tuple of str
        The leading channel has the first of these roles that the flight has.
    shape : str
        Its course in time, such as ``"hump"``, ``"swing"`` or ``"frozen"``.
    side : int
        1 if it goes above what is usual, -1 if below, and 0 if it may do either.
    seconds : (int, int)
        The shortest and the longest that it lasts.
    phases : tuple of str
        The phases in which it may happen.
    seen : bool
        Whether this kind guided the design of the detectors. The others are kept for testing them.
    is_wind : bool
        Whether it is the air that changes speed, so that the speed over the ground stays as
        recorded.
    """

    queue: Queue
    roles: tuple[str, ...]
    shape: Shape | Outage
    side: int
    seconds: tuple[int, int]
    phases: tuple[Phase, ...]
    seen: bool
    is_wind: bool = False


_SINK, _BANK, _SPEED = ("vertical_speed",), ("roll",), ("airspeed",)
_EXHAUST, _OIL = ("exhaust_temperature",), ("oil_pressure",)
_CYLINDER, _TURBINE = ("cylinder_head_temperature",), ("turbine_inlet_temperature", *_EXHAUST)
_SURFACE, _GAUGE = ("rudder", "aileron", "elevator"), ("oil_temperature", "angle_of_attack")
_SIDEWAYS, _LOAD = ("lateral_acceleration",), ("vertical_acceleration",)
_SHAFT, _OIL_HEAT = ("engine_speed", "fan_speed"), ("oil_temperature",)
_EN_ROUTE: tuple[Phase, ...] = ("climb", "cruise", "descent")
_LOW: tuple[Phase, ...] = ("takeoff", "approach", "go_around")
_UP: tuple[Phase, ...] = ("takeoff", "climb", "go_around")
_ANY: tuple[Phase, ...] = ("ground", *_EN_ROUTE, *_LOW, "landing")

EVENTS = {
    "dive": Event("flying", _SINK, "back", -1, (45, 75), ("cruise", "descent", "approach"), True),
    "steep bank": Event("flying", _BANK, "back", 0, (36, 60), (*_LOW, *_EN_ROUTE), True),
    "slow flight": Event("flying", _SPEED, "hump", -1, (60, 120), _EN_ROUTE, True),
    "hot cylinder": Event("aircraft", _CYLINDER, "hump", 1, (120, 240), _EN_ROUTE, True),
    "hot turbine": Event("aircraft", _TURBINE, "plateau", 1, (50, 100), _EN_ROUTE, True),
    "low oil pressure": Event("aircraft", _OIL, "plateau", -1, (30, 120), _ANY, True),
    "frozen airspeed": Event("recorder", _SPEED, "frozen", 0, (45, 120), _EN_ROUTE + _LOW, True),
    "noisy gauge": Event("recorder", _GAUGE, "noise", 0, (20, 90), _ANY, True),
    "pitch drop-out": Event("recorder", ("pitch",), "blank", 0, (20, 90), _ANY, True),
    "zoom climb": Event("flying", _SINK, "back", 1, (36, 60), _UP, True),
    "overspeed": Event("flying", _SPEED, "hump", 1, (40, 90), (*_LOW, "descent"), True),
    "wing rock": Event("flying", _BANK, "swing", 0, (14, 30), _LOW, True),
    "misfire": Event("aircraft", _EXHAUST, "plateau", -1, (25, 90), ("ground", *_UP), True),
    "hunting fuel flow": Event("aircraft", ("fuel_flow",), "swing", 0, (30, 90), _EN_ROUTE, True),
    "control offset": Event("aircraft", _SURFACE, "plateau", 0, (20, 60), _EN_ROUTE + _LOW, True),
    "frozen roll": Event("recorder", _BANK, "frozen", 0, (30, 90), _EN_ROUTE + _LOW, True),
    "dead gauge": Event(
        "recorder", (*_EXHAUST, "total_pressure"), "dead", 0, (20, 120), _ANY, True
    ),
    "jumping speed": Event("recorder", ("ground_speed", *_SPEED), "jumps", 0, (20, 60), _ANY, True),
    "skid": Event("flying", _SIDEWAYS, "back", 0, (24, 48), (*_LOW, "climb", "descent"), False),
    "porpoising": Event("flying", _LOAD, "swing", 0, (20, 45), _EN_ROUTE + _LOW, False),
    "wind shear": Event("flying", _SPEED, "back", -1, (24, 48), _LOW, False, is_wind=True),
    "overheating oil": Event("aircraft", _OIL_HEAT, "ramp", 1, (180, 360), _EN_ROUTE, False),
    "fuel leak": Event("aircraft", ("fuel_flow",), "plateau", 1, (60, 180), _EN_ROUTE, False),
    "fading power": Event("aircraft", _SHAFT, "ramp", -1, (60, 150), _EN_ROUTE, False),
    "leaning horizon": Event("recorder", ("pitch",), "ramp", 0, (45, 120), _EN_ROUTE, False),
    "spiking tachometer": Event("recorder", _SHAFT, "spikes", 0, (30, 90), _ANY, False),
    "stale altitude": Event(
        "recorder", ("altitude",), "stale", 0, (60, 120), ("climb", "descent"), False
    ),
}
