import zipfile
from datetime import datetime

import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from mrstudio import InputError, Study
from tests.samples import write_files

TRAPS = "trap,x,y\nA,0,0\nB,50,0\n"


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "a.mrstudy", create=True)


def rows_of(study, table, *columns):
    found = study.table(table)
    return sorted(zip(*(found[name] for name in columns), strict=True))


def write_book(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def test_a_workbook_gives_the_sheet_that_suits_with_its_dates_and_long_tags(study, tmp_path):
    field = [["Season 2024"], [], ["Tag", "Date", "Trap"]]
    field += [[985121012345678, datetime(2024, 2, 1), "A"], ["007", datetime(2024, 2, 3, 9, 30), "B"]]
    book = write_book(tmp_path / "b.xlsx", Notes=[["Read me"]], Field=field, Traps=[["trap", "x", "y"], ["A", 0, 1.5]])
    study.import_files(captures=book, traps=book)
    assert rows_of(study, "captures", "individual", "date") == [
        ("007", "2024-02-03 09:30"),
        ("985121012345678", "2024-02-01"),
    ]
    assert study.table("traps") == {"trap": ["A"], "x": [0], "y": [1.5]}


def test_a_choice_of_sheets_is_asked_and_a_spoilt_tag_is_refused(study, tmp_path):
    header = ["individual", "day", "trap"]
    book = write_book(tmp_path / "b.xlsx", May=[header, ["1", 1, "A"]], June=[header, [98512101234567891, 2, "A"]])
    with pytest.raises(InputError, match=r"several sheets.*'May' and 'June'"):
        study.import_files(captures=book)
    with pytest.raises(InputError, match="sheet June, row 2"):
        study.import_files(captures=book, layer="June")
    study.import_files(captures=book, layer="May")
    assert study.table("captures")["individual"] == ["1"]


def test_an_old_excel_workbook(study, tmp_path):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yy")
    sheet = book.add_sheet("Captures")
    for column, (header, value) in enumerate({"individual": "007", "date": 45444, "mass": 1.25}.items()):
        sheet.write(0, column, header)
        sheet.write(1, column, value, *[as_date] * (header == "date"))
    book.save(tmp_path / "old.xls")
    study.import_files(captures=tmp_path / "old.xls")
    assert study.table("captures") == {"individual": ["007"], "date": ["2024-06-01"], "mass": ["1.25"]}


def test_an_open_document_spreadsheet(study, tmp_path):
    def cells(*texts):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, texts))}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "traps.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="One">{cells("trap", "x", "y")}{cells("01", "2", "3")}</table:table>'
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    study.import_files(traps=tmp_path / "traps.ods")
    assert study.table("traps") == {"trap": ["01"], "x": [2], "y": [3]}


def test_excel_gets_text_as_text_and_gives_it_back(study, tmp_path):
    study.import_files(
        **write_files(tmp_path, traps=TRAPS, captures="individual,date,trap,note\n007,2024-05-01,A,=1+1\n")
    )
    study.export("all", book := tmp_path / "out.xlsx")
    with zipfile.ZipFile(book) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    again = Study(tmp_path / "b.mrstudy", create=True)
    again.import_files(traps=book, captures=book)
    assert again.table("captures") == study.table("captures") and again.table("captures")["note"] == ["=1+1"]


@pytest.mark.parametrize(
    ("table", "text", "columns", "rows"),
    [
        ("captures", "id,1,2,3\n07,A,0,B\n", ("individual", "occasion", "trap"), [("07", 1, "A"), ("07", 3, "B")]),
        ("captures", "id,ch\n07,011\n", ("individual", "occasion"), [("07", 2), ("07", 3)]),
        (
            "effort",
            "trap,2024-05-01,2024-05-02\nA,1,0\nB,,x\n",
            ("trap", "date", "effort"),
            [("A", "2024-05-01", 1), ("A", "2024-05-02", 0), ("B", "2024-05-02", 1)],
        ),
        ("counts", "site,week1,week2,week3\nS,0,NA,4\n", ("site", "occasion", "count"), [("S", 1, 0), ("S", 3, 4)]),
    ],
)
def test_wide_tables_are_made_long(study, tmp_path, table, text, columns, rows):
    study.import_files(**write_files(tmp_path, traps=TRAPS, **{table: text}))
    assert [row for row in rows_of(study, table, *columns) if None not in row] == rows


def test_histories_with_frequencies_and_losses(study, tmp_path):
    study.import_files(**write_files(tmp_path, captures="ch,freq,sex\n0101,30,M\n1100,-1,F\n"))
    assert (study.summary()["individuals"], study.summary()["captures"]) == (31, 62)
    assert rows_of(study, "captures", "sex", "occasion", "fate")[:2] == [("F", 1, None), ("F", 2, "not released")]


def test_effort_in_words(study, tmp_path):
    study.import_files(**write_files(tmp_path, effort="trap,day,open\nA,1,Yes\nA,2,no\n"))
    assert study.table("effort")["effort"] == [1, 0]


def test_a_row_with_no_place_or_with_changed_values_is_pointed_out(study, tmp_path):
    notes = study.import_files(**write_files(tmp_path, captures="id,day,trap\n1,1,A\n2,1,\n"))
    notes += study.import_files(**write_files(tmp_path, captures="id,day,trap\n1,1,A\n2,1,B\n"))
    assert "1 row with no place" in notes[0] and "row 3: the study already has '2'" in " ".join(notes)


def test_a_repeated_comment_does_not_cost_other_histories_their_marks(study, tmp_path):
    study.import_files(**write_files(tmp_path, mark="/* ok */ 10 1;\n/* ok */ 10 1;\n01 1; /* R7 */\n"))
    assert study.table("captures")["individual"] == ["mark-1", "mark-2", "R7"]


def test_visits_supply_the_zeros(study, tmp_path):
    study.import_files(**write_files(tmp_path, counts="site,week,count\nS,2,5\n", visits="site,week\nS,1\nS,2\nT,2\n"))
    assert rows_of(study, "counts", "site", "occasion", "count") == [("S", 1, 0), ("S", 2, 5), ("T", 2, 0)]


def test_recaptures_in_their_own_file_find_their_marks(study, tmp_path):
    files = write_files(tmp_path, captures="id,day,trap\n117,1,A\n20,1,A\n", recaptures="id,day,trap\n00117_r,2,B\n")
    assert "'00117_r' is '117'" in " ".join(study.import_files(**files))
    assert rows_of(study, "captures", "individual", "event") == [("117", "mark"), ("117", "recapture"), ("20", "mark")]


def test_secr_files(study, tmp_path):
    traps, captures = (
        "# id x y usage\nA 0 0 110\nB 50 0 111\n",
        "# Session ID Occasion Detector sex\n1 07 1 A F\n1 07 -3 B F\n",
    )
    study.import_files(**write_files(tmp_path, secr_traps=traps, secr_captures=captures))
    assert rows_of(study, "captures", "occasion", "trap", "sex", "fate") == [
        (1, "A", "F", None),
        (3, "B", "F", "not released"),
    ]
    assert [row for row in rows_of(study, "effort", "trap", "occasion", "effort") if not row[2]] == [("A", 3, 0)]


def test_mark_files_with_groups_losses_and_covariates(study, tmp_path):
    files = write_files(tmp_path, mark="/* dipper */\n/* R1 */ 1010 1 0 9.5;\n0110 0 -2 8;\n")
    with pytest.raises(InputError, match=r"row 2.*how many are groups"):
        study.import_files(**files)
    study.import_files(**files, mark_groups=["male", "female"])
    assert rows_of(study, "captures", "individual", "occasion", "sex", "covariate1")[:2] == [
        ("R1", 1, "male", "9.5"),
        ("R1", 3, "male", "9.5"),
    ]
    study.export("mark", tmp_path / "out.inp")
    assert (tmp_path / "out.inp").read_text().splitlines()[1:3] == [
        "/* R1 */ 1010 1 0 9.5;",
        "/* mark-2-1 */ 0110 0 -1 8;",
    ]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("mark", "101 1;\n11 1;\n", "row 2.*not a history of 3"),
        ("mark", "101 1;\n110 1\n", "row 2.*semicolon"),
        ("mark", "/* known fate */\n1010 1;\n", "live-dead"),
        ("secr_captures", "1 a 0 A\n", "row 1.*occasion from 1"),
        ("secr_traps", "A 0 0 11\nB 1 1 111\n", "row 1.*usage has 2"),
    ],
)
def test_faults_in_other_programs_files_are_named(study, tmp_path, kind, text, message):
    with pytest.raises(InputError, match=message):
        study.import_files(**write_files(tmp_path, **{kind: text}))


@settings(max_examples=15)
@given(
    st.dictionaries(
        st.tuples(st.sampled_from(["007", "7", "x-1"]), st.integers(1, 5)), st.sampled_from("AB"), min_size=1
    )
)
def test_captures_survive_secr_and_mark(tmp_path_factory, caught):
    folder = tmp_path_factory.mktemp("trip")
    study, from_secr, from_mark = (Study(folder / f"{name}.mrstudy", create=True) for name in "abc")
    captures = "individual,occasion,trap\n" + "".join(
        f"{mark},{time},{trap}\n" for (mark, time), trap in caught.items()
    )
    effort = "trap,occasion\n" + "".join(f"{trap},{time}\n" for trap in "AB" for time in range(1, 6))
    study.import_files(**write_files(folder, traps=TRAPS, effort=effort, captures=captures))
    for kind in ("secr-traps", "secr-captures", "mark"):
        study.export(kind, folder / kind)
    from_secr.import_files(secr_traps=folder / "secr-traps", secr_captures=folder / "secr-captures")
    from_mark.import_files(mark=folder / "mark")
    assert rows_of(from_secr, "captures", "individual", "occasion", "trap") == sorted(
        (*key, trap) for key, trap in caught.items()
    )
    assert rows_of(from_mark, "captures", "individual", "occasion") == sorted(caught)
