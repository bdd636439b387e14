"""The flight viewer, against the files that it shows."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import flightsift as fs
import made
from benchmarks.browser import drawn
from flightsift.read import read_verdicts

MARKUP = "</script><img src=x onerror=alert(1)><b>%{x}$$y$$"
LAYOUT = "document.querySelector('.panels').layout"


def panel(page, name):
    return page.locator(".viewer .heading").filter(has=page.get_by_text(name, exact=True))


def add(page, words):
    page.keyboard.press("a")
    page.keyboard.type(words)
    page.keyboard.press("Enter")


def across(page, share):
    """Give a place in the first panel, some of the way across it."""
    page.locator(".panels .nsewdrag").first.scroll_into_view_if_needed()
    box = page.locator(".panels .nsewdrag").first.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def saved(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    return download.value.path()


def review(page, folder, headline, search, name, table):
    """Go to a finding, zoom, add and read a channel, open the last flight, and save a verdict."""
    page.goto((folder / "report.html").as_uri())
    page.locator("#queue-flying").get_by_role("link", name=headline).first.click()
    drawn(page)
    finding = pd.read_csv(folder / "findings.csv").query("queue == 'flying'").iloc[0]
    low, high = page.evaluate(f"{LAYOUT}.xaxis.range")
    assert low < finding["start_s"] < finding["end_s"] < high < low + 400

    page.mouse.move(*across(page, 0.4))
    page.mouse.down()
    page.mouse.move(*across(page, 0.6), steps=3)
    page.mouse.up()
    zoomed = pytest.approx([low + 0.4 * (high - low), low + 0.6 * (high - low)], abs=1)
    page.wait_for_function(f"() => {LAYOUT}.xaxis.range[0] > {low}")
    assert page.evaluate(f"{LAYOUT}.xaxis.range") == zoomed

    expect(panel(page, name)).to_have_count(0)
    add(page, search)
    page.mouse.move(*across(page, 0.5))
    second = int(re.search(r"(\d+) s", page.locator(".now").inner_text())[1])
    assert abs(second - (low + high) / 2) < 1
    value = float(panel(page, name).locator("output").inner_text().split()[0])
    assert value == table[name].iloc[second]
    stretch = pd.read_csv(saved(page, "CSV")).set_index("second").filter(like=name).iloc[:, 0]
    assert [stretch.index[0], stretch.index[-1]] == pytest.approx(zoomed.expected, abs=2)
    assert stretch.tolist() == table[name].iloc[stretch.index].tolist()
    clock = page.locator(".now").inner_text().split(" · ")[0]

    last = pd.read_csv(folder / "ranking.csv")["flight"].iloc[-1]
    page.get_by_role("tab", name="Flights").click()
    page.locator("#ranking a").last.click()
    expect(page.locator("#flight h2")).to_contain_text(last)
    drawn(page)
    assert page.locator(".panels .js-line").count() >= 3
    page.keyboard.press("n")
    verdicts = read_verdicts(saved(page, "Save verdicts"))
    assert verdicts["verdict"].to_dict() == {last: "nominal"}
    return second, clock


@pytest.mark.slow
def test_the_pipers_dive_can_be_examined_offline(real, page, tmp_path):
    fs.analyse(real / "fleets/piper.zip").write(tmp_path)
    with zipfile.ZipFile(real / "fleets/piper.zip") as logs:
        (name,) = (name for name in logs.namelist() if name.startswith("73dc0c64"))
        table = pd.read_csv(io.BytesIO(logs.read(name)), skiprows=2, skipinitialspace=True)
    # The logger repeats and skips seconds, so its rows are found by their clock.
    table = table.dropna(subset="Lcl Time").drop_duplicates("Lcl Time")
    table.index = (clock := pd.to_timedelta(table["Lcl Time"]).dt.seconds) - clock.iloc[0]
    table = table.reindex(range(table.index[-1] + 1))
    second, clock = review(page, tmp_path, "Dive", "oil pressure", "E1 OilP", table)
    assert clock == table["Lcl Time"][second]

    page.keyboard.press("1")
    expect(page.locator(".changed")).to_contain_text("BaroA 29.92 → 30.33")
    expect(panel(page, "Pitch").locator("output")).to_have_text("-14.64 deg")  # its 15° nose down
    expect(page.locator(".track .dot")).to_be_visible()


@pytest.fixture(scope="module")
def tables():
    """One flight dives and one has a hot cylinder. The first three fly a known course."""
    fleet = made.outings(10)
    for channel, size in (("PITCH", -16), ("VS", -3500)):
        made.bump(fleet["f2"], channel, 700, 20, size)
    made.bump(fleet["f1"], "CHT3", 250, 120, 50)
    fleet["f2"].loc[720, "CAS"] = 9999
    for name, table in fleet.items():
        table[MARKUP] = np.where(table.index % 1400 < 705, "<i>OFF", MARKUP)
        if name < "f3":  # due east along 60° north, where a degree is 30 miles, over the date line
            table["LAT"] = 60.0
            table["LON"] = (table.index / 900 + 359.2) % 360 - 180
    return {name: table.round(4) for name, table in fleet.items()}


@pytest.fixture(scope="module")
def folder(tables, tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewer")
    fs.analyse(made.save(tables, folder / "in"), detectors=["envelope"], top=2).write(folder)
    return folder


def test_a_simulated_dive_can_be_examined_offline(folder, tables, page):
    second, clock = review(page, folder, "Dive", "oil press", "OilP", tables["f2"])
    assert clock == f"{second} s"


@pytest.fixture
def dive(folder, page):
    page.goto((folder / "report.html").as_uri())
    page.keyboard.press("1")
    drawn(page)
    return page


def test_it_opens_on_the_findings_channels_and_those_around_them(dive):
    names = dive.locator(".viewer .heading b").all_inner_texts()
    assert {*names[:2]} == {"PITCH", "VS"}
    assert {"ROLL", "CAS", "RPM", "height above the field"} <= {*names}
    dive.keyboard.press("2")
    expect(panel(dive, "CHT3")).to_contain_text("grey: CHT1, CHT2, CHT4")
    said = re.search(r"at (\d+) against (\d+) to (\d+)", dive.locator(".sentence").inner_text())
    read = re.findall(r"\d+\.?\d*", panel(dive, "CHT3").inner_text().removeprefix("CHT3"))[:3]
    assert [*map(float, read)] == pytest.approx([*map(float, said.groups())], abs=2)


def test_a_sample_that_was_not_believed_is_read_but_sets_no_scale(dive):
    second = int(dive.locator(".now").inner_text().split()[0])
    for _ in range(720 - second):
        dive.keyboard.press(".")
    expect(panel(dive, "CAS").locator("output")).to_have_text("9999 kt (not believed)")
    number = dive.locator(".viewer .heading b").all_inner_texts().index("CAS") + 1
    assert dive.evaluate(f"{LAYOUT}.yaxis{number}.range[1]") < 200


def test_a_switch_has_named_states_which_stay_text(dive):
    dive.locator(".changed").get_by_role("button", name=MARKUP).click()
    expect(panel(dive, MARKUP).locator("output")).to_have_text(MARKUP.upper(), ignore_case=True)
    labels = dive.locator(".panels .textpoint").all_text_contents()
    assert [label.casefold() for label in labels] == ["<i>off", MARKUP.casefold()]
    assert dive.locator("img, .panels tspan[style]").count() == 0


def test_an_approach_is_drawn_against_height(dive, tables):
    for key in "w" + "+" * 4:
        dive.keyboard.press(key)
    dive.locator(".profile").click(
        position={"x": dive.locator(".profile").bounding_box()["width"] * 0.9, "y": 9}
    )
    dive.keyboard.press("h")
    expect(dive.locator(".marks")).to_contain_text("The approach from")
    top, ground = dive.evaluate(f"{LAYOUT}.xaxis.range")
    assert top > 2000 and abs(ground) < 20
    dive.mouse.move(*across(dive, 0.5))
    second = int(dive.locator(".now").inner_text().split()[0])
    assert tables["f2"]["ALT"][second] - 500 == pytest.approx((top + ground) / 2, abs=25)


def test_the_track_is_in_miles_and_needs_a_position(dive, tables):
    east = dive.evaluate("document.querySelector('.track .js-plotly-plot').data[0].x")
    assert np.diff(east) == pytest.approx(30 / 900, abs=0.004)
    assert np.ptp(east) == pytest.approx(len(tables["f2"]) / 30, rel=0.01)
    dive.get_by_role("tab", name="Flights").click()
    dive.locator("#ranking").get_by_text("f7").click()
    expect(dive.locator("#flight h2")).to_contain_text("f7")
    expect(dive.locator(".track")).to_have_count(0)


def test_a_narrow_screen_needs_no_scrolling_sideways(dive):
    dive.set_viewport_size({"width": 380, "height": 800})
    dive.wait_for_function(f"() => {LAYOUT}.width < 380")
    assert dive.evaluate("document.documentElement.scrollWidth") <= 380
    dive.get_by_role("button", name="Close").click()
    dive.get_by_role("button", name="Aircraft").click()
    expect(dive.locator("#queue-aircraft .item").first).to_be_in_viewport()


def test_the_page_holds_every_recorded_value(folder, tables):
    flights = made.unpacked((folder / "report.html").read_text(encoding="utf-8"))
    assert {*flights} == {*tables}
    for name in tables["f2"].select_dtypes("number"):
        values = flights["f2"]["arrays"][flights["f2"]["channels"][name]["values"]]
        np.testing.assert_allclose(
            values, tables["f2"][name], rtol=1e-12 if name == "LON" else 1e-7
        )


@pytest.mark.parametrize(("name", "least", "most"), [("PITCH", 0.8, 0.97), ("CHT2", 0.9, 1)])
def test_a_band_covers_most_of_an_ordinary_flight(folder, tables, name, least, most):
    flight = made.unpacked((folder / "report.html").read_text(encoding="utf-8"))["f6"]
    band, arrays = flight["channels"][name]["band"], flight["arrays"]
    low, high = arrays[band["low"]], arrays[band["high"]]
    x = tables["f6"][name].to_numpy()[arrays[flight["steps"]].astype(int)]
    assert least < ((low <= x) & (x <= high))[np.isfinite(low)].mean() <= most
    assert np.nanmedian(high - low) < np.ptp(x) / 2
