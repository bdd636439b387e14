import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import made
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


@pytest.fixture
def page():
    chromium = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("there is no Chromium on the PATH")
    assert chromium, "CI must have Chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page()
        browser.close()


def test_the_report_sorts_and_opens_flights_offline(folder, page):
    address, trouble, requests = (folder / "report.html").as_uri(), [], []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    ranking = pd.read_csv(folder / "ranking.csv")
    ranks = page.locator("#ranking tbody tr:visible td:first-child")
    expect(page.locator("article:visible h2")).to_have_text(f"Rank 1: {MARKUP}")
    expect(page.locator("article:visible .sentence")).to_contain_text("$x^$ <b>高度 is higher")

    page.get_by_role("button", name="iorca").click()
    by_iorca = ranking.round(3).sort_values("score_iorca", ascending=False, kind="stable")
    expect(ranks).to_have_text([str(rank) for rank in by_iorca["rank"]])
    page.get_by_role("button", name="rank").click()
    page.get_by_role("button", name="rank").click()
    expect(ranks).to_have_text([str(rank) for rank in range(12, 0, -1)])

    page.locator("#ranking a[href='#rank-3']").click()
    expect(page.locator("article:visible h2")).to_contain_text("Rank 3")
    assert page.locator("article:visible > img").evaluate("image => image.naturalWidth") > 0
    page.get_by_role("searchbox").fill("onerror")
    expect(ranks).to_have_text(["1"])
    assert trouble == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Three flights share a bump in `gamma`, and only a fourth's `beta` breaks the rule."""
    fleet, folder = made.tables(30), tmp_path_factory.mktemp("followed")
    for name, start in (("f001", 20), ("f002", 50), ("f003", 70)):
        fleet[name].loc[start : start + 29, "gamma"] += 20
    fleet["f004"].loc[40:80, "beta"] += 40
    (folder / "rules.yaml").write_text(
        "rules:\n- {name: high_beta, about: <i>Too high, watch: beta, above: 70}\n"
        "- {name: flaps, watch: flap, above: 1}"
    )
    texts = {"flight": ["f001", "gone"], "text": [f"{MARKUP}\n\n'bump' \"felt\"", "lost"]}
    pd.DataFrame(texts).to_csv(folder / "crew.csv", index=False)
    files = {"rules": str(folder / "rules.yaml"), "crew_reports": str(folder / "crew.csv")}
    study = Study(top=4, detectors=["iorca"], iorca={"k": 120}, **files)
    flights = [made.flight(t, name, tail="AB"[name == "f002"]) for name, t in fleet.items()]
    report.write(discover(flights, study), folder)
    return folder


def test_the_report_shows_look_alikes_crew_reports_and_discoveries(followed, page):
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.goto((followed / "report.html").as_uri())
    page.locator("#ranking").get_by_text("f001").click()
    shown = page.locator("article:visible")
    expect(shown.locator(".frequency")).to_contain_text("2 of the 29 other")
    expect(shown.locator(".frequency")).to_contain_text("tails A (1), B (1)")
    alike = shown.locator(".look-alikes tr", has_text="alike").locator("a")
    assert sorted(alike.all_inner_texts()) == ["f002", "f003"]
    assert shown.locator(".look-alikes img").evaluate("image => image.naturalWidth") > 0
    assert shown.locator(".crew-report p").inner_text() == f"{MARKUP}\n\n'bump' \"felt\""
    assert page.locator("img[src=x], i").count() == 0
    expect(page.locator("#crew")).to_contain_text("Of 2, 1 matched no flight")
    expect(page.locator("#rules")).to_contain_text("not checked, for lack of flap")

    flights = page.locator("#ranking tbody tr:visible a")
    page.get_by_label("broke no rule").check()
    assert sorted(flights.all_inner_texts()) == ["f001", "f002", "f003"]
    assert page.locator("#ranking tbody tr:visible").count() == 3
    page.get_by_label("broke no rule").uncheck()
    page.get_by_role("searchbox").fill("high_beta")
    flights.click()
    expect(shown.locator(".rules")).to_contain_text("<i>Too high")
    assert trouble == []
    events = pd.read_csv(followed / "exceedances.csv")
    assert events[["flight", "start_s", "end_s"]].to_numpy().tolist() == [["f004", 40, 80]]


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
    page.goto((out / "report.html").as_uri())
    shown = page.locator("article:visible")
    shown.get_by_role("button", name="Event").click()
    shown.get_by_label("Note").fill(note)
    page.locator("#ranking tr", has_text="高度").get_by_label("nominal").click()
    page.locator("#ranking tr", has_text="f005").get_by_label("event").dblclick()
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


def test_the_report_opens_on_the_queues_and_saves_a_verdict_on_a_finding(page, tmp_path):
    fleet = made.outings(10)
    made.bump(fleet["f1"], "CHT3", 250, 120, 50)
    fleet["f8"]["OilP"] = fleet["f9"]["OilP"] = 70.5
    facts = ({"tail": f"T{n % 2}", "date": f"2024-03-1{n}"} for n in range(10))
    flights = [
        made.flight(t, name, **own) for (name, t), own in zip(fleet.items(), facts, strict=True)
    ]
    report.write(discover(flights, Study(top=1, detectors=["envelope"])), tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    dead = page.locator("#queue-recorder .kind")
    expect(dead).to_have_count(1)
    expect(dead).to_be_in_viewport()
    expect(dead).to_contain_text("2 of this kind, in 2 flights · T0, T1 · 2024-03-18 to 2024-03-19")
    dead.get_by_label("nominal").click()
    dead.get_by_role("link").first.click()
    expect(page.locator("article:visible .sentence")).to_contain_text("Oil pressure (OilP) stays")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save verdicts").click()
    saved = pd.read_csv(download.value.path())[["flight", "verdict", "queue", "kind"]]
    assert saved.to_numpy().tolist() == [["f9", "nominal", "recorder", "recorder:OilP:dead"]]


def test_a_formula_stays_text_in_a_spreadsheet(folder):
    assert "'=1+1" in set(pd.read_csv(folder / "ranking.csv")["flight"])


def test_warnings_on_reading_come_before_the_findings(tmp_path):
    fleet = {f"f{n}": made.profile(*made.TRIP, seed=n).reset_index(names="time") for n in range(4)}
    for name, start in (("f1", 1300), ("f2", 1350)):
        fleet[name].loc[start:, "RALT"] = 400
    report.write(made.rank(fleet, top=1, detectors=["envelope"]), tmp_path)
    top = (tmp_path / "report.html").read_text().partition('<section id="queues">')[0]
    assert top.count("RALT disagrees with") == top.count("So too in f") == 1
