import numpy as np
import pytest

from mrstudio import InputError
from mrstudio.results.request import Request
from tests.samples import imported

TRAPS = "trap,x,y\nA,0,0\nB,100,0\n"
EFFORT = "trap,day,effort\nA,1,1\nB,1,1\nA,2,1\nB,2,0\nA,4,1\nB,4,1\n"
CAPTURES = "individual,day,trap,fate\n1,1,A,\n1,4,B,\n2,2,A,\n"


def prepare(folder, settings=None, where=None, **texts):
    texts = {"traps": TRAPS, "effort": EFFORT, "captures": CAPTURES} | texts
    study, _ = imported(folder, **{table: text for table, text in texts.items() if text})
    return Request("brownian", where=where or {}, settings=settings or {}).prepare(study)


def codes(problem):
    return [warning.code for warning in problem.warnings if warning.code != "few-recaptures"]


def test_records_become_releases(tmp_path):
    problem = prepare(tmp_path)
    assert problem.data.times.tolist() == [0, 1, 3]
    assert problem.data.is_open.tolist() == [[True, True], [True, False], [True, True]]
    assert problem.data.recaptures.tolist() == [[0, 0, 2, 1]]
    assert problem.data.last_releases.tolist() == [[1, 0], [2, 1]]
    assert codes(problem) == []


def test_an_animal_that_is_not_released_has_no_last_release(tmp_path):
    data = prepare(tmp_path, captures="individual,day,trap,fate\n1,1,A,released\n1,4,B,Dead\n2,2,A,not_released\n").data
    assert (len(data.recaptures), len(data.last_releases)) == (1, 0)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3,2,B,", "row 5: '3' was caught at trap 'B' on day 2, when the effort table has it closed"),
        ("3,3,A,", "row 5: .* on day 3, when the effort table has it closed"),
        ("3,1,a,", "row 5: .* no such trap. Did you mean 'A'"),
        ("3,1,,", "row 5: .* not at a trap"),
        ("3,1,A,sleepy", "row 5: .* fate 'sleepy'"),
        ("3,1,A,dead\n3,2,A,", "row 6: .* after it was 'dead'"),
    ],
)
def test_a_doubtful_capture_is_named_or_left_out_on_request(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        prepare(tmp_path, captures=CAPTURES + row)
    problem = prepare(tmp_path, {"doubtful": "leave-out"}, captures=CAPTURES + row)
    assert codes(problem) == ["records-left-out"]
    assert problem.fingerprint == prepare(tmp_path).fingerprint


def test_data_that_cannot_support_a_fit_say_why(tmp_path):
    with pytest.raises(InputError, match="no recaptures among the 2 individuals"):
        prepare(tmp_path, captures="individual,day,trap\n1,1,A\n2,2,A\n").check_fittable()
    with pytest.raises(InputError, match="open on 1 occasion"):
        prepare(tmp_path, effort="", captures="individual,day,trap\n1,1,A\n2,1,B\n")
    with pytest.raises(InputError, match="needs traps"):
        prepare(tmp_path, traps="")


def test_a_repeat_on_one_occasion_is_left_out_with_a_warning(tmp_path):
    problem = prepare(tmp_path, captures=CAPTURES + "1,1,A,\n")
    assert (codes(problem), problem.fingerprint) == (["records-left-out"], prepare(tmp_path).fingerprint)


def test_assumed_effort_comes_from_every_species(tmp_path):
    captures = "individual,day,trap,species\n1,1,A,x\n1,4,B,x\n2,2,A,y\n"
    problem = prepare(tmp_path, where={"species": ["x"]}, effort="", captures=captures)
    assert (problem.data.times.tolist(), codes(problem)) == ([0, 1, 3], ["effort-assumed"])
    assert "species-pooled" in codes(prepare(tmp_path, captures=captures))


def test_traps_at_one_spot_count_as_one_and_coordinates_find_their_trap(tmp_path):
    captures = "individual,day,trap,x,y\n1,1,A2,,\n1,4,,100.2,0\n2,2,A,,\n"
    assert prepare(tmp_path, traps=TRAPS + "A2,0,0\n", captures=captures).fingerprint == prepare(tmp_path).fingerprint


def test_clock_times(tmp_path):
    captures = "individual,date,trap\n1,2024-05-01 08:12,A\n2,2024-05-01 08:31,B\n1,2024-05-02 17:40,B\n"

    def times(effort, **settings):
        return prepare(tmp_path, settings, captures=captures, effort=effort and "trap,date\n" + effort).data.times * 24

    def checks(*clocks):
        return "".join(
            f"{trap},2024-05-0{day} {clock}\n" for day in (1, 2) for trap, clock in zip("ABAB", clocks, strict=False)
        )

    assert times("") == pytest.approx([0, 24])
    assert times(checks("", "")) == pytest.approx([0, 24])
    assert times(checks("08:00", "08:00", "18:00", "18:00")) == pytest.approx([0, 10, 24, 34], abs=1e-3)
    assert times(checks("08:10", "08:30", "17:10", "17:30")) == pytest.approx([0, 9, 24, 33], abs=1e-3)
    assert len(times(checks("08:10", "08:30"), times="exact")) == 4


def test_occasions_and_years_become_days(tmp_path):
    texts = {"effort": EFFORT, "captures": CAPTURES}
    for unit, settings, days in (("occasion", {"occasion_days": "7"}, 7), ("year", {}, 365.25)):
        data = prepare(tmp_path, settings, **{table: text.replace("day", unit) for table, text in texts.items()}).data
        assert data.times == pytest.approx(np.array([0, 1, 3]) * days)
