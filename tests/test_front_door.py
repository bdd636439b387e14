"""What a notebook's user meets first."""

import doctest
import json
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from pyod.models.knn import KNN
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor
from sklearn.pipeline import make_pipeline

import flightsift as fs
import made
from flightsift._internal import cache, npz
from flightsift.discover import Findings

QUICK = {"detectors": ["envelope"], "top": 1}
PAGES = [p for p in (Path(__file__).parents[1] / "docs").glob("*.md") if ">>> " in p.read_text()]


@pytest.fixture(scope="module")
def tables():
    tables = made.tables(14, 60)
    tables["f009"].loc[20:40, "beta"] += 12
    return tables


@pytest.fixture(scope="module")
def found(tables):
    return fs.analyse(tables, **QUICK)


def test_the_import_is_light_and_offers_only_the_public_names():
    code = "import flightsift, sys; print(*dir(flightsift), 'numpy' in sys.modules)"
    *names, heavy = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert heavy == "False"
    assert {"load", "analyse", "Study", "Flight", "InputError", "smsvar"} <= {*names}
    assert not {"hashlib", "Path", "_internal"} & {*names}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("results").symlink_to(page.parents[1] / "results")
    text = page.read_text(encoding="utf-8")
    for name, content in re.findall(
        r"`([\w.-]+\.(?:csv|yaml))`[^`\n]*:\n\n```\w*\n(.*?)```", text, re.S
    ):
        Path(name).write_text(content, encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    test = doctest.DocTestParser().get_doctest(examples, {}, page.name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.attempted and not outcome.failed


def test_paths_tables_and_flights_give_one_ranking(tables, found, tmp_path):
    folder, study = made.save(tables, tmp_path), fs.Study(**QUICK)
    stacked = pd.concat(tables, names=["flight_id", None]).reset_index(0).reset_index(drop=True)
    assert found.ranking["flight"][0] == "f009"
    frames = [flight.to_frame() for flight in found.flights]
    for source in (folder, stacked, fs.read.read(folder), frames, stacked.groupby("flight_id")):
        ranking = fs.discover.discover(source, study).ranking
        pd.testing.assert_frame_equal(ranking, found.ranking, atol=1e-4)


def test_a_flight_comes_back_from_its_table_in_the_same_units():
    (flight,) = fs.load({"hop": pd.DataFrame({"Altitude (m)": [304.8, 609.6, 914.4]})})
    assert fs.load(flight.to_frame())["hop"]["altitude"] == pytest.approx([1000, 2000, 3000])


def test_flights_keep_how_they_were_read(tables):
    flights = fs.load(tables, roles={"alpha": "oil_pressure"}, top=2)
    assert fs.analyse(flights, detectors=["envelope"]).study.top == 2
    assert fs.analyse(flights, fs.Study(**QUICK)).study.roles == {"alpha": "oil_pressure"}
    with pytest.raises(fs.InputError, match=r"units: .* read already"):
        fs.analyse(flights, units={"alpha": "psi"})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: fs.analyse(t, tpo=3), "did you mean 'top'"),
        (lambda t: fs.Study(mkad={"nuu": 0.1}), "mkad.nuu: there is no such setting; did you"),
        (lambda t: fs.analyse(t, {"top": 3}), "give a Study"),
        (lambda t: fs.analyse(np.ones((9, 9))), "Give a path, a DataFrame"),
        (lambda t: fs.analyse(t["f000"]), "needs at least 2"),
        (lambda t: fs.analyse(t, extra={"forest": IsolationForest}), "IsolationForest()"),
        (lambda t: fs.discover.rank(t, fs.Study()), "takes the Fleet"),
        (lambda t: fs.prepare.clean(t["f000"]), "one Flight is needed"),
        (lambda t: fs.plot.channels(fs.load(t)[0], ["bet"], ""), "did you mean 'beta'"),
        (lambda t: list(fs.monitor.judge("base", t)), "takes a Baseline"),
    ],
)
def test_a_wrong_argument_is_told_what_is_wanted(tables, call, message):
    with pytest.raises(fs.InputError, match=re.escape(message)):
        call(tables)


def test_everything_shows_itself_with_names_as_text(tables):
    named = {f"<i>{id}": t.rename(columns={"beta": "<i>$b$"}) for id, t in tables.items()}
    flights = fs.load(named, **QUICK)
    found, baseline = fs.analyse(flights), fs.monitor.baseline(flights[:9])
    (result,) = fs.monitor.judge(baseline, flights[9])
    things = flights, flights[0], found, found.fleet, found.findings, found.findings[0], result
    for thing in (*things, baseline):
        html = DisplayFormatter().format(thing)[0]["text/html"]
        assert "&lt;i&gt;" in html and "<i>" not in html
    assert DisplayFormatter().format(found.findings[0].plot())[0]["image/png"][1:4] == b"PNG"


def test_rows_of_the_queues_are_verdicts_that_reach_the_report(found, tmp_path):
    first = found.queues.query("flight == 'f009'").nlargest(1, "score")
    reviewed = found.review(first.assign(verdict="nominal"))
    assert reviewed.ranking["flight"].iloc[-1] == "f009"
    first.assign(verdict="nominal").to_csv(tmp_path / "v.csv", index=False)
    pd.testing.assert_frame_equal(found.review(tmp_path / "v.csv").queues, reviewed.queues)
    reviewed.write(tmp_path / "out")
    assert json.dumps(["\t".join(found.queued[first.index[0]].key), "nominal", ""]) in (
        tmp_path / "out/report.html"
    ).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "estimator",
    [
        KNN(n_neighbors=3),
        make_pipeline(PCA(4), KNN(n_neighbors=3)),
        make_pipeline(PCA(6), make_pipeline(PCA(4), KNN(n_neighbors=3))),
        make_pipeline(PCA(4), LocalOutlierFactor(5)),
        make_pipeline(PCA(2), IsolationForest(random_state=0)),
    ],
)
def test_an_estimator_puts_the_outlier_first_in_a_pipeline_too(tables, estimator):
    ranking = fs.analyse(tables, detectors=["own"], extra={"own": estimator}).ranking
    assert ranking["flight"][0] == "f009"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (None, "one score for each of the 14"),
        ([1, 2], "one score for each of the 14"),
        ([np.nan] * 14, "no finite number"),
        (Findings(np.ones(14), [(0, 5)] * 13, np.ones((14, 1))), "first and last row"),
        (Findings(np.ones(14), [(0, 5)] * 14, np.ones(14)), "shares as"),
    ],
)
def test_a_detector_is_told_what_is_wrong_with_its_result(tables, given, message):
    with pytest.raises(fs.InputError, match=message):
        fs.analyse(tables, detectors=["own"], extra={"own": lambda fleet, study: given})


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_a_detector_far_ahead_gets_a_finding_in_a_small_fleet_too(form):
    trips = {f"f{n}": made.profile(*made.TRIP, seed=n) for n in range(6)}
    scores = form({"f4": 100} | {id: 1 + n / 100 for n, id in enumerate(trips) if id != "f4"})
    found = fs.analyse(trips, extra={"own": lambda *_: scores}, **QUICK)
    assert [f.segment.id for f in found.queued if f.detector == "own"] == ["f4"]


def test_a_detector_that_fails_is_a_warning(tables, monkeypatch):
    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    notes = fs.analyse(tables, extra={"own": lambda fleet: 1}, **QUICK).notes
    assert any(note.startswith("Warning: The detector own failed") for note in notes)


def test_the_monitor_takes_the_profile_of_loaded_flights_and_warns_of_units(tables):
    profile = {"same_as": {"P1": "beta"}, "units": {"P1": "degC"}, "time_column": "none"}
    new = fs.load({"f009": tables["f009"].rename(columns={"beta": "P1"})}, recorder=profile)
    (result,) = fs.monitor.judge(fs.monitor.baseline(dict([*tables.items()][:9]), top=1), new)
    assert (result.bad_actors[0], result.missing, new[0].warnings) == ("P1", (), ())
    assert any("is in degC and the fleet's in no stated unit" in text for text in result.warnings)


def test_a_span_past_the_segments_end_is_cut_to_it(tables):
    given = Findings(np.arange(14.0), [(50, 60)] * 14, np.ones((14, 1)))
    first = fs.analyse(tables, detectors=["own"], extra={"own": lambda *_: given}).findings[0]
    assert (first.start_s, first.end_s) == (50, 59)


def assert_same(a, b, seen):
    if id(a) in seen:
        return
    seen[id(a)] = a
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    elif isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True)
    elif is_dataclass(a):
        assert type(a) is type(b)
        for field in fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name), seen)
    elif isinstance(a, dict):
        assert_same([*a.items()], [*b.items()], seen)
    elif isinstance(a, list | tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair, seen)
    elif type(a).__module__.startswith("flightsift."):
        assert_same(cache.attributes(a), cache.attributes(b), seen)
    else:
        del seen[id(a)]
        assert a == b or a != a


def test_a_run_that_reuses_its_work_equals_a_new_one(tmp_path):
    trips = {f"f{n}": made.profile(*made.TRIP, seed=n) for n in range(5)}
    trips["f3"].loc[620:660, "CAS"] = 330
    folder, out, rules = made.save(trips, tmp_path / "in"), tmp_path / "out", tmp_path / "r.yaml"
    rules.write_text("rules: [{name: fast, watch: airspeed, above: 300}]")
    study = fs.Study(top=1, rules=str(rules), detectors=["envelope", "iorca"])
    (new, _), (reused, notes) = (fs.report.run(folder, out, study) for _ in range(2))
    assert "reused" in notes[0]
    assert_same(new, reused, {})
    reused.write(tmp_path / "again")
    assert pd.read_csv(tmp_path / "again/exceedances.csv")["flight"].tolist() == ["f3"]
    for file in (tmp_path / "again").glob("*.csv"):
        assert file.read_bytes() == (out / file.name).read_bytes()


def test_a_cache_builds_nothing_but_our_own_dataclasses(tmp_path):
    format, file = npz.Format("cache", "version", 1), tmp_path / "c.npz"
    cache.write(format, file, {}, fs.flight.Skipped("a", "b"))
    for kind in ("os:getcwd", "flightsift.cli:main", "flightsift.flight:dataclass"):
        parts = np.frombuffer(json.dumps([[kind], ["list", [0]]]).encode(), np.uint8)
        np.savez(file, **dict(np.load(file)) | {"parts": parts})
        with pytest.raises(fs.InputError, match=f"it holds a {kind}"):
            cache.read(format, file, {})


def test_the_monitor_matches_another_recorders_channels_by_role():
    trips = {f"f{n}": made.profile(*made.TRIP, seed=n) for n in range(9)}
    new = trips.pop("f8")
    new.loc[1200:1400, "CAS"] += 40
    baseline, names = (
        fs.monitor.baseline(trips),
        {"CAS": "IAS", "ALT": "altitude", "RALT": "radio altitude"},
    )
    (same,) = fs.monitor.judge(baseline, {"f8": new})
    (other,) = fs.monitor.judge(baseline, {"f8": new.rename(columns=names)})
    assert (same.bad_actors[0], other.bad_actors[0], other.missing) == ("CAS", "IAS", ())
    assert other.tests == same.tests and "IAS for CAS" in " ".join(other.warnings)
    # A baseline that was stored before there was matching by role gives what it gave then.
    stored = replace(baseline, recipe=replace(baseline.recipe, by_role=False))
    (old,) = fs.monitor.judge(stored, {"f8": new.rename(columns={"CAS": "IAS"})})
    assert old.missing == ("CAS",)


def test_a_recipe_prepares_a_flight_alone_as_it_did_in_its_fleet():
    flights, study = fs.simulate.fleet(3, events={})[0], fs.Study(detents=[], segment="approach")
    fleet = fs.prepare.prepare(flights, study, keep_constant=True)
    for flight in flights:
        (alone,), together = (
            fleet.recipe.apply(flight, study),
            fleet.segments[fleet.member(flight.id)],
        )
        for channel in together.channels:
            np.testing.assert_array_equal(alone[channel.name], together[channel.name])
