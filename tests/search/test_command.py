import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import alike, prepare, read

BUMPS = {"f003": 20, "f008": 55, "f011": 81}
WINDOW = ("--like", "f003", "--from", 20, "--to", 49, "--channels", "gamma")


@pytest.fixture
def folder(tmp_path):
    fleet = made.tables(16)
    for name, start in BUMPS.items():
        fleet[name].loc[start : start + 29, "gamma"] += 25 * np.sin(np.linspace(0, np.pi, 30))
    for name in ("f005", "f009"):
        fleet[name].loc[100:104, "valve"] = 0
    return made.save(fleet, tmp_path / "flights")


def table(output):
    return pd.read_csv(io.StringIO(output))


def test_a_window_finds_its_twins_at_the_euclidean_distance(run, folder):
    status, output, _ = run("search", folder, *WINDOW)
    hits = table(output)
    assert (status, list(hits), len(hits)) == (0, ["flight", "start_s", "distance"], 10)
    assert "f003" not in set(hits["flight"]) and hits["distance"].is_monotonic_increasing
    assert dict(hits[["flight", "start_s"]][:2].to_numpy()) == pytest.approx(
        {"f008": 55, "f011": 81}, abs=1
    )
    gamma = {path.stem: pd.read_csv(path)["gamma"].to_numpy() for path in folder.iterdir()}
    name, start, distance = hits.iloc[0]
    difference = gamma[name][start : start + 30] - gamma["f003"][20:50]
    assert distance == pytest.approx(np.linalg.norm(difference) / np.std([*gamma.values()]), 1e-5)
    assert table(run("search", folder, *WINDOW, "--radius", distance + 1e-5)[1]).equals(hits[:1])


@pytest.mark.parametrize("given", [(), ("--channels", "gamma"), ("--from", 20, "--to", 49)])
def test_what_is_left_out_comes_from_the_finding(run, folder, given):
    arguments = "--like", "f003", "--top", 2, "--set", "detectors=[iorca]", "--set", "iorca.k=120"
    _, output, error = run("search", folder, *arguments, *given)
    assert (set(table(output)["flight"]), ": gamma from" in error) == ({"f008", "f011"}, True)


def test_switches_are_compared_over_a_flight_or_a_stretch(run, folder):
    whole = table(run("search", folder, "--like", "f005", "--switches", "--top", 2)[1])
    assert whole["flight"][0] == "f009"
    assert list(whole["distance"]) == pytest.approx([0, 1 - 2 / 8**0.5], abs=1e-6)
    stretch = run("search", folder, "--like", "f005", "--switches", "--from", 99, "--radius", 0.1)
    assert table(stretch[1]).to_numpy().tolist() == [["f009", 100, 0]]


def test_a_stored_index_is_reused_until_it_is_stale(run, folder, monkeypatch):
    file, expected = folder / "index", run("search", folder, *WINDOW)[1]

    def indexed(*more):
        status, output, error = run("search", folder, *WINDOW, "--index", file, *more)
        assert status == 0
        return output, error

    assert "no index yet" in indexed()[1]
    with monkeypatch.context() as patch:
        patch.delattr(read, "read")
        assert indexed()[0] == expected
    assert "a change to the settings" in indexed("--set", "max_gap_s=3")[1]
    (folder / "f008.csv").write_bytes((folder / "f000.csv").read_bytes())
    output, error = indexed("--set", "max_gap_s=3")
    assert ("a change to the recordings" in error, table(output)["flight"][0]) == (True, "f011")
    file.write_bytes(file.read_bytes()[:5000])
    assert "damaged" in indexed()[1]
    file.write_text("notes")
    assert (run("search", folder, *WINDOW, "--index", file)[0], file.read_text()) == (2, "notes")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--like", "f0003"), "there is no flight 'f0003'; did you mean 'f003'"),
        (("--like", "f003", "--channels", "gama"), "no channel 'gama'; did you mean 'gamma'"),
        (("--like", "f003", "--channels", "valve"), "valve is not a sensor"),
        (("--like", "f003", "--from", 100, "--to", 130), "runs from 0 s to 119 s"),
        (("--like", "f003", "--from", 50, "--to", 40), "before its start"),
        (("--like", "f003", "--switches", "--from", 1, "--to", 5), "no switch changes"),
        ((*WINDOW, "--radius", "nan"), "radius"),
    ],
)
def test_a_bad_query_gets_one_message(run, folder, arguments, message):
    status, output, error = run("search", folder, *arguments)
    assert (status, output, message in error) == (2, "", True)


@pytest.mark.slow
def test_a_manoeuvre_planted_in_real_approaches_is_found_in_the_others(real):
    flights = list(read.read(real / "approaches/tail652_comp.npz").flights)
    rng, shape, planted = np.random.default_rng(1), np.sin(np.linspace(0, 2 * np.pi, 30)), {}
    for number in rng.permutation(len(flights))[:10]:
        flights[number] = flight = replace(flights[number], values=flights[number].values.copy())
        planted[flight.id] = start = int(rng.integers(5, 125))
        flight["ROLL"][start : start + 30] += 20 * shape
        flight["PTCH"][start : start + 30] += 7 * np.abs(shape)
    catalogue = alike.Catalogue(prepare.prepare(flights))
    name, start = next(iter(planted.items()))
    hits = catalogue.find(alike.Query(name, start, start + 29, ("ROLL", "PTCH")), top=10)
    assert (abs(hits["start_s"] - hits["flight"].map(planted)) <= 3).sum() >= 8
