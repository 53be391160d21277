"""Budgets, shared limits and the depot model against exhaustive search."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, stats

from app.solvers.demand import Discrete, Poisson
from app.solvers.models import allocation
from app.solvers.models.allocation import Menu, least_loss, least_spend
from app.solvers.models.continuous import Bell
from app.solvers.models.metric import Repairable, part_curve, split_stock
from app.solvers.models.newsvendor import Newsvendor, stock_continuously, stock_whole_units


def totals(menus, choices):
    return tuple(
        sum(getattr(menu, name)[at] for menu, at in zip(menus, choices, strict=True)) for name in ("spend", "loss")
    )


def random_menus(rng, count):
    sizes = rng.integers(1, 6, count)
    return [Menu(rng.choice([0, 0.1, 1, 2.7]) * np.arange(size), rng.uniform(0, 5, size).round(1)) for size in sizes]


def test_a_budget_or_a_target_gets_the_best_of_all_combinations():
    rng = np.random.default_rng(1)
    for _ in range(200):
        menus = random_menus(rng, 4)
        every = np.array([totals(menus, at) for at in itertools.product(*(range(len(m.loss)) for m in menus))])
        for solve, side in ((least_loss, 0), (least_spend, 1)):
            limit = rng.choice(every[:, side]) + rng.choice([0, 0.35])
            found = solve(menus, limit)
            reached = totals(menus, found.choices)
            assert found.optimal and reached[side] <= limit + 1e-9
            assert reached[1 - side] == pytest.approx(every[every[:, side] <= limit + 1e-9, 1 - side].min())
            assert found.bound == pytest.approx(reached[1 - side])
        for spend, loss in zip(found.curve.spend, found.curve.loss, strict=True):
            assert loss == pytest.approx(every[every[:, 0] <= spend + 1e-9, 1].min())


def test_a_search_that_is_cut_short_says_so_and_bounds_the_optimum(monkeypatch):
    rng = np.random.default_rng(2)
    menus = [Menu(price * np.arange(8), price * 0.5 ** np.arange(8)) for price in rng.uniform(1, 9, 12)]
    best = totals(menus, least_loss(menus, 100).choices)[1]
    monkeypatch.setattr(allocation, "MAX_SEARCH_STATES", 10)
    found = least_loss(menus, 100)
    spend, loss = totals(menus, found.choices)
    assert not found.optimal and spend <= 100 and found.bound <= best <= loss


@pytest.mark.parametrize("objective", ["cost", "shortages", "no_shortage"])
@pytest.mark.parametrize("limit_count", [1, 2])
def test_whole_units_under_limits_are_the_best_of_all(objective, limit_count):
    rng = np.random.default_rng(3)
    for _ in range(12):
        chances = rng.dirichlet(np.full(5, 0.7), 3) * 0.95 + 0.01
        items = [Newsvendor(Discrete(tuple(range(5)), tuple(row)).pmf, *rng.uniform((0, 2), (2, 9))) for row in chances]
        uses, limits = rng.uniform(0.5, 3, (limit_count, 3)), rng.uniform(2, 14, limit_count)

        def loss(levels, items=items, chances=chances):
            gaps = np.arange(5) - np.array(levels)[:, None]
            short, left = ((chances * np.maximum(sign * gaps, 0)).sum(axis=1) for sign in (1, -1))
            cost = sum(item.under * s + item.over * x for item, s, x in zip(items, short, left, strict=True))
            surety = -np.log((chances * (gaps <= 0)).sum(axis=1)).sum()
            return {"cost": cost, "shortages": short.sum(), "no_shortage": surety}[objective]

        least = min(loss(s) for s in itertools.product(range(5), repeat=3) if (uses @ s <= limits).all())
        found = stock_whole_units(items, uses, limits, objective)
        assert found.optimal and (uses @ found.levels <= limits).all()
        assert (loss(found.levels), found.bound) == pytest.approx((least, least), abs=1e-7)


@pytest.mark.parametrize("limit", [0, 40, 150, 400, 10_000])
def test_continuous_levels_agree_with_a_general_optimiser(limit):
    items = [Newsvendor(Bell(100, 5), 1, 4), Newsvendor(Bell(60, 20), 2, 12), Newsvendor(Bell(30, 9), 1, 2)]
    uses = np.array([1.0, 4.0, 2.0])
    general = optimize.minimize(
        lambda levels: sum(map(Newsvendor.cost, items, levels)),
        np.zeros(3),
        bounds=[(0, None)] * 3,
        constraints={"type": "ineq", "fun": lambda levels: limit - uses @ levels},
        tol=1e-10,
    )
    found = stock_continuously(items, uses, limit)
    assert uses @ found.levels <= limit + 1e-9 and found.bound == pytest.approx(general.fun, rel=1e-6)


def base_backorders(part, depot_level, base, level):
    """Sum directly over the units in depot repair, the base's share of the depot's backorders, and its own pipeline."""
    counts = np.arange(45)
    in_repair = stats.poisson.pmf(counts, part.depot_rate * part.depot_repair_time)
    owed = in_repair @ stats.binom.pmf(counts, np.maximum(counts - depot_level, 0)[:, None], part.shares[base])
    pipeline = np.convolve(owed, stats.poisson.pmf(counts, part.demand_rates[base] * part.own_times[base]))
    return pipeline @ np.maximum(np.arange(len(pipeline)) - level, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_depot_split_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    part = Repairable(4.0, rng.uniform(0, 0.8, 3), rng.choice([0, 0.4, 1], 3), *rng.uniform(0, 2, (2, 3)))
    table = np.vectorize(lambda *at: base_backorders(part, *at))(*np.indices((8, 3, 8)))
    curve = part_curve(part, "exact")
    for total in range(8):
        splits = [s for s in itertools.product(range(total + 1), repeat=4) if sum(s) == total]
        least = min(table[depot, range(3), bases].sum() for depot, *bases in splits)
        depot = int(curve.depot_levels[total])
        split = split_stock(part, "exact", depot, total - depot)
        assert (curve.backorders[total], split.backorders.sum()) == pytest.approx((least, least), abs=1e-9)
        assert split.levels.sum() == total - depot


@pytest.mark.parametrize("model", ["exact", "negative_binomial", "poisson"])
def test_an_empty_depot_passes_a_large_poisson_pipeline_on(model):
    part = Repairable(10.0, np.array([90.0]), np.zeros(1), np.zeros(1), np.ones(1))
    split = split_stock(part, model, 0, np.array([1000]))
    assert math.isclose(split.backorders[0], Poisson(990).pmf.shortage(1000), rel_tol=1e-7)
