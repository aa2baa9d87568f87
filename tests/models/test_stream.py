import numpy as np
import pytest
from scipy import stats

from mrstudio.errors import InputError
from mrstudio.models.stream.simulator import Kernel, simulate_recaptures
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table
from tests.samples import codes, example, fitted, height, imported, missed

HEAD = "individual,release,recapture,reach_length,section_length,days\n"
FISH = HEAD + "a,50,50,200,20,30\nb,50,130,200,20,60\nc,190,,200,20,90\n"
LAPLACE = stats.laplace(scale=40).cdf
KERNELS = {
    "laplace": ({}, LAPLACE),
    "normal": ({}, stats.norm(scale=40).cdf),
    "student-t": ({"freedom": 2.5}, stats.t(2.5, scale=40).cdf),
    "mixture": ({"mobile_extra": 4, "mobile_share": 0.3}, lambda x: 0.7 * LAPLACE(x) + 0.3 * LAPLACE(x / 5)),
}


def moves(scale, chance=0.6, kernel=Kernel(), count=3000, reach=600, **columns):  # noqa: B008
    rng = np.random.default_rng(1)
    release = rng.integers(reach // 20, size=count) * 20 + 10.0
    found = simulate_recaptures(release, reach, 20, scale, chance, kernel, rng)
    table = {
        "individual": np.arange(count).astype(str),
        "release": release,
        "recapture": np.where(np.isnan(found), None, found),
    }
    table |= {"reach_length": [1.0 * reach] * count, "section_length": [20.0] * count, **columns}
    return Contents.empty().after(Changes("").write(Table.new("movements", table)))


@pytest.mark.parametrize("kernel", KERNELS)
def test_each_kernel_gives_the_chances_of_its_distribution(tmp_path, kernel):
    shape, below = KERNELS[kernel]
    chances = [0.6 * (below(10) - below(-10)), 0.6 * (below(90) - below(70)), 1 - 0.6 * (below(10) - below(-190))]
    found = height(
        imported(tmp_path, movements=FISH)[0], "stream", {"distance": 40, "recapture": 0.6, **shape}, kernel=kernel
    )
    assert found == pytest.approx(np.log(chances).sum(), abs=1e-9)


def test_the_other_likelihoods_and_unequal_intervals(tmp_path):
    study, at = imported(tmp_path, movements=FISH)[0], {"distance": 40, "recapture": 0.6}
    densities = stats.laplace(scale=40).logpdf([0, 80]).sum()
    assert height(study, "stream", at, likelihood="published") == pytest.approx(height(study, "stream", at) + densities)
    assert height(study, "stream", {"distance": 40}, likelihood="naive") == pytest.approx(densities)
    stays = np.diff(stats.laplace(scale=np.array([[20], [40], [60]])).cdf([[-10, 10], [70, 90], [-190, 10]]))[:, 0]
    found = 0.5 * 0.8 ** np.array([0.5, 1, 1.5]) * stays
    wanted = np.log([*found[:2], 1 - found[2]]).sum()
    assert height(study, "stream", {"distance": 40, "survival": 0.8}, per_days=60, detection=0.5) == pytest.approx(
        wanted
    )


def test_captures_are_paired_from_each_survey_to_the_next_of_their_reach(tmp_path):
    captures = """individual,date,position,reach,fate
a,2024-05-01,43,up,
b,2024-05-02,12,up,
c,2024-05-02,99,up,dead
a,2024-06-01,200,up,
a,2024-06-02,7,up,
b,2024-07-01,31,up,
d,2024-05-15,5,down,
d,2024-07-14,65,down,
"""
    request = Request("stream", settings={"reach_length": "up=200,down=100", "section_length": "20"})
    pairs = request.prepare(imported(tmp_path, captures=captures)[0]).moves
    found = np.column_stack([pairs.release, np.nan_to_num(pairs.recapture, nan=-1), pairs.reach_length, pairs.days])
    assert sorted(found.tolist()) == [[10, -1, 200, 30], [10, 70, 100, 60], [50, 190, 200, 31], [190, -1, 200, 30]]


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        ("d,50,230,200,20,30\n", {}, "movements.csv, row 5.*outside the reach"),
        ("d,50,70,200,20,\n", {"per_days": 60}, "movements.csv, row 5"),
        ("", {"distance": "wieght"}, "names 'wieght'"),
    ],
)
def test_faults_are_named(tmp_path, rows, settings, words):
    with pytest.raises(InputError, match=words):
        fitted(imported(tmp_path, movements=FISH + rows)[0], "stream", **settings)


def test_only_the_exact_likelihood_recovers_a_long_distance():
    study = moves(150.0, reach=500)
    exact, *others = (fitted(study, "stream", likelihood=name) for name in ("exact", "published", "naive"))
    assert not missed(exact, {"distance": 150, "recapture": 0.6}) and "short-reach" in codes(exact)
    assert all(fit.intervals["distance"][2] < 135 and "biased-likelihood" in codes(fit) for fit in others)


@pytest.mark.parametrize("kernel", ["normal", "student-t", "mixture"])
def test_each_kernel_is_recovered(kernel):
    shape = KERNELS[kernel][0]
    fit = fitted(moves(25.0, kernel=Kernel(kernel, **shape), count=6000, reach=1000), "stream", kernel=kernel)
    assert not missed(fit, {"distance": 25, "recapture": 0.6, **shape})


@pytest.mark.parametrize("method", ["ml", "bayes"])
def test_covariates_and_a_random_effect_are_recovered(method):
    rng, group = np.random.default_rng(2), np.arange(1500) % 15
    size, effects = rng.choice([6.0, 9, 12, 15], 1500), 0.8 * stats.norm.ppf((np.arange(15) + 0.5) / 15)
    study = moves(
        np.exp(2 + 0.2 * size),
        stats.logistic.cdf(effects[group]),
        count=1500,
        reach=1000,
        size=size.astype(str),
        crew=group.astype(str),
    )
    fit = fitted(study, "stream", method, distance="size", recapture="(1|crew)")
    spread = next(name for name in fit.estimates if "sd" in name)
    assert not missed(fit, {"distance:intercept": 2, "distance:size": 0.2, spread: 0.8}) and not codes(fit)


def test_known_detection_splits_off_survival():
    assert not missed(fitted(example("stream"), "stream", distance="size", detection=0.6), {"survival": 0.75})


def test_fish_that_never_move_set_no_scale():
    assert "distance" in fitted(moves(0.01, count=100), "stream").unsettled


def test_a_short_last_section_has_its_own_width(tmp_path):
    study = imported(tmp_path, movements=HEAD + "a,250,305,310,20,30\n")[0]
    found = height(study, "stream", {"distance": 40, "recapture": 0.6})
    assert found == pytest.approx(np.log(0.6 * (LAPLACE(60) - LAPLACE(50))))
    assert "check-the-sections" not in codes(Request("stream").prepare(study))


def test_a_covariate_with_a_comma_in_it_is_not_guessed_at():
    with pytest.raises(InputError, match="mass is '1,250'"):
        Request("stream", settings={"distance": "mass"}).prepare(moves(50, count=4, mass=["2", "1,250", "3", "4"]))
