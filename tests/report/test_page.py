import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import made
from flightsift import report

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
    assert page.locator("article:visible img").evaluate("image => image.naturalWidth") > 0
    page.get_by_role("searchbox").fill("onerror")
    expect(ranks).to_have_text(["1"])
    assert trouble == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_a_formula_stays_text_in_a_spreadsheet(folder):
    assert "'=1+1" in set(pd.read_csv(folder / "ranking.csv")["flight"])
