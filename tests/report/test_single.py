"""The pages of `show` and `search`."""

import pytest
from playwright.sync_api import expect

import made
from benchmarks.browser import drawn

QUICK = "--set", "detectors=[envelope]"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    tables = made.tables(8)
    for name, start in (("f001", 20), ("f002", 50)):
        tables[name].loc[start : start + 29, "gamma"] += 20
    tables["alpha-1"], tables["alpha-2"] = tables.pop("f001"), tables.pop("f002")
    return made.save(tables, tmp_path_factory.mktemp("fleet"))


def test_a_flight_alone_has_its_phases_and_broken_rules(run, page, tmp_path):
    table = made.profile(*made.TRIP)
    table.loc[200:260, "CAS"] = 270
    file = made.save({"trip": table}, tmp_path) / "trip.csv"
    assert run("show", file, "--out", tmp_path / "trip.html")[0] == 0
    page.goto((tmp_path / "trip.html").as_uri())
    drawn(page)
    phases = page.locator(".overview .ribbon").first.locator("span")
    expect(phases).to_contain_text(["ground", "takeoff", "climb", "descent", "approach", "landing"])
    expect(page.locator(".rules")).to_contain_text("260 s: 270 kt")


def test_a_new_flight_joins_a_fleet_of_several_paths(run, fleet, tmp_path):
    table = made.tables(1, seed=5)["f000"]
    table.loc[60:90, "beta"] += 30
    file, out = made.save({"f000": table}, tmp_path) / "f000.csv", tmp_path / "new.html"
    assert run("show", file, "--fleet", *fleet.iterdir(), "--out", out, *QUICK)[0] == 0
    text = out.read_text(encoding="utf-8")
    shown = next(iter(made.unpacked(text).values()))
    assert "compared with 8 other flights" in text
    assert shown["findings"][0]["behind"][0] == "beta"
    assert shown["arrays"][shown["channels"]["beta"]["values"]] == pytest.approx(table["beta"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ((), "it holds 8 flights. Choose one, as with --flight alpha-1"),
        (("--flight", "alpha"), "the ids of 2 flights begin with 'alpha': alpha-1, alpha-2"),
        (("--flight", "f0033"), "there is no flight 'f0033'; did you mean 'f003'?"),
        (("--flight", "f003", "more"), "more is one too many"),
    ],
)
def test_show_says_which_flight_it_needs(run, fleet, tmp_path, options, said):
    status, _, error = run("show", fleet, "--out", tmp_path / "page.html", *options)
    assert (status, said in error, [*tmp_path.iterdir()]) == (2, True, [])


@pytest.mark.parametrize("command", [("show", "--flight"), ("search", "--like")])
def test_a_page_never_replaces_a_recording(run, fleet, command):
    before = (fleet / "f003.csv").read_bytes()
    status, _, error = run(command[0], fleet, command[1], "f003", "--out", fleet / "f003.csv")
    assert (status, "no web page" in error, (fleet / "f003.csv").read_bytes()) == (2, True, before)


def test_a_search_lays_its_hits_over_the_flight_that_begins_so(run, page, tmp_path):
    tables = made.tables(8)
    for name, start in (("f001", 20), ("f002", 50)):
        tables[name].loc[start : start + 29, "gamma"] += 20
    tables["odd one"] = tables.pop("f001")
    query = "--like", "o", "--from", 15, "--to", 55, "--channels", "gamma", "--top", 4
    folder, out = made.save(tables, tmp_path / "in"), tmp_path / "hits.html"
    status, hits, _ = run("search", folder, *query, "--out", out)
    assert (status, hits.splitlines()[1].split(",")[:2]) == (0, ["f002", "45"])
    page.goto(out.as_uri())
    drawn(page)
    expect(page.locator("#flight h2")).to_contain_text("odd one")
    expect(page.locator(".alikes :checked")).to_have_count(3)
    page.locator(".alikes a").first.click()
    expect(page.locator(".sentence")).to_have_text("From 45 s to 85 s.")
    expect(page.locator(".heading b").first).to_have_text("gamma")
    page.get_by_role("button", name="Close").click()
    expect(page.locator("#flight h2")).to_contain_text("odd one")
