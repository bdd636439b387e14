from dataclasses import replace

import pandas as pd
import pytest

import made
from flightsift import read
from flightsift.discover import review
from flightsift.errors import InputError

KINDS = {"alpha": range(10), "beta": range(10, 20), "gamma": range(20, 30)}


@pytest.fixture(scope="module")
def found():
    fleet = made.tables(150, switches=False)
    for channel, numbers in KINDS.items():
        for number in numbers:
            fleet[f"f{number:03}"].loc[40:80, channel] += 4 + number % 10 / 5
    return made.rank(fleet, detectors=["envelope"])


def median_place(discovery, channel, without):
    flights = [flight for flight in discovery.ranking["flight"] if flight not in without]
    return pd.Series([p for p, f in enumerate(flights) if int(f[1:]) in KINDS[channel]]).median()


@pytest.mark.parametrize(("verdict", "direction", "end"), [("event", -1, 0), ("nominal", 1, -1)])
def test_one_verdict_moves_the_flights_that_are_like_it(found, verdict, direction, end):
    after = review(found, {"f015": verdict})
    before, now = (median_place(d, "beta", {"f015"}) for d in (found, after))
    assert direction * (now - before) >= 5
    assert after.ranking["flight"].iloc[end] == "f015"
    assert after.ranking["score"].is_monotonic_decreasing
    assert "f015" not in [finding.segment.id for finding in after.top]
    assert review(after, {}).ranking.equals(found.ranking)


def test_some_places_stay_with_kinds_not_yet_seen(found):
    def others(share):
        discovery = replace(found, study=found.study.but(review={"explore": share}))
        ranking = review(discovery, {"f011": "event", "f012": "event"}).ranking
        return sum(int(flight[1:]) not in KINDS["beta"] for flight in ranking["flight"][2:10])

    assert (others(0), others(0.2)) == (0, 2)


@pytest.mark.parametrize(
    "text",
    [
        "flight,verdict\n007,event\nb,nominal\n",
        "\ufeffFlight;Verdict;Note\r\n7;Event ;\r\n;;\r\nB;NOMINAL;\r\nc;;\r\n7;event;",
        "my verdicts\n\nverdict\tflight\trank\nevent\t007\t1\nnominal\tb\t2",
    ],
)
def test_a_file_from_a_spreadsheet_is_read(tmp_path, text):
    (tmp_path / "v.csv").write_text(text, encoding="utf-8")
    verdicts = read.read_verdicts(tmp_path / "v.csv", ["007", "b", "c"])
    assert verdicts["verdict"].to_dict() == {"007": "event", "b": "nominal"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flight,verdict\na,event\n\nb,maybe", "line 4: 'maybe' is neither"),
        (
            "flight,verdict\na,event\nb,event\na,nominal",
            "line 4: a is nominal here, but event on line 2",
        ),
        ("flight,verdict\n6.522E+14,event", "line 2: a spreadsheet has rounded"),
        ("flight,opinion\na,event", "a verdicts file needs the columns"),
    ],
)
def test_a_bad_verdict_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "v.csv").write_text(text)
    with pytest.raises(InputError, match=f"v.csv: {message}"):
        read.read_verdicts(tmp_path / "v.csv")


@pytest.mark.parametrize("split", ["null", "tail"])
@pytest.mark.slow
def test_work_is_reused_only_while_inputs_and_study_are_unchanged(run, tmp_path, split):
    fleet = {n: t.assign(tail="AB"[i % 2]) for i, (n, t) in enumerate(made.tables(20).items())}
    folder, out, file = made.save(fleet, tmp_path / "in"), tmp_path / "out", tmp_path / "in/v.csv"

    def discover(*more, out=out):
        settings = "--set", "top=1", "--set", f"split_by={split}"
        status, _, error = run(
            "discover", folder, "--out", out, "--verdicts", file, *settings, *more
        )
        assert (status, "1 of 2 verdicts are on unknown flights" in error) == (0, True)
        return "reused" in error, [(out / n).read_bytes() for n in ("ranking.csv", "report.html")]

    file.write_text("flight,verdict\nf003,nominal\nlost,event\n")
    assert not discover()[0]
    file.write_text("flight,verdict\nf003,event\nlost,event\n")
    assert discover() == (True, discover(out=tmp_path / "fresh")[1])
    if split == "null":
        assert not discover("--set", "seed=1")[0]
        (folder / "f000.csv").unlink()
        assert not discover("--set", "seed=1")[0]
        (out / "flightsift-work.npz").write_bytes(b"PK")
        assert not discover("--set", "seed=1")[0]


def test_a_verdicts_file_is_never_overwritten(run, tmp_path):
    (file := tmp_path / "ranking.csv").write_text("flight,verdict\na,event\n")
    status, _, error = run("discover", tmp_path, "--out", tmp_path, "--verdicts", file)
    assert (status, "would overwrite" in error, len(file.read_text())) == (2, True, 23)
