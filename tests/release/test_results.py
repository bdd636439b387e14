"""The files that the release wrote still load, and give the release's results.

Unlike other tests' expected values, these come from a run: that of the release.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import read, rules
from flightsift.study import load_study

HERE = Path(__file__).parent
STUDY = ("--study", HERE / "study.yaml")


def trips(count=16):
    """Whole trips. One is fast on final, one sinks fast, one banks, and one has late flaps."""
    rng, fleet = np.random.default_rng(0), {}
    for number in range(count):
        final = 30 if number == 5 else int(rng.integers(75, 90))
        corners = (0, 0), (40, 0), (160, 3000), (200, 3000), (420 - final, 1000), (420, 0), (460, 0)
        table = made.profile(*corners, seed=number)
        t, in_air = np.arange(len(table)), table["WOW"] == "AIR"
        table["CAS"] += in_air * (2 * made.wander(rng, len(t)) + rng.normal(0, 2))
        table["PTCH"] = in_air * (2 + made.wander(rng, len(t)))
        table["ROLL"] = in_air * 2 * made.wander(rng, len(t))
        table["N2"] = 70 + 2 * made.wander(rng, len(t))
        late = 385 if number == 12 else rng.integers(290, 310)
        table["FLAP"] = 15 * np.searchsorted([rng.integers(230, 250), late], t)
        fleet[f"t{number:02}"] = table
    fleet["t02"].loc[350:400, "CAS"] += 30
    fleet["t09"].loc[370:380, "ROLL"] += 27
    return {name: table.round(3) for name, table in fleet.items()}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return made.save(trips(), tmp_path_factory.mktemp("trips"))


def table(file):
    return pd.read_csv(file, dtype={"flight": str})


def lost(output, names):
    """Give the released columns or keys of an output that are not among `names`."""
    released = json.loads((HERE / "outputs.json").read_bytes())[output]
    return [name for name in released if name not in names]


def keys(value, prefix=""):
    """Yield the keys of some JSON, and of the objects in it, as `channels.name`."""
    for key, inner in value.items():
        yield prefix + key
        first = inner[0] if isinstance(inner, list) and inner else inner
        if isinstance(first, dict):
            yield from keys(first, f"{prefix}{key}.")


def test_the_released_files_load():
    assert load_study(HERE / "study.yaml").segment == "approach"
    assert len(rules.load(HERE / "rules.yaml")) == 11
    verdicts = read.read_verdicts(HERE / "verdicts.csv")
    assert verdicts[["verdict", "note"]].to_dict("split") == {
        "index": ["t09", "t02", "t00"],
        "columns": ["verdict", "note"],
        "data": [["event", '27° of bank, "late"\nturn'], ["nominal", ""], ["", "=ask the crew"]],
    }


def test_discover_gives_the_released_tables_and_takes_the_released_verdicts(fleet, run, tmp_path):
    command = "discover", fleet, "--out", tmp_path, *STUDY, "--set", "top=1"
    command += "--set", f"rules={HERE / 'rules.yaml'}"
    assert run(*command)[0] == 0
    for name in ("ranking.csv", "skipped.csv", "exceedances.csv", "rules_checked.csv"):
        assert lost(name, table(tmp_path / name)) == []
    for name in ("ranking.csv", "exceedances.csv"):
        released = table(HERE / f"trips_{name}")
        today = table(tmp_path / name)[released.columns]
        pd.testing.assert_frame_equal(today, released, rtol=0, atol=1e-3)

    assert run(*command, "--verdicts", HERE / "verdicts.csv")[0] == 0
    assert [*table(tmp_path / "ranking.csv")["flight"].iloc[[0, -1]]] == ["t09", "t02"]


def test_inspect_keeps_its_keys(fleet, run):
    status, out, _ = run("inspect", fleet / "t00.csv", "--json")
    assert (status, lost("inspect", [*keys(json.loads(out))])) == (0, [])


def test_monitor_keeps_its_keys(run, tmp_path):
    history, new = made.save(made.tables(40), tmp_path / "history"), made.tables(1, seed=1)
    new["f000"]["gamma"] = 0.25
    assert run("baseline", history, "--out", tmp_path / "base", *STUDY)[0] == 0
    status, out, _ = run("monitor", tmp_path / "base", made.save(new, tmp_path / "new"))
    assert (status, lost("monitor", [*keys(json.loads(out))])) == (0, [])


@pytest.mark.slow
@pytest.mark.nasa
def test_tail_652_ranks_as_it_did(real, run, tmp_path):
    """The first 200 flights are stored, and every tenth of the rest."""
    flights = real / "approaches/tail652_comp.npz"
    assert run("discover", flights, "--out", tmp_path, *STUDY, "--set", "top=2")[0] == 0
    released = table(HERE / "tail652_ranking.csv").set_index("flight")
    today = table(tmp_path / "ranking.csv").set_index("flight")
    assert len(today) == 2182
    today = today.loc[released.index, released.columns]
    assert [*today["rank"][:10]] == [*range(1, 11)]
    # On another processor, rounding may swap two flights in one of the rankings that are fused.
    same = today == released
    same["rank"] = (today["rank"] - released["rank"]).abs() <= 3
    same["score"] = (today["score"] - released["score"]).abs() <= 2e-3
    assert same.mean().min() >= 0.98, same.mean()
    assert today["score"].to_numpy() == pytest.approx(released["score"].to_numpy(), abs=0.05)
