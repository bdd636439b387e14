import pandas as pd
import pytest

import made
from flightsift import read, simulate
from flightsift.errors import InputError

FLIGHTS = [
    made.flight({"x": [0.5, 1.5]}, name, tail=tail, date=date)
    for name, tail, date in (
        ("007", "G-ABCD", "2024-03-01"),
        ("b", "G-ABCD", "2024-03-01"),
        ("c", "652", "2024-03-14"),
        ("d", "652", "2024-04-03"),
        ("e", "652", "2024-03-04"),
    )
]


def matches(tmp_path, text, encoding="utf-8"):
    (tmp_path / "crew.csv").write_bytes(text.encode(encoding))
    return [(r.text, r.flights) for r in read.read_crew_reports(tmp_path / "crew.csv", FLIGHTS)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_reports_match_by_id_or_by_tail_and_date_and_keep_their_text(tmp_path, sep, encoding):
    story = 'Gusty; 15°, "very" gusty.\n\n1, 2, 3\n\n\nThen; calm.'
    table = pd.DataFrame(
        [("007", "", "", story), ("", "gabcd", "2024-03-01", "both"), ("z", "652", "", "none")],
        columns=[" Flight ID", "Registration", "DATE", "Narrative"],
    )
    text = "Safety reports, March\n\n" + table.to_csv(index=False, sep=sep, lineterminator="\r\n")
    expected = [(story, ("007",)), ("both", ("007", "b")), ("none", ())]
    assert matches(tmp_path, text, encoding) == expected


@pytest.mark.parametrize(
    "date", ["14/03/2024", "3/14/24", "14.3.2024 10:15", "20240314", "14 Mar 2024", "45365"]
)
def test_a_date_is_read_as_people_write_it(tmp_path, date):
    assert matches(tmp_path, f"tail,date,text\n652,{date},x") == [("x", ("c",))]


def test_the_order_of_day_and_month_is_settled_by_the_file_or_refused(tmp_path):
    text = "tail,date,text\n652,03/04/2024,x\n"
    assert matches(tmp_path, text + "1,25/04/2024,y")[0] == ("x", ("d",))
    assert matches(tmp_path, text + "1,04/25/2024,y")[0] == ("x", ("e",))
    with pytest.raises(InputError, match=r"crew\.csv: the date 03/04/2024 may have its day or"):
        matches(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "empty"), ("tail,text\n1,x", "need a column"), ("flight,text\nb,one, two", "line 2")],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"crew.csv: .*{message}"):
        matches(tmp_path, text)


@pytest.mark.parametrize(
    "columns",
    [
        {"time": ["2024-03-14 23:59:59", "2024-03-15 00:00:00"]},
        {"date": ["14/03/2024"] * 2},
        {"DATE_YEAR": [2024.0] * 2, "DATE_MONTH": [3, 3], "DATE_DAY": [14, 14]},
    ],
)
def test_a_recording_gives_its_own_date(columns):
    assert made.flight({"x": [0.5, 1.5], **columns}).facts == {"date": "2024-03-14"}


def test_the_simulators_reports_say_that_they_are_simulated(tmp_path):
    flights, truth = simulate.fleet(2, events={"go_around": 1})
    simulate.write(flights, truth, tmp_path)
    reports = read.read_crew_reports(tmp_path / "crew_reports.csv", flights)
    assert [report.flights for report in reports] == [tuple(truth.index), ()]
    assert all(report.text.startswith("(Simulated.)") for report in reports)


def test_the_most_specific_column_is_taken(tmp_path):
    assert matches(tmp_path, "Report,Flight,Flight ID,Description\n1,BA1,c,x") == [("x", ("c",))]
