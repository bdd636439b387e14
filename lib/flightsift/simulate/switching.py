"""The synthetic flights of Melnyk et al., section 6.1, whose generator the paper leaves open.

This draws from the paper's model with code of its own, so it can check the library's.
"""

from bisect import bisect
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray
from flightsift.errors import InputError

Anomaly = Literal["mode", "phase", "sensor"]
PHASES, SENSORS, SWITCHES = 3, 4, 5
SUCCESSORS = 3  # of the 31 modes that could follow one, about a tenth do
FAULTS = 3  # in each anomalous flight


@dataclass(frozen=True, eq=False)
class SwitchingFleet:
    """Flights drawn from an SMS-VAR model, with the truth about them.

    Attributes
    ----------
    sensors : (flights, seconds, 4) array
        The readings.
    switches : (flights, seconds, 5) array of int
        The switch positions, each 0 or 1.
    phases : (flights, seconds) array of int
        The true hidden phases.
    anomalous : (flights,) array of bool
        Which flights have faults.
    A : (3, 4, 4) array
        The true matrix of each hidden phase's VAR.
    """

    sensors: FloatArray
    switches: IntArray
    phases: IntArray
    anomalous: BoolArray
    A: FloatArray


def switching_fleet(
    normal: int = 100,
    anomalous: int = 10,
    anomaly: Anomaly = "mode",
    seed: int = 0,
    *,
    length: int = 200,
    generator: Literal["rotating", "authors"] = "rotating",
    fault_size: float = 3,
    fault_s: int | None = None,
) -> SwitchingFleet:
    """Draw a random SMS-VAR model with three hidden phases, and then flights from it.

    Parameters
    ----------
    normal : int
        The number of flights without a fault.
    anomalous : int
        The number of flights with three faults each. They come last.
    anomaly : {"mode", "phase", "sensor"}
        The kind of fault. In a mode fault, one switch flips for 2 to 5 s and the sensors do not
        react. In a phase fault, another hidden phase's VAR takes over for 5 to 10 s. In a sensor
        fault, one sensor has added noise for 2 to 5 s.
    seed : int
        Decides the model and the flights.
    length : int
        The length of every flight, in seconds. It must be at least 30.
    generator : {"rotating", "authors"}
        The kind of VARs. A rotating VAR turns the readings at random and shrinks them. The authors'
        kind is symmetric, and all three share an eigenvector, with eigenvalues of 0.99, 0 and 0.99.
    fault_size : float
        The standard deviation of a sensor fault. That of the ordinary noise is 1.
    fault_s : int, optional
        The length of every fault, from 1 to 12 s, in place of those above.

    Returns
    -------
    SwitchingFleet
        Its `sensors` are (flights, length, 4), and its `switches` (flights, length, 5). The truth
        is in `phases`, of shape (flights, length), `anomalous`, of shape (flights,), and `A`, of
        shape (3, 4, 4).

    Notes
    -----
    Melnyk et al., section 6.1. The first author's public code has a generator of normal flights,
    which "authors" follows in kind. It has no faults, so those are ours.
    """
    if anomaly not in ("mode", "phase", "sensor") or length < 30:
        raise InputError("anomaly is 'mode', 'phase' or 'sensor', and length at least 30")
    if generator not in ("rotating", "authors"):
        raise InputError(f"generator is 'rotating' or 'authors', not {generator!r}")
    if not 0 <= fault_size < np.inf or fault_s not in (None, *range(1, 13)):
        raise InputError("fault_size is finite and at least 0, and fault_s from 1 to 12")
    rng, count, modes = np.random.default_rng(seed), normal + anomalous, 2**SWITCHES
    authors = generator == "authors"
    A = _symmetric(rng) if authors else _rotating(rng)
    following = [
        rng.choice(np.delete(np.arange(modes), m), SUCCESSORS, False) for m in range(modes)
    ]
    chances = rng.dirichlet(np.ones(SUCCESSORS), modes)
    durations = rng.uniform(1 if authors else 5, length / 3, modes)
    transitions = rng.dirichlet(np.full(PHASES, 1 if authors else 0.5), (modes, PHASES))

    # Bisection draws what `rng.choice` would, in a tenth of the time.
    mode_edges, phase_edges = (p.cumsum(axis=-1)[..., :-1].tolist() for p in (chances, transitions))
    mode_at, phases = np.empty((2, count, length), dtype=np.int64)
    for flight in range(count):
        row, mode, phase = 0, int(rng.integers(modes)), int(rng.integers(PHASES))
        while row < length:
            mode_at[flight, row:], phases[flight, row:] = mode, phase
            row += 1 + rng.poisson(durations[mode] - 1)
            mode = following[mode][bisect(mode_edges[mode], rng.random())]
            phase = bisect(phase_edges[mode][phase], rng.random())

    errors = np.zeros((count, length, SENSORS))
    for flight in sorted([*range(normal, count)] * FAULTS):
        first, seconds = (
            rng.integers(5, length - 12),
            rng.integers(*((5, 11) if anomaly == "phase" else (2, 6))),
        )
        seconds = seconds if fault_s is None else np.int64(fault_s)
        rows = slice(first, first + seconds)
        if anomaly == "mode":
            mode_at[flight, rows] ^= 1 << rng.integers(SWITCHES)
        elif anomaly == "phase":
            phases[flight, rows] = (phases[flight, rows] + rng.integers(1, PHASES)) % PHASES
        else:
            errors[flight, rows, rng.integers(SENSORS)] = rng.normal(0, fault_size, seconds)

    y = rng.normal(size=errors.shape)
    for t in range(1, length):
        y[:, t] += np.einsum("fij,fj->fi", A[phases[:, t]], y[:, t - 1])
    switches = mode_at[:, :, None] >> np.arange(SWITCHES) & 1
    return SwitchingFleet(y + errors, switches, phases, np.arange(count) >= normal, A)


def _rotating(rng: np.random.Generator) -> FloatArray:
    rotations = np.linalg.qr(rng.normal(size=(PHASES, SENSORS, SENSORS)))[0]
    return np.asarray(rotations * rng.uniform(0.6, 0.95, (PHASES, 1, SENSORS)))


def _symmetric(rng: np.random.Generator) -> FloatArray:
    """One direction drifts far in two hidden phases, and collapses at once in the third."""
    directions = rng.normal(size=(PHASES, SENSORS, SENSORS))
    directions[:, :, 0] = directions[0, :, 0]
    vectors = np.linalg.qr(directions)[0]
    values = rng.uniform(0.2, 1, (PHASES, 1, SENSORS))
    values[:, 0, 0] = 0.99, 0, 0.99
    return np.asarray(vectors * values @ vectors.transpose(0, 2, 1))
