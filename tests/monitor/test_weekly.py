"""A week of whole flights, whose events are known by construction, against a stored baseline."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import analyse, monitor, read
from flightsift.errors import InputError
from flightsift.study import Study

HISTORY = 10


def dated(table, day, name=None, **facts):
    return made.flight(
        table.assign(LAMP=0), name or f"d{day}", tail="A", date=f"2024-03-{day + 1:02}", **facts
    )


def week():
    tables = {
        name: made.outing(20 + n).assign(LAMP=0)
        for n, name in enumerate(["dive", "hot", "stuck", "plain"])
    }
    for channel, size in (("PITCH", -14), ("VS", -3000), ("CAS", 15)):
        made.bump(tables["dive"], channel, 700, 30, size)
    made.bump(tables["hot"], "CHT3", 250, 120, 50)
    tables["stuck"].loc[300:899, "OilP"] = 70.5
    return tables


@pytest.fixture(scope="module")
def history():
    return [dated(made.outing(day), day, aircraft="Type 46 A") for day in range(HISTORY)]


@pytest.fixture(scope="module")
def fresh(history):
    return monitor.baseline(history, top=1, lenses={"mine": ["RPM", "of_another_fleet"]})


@pytest.fixture(scope="module")
def file(fresh, tmp_path_factory):
    monitor.save(fresh, file := tmp_path_factory.mktemp("weekly") / "base")
    return file


@pytest.fixture(scope="module")
def baseline(file):
    return monitor.load(file)


@pytest.fixture(scope="module")
def new():
    return [made.flight(table, name) for name, table in week().items()]


@pytest.fixture(scope="module")
def results(baseline, new):
    return {result.flight: result for result in monitor.judge(baseline, new)}


def judged(baseline, table, **facts):
    (result,) = monitor.judge(baseline, [made.flight(table, "new", **facts)])
    return result


@pytest.mark.parametrize(
    ("flight", "test", "channels", "phase", "seconds"),
    [
        ("dive", "flying", {"PITCH", "VS"}, "cruise", (700, 729)),
        ("hot", "aircraft", {"CHT3"}, "climb", (280, 339)),
        ("stuck", "recorder", {"OilP"}, "climb", (300, 899)),
    ],
)
def test_an_event_in_any_phase_fails_its_queues_test(
    results, flight, test, channels, phase, seconds
):
    result = results[flight]
    first = next(found for found in result.findings if found["queue"] == test)
    assert (result.anomalous, test in result.failed, first["flagged"]) == (True, True, True)
    assert {first["top_channels"][0], result.bad_actors[0]} <= channels
    assert (first["start_s"], first["end_s"]) == pytest.approx(seconds, abs=10)
    assert first["phase"] == phase
    assert first["score"] == result.tests[test]["statistic"] > result.tests[test]["threshold"]


def test_an_ordinary_flight_passes_all_six_tests_and_a_small_history_says_so(baseline, results):
    assert (results["plain"].anomalous, len(results["plain"].tests)) == (False, 6)
    assert any("too small to measure the rate" in note for note in baseline.notes)


def test_a_flights_result_is_the_same_alone_among_others_and_before_it_is_stored(
    fresh, baseline, new, results
):
    assert [*monitor.judge(fresh, new[::-1])] == [*results.values()][::-1]
    assert [*monitor.judge(baseline, new[:1])] == [results["dive"]]
    (renamed,) = monitor.judge(baseline, [replace(new[0], id="d3")])  # the id of an old flight
    assert renamed.findings == results["dive"].findings


@pytest.mark.slow
def test_a_flight_of_the_history_gets_the_flying_finding_that_discover_gives_it(history, new):
    flights = [*history, new[0]]
    first = analyse(flights, detectors=["envelope"]).queues.iloc[0]
    (result,) = monitor.judge(monitor.baseline(flights), new[:1])
    keys = ["start_s", "end_s", "score", "kind", "summary"]
    assert [result.findings[0][key] for key in keys] == [*first[keys]]


@pytest.mark.parametrize("name", ["CHT1", "RPM", "VS"])
def test_a_channel_that_is_not_recorded_blames_no_other(baseline, name):
    result = judged(baseline, week()["plain"].drop(columns=name))
    assert (result.anomalous, result.missing) == (False, (name,))
    assert max((found["score"] for found in result.findings), default=0) < 1.5


def test_a_flight_that_ends_in_the_air_is_judged_by_the_queues_alone(baseline):
    result = judged(baseline, week()["dive"][:850])
    assert (result.failed, [*result.tests]) == (("flying",), ["flying", "aircraft", "recorder"])
    assert "the compression tests did not run" in result.warnings[-1]
    assert "never leaves the ground" in judged(baseline, week()["dive"][:60]).reason


def test_a_blank_approach_leaves_the_rest_of_the_flight_judged(baseline):
    table = week()["hot"]
    table.loc[900:, table.columns.drop(["ALT", "CAS", "WOW"])] = np.nan
    found = monitor.analyse(baseline, [made.flight(table)])
    assert found.ranking.loc[0, "failed"] == "aircraft"
    assert any("the compression tests did not run" in note for note in found.notes)


def test_a_flight_that_no_test_could_judge_is_not_passed(baseline, monkeypatch):
    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    monkeypatch.setattr("flightsift.queues.flying.Speed.__call__", lambda *_: 1 / 0)
    whole, cut = judged(baseline, week()["plain"]), judged(baseline, week()["dive"][:850])
    assert ([*whole.tests], "did not run" in whole.warnings[-1]) == (
        ["ks", "distance", "channel"],
        True,
    )
    assert (cut.anomalous, "ZeroDivisionError" in cut.reason) == (None, True)


def test_a_pressure_that_falls_to_zero_and_stays_is_for_the_mechanic(baseline):
    table = week()["plain"]
    table["OilP"] *= np.interp(table.index, [700, 760], [1, 0])
    result = judged(baseline, table)
    assert "aircraft:OilP:low" in [found["kind"] for found in result.findings if found["flagged"]]


def test_copies_of_one_flight_make_no_trend_and_what_they_lack_is_said(baseline):
    table = made.outing(30).drop(columns="GLS")
    copies = [
        dated(table.assign(CHT2=table["CHT2"] + 40), 20, name, time="09:00") for name in "abcd"
    ]
    found = monitor.analyse(baseline, copies)
    assert not found.levels["trend"].any()
    assert any("what it lacks: GLS" in note for note in found.notes)


def test_a_lamp_that_never_lit_before_is_a_finding(baseline):
    table = week()["plain"]
    table.loc[1200:1299, "LAMP"] = 1
    (first,) = (found for found in judged(baseline, table).findings if found["flagged"])
    assert first["kind"] == "aircraft:LAMP:switch"
    assert (first["start_s"], first["end_s"]) == pytest.approx((1200, 1299), abs=5)


def test_an_old_verdict_on_the_same_id_is_not_taken_for_another_kind(baseline, new):
    old = {"flight": "hot", "verdict": "nominal", "queue": "aircraft", "start_s": 290}
    found = monitor.analyse(baseline, new[1:2]).review(
        pd.DataFrame([old | {"kind": "aircraft:OilP:high"}])
    )
    assert found.queues.query("flagged")[["verdict", "seen_before"]].to_numpy().tolist() == [
        ["", ""]
    ]


def test_another_type_is_refused_but_not_a_variant_or_failed_sensors(baseline):
    table = week()["plain"]
    faster = table.assign(CAS=1.6 * table["CAS"], RPM=1.3 * table["RPM"], OilP=0.5 * table["OilP"])
    for result in (judged(baseline, faster), judged(baseline, table, aircraft="Type 172")):
        assert (result.anomalous, "another aircraft type" in result.reason) == (None, True)
    assert judged(baseline, table, aircraft="Type 46 B").anomalous is False
    assert judged(baseline, table.assign(CAS=1.85 * table["CAS"])).anomalous
    assert judged(baseline, table.assign(RPM=0.0, OilP=0.0, CHT1=0.0, CHT2=0.0)).anomalous


def test_a_trend_carries_on_from_the_history_and_is_in_no_flights_result(baseline):
    tables = {day: made.outing(day) for day in range(HISTORY, HISTORY + 4)}
    flights = [dated(t.assign(CHT2=t["CHT2"] + 40), day) for day, t in tables.items()]
    found = monitor.analyse(baseline, flights[::-1])
    (trend,) = found.queues[found.queues["kind"].str.contains("shift")].itertuples()
    assert (trend.flight, trend.kind) == ("d10", "aircraft:CHT2:shift high")
    assert ("2024-03-11" in trend.summary, "CHT2" in found.batch.aged) == (True, True)
    levels = found.levels.query("trend").groupby("new")["level"]
    assert levels.size().tolist() == [HISTORY, 4]
    assert levels.median().tolist() == pytest.approx([0, 40], abs=2)
    assert "shift" not in str([result.findings for result in monitor.judge(baseline, flights)])


def test_one_fault_does_not_age_a_baseline(baseline, new):
    found = monitor.analyse(baseline, new)
    assert (found.batch.aged, found.batch.anomalous) == ("", 3)
    with pytest.raises(InputError, match=r"no flight could be judged.*never leaves the ground"):
        monitor.analyse(baseline, [new[0].part(0, 5)])


@pytest.mark.slow
def test_the_command_writes_the_findings_in_the_order_of_last_weeks_verdicts(
    file, results, run, tmp_path
):
    tables = week()
    made.bump(tables["plain"], "CHT1", 250, 120, 35)
    folder, out = made.save(tables, tmp_path / "new"), tmp_path / "new/out"
    rows = ["flight,verdict,kind", "old,nominal,aircraft:CHT3:high"]
    rows += [f"older,event,{results['dive'].findings[0]['kind']}"]
    (verdicts := folder / "verdicts.csv").write_text("\n".join(rows))
    status, printed, said = run("monitor", file, folder, "--out", out, "--verdicts", verdicts)
    assert (status, len(said.splitlines())) == (0, 1)
    assert said.startswith("4 judged, 4 anomalous, 0 not judged.")
    table = pd.read_csv(out / "findings.csv", keep_default_na=False)
    lines = [*map(json.loads, printed.splitlines())]
    assert {(f["summary"], f["flagged"]) for line in lines for f in line["findings"]} == {
        *zip(table["summary"], table["flagged"], strict=True)
    }
    firsts = table.drop_duplicates("queue").set_index("queue")
    assert firsts.loc["flying", ["flight", "seen_before"]].tolist() == ["dive", "event"]
    last = table[table["queue"] == "aircraft"].iloc[-1]
    assert (last["flight"], last["seen_before"]) == ("hot", "nominal")
    assert last["score"] > firsts.loc["aircraft", "score"]
    page = (out / "report.html").read_text()
    assert ('"seen": "event"' in page, "4 new flights" in page) == (True, True)
    assert len(made.unpacked(page)) == 4
    assert {path.name for path in out.iterdir()} == {"findings.csv", "report.html"}
    assert run("monitor", file, folder, "--out", out, "--verdicts", out / "findings.csv")[0] == 2
    table.assign(verdict="event").to_csv(out / "findings.csv", index=False)
    status, _, said = run("monitor", file, folder, "--out", out, "--verdicts", verdicts)
    assert (status, "it holds verdicts" in said) == (2, True)


def test_approaches_are_drawn_against_the_historys_band():
    tables = made.tables(30)
    baseline = monitor.baseline([made.flight(table, name) for name, table in tables.items()])
    found = monitor.analyse(baseline, [made.flight(tables["f000"] + [0, 20, 0, 0, 0])])
    expected = np.percentile([table["beta"] for table in tables.values()], [10, 50, 90], axis=0)
    np.testing.assert_allclose(found.fleet.band(0)[:, :, 1], expected)


def test_without_the_envelope_there_are_only_the_compression_tests(tmp_path):
    history = read.read(made.save(made.tables(30), tmp_path)).flights
    baseline = monitor.baseline(history, Study(detectors=["kc"]))
    result = judged(baseline, made.tables(1, seed=5)["f000"].assign(beta=0.0))
    assert (baseline.model, [*result.tests]) == (None, ["ks", "distance", "channel"])
    assert [found["kind"] for found in result.findings] == ["aircraft:beta:low"]
