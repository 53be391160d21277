import math

import numpy as np
import pytest
from scipy import stats

from app.solvers.demand import Discrete, NegativeBinomial, Normal, Poisson
from app.solvers.demand.fitting import fit_history
from app.solvers.demand.intermittent import estimate_chance


def pmf_of(history):
    return fit_history(list(history)).distribution.pmf


def doubts(history):
    return [code for code, _ in fit_history(history).doubts]


SOURCES = {
    "poisson": lambda rng, n: rng.poisson(6, n),
    "slow poisson": lambda rng, n: rng.poisson(0.3, n),
    "lumpy": lambda rng, n: rng.negative_binomial(3, 0.1, n),
    "steady": lambda rng, n: rng.normal(400, 6, n).round(),
    "rare lumps": lambda rng, n: (rng.random(n) < 0.15) * rng.geometric(1 / 30, n),
    "frequent lumps": lambda rng, n: (rng.random(n) < 0.6) * rng.geometric(1 / 5, n),
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("fractile", [0.8, 0.95])
def test_levels_from_a_fit_cost_little_more_than_levels_from_the_truth(source, fractile):
    rng = np.random.default_rng(0)
    future = SOURCES[source](rng, (20_000, 3)).sum(axis=1)

    def cost(level):
        return np.maximum((1 - fractile) * (level - future), fractile * (future - level)).mean()

    fitted = [cost(pmf_of(SOURCES[source](rng, 150)).repeated(3).quantile(fractile)) for _ in range(40)]
    assert np.mean(fitted) < 1.12 * cost(np.quantile(future, fractile, method="inverted_cdf"))


@pytest.mark.parametrize(("source", "family"), [("lumpy", NegativeBinomial), ("steady", Normal)])
def test_the_family_follows_the_spread(source, family):
    rng = np.random.default_rng(1)
    histories = SOURCES[source](rng, (40, 200))
    laws = [fit_history(history.tolist()).distribution for history in histories]
    assert all(isinstance(law, family) for law in laws)
    moments = np.mean([(law.pmf.mean, law.pmf.variance) for law in laws], axis=0)
    assert moments == pytest.approx((histories.mean(), histories.var()), rel=0.02)


def test_a_few_similar_periods_do_not_pass_for_steady_demand():
    assert fit_history([5, 5]).distribution == Poisson(5)
    assert fit_history([5, 3, 6, 4, 7]).distribution == Poisson(5)


@pytest.mark.parametrize("chance", [0.004, 0.3, 0.7])
def test_a_long_history_outweighs_the_priors(chance):
    occurred = np.diff(np.floor(np.arange(5001) * chance)) > 0
    assert estimate_chance(occurred).probability == pytest.approx(chance, abs=2 * math.sqrt(chance / 5000))


@pytest.mark.parametrize("occurred", [[0, 1], [1, 0, 0, 1, 0], [1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0]])
def test_the_chance_is_the_ratio_of_two_sequences_probabilities(occurred):
    def stretch(flags, hits, misses):
        return stats.betabinom.pmf(sum(flags), len(flags), hits, misses) / math.comb(len(flags), sum(flags))

    def first(flags):
        return 0.75 * stretch(flags, 3.6, 36.4) + 0.25 * stretch(flags, 0.5, 0.5)

    def probability(flags):
        changes = [first(flags[:t]) * stretch(flags[t:], 0.5, 4) for t in range(1, len(occurred))]
        return first(flags) + 0.15 * np.mean(changes)

    expected = probability([*occurred, 1]) / probability(occurred)
    assert estimate_chance(np.array(occurred) > 0).probability == pytest.approx(expected)


def test_no_demand_plans_nothing_and_says_so():
    assert pmf_of([0, None, 0]).high == 0
    assert doubts([0] * 30) == ["no_demand"]


@pytest.mark.parametrize("quantity", [0.3, 2.4, 2.5, 4, 362.15, 1e9])
def test_constant_demand_keeps_its_mean_on_the_neighbouring_whole_numbers(quantity):
    pmf = pmf_of([quantity] * 12)
    assert (pmf.low, pmf.high) == (math.floor(quantity), math.ceil(quantity))
    assert pmf.mean == pytest.approx(quantity)


def test_fractions_of_a_unit_keep_their_mean_and_are_called_coarse():
    history = [0, 0.2] * 50
    assert pmf_of(history).mean == pytest.approx(0.1, rel=0.05)
    assert doubts(history) == ["coarse_unit"]


def test_a_fixed_pack_is_recognised_but_one_lump_leaves_room_for_a_larger():
    assert fit_history([0, 0, 50] * 10).distribution.values == (0, 50)
    assert pmf_of([0] * 20 + [50]).high > 100


def test_gaps_are_not_zeros():
    fit = fit_history([None, 7, 9, None, None, 8, 12, None])
    assert fit.distribution == fit_history([7, 9, 8, 12]).distribution
    assert "no record (4)" in fit.reason
    assert "rough" in fit.reason


@pytest.mark.parametrize(
    ("history", "least", "most"),
    [
        ([100] * 200 + [0] * 30, 0, 3),
        ([3, 0] * 20 + [0] * 24, 0, 0.2),
        ([0] * 30 + [100, 104, 97, 99] * 5, 99, 101),
        ([10, 12, 9] * 8 + [50, 52, 49] * 3, 48, 52),
        ([1e6] * 30 + [1] * 30, 0.9, 1.1),
    ],
)
def test_the_fit_follows_demand_that_stops_starts_or_moves(history, least, most):
    assert least <= pmf_of(history).mean <= most


def test_large_lumps_give_a_short_table():
    law = fit_history([0, 0, 40_000, 0, 0, 0, 250, 0, 9_000, 0]).distribution
    assert isinstance(law, Discrete)
    assert len(law.values) < 400
    assert sum(law.probabilities) == pytest.approx(1)
