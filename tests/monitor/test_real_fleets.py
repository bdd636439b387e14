"""The monitor on real flights: NASA's labels, and the Piper's model-labelled events."""

import json
import subprocess
import sys
from dataclasses import replace
from zipfile import ZipFile

import numpy as np
import pytest

from flightsift import monitor
from flightsift.read import read, read_labels

pytestmark = [pytest.mark.slow, pytest.mark.nasa]


@pytest.fixture(scope="module")
def approaches(real):
    file = real / "approaches/tail652_comp.npz"
    return sorted(read(file).flights, key=lambda flight: flight.id), read_labels(file) > 0


@pytest.fixture(scope="module")
def piper(real):
    return read(real / "fleets/piper.zip").flights


def dealt(flights, seed):
    flights = [flights[number] for number in np.random.default_rng(seed).permutation(len(flights))]
    return monitor.baseline(flights[:500]), flights[500:]


@pytest.mark.parametrize("seed", range(3))
def test_half_of_the_events_are_flagged_and_few_nominal_flights(approaches, seed):
    flights, is_event = approaches
    found = monitor.analyse(*dealt(flights, seed))
    flagged = (found.ranking.set_index("flight")["failed"] != "").groupby(is_event).mean()
    assert flagged[True] >= 0.5
    assert flagged[False] <= 0.05
    assert (found.batch.aged, found.skipped) == ("", ())


def test_broken_sensors_are_caught_and_a_whole_flight_is_cut_to_its_approach(real, approaches):
    (flights, is_event), rng = approaches, np.random.default_rng(0)
    baseline, new = dealt(flights, 0)
    (whole,) = monitor.judge(baseline, read(real / "recorder/652200111131616.parquet").flights)
    assert (whole.context.start_s, whole.context.end_s) == pytest.approx((3619 - 159, 3619), abs=3)
    nominal = [flight for flight in new if not is_event[flight.id]]
    for name in ("CAS", "AOAC", "PTCH", "N2"):
        noise = 1.5 * np.std([flight[name] for flight in flights])
        broken = [replace(flight, values=flight.values.copy()) for flight in nominal[:45]]
        for number, x in enumerate(flight[name] for flight in broken):
            x[:] = [0, x[0], x + rng.normal(0, noise, len(x))][number % 3]
        assert np.mean([name in v.bad_actors[:3] for v in monitor.judge(baseline, broken)]) >= 0.8


def test_a_flight_is_judged_alike_in_a_hundred_and_alone_in_a_new_process(real, piper, tmp_path):
    monitor.save(baseline := monitor.baseline(piper[1:]), tmp_path / "base")
    with ZipFile(real / "fleets/piper.zip") as logs:
        file = logs.extract(next(name for name in logs.namelist() if piper[0].id in name), tmp_path)
    others = [replace(piper[1 + n % 9].part(0, 1500 + 10 * n), id=str(n)) for n in range(99)]
    among = [*monitor.judge(baseline, [*others[:50], piper[0], *others[50:]])][50]
    command = [sys.executable, "-m", "flightsift", "monitor", tmp_path / "base", file]
    alone = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert alone["findings"]
    assert alone | {"file": ""} == json.loads(replace(among, file="").to_json())


def test_the_failing_elevator_is_named_once(approaches):
    flights, _ = approaches
    summary = monitor.analyse(monitor.baseline(flights[-500:]), flights[:-500:3]).summary
    assert ("has aged" in summary, summary.count("ELEV_1")) == (True, 1)


@pytest.mark.parametrize(
    ("flight", "queue", "channel", "seconds"),
    [("73dc0c64", "flying", "Pitch", (3927, 3942)), ("3f92466c", "aircraft", "TIT1", (1842, 1915))],
)
def test_the_pipers_events_lead_their_flights_queues(piper, flight, queue, channel, seconds):
    (new,) = (own for own in piper if own.id.startswith(flight))
    (result,) = monitor.judge(monitor.baseline([own for own in piper if own is not new]), [new])
    first = next(found for found in result.findings if found["queue"] == queue)
    assert (first["start_s"], first["end_s"]) == pytest.approx(seconds, abs=5)
    assert (channel in first["top_channels"][0], queue in result.failed) == (True, True)


def test_a_sick_engine_is_flagged_and_not_refused(real):
    *history, sick = read(real / "fleets/cessna.zip").flights
    factors = {"oil_pressure": 0.5, "oil_temperature": 1.35, "exhaust_temperature": 1.2}
    for role, factor in (factors | {"cylinder_head_temperature": 1.3}).items():
        sick.values[:, sick.columns(role)] *= factor
    (result,) = monitor.judge(monitor.baseline(history), [sick])
    assert "aircraft" in result.failed


def test_other_types_are_refused_by_their_names_or_their_levels(real, piper):
    cessnas = read(real / "fleets/cessna.zip").flights
    others = read([real / "garmin/cirrus_a.csv", real / "garmin/g3x_circuit.csv"]).flights
    unnamed = [
        replace(flight, facts={}) for flight in read(real / "hard/cessna_stalls.csv").flights
    ]
    for history, new in ((piper, [*others, *unnamed]), (cessnas, [*others, *piper[:2]])):
        for result in monitor.judge(monitor.baseline(history), new):
            assert (result.anomalous, "another aircraft type" in result.reason) == (None, True)
