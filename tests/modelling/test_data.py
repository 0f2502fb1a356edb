import datetime
import gzip
import io
import json
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

from tests.modelling.helpers import refusal, solutions
from tests.support.fuzzing import ROUNDS, fuzz
from wcsp_core import LimitError, UnsupportedError, read
from wcsp_core.builder import read_table
from wcsp_core.formats.data import sheets, workbook

COLUMNS = ["name", "hours", "rate", "first_day", "from", "senior"]
CLEAN = (
    "name,hours,rate,first_day,from,senior\n"
    "Ann Lee,1200,12.5,2024-03-15,08:30,true\nBjörn,40,,2024-04-02,14:00,false\n"
)
VALUES = [
    ["Ann Lee", 1200, 12.5, "2024-03-15", "08:30", True],
    ["Björn", 40, None, "2024-04-02", "14:00", False],
]
EUROPEAN = (
    "Name;Hours;Rate;First day;From;Senior\r\n"
    "Ann Lee;1.200;12,5;15.03.2024;8:30;WAHR\r\nBjörn;40;;02.04.2024;14:00:00;FALSCH"
)


def with_data(data, /, **sections):
    return read(json.dumps({"variables": {"x": [0, 1]}, **sections}).encode(), data=data)


def shown(data, columns=COLUMNS):
    """The table `staff` as a model sees it, and the warnings."""
    data = ("staff.csv", data.encode()) if isinstance(data, str) else data
    model = with_data(data, views={"all": {"of": f"[[row[name] for name in {columns}] for row in staff]"}})
    return model.views[0].cells, " ".join(model.warnings)


def excel(merged=(), **tables):
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for area in merged:
            sheet.merge_cells(area)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace(",", " | ").replace("Ann Lee", "Ann\xa0Lee").replace("ö", "o\u0308"),
        CLEAN.replace("\n", ",\n\n") + ",,,\n",
        CLEAN + CLEAN.splitlines()[0],
        "Staff, March\n\n" + CLEAN,
        "Exported:,today\nBy:,Ann\n" + CLEAN,
        "Person,,Pay,,,\n" + CLEAN,
        "```csv\n" + CLEAN + "```\n",
        CLEAN.replace("1200", '"1,200"').replace("2024-03-15", "3/15/2024").replace("2024-04-02", "4/2/24"),
        CLEAN.replace("1200", "1.2E3").replace("2024-03-15", "15 Mar 2024").replace("14:00", "2:00 PM"),
        CLEAN.replace("40", "\uff14\uff10").replace("2024-04-02", '"April 2, 2024"'),
    ],
    ids=range(14),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(text):
    assert shown(text) == (VALUES, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode(encoding):
    assert shown(("staff.txt", CLEAN.replace(",", "\t").encode(encoding))) == (VALUES, "")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Björn", "Zoë Müller"]),
        ("cp1250", ["Michał Wałęsa", "Łukasz Żółć", "Paweł Dąbrowski"]),
        ("cp1251", ["Анна Иванова", "Борис Петров"]),
        ("cp932", ["山田 太郎", "さとう はなこ"]),
    ],
)
def test_a_code_page_is_guessed_aloud(encoding, names):
    cells, warnings = shown(("staff.csv", "\n".join(["name", *names]).encode(encoding)), ["name"])
    assert cells == [[name] for name in names]
    assert f"read as {encoding}" in warnings


@pytest.mark.parametrize(
    ("text", "values", "warning"),
    [
        ("id,n\n007,1\n120,2", [["007", 1], ["120", 2]], ""),
        ("id,n\nA,1.250\nB,2", [["A", 1.25], ["B", 2]], ""),
        ("id,n\n,(hours)\nA,1\nB,2", [["A", 1], ["B", 2]], "row 2 is left out"),
        ("id,n\nA,1\nB,2\nTotal,3", [["A", 1], ["B", 2]], "row 4 is left out"),
        ("id,n\nA,n/a\nB,2", [["A", "n/a"], ["B", 2]], "row 2, column 'n': 'n/a' is text among numbers"),
        ("id,n\nday,1\nDay,2", [["day", 1], ["Day", 2]], "row 3, column 'id': 'Day' and 'day'"),
        ("id,n,unread\nA,1,01/02/2024", [["A", 1]], ""),
        ("id,n\n", [[]], "staff.csv has no rows"),
    ],
)
def test_doubtful_cells(text, values, warning):
    cells, warnings = shown(text, ["id", "n"])
    assert cells == values
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "id,n\nA,1\nB,01/02/2024",
            "staff.csv, row 3, column 'n': '01/02/2024' may be 2024-02-01 or 2024-01-02",
        ),
        ("id;n\nA;1.234", "staff.csv, row 2, column 'n': '1.234' may be 1.234 or 1234"),
        ("id,n\nA,1\nB,2,5\nC,3", "staff.csv, row 3: there are more cells than the header's 2"),
        ('id,n\n"A,1\nB,2', "staff.csv, row 2: a quote is not closed"),
        ("id,n,n\nA,1,2", "staff.csv, row 1: columns 2 and 3 are both called 'n'"),
        ("Title\n\nid,number\nA,1", "staff.csv, row 3: the header has no column 'n', only 'id', 'number'"),
        ("id,n\nA,1\n\nB,many", "not 'many' (from staff.csv, row 4, column 'n')"),
        ("id,n\nA,1\nB,", "not null (from an empty cell of staff.csv, row 3, column 'n')"),
        ("id,n\nA,1\nB,-4", "unlike -4 (from staff.csv, row 3, column 'n')"),
    ],
)
def test_an_error_names_the_file_the_row_and_the_column(text, words):
    wishes = [{"for": "row in staff", "expr": "x == 1", "weight": "row['n']"}]
    assert words in str(refusal(with_data, ("staff.csv", text.encode()), constraints=wishes))


def test_excel():
    rows = [
        ["Staff"],
        [],
        COLUMNS,
        ["Ann Lee", "1 200", 12.500000000000002, datetime.date(2024, 3, 15), datetime.time(8, 30), True],
        ["Björn ", 40.0, None, datetime.datetime(2024, 4, 2), datetime.timedelta(hours=14), False],
    ]
    assert shown(("book.xlsx", excel(["A1:F1"], Staff=rows, Sheet2=[]))) == (VALUES, "")
    assert shown(("staff (1).xlsx", excel(Sheet1=rows))) == (VALUES, "")
    assert shown(excel(notes=[["hello"]], staff=rows)) == (
        VALUES,
        "The model never uses the data file, sheet 'notes'.",
    )


def test_merged_cells_and_formulas_without_results():
    cells, warnings = shown(
        ("b.xlsx", excel(["A2:A3"], staff=[["id", "n"], ["A", 1], [None, "=1+1"]])), ["id", "n"]
    )
    assert cells == [["A", 1], ["A", "a formula that was never computed"]]
    assert "formulas without results" in warnings


def test_what_is_no_workbook_or_too_large_is_refused(monkeypatch):
    book, archive = excel(staff=[COLUMNS, *VALUES]), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writing:
        writing.writestr("[Content_Types].xml", "<")
    assert "b.xlsx is damaged" in str(refusal(shown, ("b.xlsx", book[:-100])))
    assert "b.xlsx is damaged" in str(refusal(shown, ("b.xlsx", archive.getvalue())))
    assert isinstance(refusal(shown, ("b.xls", b"\xd0\xcf\x11\xe0")), UnsupportedError)
    monkeypatch.setattr(sheets, "MOST_CELLS", 10)
    assert isinstance(refusal(shown, ("b.xlsx", book)), LimitError)
    assert isinstance(refusal(shown, CLEAN), LimitError)
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 1000)
    assert "unpacks to more" in str(refusal(shown, ("b.xlsx", book)))


def test_later_data_overrides_earlier(tmp_path):
    path = tmp_path / "Night Shifts.csv.gz"
    path.write_bytes(gzip.compress(b"n\n3\n4"))
    sections = {
        "data": {"a": 1, "night_shifts": []},
        "minimize": "a + b + sum(row['n'] for row in night_shifts)",
    }
    data = [b'{"a": 10, "b": 20}', path, ("more.json", b'{"b": 200}'), {"a": np.int64(1000)}]
    assert solutions(with_data(data, **sections))[0,] == 1207


def test_errors_and_warnings_name_the_data_file():
    assert "in b.json: the data is not valid JSON" in str(refusal(with_data, [b"{}", ("b.json", b"{")]))
    assert str(refusal(with_data, ("b.json", b'{"a": [NaN]}'))) == "data.a[0]: in b.json: NaN is not a number"
    assert "such as 'people'" in str(refusal(shown, ("people.csv", CLEAN.encode())))
    model = with_data([("a.json", b" \n"), ("b.json", b'{"limt": 2}')], data={"limit": 1}, minimize="limit")
    assert model.warnings == [
        "The data file a.json is empty.",
        "The model never uses 'limt' from b.json; did you mean 'limit'?",
    ]


def test_a_cell_may_hold_a_list():
    data = ("staff.csv", b'name,off\nAnn,"a, B"\nBob,\nCem,c;b')
    rules = [{"for": "s in staff", "expr": "y not in split(s['off'])"}]
    model = with_data(data, variables={"y": list("abcd")}, constraints=rules)
    assert list(solutions(model)) == [("d",)]
    assert model.warnings == [
        "staff.csv, row 2, column 'off': no variable has the value 'B'; did you mean 'b'?"
    ]


def test_dates_and_times_become_numbers():
    costs = (
        "[minutes(s['from']), day_number(s['first_day']) - day_number('2024-03-01'), weekday(s['first_day'])]"
    )
    model = with_data(("staff.csv", CLEAN.encode()), views={"all": {"of": f"[{costs} for s in staff]"}})
    assert model.views[0].cells == [[510, 14, "Fri"], [840, 32, "Tue"]]
    assert "such as '2024-03-15'" in str(refusal(with_data, None, minimize="day_number(45366)"))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_are_data(library):
    frame = pytest.importorskip(library).DataFrame(
        dict(zip(COLUMNS, map(list, zip(*VALUES, strict=True)), strict=True))
    )
    assert shown({"staff": frame}) == (VALUES, "")


def test_simply_takes_matrices_and_columns():
    text = b"Data int n; int w[2]; int c[2, 2]; Variables IntVar x :: [1..2]; Minimize n + w[x] + c[x, 2];"
    data = [("c.csv", b",A,B\nA,0,10\nB,0,20"), ("items.csv", b"id;W\na;1\nb;2"), b"n = 100; m = 1;"]
    model = read(text, format="simply", data=data)
    assert (solutions(model), model.warnings) == (
        {(1,): 111, (2,): 122},
        ["The model never uses 'm' from the data."],
    )
    error = refusal(read, text, format="simply", data=[*data, ("w.csv", b"id,w\na,1\nb,2.5")])
    assert str(error) == "w.csv, row 3, column 'w': expected an integer, not 2.5"


def test_a_program_reads_a_table(tmp_path):
    (tmp_path / "staff.csv").write_bytes(("Staff\n" + EUROPEAN).encode("cp1252"))
    with pytest.warns(UserWarning, match="cp1252"):
        assert [list(row.values()) for row in read_table(tmp_path / "staff.csv")] == VALUES


def test_a_damaged_table_gives_a_model_or_an_input_error(monkeypatch):
    text = json.dumps(
        {"variables": {"x": [0]}, "minimize": "sum(s['hours'] + minutes(s['first_day']) for s in staff)"}
    )
    monkeypatch.setattr(
        "tests.support.fuzzing.read", lambda file, data, format: read(file, data=("staff.csv", data))
    )
    assert 0 < fuzz(text.encode(), "json", EUROPEAN.encode()) < ROUNDS


def test_a_result_that_excel_shows_as_whole_is_an_integer():
    assert repr(workbook._cell(0.1 * 3 * 10)) == "3"
