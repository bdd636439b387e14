"""`Discovery.explore`: in a real JupyterLab, and what it does to the verdicts file."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import flightsift as fs
import made
from benchmarks import browser
from flightsift.read import read_verdicts
from flightsift.report.marks import marker

SLOW = {"timeout": 1000 * browser.PATIENCE_S}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    fleet = made.outings(8)
    made.bump(fleet["f1"], "CHT3", 250, 120, 60)
    made.bump(fleet["f2"], "OilP", 700, 120, -12)
    return made.save(fleet, tmp_path_factory.mktemp("flights"))


@pytest.fixture(scope="module")
def found(files):
    return fs.analyse(files, detectors=["envelope"])


@pytest.fixture(scope="module")
def keys(found):
    return [marker(own.key) for own in found.queued if own.where.queue == "aircraft"]


@pytest.mark.slow
def test_a_verdict_in_jupyterlab_ranks_again_and_outlives_the_kernel(
    chromium, files, found, tmp_path
):
    page, file = (
        chromium.new_page(viewport={"width": 1500, "height": 1000}),
        tmp_path / "verdicts.csv",
    )
    code = f"import flightsift as fs\nfs.analyse({str(files)!r}, detectors=['envelope']).explore()"
    first, second = found.queues.query("queue == 'aircraft'")[:2].itertuples()
    with browser.jupyterlab(page, tmp_path, code) as frame:
        listed = frame.locator("#queue-aircraft .item")
        listed.first.click()
        expect(frame.locator(".heading b").first).to_have_text(
            first.top_channels.split(";")[0], **SLOW
        )
        frame.get_by_role("button", name="Search the fleet").click()
        expect(frame.locator(".frequency")).to_contain_text("of the 7 other flights", **SLOW)
        frame.locator("#flight").get_by_role("button", name="Nominal").click()
        expect(listed.first).to_have_text(second.summary, **SLOW)
        expect(listed.last).to_have_text(first.summary)
        assert pd.read_csv(file)[["flight", "verdict", "kind"]].to_numpy().tolist() == [
            [first.flight, "nominal", first.kind]
        ]

        kernel = "jupyterapp.shell.currentWidget.sessionContext"
        page.evaluate(f"{kernel}.restartKernel()")
        frame.locator("body").press("j")  # it cannot open now, but the mark must go to it
        frame.locator("body").press("e")
        expect(frame.locator("#flight")).to_contain_text("Waiting for the kernel")
        expect(frame.locator("#marked")).to_contain_text("1 not yet saved")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(browser.explorer(page).locator("#marked")).to_contain_text("2 marked. Saved", **SLOW)
    marked = found.review(file).queues.query("verdict != ''")
    assert dict(zip(marked["kind"], marked["verdict"], strict=True)) == {
        first.kind: "nominal",
        second.kind: "event",
    }


def mark(explorer, key, verdict, note="", over=("", "")):
    """Send what the page sends, and give the kernel's answer."""
    answers = []
    explorer.send = answers.append
    message = {"ask": "mark", "with": [key, [verdict, note], [*over]], "number": 1}
    explorer._handle_custom_msg(message, [])
    return answers[0]


def test_what_someone_adds_to_the_file_meanwhile_is_kept_and_used(found, keys, tmp_path):
    explorer = found.explore(verdicts=(file := tmp_path / "verdicts.csv"))
    assert not file.exists()
    file.write_text('Checked in March\nFlight;Who;Verdict\nf5;Zoë;Event\nf6;"a; b";\n', "cp1252")
    mark(explorer, keys[0], "nominal", '=1+1; "sic"')
    table = pd.read_csv(file, sep=";", skiprows=1, keep_default_na=False)
    assert table[["Flight", "Who", "Verdict", "note"]].to_numpy().tolist() == [
        ["f5", "Zoë", "Event", ""],
        ["f6", "a; b", "", ""],
        [keys[0].split()[0], "", "nominal", '\'=1+1; "sic"'],
    ]
    pd.testing.assert_frame_equal(explorer.discovery.ranking, found.review(file).ranking)


def test_an_edit_to_the_same_finding_stands(found, keys, tmp_path):
    explorer = found.explore(verdicts=(file := tmp_path / "verdicts.csv"))
    mark(explorer, keys[0], "nominal")
    file.write_text(edited := file.read_text().replace("nominal", "event"))
    answer = mark(explorer, keys[0], "nominal", "sure", over=("nominal", ""))["value"]
    assert ("edited meanwhile" in answer["said"], file.read_text()) == (True, edited)
    mark(explorer, keys[0], "", over=("event", ""))
    assert read_verdicts(file).empty


def test_a_file_that_cannot_be_read_is_left_alone_until_it_is_mended(found, keys, tmp_path):
    explorer = found.explore(verdicts=(file := tmp_path / "verdicts.csv"))
    file.write_text(broken := "flight,verdict\nf5,maybe\n")
    for _ in range(2):
        assert "line 2: 'maybe' is neither" in mark(explorer, keys[0], "event")["error"]
    assert file.read_text() == broken
    file.write_text("flight,verdict\nf5,nominal\n")
    mark(explorer, keys[0], "event")
    assert read_verdicts(file)["verdict"].tolist() == ["nominal", "event"]


def test_a_row_about_a_flight_is_changed_in_its_place(found, tmp_path):
    file, key = tmp_path / "verdicts.csv", marker(found["f1"].key)
    file.write_text("flight,verdict,note,queue\nF1,event,,\nf1,,hot,aircraft\n")
    mark(found.explore(verdicts=file), key, "nominal", "hot", over=("event", "hot"))
    rows = pd.read_csv(file)[["flight", "verdict"]].to_numpy().tolist()
    assert rows == [["F1", "nominal"], ["f1", "nominal"]]


def test_verdicts_from_python_reach_the_file_with_the_first_mark(found, keys, tmp_path):
    explorer = found.review({"f5": "event"}).explore(verdicts=(file := tmp_path / "verdicts.csv"))
    mark(explorer, keys[0], "nominal")
    assert read_verdicts(file)["verdict"].to_dict() == {
        "f5": "event",
        keys[0].split()[0]: "nominal",
    }


def test_a_verdict_that_someone_takes_out_of_the_file_stays_out(found, keys, tmp_path):
    (file := tmp_path / "verdicts.csv").write_text("flight,verdict\nf5,event\n")
    explorer = found.review(file).explore(verdicts=file)
    file.write_text("flight,verdict\n")
    mark(explorer, keys[0], "nominal")
    assert read_verdicts(file)["verdict"].tolist() == ["nominal"]


def test_a_workbook_or_a_recording_is_refused_at_once(found, files, tmp_path):
    with pytest.raises(fs.InputError, match="workbook"):
        found.explore(verdicts=tmp_path / "verdicts.xlsx")
    with pytest.raises(fs.InputError, match="needs the columns flight and verdict"):
        found.explore(verdicts=files / "f1.csv")
