import json
import subprocess
import sys

import pandas as pd
import pytest

import made

ODD = {"f007", "f042", "f077"}


def test_mkad_on_switches_finds_the_extra_gear_cycle(run, tmp_path):
    folder = made.save(made.procedure_fleet(), tmp_path / "in")
    switches = "channels=[autopilot,flaps,gear,lights]"
    assert (
        run("discover", folder, "--out", tmp_path, "--set", switches, "--set", "detectors=[mkad]")[
            0
        ]
        == 0
    )
    top = pd.read_csv(tmp_path / "ranking.csv")[:3]
    assert set(top["flight"]) == ODD
    assert top[["start_s", "end_s", "top_channels"]].to_numpy().tolist() == [[110, 120, "gear"]] * 3
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for flight in ODD:
        changes = made.unpacked(page)[flight]["findings"][0]["changes"]
        extra = [(own["switch"], own["state"]) for own in changes if own["how"] == "extra"]
        assert extra == [("gear", "UP"), ("gear", "DOWN")]


@pytest.fixture
def ranked(run, tmp_path):
    folder = made.save(made.tables(8), tmp_path / "in")
    (folder / "broken.csv").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    assert (
        run("discover", folder, "--out", folder / "out", "--set", "top=1", "--set", "seed=4")[0]
        == 0
    )
    return folder, folder / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_every_input_is_in_one_table_and_the_study_repeats_the_run(run, ranked):
    folder, out = ranked
    ranking = pd.read_csv(out / "ranking.csv")
    assert list(ranking)[:7] == [
        "rank",
        "flight",
        "score",
        "start_s",
        "end_s",
        "top_channels",
        "group",
    ]
    assert sorted(ranking["flight"]) == [f"f00{i}" for i in range(8)]
    assert pd.read_csv(out / "skipped.csv")["file"].tolist() == [f"{folder.as_posix()}/broken.csv"]
    before = contents(out)
    assert run("discover", folder, "--out", out, "--study", out / "study.yaml")[0] == 0
    assert contents(out) == before


def test_a_failed_run_leaves_earlier_results_whole(run, ranked, monkeypatch):
    folder, out = ranked
    (out / "mine.txt").write_text("keep")
    before = contents(out)
    assert run("discover", folder, "--out", out, "--set", "channels=[nothing]")[0] == 2
    write_text = type(out).write_text

    def until_full(path, *arguments, **options):
        if path.name == "report.html":
            raise OSError(28, "No space left on device")
        return write_text(path, *arguments, **options)

    monkeypatch.setattr(type(out), "write_text", until_full)
    status, _, errors = run("discover", folder, "--out", out, "--set", "top=2")
    assert status == 2 and "No space left" in errors
    assert contents(out) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("inspect absent.csv", "absent.csv: no such file"),
        ("inspect bad.csv", "bad.csv: there is a header, but no rows"),
        ("discover in bad.csv --out out", "bad.csv: there is a header, but no rows"),
        ("discover empty --out out", "empty: no flight found"),
        ("discover in/f000.csv --out out", "in/f000.csv: 1 usable flight(s). A ranking compares"),
        ("discover in --out bad.csv", "bad.csv: this is a file"),
        ("discover in --out out --study absent.yaml", "absent.yaml: No such file"),
        ("discover in --out out --set detectors=[orca]", "did you mean 'iorca'"),
        (
            "discover in --out out --set detectors=[iorca] --set channels=[pump]",
            "there are no sensors",
        ),
        ("simulate --out out --flights 0", "at least 1 flight"),
        ("fetch aproaches", "did you mean 'approaches'"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    made.save(made.tables(3), tmp_path / "in")
    (tmp_path / "bad.csv").write_text("a,b\n")
    (tmp_path / "empty").mkdir()
    status, output, errors = run(*arguments.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_inspect_in_a_process_of_its_own(tmp_path, run):
    made.profile(*made.TRIP).to_csv(tmp_path / "trip.csv", index=False)
    command = [sys.executable, "-m", "flightsift", "inspect", tmp_path / "trip.csv", "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (found["format"], found["duration_s"], found["liftoff_s"]) == ("text", 1551, 101)
    assert found["channels"][3] == {"name": "WOW", "kind": "switch", "unit": None, "role": "ground"}
    assert "touchdown: 1450 s" in run("inspect", tmp_path / "trip.csv")[1]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["inspect", "search", "monitor"])
def test_a_command_starts_without_what_it_may_not_need(command):
    code = f"import sys, flightsift.commands.{command}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {*loaded} & {"sklearn", "statsmodels", "matplotlib", "plotly", "jinja2", "h5py"}
