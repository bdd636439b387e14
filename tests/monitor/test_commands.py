import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import made
from flightsift import monitor, read
from flightsift.errors import InputError

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A history, its baseline, and new flights: three with gamma stuck, and one with beta low."""
    folder, new = tmp_path_factory.mktemp("monitor"), made.tables(8, seed=1)
    for name in ("f001", "f002", "f005"):
        new[name]["gamma"] = 0.25
    new["f006"]["beta"] -= 20
    made.save(new, folder / "new")
    history = read.read(made.save(made.tables(60), folder / "history")).flights
    monitor.save(monitor.baseline(history), folder / "base")
    return folder


def lines(text):
    return {line["flight"]: line for line in map(json.loads, text.splitlines())}


@pytest.mark.slow
def test_a_stored_baseline_gives_the_same_verdicts_in_a_new_process(folder, run, tmp_path):
    status, out, _ = run("baseline", folder / "history", "--out", tmp_path / "b", "--set", "kc.k=3")
    assert (status, "30 nominal of 60 whole segments" in out) == (0, True)
    command = [sys.executable, "-m", "flightsift", "monitor", tmp_path / "b", folder / "new"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    history = read.read(folder / "history").flights
    fresh = monitor.baseline(history, monitor.load(folder / "base").study.but(kc={"k": 3}))
    assert printed.splitlines() == [
        v.to_json() for v in monitor.judge(fresh, read.read(folder / "new").flights)
    ]
    flagged = {
        name: line["bad_actors"][0] for name, line in lines(printed).items() if line["anomalous"]
    }
    assert flagged == {"f001": "gamma", "f002": "gamma", "f005": "gamma", "f006": "beta"}


def test_format_1_still_opens():
    """The baseline is of simulated take-offs, and the flights are one of them and a broken copy."""
    baseline, (flight,) = (
        monitor.load(HERE / "baseline_v1.npz"),
        read.read(HERE / "takeoff.csv").flights,
    )
    assert (baseline.study.segment, baseline.study.kc.frame_s, len(baseline.members)) == (
        "takeoff",
        60,
        20,
    )
    (healthy,) = monitor.judge(baseline, [flight])
    flight["power_lever_3"][60:] -= 20
    (broken,) = monitor.judge(baseline, [flight])
    assert (healthy.anomalous, healthy.missing, broken.bad_actors[0]) == (
        False,
        (),
        "power_lever_3",
    )
    assert broken.engines[0].suggests == "fault"
    assert broken.excess["power_lever_3"] == pytest.approx(2.8, rel=0.05)  # as when it was stored


def test_format_2_still_opens():
    baseline, (flight,) = (
        monitor.load(HERE / "baseline_v2.npz"),
        read.read(HERE / "takeoff.csv").flights,
    )
    assert (baseline.study.targets, baseline.live.switching is not None) == (
        ("power_lever_3",),
        True,
    )
    flight["power_lever_3"][120:] -= 10
    alarms = [n for n in monitor.watch(baseline, flight) if n.alarm == "crossing"]
    assert [(n.channel, 120 <= n.second <= 121) for n in alarms] == [("power_lever_3", True)]


def test_format_3_still_opens():
    """The scores are those that it gave when it was stored."""
    baseline = monitor.load(HERE / "baseline_v3.npz")
    (flight,) = read.read(HERE / "takeoff.csv").flights
    (healthy,) = monitor.judge(baseline, [flight])
    flight["power_lever_3"][120:] -= 10
    flight["airspeed"][100:150] -= 25
    (broken,) = monitor.judge(baseline, [flight])
    assert (healthy.anomalous, broken.failed) == (False, ("flying", "aircraft"))
    assert {found["kind"]: found["score"] for found in broken.findings} == pytest.approx(
        {"aircraft:power_lever_3:low": 14.84, "flying:airspeed:low": 3.07}, abs=0.01
    )
    assert broken.tests["recorder"]["statistic"] == pytest.approx(0.80, abs=0.01)
    alarms = {(n.second, n.alarm, n.channel) for n in monitor.watch(baseline, flight)}
    assert alarms == {(120, "crossing", "power_lever_3"), (120, "smsvar", "power_lever_3")}


def test_an_unusable_file_gets_a_line_and_the_others_are_judged(folder, run, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "other.csv").write_text("x,y\n" + "1.5,2\n" * 50)
    paths = [tmp_path / "empty.csv", tmp_path / "gone.csv", tmp_path / "other.csv", folder / "new"]
    status, out, _ = run("monitor", folder / "base", *paths)
    found = lines(out)
    assert (status, len(found), found["f001"]["anomalous"]) == (0, 11, True)
    for name, reason in {
        "empty": "is empty",
        "gone": "no such file",
        "other": "other channels",
    }.items():
        assert (found[name]["anomalous"], found[name]["bad_actors"]) == (None, [])
        assert reason in found[name]["reason"]
    status, _, error = run("monitor", folder / "base", tmp_path / "other.csv")
    assert (status, "base: no flight could be judged" in error, "other channels" in error) == (
        2,
        True,
        True,
    )


def test_a_baseline_cut_anywhere_is_refused(folder, tmp_path):
    content = (folder / "base").read_bytes()
    for length in [*range(0, len(content), len(content) // 20), len(content) - 1]:
        (tmp_path / "cut").write_bytes(content[:length])
        with pytest.raises(InputError, match="cut: not a whole baseline: it is cut short"):
            monitor.load(tmp_path / "cut")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"baseline_version": 99}, "of a later version"),
        ({"frames": np.zeros((30, 120, 2))}, "do not fit"),
        ({"model/tree": np.frombuffer(b'{"Popen": {}}', np.uint8)}, "not a whole baseline"),
        ({"header": np.array([print], dtype=object)}, "not a whole baseline"),
    ],
)
def test_other_baselines_get_a_message(folder, run, tmp_path, change, message):
    with np.load(folder / "base") as stored:
        np.savez(tmp_path / "b.npz", **{**stored, **change})
    status, out, error = run("monitor", tmp_path / "b.npz", folder / "new")
    assert (status, out, "b.npz" in error, message in error) == (2, "", True, True)


def test_a_failed_baseline_leaves_the_old_file_whole(folder, run, tmp_path, monkeypatch):
    def fill_the_disk(stream, *_, **__):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    old = (folder / "base").read_bytes()
    (tmp_path / "b").write_bytes(old)
    assert run("baseline", folder / "new/f000.csv", "--out", tmp_path / "b")[0] == 2
    monkeypatch.setattr(np.lib.format, "write_array", fill_the_disk)
    status, _, error = run("baseline", folder / "new", "--out", tmp_path / "b")
    assert (status, "No space" in error) == (2, True)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("b", old)]


def test_a_baseline_may_lie_among_its_flights_but_not_replace_one(run, tmp_path):
    made.save(made.tables(5), tmp_path)
    status, _, error = run("baseline", tmp_path, "--out", tmp_path / "f000.csv")
    assert (status, "would be lost" in error) == (2, True)
    assert [run("baseline", tmp_path, "--out", tmp_path / "b")[0] for _ in range(2)] == [0, 0]
    assert len(lines(run("monitor", tmp_path / "b", tmp_path)[1])) == 5
    (tmp_path / "link").symlink_to("b")
    assert run("baseline", *tmp_path.glob("f00[0-3].csv"), "--out", tmp_path / "link")[0] == 0
    assert monitor.load(tmp_path / "b").flights == 4
    for out in (tmp_path, tmp_path / ("x" * 300)):
        assert run("baseline", tmp_path, "--out", out)[0] == 2


def test_what_recurs_is_an_increment_and_an_edited_one_is_kept(folder, run, tmp_path):
    file = tmp_path / "increment.yaml"
    command = ["monitor", folder / "base", folder / "new", "--increment", file]
    assert run(*command)[0] == 0
    found = yaml.safe_load(file.read_text())
    assert (found["version"], found["flights_judged"]) == (1, 8)
    assert [node["channel"] for node in found["evidence"]] == ["gamma"]
    assert [mode["flights"] for mode in found["failure_modes"]] == [["f001", "f002", "f005"]]
    arc = {"evidence": "E1", "failure_mode": "F1", "detection_probability": 4 / 5, "seen_in": 3}
    assert found["arcs"] == [arc]

    assert run(*command, "--recurring", 4)[0] == 0
    assert yaml.safe_load(file.read_text())["failure_modes"] == []
    edited = file.read_text() + "note: mine\n"
    file.write_text(edited)
    status, out, error = run(*command)
    assert (status, out, "has been edited" in error, file.read_text()) == (2, "", True, edited)


def test_a_baseline_from_before_the_profiles_reads_new_flights_without_them(folder, tmp_path):
    with np.load(folder / "base") as stored:
        header = json.loads(stored["header"].tobytes())
        del header["study"]["recorder"]
        header = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez(tmp_path / "old.npz", **{**stored, "header": header})
    rows = "".join(f"{t},900,{'AP' * (t > 5)}\n" for t in range(9))
    (tmp_path / "a.csv").write_text(f"time,AltGPS,Autopilot State\n{rows}")
    studies = [monitor.load(file).study for file in (tmp_path / "old.npz", folder / "base")]
    states = [read.read(tmp_path / "a.csv", s).flights[0].channels[-1].states for s in studies]
    assert states == [("AP",), ("AP", "OFF")]
