import csv
import io
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrstudio import InputError
from mrstudio.errors import Ambiguity
from mrstudio.formats import sheet
from mrstudio.formats.dates import read_date
from mrstudio.formats.exporting import outside_columns, save_columns
from mrstudio.formats.numbers import is_missing, read_angle
from mrstudio.study.schema import DATA_TABLES
from mrstudio.study.times import from_datetime, to_datetime
from tests.samples import imported

TRAPS = "trap,x,y,note\n007,1.5,2000.25,Bär\n7,-3,4,\n"
SAME_TRAPS = {
    "byte-order mark": TRAPS.encode("utf-8-sig"),
    "utf-16": TRAPS.encode("utf-16"),
    "utf-16 unmarked": TRAPS.encode("utf-16-le"),
    "windows": TRAPS.replace("\n", "\r\n").encode("cp1252"),
    "old mac": TRAPS.replace("\n", "\r"),
    "decimal commas": "trap;x;y;note\n007;1,5;2.000,25;Bär\n7;-3;4;NA\n",
    "tabs": TRAPS.replace(",", "\t"),
    "declared separator": "sep=|\n" + TRAPS.replace(",", "|"),
    "title and gaps": "Traps, summer\n\n" + TRAPS.replace("\n7", "\n,,,\n# moved\n7") + "\n\n",
    "padding and case": ' Trap ID , X (m) , Y ,note\n "007" , 1.5 , "2,000.25" ,Ba\u0308r\n7\xa0,−3,4,\n',
    "spreadsheet text": TRAPS.replace("007", '="007"').replace("\n", ",,\n"),
    "joined files": TRAPS.replace("\n7", "\ntrap,x,y,note\n7"),
    "units and totals": TRAPS.replace("note\n", "note\n,(m),(m),\n") + "Total,-1.5,2004.25,\n",
    "kilometres": "trap,x (km),y (km),note\n007,0.0015,2.00025,Bär\n7,-0.003,0.004,\n",
}


@pytest.mark.parametrize("text", SAME_TRAPS.values(), ids=SAME_TRAPS)
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, text):
    columns = imported(tmp_path, traps=text)[0]["traps"].columns
    assert columns == {"trap": ["007", "7"], "x": [1.5, -3], "y": pytest.approx([2000.25, 4]), "note": ["Bär", None]}


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("traps", "trap,x,y\nA,1,2\n\nB,one,2\n", "traps.csv, row 4: 'one' in column 'x' is not a number"),
        ("traps", "trap,x,y\nA,1,inf\n", "row 2: 'inf'"),
        ("traps", "trap,x,y\nA,1,2\nB,1,\n", "row 3: column 'y' has no value"),
        ("traps", "trap,x,y\nA,1,2\nA,5,2\n", "row 3: trap 'A' is already in traps.csv, row 2"),
        ("traps", "trap,x,y\nA,1,5,2\n", "row 2: it has 4 values"),
        ("traps", 'trap,x,y\n"A,1,2\nB,2,3\n', "row 2: a double quote"),
        ("traps", "trap,x,x,y\nA,1,2,3\n", "two different columns"),
        ("traps", "trap,east-ish\nA,1\n", "needs a column 'x' and 'y'"),
        ("traps", "", "is empty"),
        ("traps", bytes(range(256)), "not a text table"),
        ("captures", "individual,date\n1,2024-02-30\n", "row 2: '2024-02-30'"),
        ("captures", "individual,date\n1,13/01/2024\n2,01/13/2024\n", "row 3: .* the other way round"),
        ("captures", "individual,date\n9.82E+14,2024-02-03\n", "rounded by a spreadsheet"),
        ("captures", "individual,year,day\n1,2020,5\n2,2021,5\n", "row 3: day 5 occurs in both"),
        ("effort", "trap,day,effort\nA,1,-1\n", "0 or more"),
        ("counts", "site,occasion,count\nA,1,2.5\n", "whole number"),
        ("sites", "site,wkt\nA,POINT (1 2)\n", "row 2: .* is not a polygon"),
    ],
)
def test_a_fault_names_the_file_row_and_cause(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, **{table: text})


@pytest.mark.parametrize(
    ("table", "text", "option", "answer", "column", "value"),
    [
        ("captures", "individual,date\n1,01/02/1970\n", "dates", "day-first", "time", 31),
        ("captures", "individual,date\n1,01/02/1970\n", "dates", "month-first", "time", 1),
        ("traps", "trap;x;y\nA;1,234;500\n", "decimal", "comma", "x", 1.234),
        ("traps", "trap;x;y\nA;1.234;500\n", "decimal", "comma", "x", 1234),
        ("traps", "trap,x,y\nA,10.1234,60.1234\n", "crs", "local", "x", 10.1234),
    ],
)
def test_an_ambiguity_is_asked_about_and_never_guessed(tmp_path, table, text, option, answer, column, value):
    with pytest.raises(Ambiguity, match=f"row 2: .* --{option} "):
        imported(tmp_path, **{table: text})
    assert imported(tmp_path, options={option: answer}, **{table: text})[0][table][column] == [value]


def test_a_companion_file_settles_the_order_of_dates(tmp_path):
    study, _ = imported(tmp_path, captures="individual,date\n1,01/02/1970\n", effort="trap,date\nA,01/13/1970\n")
    assert study["captures"]["time"] == [1]


@pytest.mark.parametrize(
    "text",
    [
        "2016-06-15",
        "2016/6/15",
        "15.06.16",
        "15 June 2016",
        "Wed, Jun 15th, 2016",
        "15-Jun-16",
        "15.vi.2016",
        "20160615",
        "42536",
        "15JUN2016",
    ],
)
def test_spellings_of_a_date(text):
    assert read_date(text, "day-first") == from_datetime(datetime(2016, 6, 15))


@pytest.mark.parametrize("text", ["2016-06-15T14:30:00Z", "2016-06-15 14:30+02:00", "15/6/2016 2:30 PM"])
def test_spellings_of_a_clock_time(text):
    assert read_date(text, "day-first") == from_datetime(datetime(2016, 6, 15, 14, 30))


@pytest.mark.parametrize("text", ["-9.5125", "-9,5125", "9.5125°S", "S 9 30.75", "9°30'45\"S", "-9:30:45"])
def test_spellings_of_a_latitude(text):
    assert read_angle(text, "NS") == pytest.approx(-9.5125)
    assert read_angle("9°30'E", "NS") is None


def test_a_date_in_three_columns_is_not_taken_for_a_day_number(tmp_path):
    study, _ = imported(tmp_path, captures="individual,year,month,day\n1,1970,2,1\n")
    assert (study.time_unit(), study["captures"]["time"]) == ("date", [31])


def test_covariates_are_spelt_plainly(tmp_path):
    for text in ('site,day,count,east,tag\nA,1,0,"425,000.5",007\n', "site;day;count;east;tag\nA;1;0;425 000,5;007\n"):
        counts = imported(tmp_path, counts=text)[0]["counts"]
        assert (counts["east"], counts["tag"]) == (["425000.5"], ["007"])


def test_one_stray_byte_does_not_spoil_a_utf8_file(tmp_path):
    study, notes = imported(tmp_path, traps="trap,x,y\nÄäö,1,2\n".encode() + b"\xe9,3,4\n")
    assert study["traps"]["trap"] == ["Ääö", "é"] and "row 3" in notes[0]


def test_a_missed_visit_is_not_a_zero(tmp_path):
    study, _ = imported(tmp_path, counts="site,occasion,count\nA,1,NA\nA,2,0\nA,3,\n")
    assert study["counts"]["count"] == [None, 0, None]


def test_unmarked_rows_are_counted_and_a_second_import_adds_nothing(tmp_path):
    text = "Ring,day,trap\n1,1,A\n,1,A\n1,1,A\n"
    study, notes = imported(tmp_path, captures=text)
    assert notes == ["captures.csv: 1 row with no mark, left out: 3."]
    assert imported(tmp_path, study, captures=text + "2,1,A\n")[0]["captures"]["individual"] == ["1", "1", "2"]


def test_a_chosen_column_beats_the_guess_and_must_exist(tmp_path):
    text = "id,code,day\n1,x9,1\n"
    columns = imported(tmp_path, columns={"individual": "code"}, captures=text)[0]["captures"].columns
    assert (columns["individual"], columns["id"]) == (["x9"], ["1"])
    with pytest.raises(InputError, match=r"no column 'cod' .* Did you mean 'code'"):
        imported(tmp_path, columns={"individual": "cod"}, captures=text)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="more than 1 rows"):
        imported(tmp_path, traps=TRAPS)


cell = st.text("ab7 ,;\t\"'=+-@<>ñ漢\n", min_size=1, max_size=8).filter(
    lambda text: text == sheet.clean(text) and not is_missing(text)
)


@given(st.lists(st.tuples(cell, st.integers(0, 2 * 10**9), cell), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_any_text_survives_import_export_and_import(tmp_path_factory, rows, separator):
    folder, text = tmp_path_factory.mktemp("files"), io.StringIO()
    lines = [(name, to_datetime(second / 86400).isoformat(), species) for name, second, species in rows]
    csv.writer(text, delimiter=separator).writerows([("individual", "date", "species"), *lines])
    study, _ = imported(folder, captures=text.getvalue())
    assert study["captures"]["individual"] == [row[0] for row in rows]
    save_columns(outside_columns(study, "captures"), folder / "out.csv")
    with (folder / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(value.startswith(("=", "@")) for line in csv.reader(file) for value in line)
    assert (
        imported(folder, captures=(folder / "out.csv").read_bytes())[0]["captures"].columns == study["captures"].columns
    )


@given(st.text(',;"\n\r 01.-aN/:', max_size=40), st.sampled_from(DATA_TABLES))
def test_rubbish_is_read_or_refused_and_never_crashes(tmp_path_factory, text, table):
    header = "individual,trap,site,plot,habitat,x,y,date,count,wkt\n"
    try:
        study, _ = imported(tmp_path_factory.mktemp("files"), **{table: header + text})
    except InputError as error:
        assert f"{table}.csv" in str(error)
    else:
        assert len(study[table]) <= len(text)


@pytest.mark.parametrize(
    ("header", "cells", "mass", "is_noted"),
    [
        (";mass;heat", ";1,250;10,5", "1.25", False),
        (";mass;heat", ";1,250;10.5", "1250", False),
        (";mass;heat", ";1.250;10,5", "1250", False),
        (";mass;time", ";1,250;10.30", "1.25", True),
        (";mass", ";1,250", "1.25", True),
        (";mass", ";−1.5", "-1.5", False),
        ("\tmass\tcrew", "\t1.250\t1,2", "1.250", False),
        (";mass", ";1.250", "1.250", False),
        ("\tmass", "\t1,250", "1250", True),
    ],
)
def test_any_column_of_numbers_settles_a_covariates_mark_or_the_guess_is_named(tmp_path, header, cells, mass, is_noted):
    text = f"individual,date{header}\na,2024-06-01{cells}\n".replace(",date", header[0] + "date").replace(
        "a,2", f"a{header[0]}2"
    )
    study, notes = imported(tmp_path, captures=text)
    assert study["captures"]["mass"] == [mass] and any("decimal mark" in note for note in notes) == is_noted


def test_a_list_in_another_column_does_not_turn_a_point_into_thousands(tmp_path):
    assert imported(tmp_path, options={"crs": "local"}, traps='trap,x,y,crew\nA,1.234,0,"1,2"\n')[0]["traps"]["x"] == [
        1.234
    ]
