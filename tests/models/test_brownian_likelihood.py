import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mrstudio.models.brownian import cells
from mrstudio.models.brownian.lags import find_panels
from mrstudio.models.brownian.likelihood import BrownianLikelihood
from mrstudio.models.brownian.simulator import simulate_captures
from mrstudio.models.brownian.trapping import Trapping

NO_RELEASES = np.empty((0, 2), np.int64)


def random_design(seed, checks=7):
    """Overlapping discs, closed traps and uneven times."""
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.choice([1, 1, 2, 5], checks) if seed % 2 else rng.uniform(0.5, 3, checks)).astype(float)
    is_open = rng.random((checks, 5)) < 0.75
    is_open[0] = is_open[:, 0] = True
    values = np.array([rng.uniform(15, 70), rng.uniform(2, 40), rng.uniform(10, 40)])
    return times, rng.uniform(0, 130, (5, 2)), is_open, values


def outcome_chances(times, traps, is_open, values):
    """Of each next capture after a release at the first trap and check, and of none."""
    ends = np.argwhere(is_open)[len(traps) :]
    data = Trapping(times, traps, is_open, np.hstack([ends * 0, ends]), np.array([[0, 0]]))
    return ends, np.exp(BrownianLikelihood(data).refined().pointwise(values))


@given(st.integers(0, 10_000), st.sampled_from([3, 7, 30]))
@settings(max_examples=25)
def test_the_outcomes_of_a_release_sum_to_one(seed, checks):
    assert outcome_chances(*random_design(seed, checks))[1].sum() == pytest.approx(1, abs=5e-4)


@pytest.mark.parametrize("seed", range(4))
def test_chances_match_the_simulator(seed):
    times, traps, is_open, values = random_design(seed, checks=14)
    ends, chances = outcome_chances(times, traps, is_open, values)
    count = 200_000
    rows = simulate_captures(times, traps, is_open, np.zeros((count, 2), int), values, np.random.default_rng(seed))
    again = rows[rows[:, 1] > 0]
    first = again[np.unique(again[:, 0], return_index=True)[1], 1:]
    seen = np.array([*((first == end).all(axis=1).sum() for end in ends), count - len(first)])
    assert np.abs((seen - count * chances) / np.sqrt(count * chances + 1)).max() < 4


@pytest.mark.parametrize("distance", [1, 60, 300, 900])
def test_one_step_follows_the_rice_distribution_even_far_in_the_tail(distance):
    traps, is_open = np.array([[0.0, 0], [distance, 0]]), np.array([[True, False], [False, True]])
    data = Trapping(np.array([0.0, 2.0]), traps, is_open, np.array([[0, 0, 1, 1]]), NO_RELEASES)
    spread, radii = 35 * np.sqrt(2), np.linspace(0, 45, 20_001)
    expected = np.log(np.trapezoid(stats.rice.pdf(radii, distance / spread, scale=spread), radii)) - 2 / 10
    assert BrownianLikelihood(data)(np.array([35.0, 10, 45])) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("spreads", [3, 4.8, 5.5, 7, 15])
def test_a_long_move_past_other_traps_matches_weighted_bridges(spreads):
    sigma, radius, rng = 30.0, 25.0, np.random.default_rng(1)
    length = spreads * sigma * np.sqrt(3) + radius
    traps = np.array([[0, 0], [length / 3, 10], [length * 0.62, -15], [length, 0]])
    data = Trapping(np.arange(4.0), traps, np.ones((4, 4), bool), np.array([[0, 0, 3, 3]]), NO_RELEASES)
    offsets = rng.uniform(-radius, radius, (400_000, 2))
    end = traps[3] + offsets
    weights = (np.hypot(*offsets.T) < radius) * np.exp(-(end**2).sum(axis=1) / (6 * sigma**2)) / (6 * np.pi * sigma**2)
    weights *= np.linalg.norm(end[:, None] - traps, axis=2).argmin(axis=1) == 3
    position = np.zeros_like(end)
    for left in (3, 2):
        position += (end - position) / left + rng.normal(0, sigma * np.sqrt(1 - 1 / left), end.shape)
        weights *= np.linalg.norm(position[:, None] - traps, axis=2).min(axis=1) > radius
    values = np.array([sigma, 1e6, radius])
    found = BrownianLikelihood(data).best_value(values, None)[0]
    assert found == pytest.approx(np.log(weights.mean() * 4 * radius**2), abs=0.06)


def test_error_falls_with_each_refinement():
    times, traps, is_open, _ = random_design(3)
    ends = np.argwhere(is_open)[5:]
    likelihood, found = (
        BrownianLikelihood(Trapping(times, traps, is_open, np.hstack([ends * 0, ends]), NO_RELEASES)),
        [],
    )
    while likelihood:
        found.append(likelihood.pointwise(np.array([35.0, 10, 35])))
        likelihood = likelihood.refined()
    errors = [np.abs(terms - found[-1]).max() for terms in found[:-1]]
    assert errors[0] < 0.05 and errors[-1] < errors[0] / 100


def test_wild_values_get_a_finite_answer():
    times, traps, is_open, _ = random_design(1)
    data = Trapping(times, traps, is_open, np.array([[0, 1, 4, 0], [1, 0, 2, 0]]), np.array([[0, 0]]))
    for values in itertools.product([0, 1e-4, 30, 1e6, np.inf], repeat=3):
        assert -np.inf < BrownianLikelihood(data)(np.array(values, float)) <= 0


def test_shared_passes_give_what_separate_ones_do():
    times, traps, is_open = np.arange(12.0), np.array([[0.0, 0], [70, 0]]), np.ones((12, 2), bool)
    is_open[7, 1] = False
    moves = np.array([[0, 0, 5, 1], [1, 0, 4, 0], [3, 0, 8, 1], [4, 0, 8, 1], [8, 0, 11, 0], [0, 1, 3, 0]])
    values = np.array([40.0, 9, 25])

    def terms(recaptures):
        return BrownianLikelihood(Trapping(times, traps, is_open, recaptures, NO_RELEASES)).refined().pointwise(values)

    assert terms(moves) == pytest.approx([terms(move[None])[0] for move in moves], abs=1e-6)


@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=2, max_size=8, unique=True), st.floats(0.3, 20)
)
def test_cells_tile_the_union_of_the_discs(points, radius):
    traps = np.array(points, float)
    found = cells.find_cells(
        traps, np.ones((1, len(traps)), bool), np.transpose(np.triu_indices(len(traps), 1)), radius
    )
    area = cells.mass_matrices(found, radius, 2)[found.shape[0], 0, 0].sum() * np.pi * radius**2
    assert area == pytest.approx(
        shapely.union_all(shapely.buffer(shapely.points(traps), radius, quad_segs=256)).area, rel=1e-4
    )


@given(st.lists(st.sampled_from([1, 1, 2, 30, 0.5, 1 / 3, 0.37, 365.25]), min_size=1, max_size=40))
def test_every_lag_falls_in_a_panel_and_an_exact_panel_is_met_once(gaps):
    times = np.cumsum([0.0, *gaps])
    panels = find_panels(times, 2.0)
    for check in range(len(times) - 1):
        lags = times[check + 1 :] - times[check]
        index = np.searchsorted(panels.longest, lags)
        assert (lags >= panels.shortest[index] - 1e-6).all()
        assert np.bincount(index[panels.node_count[index] == 1], minlength=1).max() <= 1
