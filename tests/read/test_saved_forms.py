"""Every way of saving a table, alone and combined, for every table that is read."""

import csv
import io
import random
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import made
from flightsift.read import read, read_crew_reports, read_verdicts

# The first of each is the clean file's.
SAVING = {
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk", "xlsx"],
    "line end": ["\n", "\r\n", "\r"],
    "delimiter": [",", ";", "\t"],
    "quoted": [False, True],
    "title": [[], [["Exported data"]], [["Fleet report", "12 May 2020"], ["Made by", "FDM"]]],
    "empty rows": [False, True],
    "trailing": [0, 1, 3],
    "case": [str, str.upper, str.lower],
    "padded": [False, True],
}
SAMPLES = SAVING | {
    "decimal": [".", ","],
    "thousands": [False, True],
    "units": [None, "row", "metric row", "metric names"],
    "cut": [False, True],
    "missing": ["", "NA", "-"],
    "time": ["s", "%H:%M:%S", "%Y-%m-%dT%X", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", None],
    "states": [("0", "1"), ("FALSE", "TRUE"), ("AIR", "GROUND")],
    "last name": ["Temp °", "", "Speed"],
    "flights": [1, 2],
}  # fmt: skip
T = np.arange(40)
CLEAN = np.column_stack([900.25 + 12 * T, 140.5 - T / 4, T > 25, T / 8 - 3])


def forms(options, combined):
    """Each option alone, then seeded combinations of them all."""
    clean, rng = {name: values[0] for name, values in options.items()}, random.Random(0)
    yield from (clean | {name: value} for name, values in options.items() for value in values)
    for _ in range(combined):
        yield {name: rng.choice(values) for name, values in options.items()}


def save(file, names, rows, form, tail=""):
    pad = " " * form["padded"]
    rows = [*form["title"], [pad + form["case"](name) + pad for name in names], *rows]
    rows = [row + [""] * form["trailing"] for row in rows]
    if form["empty rows"]:
        rows = [[], *rows[:-1], [], [""] * len(names), rows[-1], []]
    if form["encoding"] == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        return book.save(file)
    csv.writer(
        text := io.StringIO(),
        delimiter=form["delimiter"],
        quoting=csv.QUOTE_ALL if form["quoted"] else csv.QUOTE_MINIMAL,
    ).writerows(rows)
    ended = text.getvalue().replace("\r\n", form["line end"]) + tail
    return file.write_bytes(ended.encode(form["encoding"]))


def save_samples(file, form):
    def number(x):
        text = f"{x:,.6f}" if form["thousands"] else f"{x:.6f}"
        text = text.rstrip("0").rstrip(".")
        return text.translate(str.maketrans(".,", ",.")) if form["decimal"] == "," else text

    metric = (form["units"] or "").startswith("metric")
    units = ["", "s", *(["m", "m/s"] if metric else ["ft", "kt"]), "", "degC"]
    names = ["flight id", "Time", "Altitude", "Airspeed", "Valve", form["last name"]]
    if form["units"] == "metric names":
        names[2:4] = "Altitude (m)", "Airspeed (m/s)"
    if form["last name"] == "Speed":
        names[4] = "Speed"
    rows = [units] if (form["units"] or "").endswith("row") else []
    for flight in ("a", "b")[: form["flights"]]:
        for t, (altitude, speed, valve, heat) in enumerate(CLEAN):
            moment = datetime(2024, 3, 4, 23, 59, 40) + timedelta(seconds=t)
            rows.append(
                [
                    flight,
                    str(t) if form["time"] in ("s", None) else moment.strftime(form["time"]),
                    number(altitude * (0.3048 if metric else 1)),
                    form["missing"] if t == 7 else number(speed * (1852 / 3600 if metric else 1)),
                    form["states"][int(valve)],
                    number(heat),
                ]
            )
    kept = [0] * (form["flights"] > 1) + [1] * bool(form["time"]) + [2, 3, 4, 5]
    names, *rows = ([row[i] for i in kept] for row in (names, *rows))
    tail = rows[-1][0][:3] + form["delimiter"] + "1" if form["cut"] else ""
    save(file, names, rows, form, tail)


@pytest.mark.slow
def test_flights(tmp_path):
    expected = np.where((T == 7)[:, None] & [False, True, False, False], np.nan, CLEAN)
    for form in forms(SAMPLES, 250):
        save_samples(tmp_path / "a.csv", form)
        flights = read(tmp_path / "a.csv").flights
        assert [flight.id for flight in flights] == ["a", "b"][: form["flights"]], form
        for flight in flights:
            assert [c.role for c in flight.channels] == ["altitude", "airspeed", None, None], form
            assert [c.kind == "switch" for c in flight.channels] == [0, 0, 1, 0], form
            # The one missing sample is a gap of a second, which the reader may bridge.
            found = np.where(np.isnan(expected), np.nan, flight.values)
            np.testing.assert_allclose(found, expected, atol=1e-5, err_msg=str(form))


def test_meta(tmp_path):
    np.savez(tmp_path / "a.npz", data=np.random.default_rng(0).random((2, 12, 20)))
    rows = [["0", "652200101120916", "KMEM", "0"], ["1", "652200101121118", "KMCI", "3"]]
    for form in forms(SAVING, 100):
        names = ["data_instance", "flight_record", "arrival_airport", "label"]
        save(tmp_path / "a_meta.csv", names, rows, form)
        found = [[f.id, f.facts["arrival_airport"]] for f in read(tmp_path / "a.npz").flights]
        assert found == [row[1:3] for row in rows], form


NOTES = ['late, fast; "high"', "<script>", "two\nlines"]


def test_verdicts(tmp_path):
    rows = [["007", "event", NOTES[0]], ["b", "nominal", NOTES[1]], ["c", "event", NOTES[2]]]
    for form in forms(SAVING, 100):
        save(tmp_path / "v.csv", ["flight", "verdict", "note"], rows, form)
        assert read_verdicts(tmp_path / "v.csv").reset_index().to_numpy().tolist() == rows, form


@pytest.mark.parametrize("day", ["2024-03-14", "14/03/2024", "3/14/2024"])
def test_crew_reports(tmp_path, day):
    flights = [made.flight({"x": T / 2}, "a", tail="N1", date="2024-03-14")]
    rows = [["a", "", "", NOTES[0]], ["", "N1", day, NOTES[2]], ["z", "", "", "none"]]
    for form in forms(SAVING, 30):
        save(tmp_path / "r.csv", ["flight", "tail", "date", "text"], rows, form)
        found = [(r.text, r.flights) for r in read_crew_reports(tmp_path / "r.csv", flights)]
        assert found == [(NOTES[0], ("a",)), (NOTES[2], ("a",)), ("none", ())], form
