import math

import numpy as np
import pytest
from scipy import stats

from app.solvers.demand import Discrete, NegativeBinomial, Normal, Poisson
from app.solvers.demand.borrowing import History, fit_together
from app.solvers.demand.distributions import in_steps, moments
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

    fits = (fit_history(SOURCES[source](rng, 150)) for _ in range(40))
    fitted = [cost(fit.demand(2).total(1, 3).quantile(fractile)) for fit in fits]
    # These items never end, so the fit pays a little for allowing that they may.
    assert np.mean(fitted) < 1.15 * cost(np.quantile(future, fractile, method="inverted_cdf"))


@pytest.mark.parametrize(("source", "family"), [("lumpy", NegativeBinomial), ("steady", Normal)])
def test_the_family_follows_the_spread(source, family):
    rng = np.random.default_rng(1)
    histories = SOURCES[source](rng, (100, 200))
    laws = [fit_history(history.tolist()).distribution for history in histories]
    assert all(isinstance(law, family) for law in laws)
    found = np.mean([(law.pmf.mean, law.pmf.variance) for law in laws], axis=0)
    assert found == pytest.approx((histories.mean(), histories.var()), rel=0.08)


def test_a_few_similar_periods_do_not_pass_for_steady_demand():
    assert fit_history([5, 5]).distribution == Poisson(5)
    assert fit_history([5, 3, 6, 4, 7]).distribution == Poisson(pytest.approx(5, rel=0.01))


@pytest.mark.parametrize("chance", [0.004, 0.3, 0.7])
def test_a_long_history_outweighs_the_priors(chance):
    occurred = np.diff(np.floor(np.arange(5001) * chance)) > 0
    assert estimate_chance(occurred).probability == pytest.approx(chance, abs=2 * math.sqrt(chance / 5000))


@pytest.mark.parametrize("occurred", [[0, 1], [1, 0, 0, 1, 0], [1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0]])
def test_the_chance_is_the_ratio_of_two_sequences_probabilities(occurred):
    def stretch(flags, hits, misses):
        return stats.betabinom.pmf(sum(flags), len(flags), hits, misses) / math.comb(len(flags), sum(flags))

    def first(flags):
        return 0.75 * stretch(flags, 3.6, 58) + 0.25 * stretch(flags, 0.5, 0.5)

    def probability(flags):
        changes = [first(flags[:t]) * stretch(flags[t:], 0.5, 4) for t in range(1, len(occurred))]
        return first(flags) + 0.15 * np.mean(changes)

    ended = 0.002 * sum(first(occurred[:t]) for t in range(1, len(occurred)) if not any(occurred[t:]))
    expected = probability([*occurred, 1]) / (probability(occurred) + ended)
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


WANDERING = {
    "steady": lambda rng, n: rng.negative_binomial(10, 0.2, n),
    "wandering": lambda rng, n: rng.normal(500 + np.cumsum(rng.normal(0, 12, n)), 30).round().clip(0),
    "lumps": lambda rng, n: (rng.random(n) < 0.4) * rng.geometric(1 / 5, n),
}


@pytest.mark.parametrize("source", WANDERING)
@pytest.mark.parametrize("lead_time", [0, 10])
def test_a_95_percent_level_gives_about_that_service_at_any_lead_time(source, lead_time):
    rng, met = np.random.default_rng(2), []
    for _ in range(400):
        series = WANDERING[source](rng, 36 + lead_time + 1)
        level = fit_history(series[:36]).demand(lead_time).total(1, lead_time + 1).quantile(0.95)
        met.append(level >= series[36:].sum())
    # Three years cannot tell a wandering level from a steady one, so the first gets less and the second more.
    assert 0.89 <= np.mean(met) <= 0.99


@pytest.mark.parametrize("history", [[0, 0, 50] * 10, [0, 3, 0, 0, 9, 0, 1, 0] * 2, [20, 31, 18, 25] * 4])
def test_covering_a_lead_time_widens_the_periods_but_keeps_their_mean(history):
    alone, covering = (moments(fit_history(history).demand(lead_time).at(1)) for lead_time in (0, 20))
    assert covering[0] == pytest.approx(alone[0], rel=0.04)
    assert covering[1] > 1.15 * alone[1]


@pytest.mark.parametrize(("length", "periods"), [(12, 41), (52, 130), (7, 60)])
def test_a_season_is_found_in_its_phase(length, periods):
    truth = 200 * (1 + 0.6 * np.sin(2 * np.pi * np.arange(periods + length) / length))
    fit = fit_history(np.random.default_rng(3).poisson(truth[:periods]), length)
    assert fit.demand().means(1, length) == pytest.approx(truth[periods:], rel=0.2)
    assert fit.demand().means(1, length).sum() == pytest.approx(truth[periods:].sum(), rel=0.03)
    assert f"in period {np.argmax(fit.season) + 1}." in fit.findings


@pytest.mark.parametrize("source", [*WANDERING.values(), SOURCES["rare lumps"]])
@pytest.mark.parametrize(("length", "periods"), [(12, 36), (52, 110)])
def test_noise_seldom_passes_for_a_season(source, length, periods):
    rng = np.random.default_rng(4)
    assert sum(len(fit_history(source(rng, periods), length).season) > 1 for _ in range(100)) <= 5


@pytest.mark.parametrize("history", [[0] * 80 + [42, 300, 429, 446], list(range(100, 340, 5)), [30] * 20 + [90] * 16])
def test_a_launch_a_ramp_or_a_step_is_no_season(history):
    assert fit_history(history, 12).season == (1,)


@pytest.mark.parametrize("days_since", [0, 2, 15])
def test_a_large_day_in_every_month_does_not_lift_the_level(days_since):
    history = np.random.default_rng(1).poisson(3.0, 360).astype(float)
    history[-1 - days_since :: -30] += 150
    assert fit_history(history, 7).mean(1) == pytest.approx(3 + 150 / 30, rel=0.1)


def test_days_that_are_always_closed_are_a_season_and_no_shutdown():
    fit = fit_history(np.random.default_rng(5).poisson([40] * 5 + [0, 0], (12, 7)).ravel(), 7, longest_pause=28)
    assert (fit.pattern, fit.set_aside) == ("regular", ())
    assert fit.demand().means(1, 7) == pytest.approx([40] * 5 + [0, 0], rel=0.15, abs=0.5)


STEADY = np.random.default_rng(6).normal(98, 9, 40).round().tolist()


@pytest.mark.parametrize(
    ("history", "ago"),
    [
        ([*STEADY, 0, 0], (2, 1)),
        ([*STEADY, 0, 3, 0, 101], (4, 3, 2)),
        ([*STEADY, 0, 0, 45], (3, 2, 1)),
        ([*STEADY, 41], (1,)),
        ([*STEADY, 980], (1,)),
        ([*STEADY[:30], 980, *STEADY[30:]], (11,)),
        ([*STEADY, None, 0, None], (2,)),
    ],
)
def test_a_shutdown_an_unfinished_period_or_a_spike_is_set_aside_and_named(history, ago):
    fit = fit_history(history, 12)
    assert fit.set_aside == ago
    assert moments(fit.distribution) == pytest.approx(moments(fit_history(STEADY).distribution), rel=0.05)
    assert doubts(history) == ["outliers_set_aside"]
    assert fit_history(history, longest_pause=None).set_aside == ()


def test_one_spike_neither_hides_a_season_nor_swells_a_slow_mover():
    truth = np.tile([40, 45, 60, 90, 130, 170, 180, 150, 100, 70, 50, 40], 4)
    history = np.random.default_rng(7).poisson(truth)
    history[37] = 900
    assert fit_history(history, 12).demand().means(1, 12) == pytest.approx(truth[:12], rel=0.25)
    assert pmf_of([0, 2, 0, 0, 3, 0, 1, 0] * 3 + [500]).mean < 1


@pytest.mark.parametrize("history", [[100, 97, 0, 104, 99] * 8, [100, 97, 103, 400, 104, 99, 98, 101] * 5])
def test_what_recurs_is_demand(history):
    assert fit_history(history).set_aside == ()
    assert pmf_of(history).mean == pytest.approx(np.mean(history), rel=0.1)


@pytest.mark.parametrize("level", [0, 30, 300])
def test_a_change_that_lasts_is_followed_and_warned_of(level):
    history = STEADY + [level] * 4
    assert doubts(history) == ["sudden_change"]
    assert pmf_of(history).mean == pytest.approx(level, abs=10)


@pytest.mark.parametrize(
    "law", [NegativeBinomial(3e4, 1e8), NegativeBinomial(2e3, 2e7), Discrete((0, 777, 90_001), (0.5, 0.3, 0.2))]
)
def test_a_coarse_pmf_made_directly_is_the_one_made_from_the_exact(law):
    direct, exact = in_steps(law, 250), law.pmf.in_units_of(250)
    stocks = np.arange(0, exact.high, 5)
    assert direct.shortage(stocks) == pytest.approx(exact.shortage(stocks), abs=2e-4 * exact.mean)


@pytest.mark.parametrize(("per_month", "first", "last"), [(1, 300, 70), (1, 40, 260), (52 / 12, 300, 70)])
def test_a_clear_trend_is_followed_and_settles_in_a_few_steps(per_month, first, last):
    past, coming = round(24 * per_month), round(4 * per_month)
    truth = first + (last - first) * np.arange(past + coming) / past
    rng = np.random.default_rng(8)
    fits = [fit_history(rng.poisson(truth[:past]), per_month=per_month) for _ in range(20)]
    expected = np.median([fit.demand(coming - 1).means(1, coming).sum() for fit in fits])
    assert abs(expected - truth[past:].sum()) < 0.6 * abs(last * coming - truth[past:].sum())
    demand = fits[0].demand()
    assert len({*demand.lead_in, *demand.cycle}) == 7
    assert ("rising" if last > first else "falling") in fits[0].findings
    assert (
        f"settle at {fits[0].mean(999):.{0 if last > first else 2}f} in period {len(demand.lead_in) + 1}."
        in fits[0].findings
    )


@pytest.mark.parametrize("source", ["poisson", "lumpy", "steady"])
def test_noise_seldom_passes_for_a_trend(source):
    rng = np.random.default_rng(9)
    assert sum(len(fit_history(SOURCES[source](rng, 30)).trend) > 1 for _ in range(100)) <= 2


def test_a_long_silence_is_a_likely_end_and_a_trickle_is_not_the_old_demand():
    assert "After 30 periods with none, demand has likely ended" in fit_history([4, 0, 3] * 10 + [0] * 30).findings
    assert "ended" not in fit_history([4, 0, 3] * 10 + [0] * 3).findings
    trickle = fit_history([0, 0, 0, 180, 0, 0, 0, 260] * 6 + [0, 0, 0, 0, 3, 0, 0, 0, 0, 1, 0, 0])
    assert trickle.demand(8).total(1, 9).quantile(0.95) < 20


def test_a_new_item_is_not_a_slow_mover():
    assert fit_history([0] * 60 + [38, 44, 41]).mean(1) == pytest.approx(41, rel=0.1)


def together(table, season_length=1):
    return list(fit_together([History(row.astype(float).tobytes(), season_length, None, 3) for row in table]))


@pytest.mark.parametrize("usual", [0.03, 0.18])
def test_slow_movers_learn_their_rate_from_the_catalogue(usual):
    rng = np.random.default_rng(10)
    rates = rng.gamma(8, usual / 8, 150)
    table = rng.random((150, 40)) < rates[:, None]

    def error(fits):
        return np.mean(
            [(1 - fit.distribution.pmf.cumulative[0] - rate) ** 2 for fit, rate in zip(fits, rates, strict=True)]
        )

    assert error(together(table)) < 0.9 * error([fit_history(row) for row in table])


def test_silence_says_more_where_items_often_end():
    rng = np.random.default_rng(11)
    lasting = rng.poisson(3, (60, 48))
    ending = lasting * (np.arange(48) < rng.integers(10, 60, (60, 1)))
    quiet = np.array([2, 0] * 20 + [0] * 8)
    assert together([quiet, *ending])[0].mean(1) < 0.6 * together([quiet, *lasting])[0].mean(1)


def test_items_that_follow_the_catalogue_get_its_season_and_others_do_not():
    rng, season = np.random.default_rng(12), 1 + 0.6 * np.sin(2 * np.pi * np.arange(24) / 12)
    table = np.vstack([rng.poisson(4 * season, (60, 24)), rng.poisson(100, (20, 24))])

    def error(fits):
        return np.mean([(fit.demand().means(1, 12) - 4 * season[:12]) ** 2 for fit in fits])

    fits = together(table, 12)
    assert error(fits[:60]) < 0.5 * error([fit_history(row, 12) for row in table[:60]])
    assert sum(len(fit.season) > 1 for fit in fits[60:]) <= 1
