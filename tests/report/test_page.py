"""The report's lists, filters and verdicts."""

import json
import shlex

import pandas as pd
import pytest
from playwright.sync_api import expect

import made
from benchmarks.browser import drawn
from flightsift import report
from flightsift.discover import discover
from flightsift.study import Study

MARKUP = "<img src=x onerror=alert(1)><script>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    fleet = made.tables(12)
    fleet["f003"].loc[40:80, "gamma"] += 12
    fleet[MARKUP], fleet["=1+1"] = fleet.pop("f003"), fleet.pop("f004")
    fleet = {name: table.rename(columns={"gamma": "$x^$ <b>高度"}) for name, table in fleet.items()}
    folder = tmp_path_factory.mktemp("report")
    report.write(made.rank(fleet, top=3), folder)
    return folder


def flights(page, folder):
    page.goto((folder / "report.html").as_uri())
    page.get_by_role("tab", name="Flights").click()


def test_the_flights_sort_and_open_with_the_detectors_a_click_away(folder, page):
    flights(page, folder)
    ranking, ranks = pd.read_csv(folder / "ranking.csv"), page.locator("#ranking td:first-child")
    page.get_by_label("each detector's score").check()
    page.get_by_role("button", name="iorca").click()
    by_iorca = ranking.round(3).sort_values("score_iorca", ascending=False, kind="stable")
    expect(ranks).to_have_text([str(rank) for rank in by_iorca["rank"]])
    page.get_by_role("button", name="rank").click()
    page.get_by_role("button", name="rank").click()
    expect(ranks).to_have_text([str(rank) for rank in range(12, 0, -1)])

    page.get_by_label("Filter").fill("onerror")
    expect(ranks).to_have_text(["1"])
    ranks.click()
    expect(page.locator("#flight h2")).to_contain_text(MARKUP)
    expect(page.locator("#flight .sentence")).to_contain_text("$x^$ <b>高度 is higher")
    page.get_by_text("What the detectors saw").click()
    page.get_by_role("button", name="SMS-VAR's trace").click()
    expect(page.locator(".heading", has_text="smsvar: surprise")).to_contain_text("nats")
    page.go_back()
    expect(page.locator("#flight")).to_be_hidden()


def test_the_report_shows_look_alikes_crew_reports_and_discoveries(page, tmp_path):
    """Three flights share a bump in `gamma`, and only a fourth's `beta` breaks the rule."""
    fleet = made.tables(30)
    for name, start in (("f001", 20), ("f002", 50), ("f003", 70)):
        fleet[name].loc[start : start + 29, "gamma"] += 20
    fleet["f004"].loc[40:80, "beta"] += 40
    (tmp_path / "rules.yaml").write_text(
        "rules:\n- {name: high_beta, about: <i>Too high, watch: beta, above: 70}\n"
        "- {name: flaps, watch: flap, above: 1}"
    )
    texts = {"flight": ["f001", "gone"], "text": [f"{MARKUP}\n\n'bump' \"felt\"", "lost"]}
    pd.DataFrame(texts).to_csv(tmp_path / "crew.csv", index=False)
    files = {"rules": str(tmp_path / "rules.yaml"), "crew_reports": str(tmp_path / "crew.csv")}
    study = Study(top=4, detectors=["iorca"], iorca={"k": 120}, **files)
    given = [made.flight(t, name, tail="AB"[name == "f002"]) for name, t in fleet.items()]
    report.write(discover(given, study), tmp_path)

    flights(page, tmp_path)
    page.locator("#ranking").get_by_text("f001").click()
    expect(page.locator(".frequency")).to_contain_text("2 of the 29 other")
    expect(page.locator(".frequency")).to_contain_text("tails A (1), B (1)")
    alike = page.locator(".alikes tr", has_text="alike").locator("a")
    assert sorted(alike.all_inner_texts()) == ["f002", "f003"]
    page.get_by_label("Lay f002 over it").first.check()
    laid = "() => document.querySelector('.panels').data.find((trace) => trace.line?.width == 1.1)"
    line = pd.DataFrame(page.wait_for_function(laid).json_value(), columns=["x", "y"])
    assert line.query("y > 10")["x"].tolist() == pytest.approx(list(range(20, 50)), abs=1)
    assert page.locator(".crew-report p").inner_text() == f"{MARKUP}\n\n'bump' \"felt\""
    expect(page.locator("#crew")).to_contain_text("Of 2, 1 matched no flight")
    expect(page.locator("#rules")).to_contain_text("not checked, for lack of flap")

    page.get_by_label("rule").select_option("broke no rule")
    expect(page.locator("#ranking a")).to_have_count(29)
    page.get_by_label("rule").select_option("high_beta")
    page.locator("#ranking a").click()
    expect(page.locator(".rules")).to_contain_text("<i>Too high 40–80 s")  # noqa: RUF001
    expect(page.locator(".overview .rule")).to_have_text("high_beta")
    assert page.locator("img").count() == 0


def test_marks_survive_a_reload_and_discover_reads_the_saved_file(run, page, tmp_path):
    fleet, out, file = made.tables(12), tmp_path / "out", tmp_path / "verdicts.csv"
    fleet["=1+1"], fleet["高度"] = fleet.pop("f000"), fleet.pop("f001")
    fleet["=1+1"].loc[40:80, "gamma"] += 12
    command = "discover", made.save(fleet, tmp_path / "flights"), "--out", out, "--set", "top=2"
    note = f'{MARKUP}, "two"\nlines'

    def save():
        with page.expect_download() as download:
            page.get_by_role("button", name="Save verdicts").click()
        download.value.save_as(file)

    assert run(*command)[0] == 0
    flights(page, out)
    page.keyboard.press("j")
    shown = page.locator("#flight")
    shown.get_by_role("button", name="Event").click()
    shown.get_by_label("Note").fill(note)
    page.locator("#ranking tr", has_text="高度").get_by_label("Nominal").click()
    page.locator("#ranking tr", has_text="f005").get_by_label("Event").dblclick()
    page.reload()
    expect(shown.get_by_role("button", name="Event")).to_have_attribute("aria-pressed", "true")
    expect(shown.get_by_label("Note")).to_have_value(note)
    save()
    saved = file.read_bytes()
    assert list(pd.read_csv(file)["flight"]) == ["'=1+1", "高度"]

    status, _, error = run(*command, "--verdicts", file)
    ranking = pd.read_csv(out / "ranking.csv").iloc[[0, -1]]
    assert (status, "reused" in error, "unknown" in error) == (0, True, False)
    assert ranking[["flight", "verdict"]].to_numpy().tolist() == [
        ["'=1+1", "event"],
        ["高度", "nominal"],
    ]
    page.evaluate("localStorage.clear()")
    page.reload()
    save()
    assert file.read_bytes() == saved

    shown.get_by_label("Note").fill("saved")
    save()
    shown.get_by_label("Note").fill("written after saving")
    assert run(*command, "--verdicts", file)[0] == 0
    page.reload()
    expect(shown.get_by_label("Note")).to_have_value("written after saving")
    file.write_text(file.read_text("utf-8").replace("saved", "theirs"), "utf-8")
    assert run(*command, "--verdicts", file)[0] == 0
    page.reload()
    expect(shown.get_by_label("Note")).to_have_value("theirs")
    expect(page.locator("#marked")).to_contain_text("overruled 1 of")


def test_a_mark_that_an_earlier_release_left_in_the_browser_is_shown(folder, page):
    flights(page, folder)
    index = json.loads(page.locator("#index").text_content())
    kept = [[index["flights"][0]["id"], {"mark": ["event", "old"], "over": ["", ""]}]]
    page.evaluate("(kept) => localStorage.setItem(...kept)", [index["store"], json.dumps(kept)])
    page.reload()
    page.keyboard.press("j")
    expect(page.locator("#flight").get_by_label("Note")).to_have_value("old")


@pytest.fixture(scope="module")
def outings(tmp_path_factory):
    """Two tails fly in turn. `f1` has a hot cylinder in its climb, and two have a dead sensor."""
    fleet, folder = made.outings(10), tmp_path_factory.mktemp("outings")
    made.bump(fleet["f1"], "CHT3", 250, 120, 50)
    fleet["f8"]["OilP"] = fleet["f9"]["OilP"] = 70.5
    facts = ({"tail": f"<b>T{n % 2}", "date": f"2024-03-1{n}"} for n in range(10))
    given = [
        made.flight(t, name, **own) for (name, t), own in zip(fleet.items(), facts, strict=True)
    ]
    report.write(discover(given, Study(top=1, detectors=["envelope"])), folder)
    return (folder / "report.html").as_uri()


def test_the_report_opens_on_the_queues_and_is_worked_from_the_keyboard(outings, page):
    page.goto(outings)
    dead = page.locator("#queue-recorder .kind")
    expect(dead).to_have_count(1)
    expect(dead).to_be_in_viewport()
    said = "2 of this kind, in 2 flights · <b>T0, <b>T1 · 2024-03-18 to 2024-03-19"
    expect(dead).to_contain_text(said)
    page.keyboard.press("3")
    expect(page.locator("#flight .sentence")).to_contain_text("Oil pressure (OilP) stays")
    page.keyboard.type("no")
    expect(dead.locator("a")).to_have_count(2)
    page.keyboard.press("j")
    expect(page.locator("#flight h2")).to_have_text("Recorder: f8")
    page.keyboard.type("ecjust new")
    page.keyboard.press("Escape")
    with page.expect_download() as download:
        page.keyboard.press("s")
    saved = pd.read_csv(download.value.path(), na_filter=False)[
        ["flight", "verdict", "note", "kind"]
    ]
    assert saved.to_numpy().tolist() == [
        ["f9", "nominal", "", "recorder:OilP:dead"],
        ["f8", "event", "just new", "recorder:OilP:dead"],
    ]


def test_each_filter_narrows_the_queues(outings, page):
    page.goto(outings)
    hot, dead = (
        page.locator("#queue-aircraft a", has_text="CHT3"),
        page.locator("#queue-recorder .kind"),
    )
    page.locator("#queue-recorder").get_by_label("Nominal").click()
    for field, value, is_hot, first_dead in (
        ("phase", "climb", True, None),
        ("tail", "<b>T0", False, "f8"),
        ("verdict", "nominal", False, "f9"),
        ("verdict", "none yet", True, "f8"),
        ("from", "2024-03-19", False, "f9"),
        ("to", "2024-03-17", True, None),
    ):
        own = page.locator(f"#filters [name={field}]")
        own.fill(value) if field in ("from", "to") else own.select_option(label=value)
        expect(hot).to_have_count(int(is_hot))
        expect(dead).to_contain_text([f"{first_dead} · "] if first_dead else [])
        page.get_by_role("button", name="Clear").click()


def test_a_finding_on_its_tails_trend_opens(outings, page):
    page.goto(outings)
    page.get_by_role("tab", name="Trends").click()
    expect(page.locator("#tails h2")).to_have_text(["Tail <b>T0 5 flights", "Tail <b>T1 5 flights"])
    card = page.locator("#tails .card").last
    expect(card.locator(".heading").nth(1)).to_contain_text("CHT3")
    ring = card.locator(".subplot.xy2 .trace").last.locator(".point")
    ring.hover(force=True)
    expect(card.locator(".hovertext")).to_contain_text("f1 · 2024-03-11")
    ring.click(force=True)
    expect(page.locator("#flight h2")).to_contain_text("f1")


def test_a_full_page_gives_the_command_that_opens_the_rest(run, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fleet = made.tables(12)
    fleet["f003"].loc[40:80, "gamma"] += 12
    command = "discover", made.save(fleet, tmp_path / "my flights").name, "--out", "out"
    assert run(*command)[0] == 0
    most = (tmp_path / "out/report.html").stat().st_size - 10_000
    monkeypatch.setattr(report.page, "MOST_BYTES", most)
    assert run(*command)[0] == 0
    assert most - 5000 < (tmp_path / "out/report.html").stat().st_size <= most
    assert next(iter(made.unpacked((tmp_path / "out/report.html").read_text("utf-8")))) == "f003"

    flights(page, tmp_path / "out")
    absent = page.locator("#ranking a.absent").last
    absent.click()
    status, _, said = run(*shlex.split(page.locator("#flight pre").inner_text())[1:])
    assert (status, "reused" in said) == (0, True)
    name = absent.inner_text()
    page.goto((tmp_path / "flight.html").as_uri())
    drawn(page)
    expect(page.locator("#flight h2")).to_contain_text(name)
    expect(page.locator(".heading").first).to_contain_text("expected")


def test_a_formula_stays_text_in_a_spreadsheet(folder):
    assert "'=1+1" in set(pd.read_csv(folder / "ranking.csv")["flight"])


def test_warnings_on_reading_come_before_the_findings(tmp_path):
    fleet = {f"f{n}": made.profile(*made.TRIP, seed=n).reset_index(names="time") for n in range(4)}
    for name, start in (("f1", 1300), ("f2", 1350)):
        fleet[name].loc[start:, "RALT"] = 400
    report.write(made.rank(fleet, top=1, detectors=["envelope"]), tmp_path)
    top = (tmp_path / "report.html").read_text().partition('<section id="queues">')[0]
    assert top.count("RALT disagrees with") == top.count("So too in f") == 1
