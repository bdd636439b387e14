import io
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from flightsift.read import read

T = np.arange(60)
ROWS = [["time", "altitude", "airspeed"], *([t, 3000.5 - 9 * t, 140.5 + t] for t in range(60))]
SUMMARY = [["statistic", "altitude", "airspeed"], ["min", 2469.5, 140.5], ["max", 3000.5, 199.5]]


def book_of(hidden=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return book


def flights(tmp_path, book, old=b"", new=b""):
    book.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as saved, zipfile.ZipFile(tmp_path / "trip.xlsx", "w") as edited:
        for name in saved.namelist():
            data = saved.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            edited.writestr(name, data.replace(old, new))
    return read(tmp_path / "trip.xlsx").flights


@pytest.mark.parametrize(
    ("other", "hidden", "reason"),
    [(SUMMARY, "", "summary"), (ROWS, "other", "hidden"), (SUMMARY, "data", "summary")],
)
def test_a_summary_or_a_hidden_sheet_is_no_flight(tmp_path, other, hidden, reason):
    (flight,) = flights(tmp_path, book_of([hidden], other=other, data=ROWS))
    assert (flight.id, len(flight)) == ("trip", 60)
    (warning,) = flight.warnings
    assert "sheet other is left out" in warning and reason in warning


def test_two_sheets_of_samples_are_two_flights(tmp_path):
    found = flights(tmp_path, book_of(out=ROWS, back=ROWS[:31]))
    assert [(flight.id, len(flight)) for flight in found] == [("trip out", 60), ("trip back", 30)]


def test_error_cells_are_missing_values(tmp_path):
    errors = ["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"]
    rows = [[t, h, v if t < 20 else errors[t % 5]] for t, h, v in ROWS[1:]]
    (flight,) = flights(tmp_path, book_of(data=[ROWS[0], *rows]))
    np.testing.assert_array_equal(flight["airspeed"], np.where(T < 20, 140.5 + T, np.nan))
    assert flight.warnings == ()


@pytest.mark.parametrize(
    ("saved", "value"), [(b"<v/>", np.nan), (b"<v>0</v>", np.nan), (b"<v>7.5</v>", 7.5)]
)
def test_formulas_with_no_value_are_named(tmp_path, saved, value):
    rows = [["A title"], ROWS[0], *([t, f"={h}*1", v] for t, h, v in ROWS[1:])]
    (flight,) = flights(tmp_path, book_of(data=rows), b"<v/>", saved)
    np.testing.assert_array_equal(flight["altitude"], np.full(60, value))
    assert [w[:28] for w in flight.warnings] == ["altitude holds 60 formula(s)"] * (value != 7.5)


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("form", ["hh:mm:ss", "[h]:mm:ss.0"])
def test_times_run_on_past_midnight_with_their_fractions(tmp_path, form, epoch):
    times = 86_390 + T / 2
    book = book_of(data=[["time", "x"], *([s / 86_400, s + 0.25] for s in times)])
    book.epoch = epoch
    for cell in book["data"]["A"]:
        cell.number_format = form
    (flight,) = flights(tmp_path, book)
    assert (flight["x"].tolist(), flight.warnings) == ([*86_390.5 + np.arange(30)], ())
