import pytest

from mrstudio.study.checks.study import find_problems, fix
from tests.samples import imported, trapping_study

TRAPS = "trap,x,y\nNorth1,0,0\nNorth2,50,0\nFar,90000,0\n"
EFFORT = "trap,day,effort\n" + "".join(
    f"{trap},{day},{int((trap, day) != ('North2', 3))}\n" for trap in ("North1", "North2", "Far") for day in range(1, 6)
)
HEADER = "individual,day,trap,species,sex,fate,event\n"
USUAL_MOVES = "".join(f"m{k},1,North1\nm{k},2,North2\n" for k in range(12))


def problems_in(folder, rows, header=HEADER):
    study = imported(folder, traps=TRAPS, effort=EFFORT, captures=header + rows)[0]
    return study, find_problems(study)


def test_clean_data_have_no_problems():
    assert find_problems(trapping_study()) == []


@pytest.mark.parametrize(
    ("rows", "code", "row"),
    [
        ("a,1,Nowhere\n", "unknown-trap", 2),
        ("a,1,North1\nb,1,\n", "no-place", 3),
        ("a,1,North1,,male\nb,1,North1,,male\nc,1,North1,,female\nd,1,North1,,m\n", "similar-names", 5),
        ("a,1,North1\na,3,North2\n", "closed", 3),
        ("a,1,North1\nb,1,North1\na,1,North2\n", "repeat", 4),
        ("a,1,North1,,,,recapture\na,2,North1,,,,mark\n", "before-marking", 2),
        ("a,1,North1,,,,mark\na,2,North1,,,,mark\n", "mark-used-twice", 3),
        ("a,1,North1,,,,recapture\n", "never-marked", 2),
        ("a,1,North1,,,dead\na,2,North1\n", "after-death", 3),
        ("a,1,North1,Morpho\na,2,North1,Caligo\n", "species-changed", 3),
        ("a,1,North1,,female\na,2,North1,,unknown\na,4,North1,,male\n", "sex-changed", 4),
        (USUAL_MOVES + "a,1,North1\na,2,Far\n", "long-move", 27),
        ("a,1,North1,Morpho helenor\nb,1,North1,Morpho helenor\nc,1,North1,Morpho helenar\n", "similar-names", 4),
        ("a,1,North1\nb,1,North1\nc,1,North2\n" * 2, "batch-twice", 5),
    ],
)
def test_each_fault_is_found_once_at_its_row_and_the_record_is_kept(tmp_path, rows, code, row):
    study, (found,) = problems_in(tmp_path, rows)
    assert (found.code, found.where) == (code, f"captures.csv, row {row}")
    assert len(study["captures"]) == rows.count("\n")


def test_a_date_far_from_the_season_is_doubted(tmp_path):
    rows = "".join(f"m{k},2024-06-{k + 1:02d},North1\n" for k in range(20)) + "a,2014-06-05,North1\n"
    study = imported(tmp_path, traps=TRAPS, captures="individual,date,trap\n" + rows)[0]
    assert [(each.code, each.where) for each in find_problems(study)] == [("odd-date", "captures.csv, row 22")]


def test_a_misspelt_trap_can_be_put_right_in_one_step(tmp_path):
    study, (found,) = problems_in(tmp_path, "a,1,north 1\nb,2,north 1\n")
    mended = study.after(fix(study, found))
    assert mended["captures"]["trap"] == ["North1", "North1"] and find_problems(mended) == []
