"""Events whose place and size are known by construction, in a small fleet of whole flights."""

import re

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import read
from flightsift.discover import discover, explain, review
from flightsift.study import Study, load_study

QUICK = {"detectors": ["envelope"]}


def eventful():
    fleet = made.outings(12)
    for channel, size in (("PITCH", -14), ("VS", -3000), ("CAS", 15)):
        made.bump(fleet["f1"], channel, 700, 30, size)
    made.bump(fleet["f1"], "CHT3", 250, 120, 50)
    fleet["f2"].loc[600:699, "CAS"] = fleet["f2"].loc[600, "CAS"]
    fleet["f3"].loc[800:859, "OilP"] += np.random.default_rng(0).normal(0, 5, 60)
    fleet["f4"].loc[650:709, "PITCH"] = np.nan
    fleet["f6"].loc[700:, "BaroA"] += 1.0
    fleet["f7"].loc[750:769, "CHT1"] += 400
    fleet["f11"].loc[800:899, "NormAc"] -= 4.4  # near a marker, as resampling leaves one
    fleet["f10"].loc[860:889, "ROLL"] += 16 * np.sin(np.arange(30))
    fleet["f8"]["OilP"] = fleet["f9"]["OilP"] = 70.5
    return fleet


@pytest.fixture(scope="module")
def found():
    return made.rank(eventful(), **QUICK)


@pytest.mark.parametrize(
    ("flight", "kind", "phase", "seconds", "words"),
    [
        (
            "f1",
            "flying:(PITCH|VS):low",
            "cruise",
            (700, 729),
            r"Dive .* 1[12]° nose down \(usually",
        ),
        ("f1", "aircraft:CHT3:high", "climb", (250, 369), r"cylinder head temperature \(CHT3\)"),
        (
            "f2",
            "recorder:CAS:frozen",
            "cruise",
            (600, 699),
            r"stands still at 1\d\d\.\d kt for 99 s",
        ),
        ("f10", "flying:ROLL:swings", "cruise", (860, 889), r"the wings rock through [34]\d°"),
        ("f3", "recorder:OilP:noisy", "cruise", (800, 859), "jitters"),
        ("f4", "recorder:PITCH:blank", "cruise", (650, 709), "no reading for 60 s"),
        ("f7", "recorder:CHT1:jump", "cruise", (750, 769), r"jumps from 3\d\d to 7\d\d"),
        ("f11", "recorder:NormAc:impossible", "cruise", (800, 899), r"reads -3\.\d+ g"),
    ],
)
def test_each_event_is_one_finding_in_its_queue(found, flight, kind, phase, seconds, words):
    own = found.queues[(found.queues["flight"] == flight) & (found.queues["score"] > 1.3)]
    (row,) = own[own["start_s"].le(seconds[1]) & own["end_s"].ge(seconds[0])].itertuples()
    assert re.fullmatch(kind, row.kind)
    assert re.search(words, row.summary)
    assert (row.queue, row.phase) == (kind.partition(":")[0], phase)
    assert seconds[0] - 15 <= row.start_s < row.end_s <= seconds[1] + 15
    table = eventful()[flight][seconds[0] : seconds[1] + 1]
    assert table["ALT"].min() - 525 < row.height_ft < table["ALT"].max() - 475


def test_context_and_an_untuned_beam_are_no_findings(found):
    leaders = set(found.queues["top_channels"].str.split(";").str[0])
    assert not leaders & {"BaroA", "GLS"}
    assert not found.ranking["top_channels"].str.startswith("BaroA").any()
    assert any("NormAc rests at 0 g" in note for note in found.notes)


def test_a_flights_row_tells_of_its_strongest_finding(found):
    strongest = found.queues.sort_values("score").drop_duplicates("flight", keep="last")
    rows = found.ranking.set_index("flight").loc[strongest["flight"]]
    columns = ["score", "start_s", "end_s", "top_channels"]
    assert rows[columns].to_numpy().tolist() == strongest[columns].to_numpy().tolist()
    assert [explain(found[flight]) for flight in rows.index] == list(strongest["summary"])


def test_a_fleet_in_which_nothing_happens_says_so():
    quiet = made.rank(made.outings(6), **QUICK)
    assert not (quiet.queues["score"] > 1.5).any()
    assert any(note.startswith("Little stands out in `flying`") for note in quiet.notes)
    assert not any("too few" in note for note in quiet.notes)
    assert any("too few" in note for note in made.rank(made.outings(3), **QUICK).notes)


def test_without_altitude_or_speed_there_are_two_queues_and_a_ranking():
    fleet = {name: t.drop(columns=["ALT", "CAS", "WOW"]) for name, t in eventful().items()}
    found = made.rank(fleet, **QUICK)
    assert set(found.queues["queue"]) == {"aircraft", "recorder"}
    assert {"aircraft:CHT3:high", "recorder:OilP:noisy"} <= set(found.queues["kind"])
    assert (set(found.queues["phase"]), len(found.ranking)) == ({""}, 12)


def test_a_segment_keeps_the_queues_to_itself():
    found = made.rank(eventful(), segment="takeoff", **QUICK)
    assert "aircraft:CHT3:high" in set(found.queues["kind"])
    assert found.queues["end_s"].max() < 450


def test_a_flight_with_no_approach_is_still_examined():
    fleet = eventful()
    fleet["f1"] = fleet["f1"][:850]
    found = made.rank(fleet, **QUICK)
    assert found.queues.iloc[0][["flight", "queue"]].tolist() == ["f1", "flying"]
    assert np.isnan(found.ranking.set_index("flight").loc["f1", "score_envelope"])


@pytest.mark.parametrize("what", ["shift", "drift"])
@pytest.mark.slow
def test_a_trend_is_one_finding_on_the_flight_where_it_began(what):
    flights = []
    for day, (name, table) in enumerate(made.outings(20).items()):
        if day >= 12 and day % 2 == 0:  # on tail A alone
            table["CHT2"] += 40 if what == "shift" else 6 * (day - 10)
        flights.append(made.flight(table, name, tail="AB"[day % 2], date=f"2024-03-{day + 1:02}"))
    queues = discover(flights[::-1], Study(**QUICK)).queues
    (row,) = queues[(queues["queue"] == "aircraft") & (queues["score"] > 1.5)].itertuples()
    assert (row.flight, row.kind) == ("f12", f"aircraft:CHT2:{what} high")
    assert "2024-03-13" in row.summary


@pytest.mark.parametrize(
    "text",
    [
        "flight,verdict\nf8,nominal",
        "flight,verdict,queue,start_s\nf8,nominal,Recorder,5",
        "flight,verdict,kind\nlast_week,nominal,recorder:OilP:dead",
    ],
)
def test_dismissing_one_of_a_kind_sinks_the_rest(found, tmp_path, text):
    def places(discovery):
        recorder = discovery.queues.query("queue == 'recorder'")
        return list(recorder["flight"]).index("f9"), list(discovery.ranking["flight"]).index("f9")

    (tmp_path / "v.csv").write_text(text)
    after = review(found, read.read_verdicts(tmp_path / "v.csv"))
    count = (found.queues["queue"] == "recorder").sum()
    assert places(found)[0] < count - 2 <= places(after)[0]
    assert places(found)[1] < 10 <= places(after)[1]


def test_a_flight_can_have_a_verdict_for_each_finding(found, tmp_path):
    marked = found.queues.query("flight == 'f1' and rank == 1").assign(verdict=["nominal", "event"])
    marked.to_csv(tmp_path / "v.csv", index=False)
    after = review(found, read.read_verdicts(tmp_path / "v.csv"))
    flying, aircraft = (after.queues[after.queues["queue"] == q] for q in ("flying", "aircraft"))
    assert flying.iloc[-1][["flight", "verdict"]].tolist() == ["f1", "nominal"]
    assert aircraft.iloc[0][["flight", "verdict"]].tolist() == ["f1", "event"]
    assert after.ranking.iloc[0][["flight", "verdict"]].tolist() == ["f1", "event"]


def test_the_command_writes_findings_with_their_time_and_its_study_repeats_them(run, tmp_path):
    clock = pd.date_range("2024-03-01 23:50", periods=2000, freq="s")
    fleet = {name: t.assign(time=clock[: len(t)]) for name, t in list(eventful().items())[:6]}
    folder, first, again = made.save(fleet, tmp_path / "in"), tmp_path / "a", tmp_path / "b"
    settings = "--set", "top=1", "--set", "detectors=[envelope]"
    assert run("discover", folder, "--out", first, *settings)[0] == 0
    written = (first / "findings.csv").read_bytes()
    dive = pd.read_csv(first / "findings.csv").iloc[0]
    assert (dive["flight"], dive["time"]) == ("f1", str(clock[dive["start_s"]]))
    assert load_study(first / "study.yaml").every_phase
    assert run("discover", folder, "--out", again, "--study", first / "study.yaml")[0] == 0
    assert "reused" in run("discover", folder, "--out", first, *settings)[2]
    assert (again / "findings.csv").read_bytes() == (first / "findings.csv").read_bytes() == written
