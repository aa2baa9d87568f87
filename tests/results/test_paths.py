import numpy as np
import pytest

from mrstudio.errors import InputError
from mrstudio.results.paths import fit_paths
from mrstudio.results.species import Species, species_from_file

TABLE = "species,a,a_se,b,b_se,cor:a:b\nw,1,0.1,2,0.2,0.5\nx,2,0.1,5,0.4,0\ny,4,0.3,7,0.5,\nz,9,0.4,12,1,-0.2\n"


def species(count, error, correlation=0.0, slope=0.6):
    rng, errors = np.random.default_rng(1), error**2 * np.array([[1, correlation], [correlation, 1]])
    truth = rng.multivariate_normal([0, 0], [[1, slope], [slope, 1]], count)
    means = truth + rng.multivariate_normal([0, 0], errors, count)
    return Species(list(map(str, range(count))), ["a", "b"], means, np.tile(errors, (count, 1, 1)))


def test_without_error_a_path_is_the_correlation():
    table = species(30, 1e-4)
    r, path = np.corrcoef(table.means.T)[0, 1], fit_paths(table, [("a", "b")]).paths["a", "b"]
    assert (path.coefficient, path.deviance) == pytest.approx((r, -30 * np.log(1 - r**2)), rel=1e-3)
    assert path.se == pytest.approx((1 - r**2) / 30**0.5, rel=0.05)


def test_correlated_error_is_not_taken_for_a_path():
    table = species(400, 1.0, 0.8, slope=0)
    path = fit_paths(table, [("a", "b")]).paths["a", "b"]
    assert np.corrcoef(table.means.T)[0, 1] > 0.3 and abs(path.coefficient) < 2.5 * path.se < 0.3


def test_the_bootstrap_agrees_with_the_likelihood_ratio_for_many_species():
    path = fit_paths(species(60, 0.3, slope=0.15), [("a", "b")], 100).paths["a", "b"]
    assert path.p_bootstrap == pytest.approx(path.p, abs=0.1)


@pytest.mark.parametrize(("arrows", "words"), [(["ab", "ba"], "cycle"), (["aa"], "cycle"), (["ac"], "no variable 'c'")])
def test_impossible_arrows_are_refused(arrows, words):
    with pytest.raises(InputError, match=words):
        fit_paths(species(10, 0.1), list(map(tuple, arrows)))


def test_a_table_reads_the_same_with_decimal_commas(tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    (tmp_path / "b.csv").write_bytes(TABLE.replace(",", ";").replace(".", ",").encode("utf-16"))
    assert species_from_file(tmp_path / "a.csv").to_text() == species_from_file(tmp_path / "b.csv").to_text()


@pytest.mark.parametrize(
    ("old", "new"), [("x,2,", "x,-2,"), ("x,2,0.1", "x,2,-0.1"), ("0.4,0\n", "0.4,1.5\n"), ("x,2,", "x,,")]
)
def test_a_bad_cell_is_named(tmp_path, old, new):
    (tmp_path / "a.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(InputError, match=r"a\.csv, row 3"):
        species_from_file(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "header", ["species,a,a SE,b,b (se),cor a b", "species,a,se.a,b,b.se,cor.a.b", "species,a,a_se,b,b_se,corr:a:b"]
)
def test_errors_are_found_however_their_columns_are_spelt(tmp_path, header):
    (tmp_path / "a.csv").write_text(TABLE)
    (tmp_path / "b.csv").write_text(header + TABLE[TABLE.index("\n") :])
    assert species_from_file(tmp_path / "a.csv").to_text() == species_from_file(tmp_path / "b.csv").to_text()


def test_values_with_no_error_are_said_to_be_taken_as_exact():
    assert "'a' and 'b', so" in fit_paths(species(10, 0), [("a", "b")]).warnings[-1]


def read(folder, text):
    (folder / "a.csv").write_text(text)
    return species_from_file(folder / "a.csv")


def test_one_number_settles_the_decimal_mark_of_the_whole_table(tmp_path):
    found = read(tmp_path, "species;a;a_se;b\nx;1,250;0,1;2\ny;2,500;0;3\n")
    assert np.exp(found.means[1]) == pytest.approx([2.5, 3])


def test_a_variable_whose_name_ends_in_se_is_not_an_error(tmp_path):
    assert read(tmp_path, "species,do,do_se,dose,dose_se\nx,1,0.1,2,0.1\n").variables == ["do", "dose"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("species,a,b\nx,1,2\ny,2,3\nx,1,2\n", "row 4: it repeats row 2"),
        ("species,a,b,cor:a:b,cor:b:a\nx,1,2,0.1,0.1\ny,2,3,0.1,0.2\n", "row 3: 'cor:b:a' differs"),
    ],
)
def test_repeats_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_whatever_was_assumed_or_ignored_is_said(tmp_path):
    rows = (f"s{k},{k + 1},{k % 3 + 1},{k % 4 + 1},{'NA' if k else 0.2},1\n" for k in range(9))
    table = read(tmp_path, "species,a,b,c,cor:a:b,cov:b:c\n" + "".join(rows))
    kept = species_from_file(tmp_path / "a.csv", "abc")
    said = " ".join(fit_paths(Species.from_text(kept.to_text()), [("a", "b")]).warnings)
    assert all(words in said for words in ("In 8 rows, 'cor:a:b' is empty", "'cov:b:c' was not used", "touches 'c'"))
    assert table.variables == ["a", "b", "c"]
