"""MTS on a built index beside stumpy's MASS, on real approaches with a planted manoeuvre."""

from dataclasses import replace

import numpy as np
import stumpy
from harness import run, tail652, timed

from flightsift import alike, prepare, read, search

LENGTH, TOP = 30, 10


def mass(index, query, columns, member):
    """MASS gives every window's distance. The hits are then picked as MTS picks them."""
    squares = sum(
        stumpy.mass(query[:, i], index.values[column], normalize=False) ** 2
        for i, column in enumerate(columns)
    )
    squares[index.bounds[member] : index.bounds[member + 1]] = np.inf
    hits = []
    for _ in range(TOP):
        hits.append(best := int(squares.argmin()))
        squares[max(0, best - LENGTH + 1) : best + LENGTH] = np.inf
    return hits


def mts(index, query, columns, member):
    others = np.delete(np.arange(len(index.bounds) - 1), member)
    hits = search.windows(index, query, columns, top=TOP, among=others)
    return list(index.bounds[hits.series] + hits.starts)


def with_manoeuvres(file, rng):
    """Give the fleet, and the member and the first row of each manoeuvre."""
    flights, shape = list(read.read(file).flights), np.sin(np.linspace(0, 2 * np.pi, LENGTH))
    planted = list(zip(rng.permutation(len(flights))[:10], rng.integers(5, 125, 10), strict=True))
    for number, start in planted:
        flights[number] = flight = replace(flights[number], values=flights[number].values.copy())
        flight["ROLL"][start : start + LENGTH] += 20 * shape
        flight["PTCH"][start : start + LENGTH] += 7 * np.abs(shape)
    fleet = prepare.prepare(flights)
    return fleet, [(fleet.member(flights[number].id), start) for number, start in planted]


def windows():
    if not (file := tail652()):
        return
    fleet, manoeuvres = with_manoeuvres(file, rng := np.random.default_rng(0))
    catalogue, names = alike.Catalogue(fleet), [channel.name for channel in fleet.sensor_channels]
    search.build(catalogue.scaled[:2])
    seconds, index = timed(lambda: catalogue.index)
    print(f"index of {len(index.values)} channels: {seconds:.1f} s")
    ordinary = list(zip(rng.integers(len(fleet), size=10), rng.integers(130, size=10), strict=True))
    for label, queries, wanted in (
        ("the manoeuvre", manoeuvres, ["ROLL", "PTCH"]),
        ("any window", ordinary, ["ROLL", "PTCH"]),
        ("any window", ordinary, ["CAS", "BAL1 above field", "N2"]),
    ):
        columns, times = [names.index(name) for name in wanted], []
        for member, start in queries:
            query = catalogue.scaled[member][start : start + LENGTH, columns]
            (ours, hits), (theirs, expected) = (
                timed(f, index, query, columns, member, repeats=2) for f in (mts, mass)
            )
            assert hits == expected
            times.append((ours, theirs, theirs / ours))
        ours, theirs, ratio = np.median(times, axis=0)
        print(
            f"{label} in {', '.join(wanted)}: {1e3 * ours:.1f} ms, MASS {1e3 * theirs:.1f} ms, "
            f"{ratio:.1f} times (least {np.min(times, axis=0)[2]:.1f}), with the same hits"
        )


if __name__ == "__main__":
    run(windows)
