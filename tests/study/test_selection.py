import pytest

from mrstudio import InputError
from mrstudio.study.selection import selected_rows
from tests.samples import imported

CAPTURES = "individual,day,trap,species,sex\n1,2,A,,\n1,1,A,Alpha,f\n2,1,A,Beta,f\n3,1,A,Alpha,m\n"


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"species": ["Alpha"]}, [0, 1, 3]),
        ({"Species": ["Alpha"], "sex": ["f"]}, [0, 1]),
        ({"species": ["Alpha", "Beta"], "sex": ["f"]}, [0, 1, 2]),
        ({"day": ["1"]}, [0, 1, 2, 3]),
    ],
)
def test_whole_individuals_are_selected(tmp_path, where, rows):
    assert selected_rows(imported(tmp_path, captures=CAPTURES)[0], "captures", where) == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"species": ["alpha"]}, "Did you mean 'Alpha'"),
        ({"kind": ["x"]}, "no column 'kind'"),
        ({"species": ["Beta"], "sex": ["m"]}, "all of"),
    ],
)
def test_an_empty_subset_is_explained(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        selected_rows(imported(tmp_path, captures=CAPTURES)[0], "captures", where)
