"""Reorder points, min/max levels, capacity and waits against enumeration, Markov chains and simulation."""

import dataclasses
import itertools
import random

import numpy as np
import pytest
from scipy import integrate, stats

from app.solvers.demand import Discrete, NegativeBinomial, Pmf, Poisson
from app.solvers.errors import Unsolvable
from app.solvers.models import reorder_continuous as continuous
from app.solvers.models import reorder_whole as whole
from app.solvers.models.capacity import shortfall
from app.solvers.models.continuous import Bell, Laplace
from app.solvers.models.min_max import best_min_max, visits
from app.solvers.models.one_for_one import service, wait_beyond
from app.solvers.models.pipeline import build_pipeline
from app.solvers.models.reorder import Terms

SIZES = Discrete((1, 2, 5), (0.5, 0.3, 0.2)).pmf


def random_terms(rng):
    costs = {"backorder_cost": rng.uniform(1, 20)}, {"shortage_cost": rng.uniform(15, 40)}
    targets = {"min_fill_rate": rng.choice([0.6, 0.9, 0.99])}, {"max_stockout_probability": rng.choice([0.05, 0.4])}
    options = {
        key: value for option in rng.sample([*costs, *targets], rng.randint(1, 3)) for key, value in option.items()
    }
    return Terms(rng.choice([0, 1, 12]), rng.uniform(0.8, 2), **options)


def meets(terms, fill_rate, stockout):
    return fill_rate >= (terms.min_fill_rate or 0) - 1e-9 and stockout <= (terms.max_stockout_probability or 1) + 1e-9


def test_the_poisson_policy_is_the_best_of_all_pairs():
    rng = random.Random(1)
    counts, positions = np.arange(80), np.arange(-25, 70)
    for _ in range(80):
        rate, lead_time, terms = rng.uniform(0.5, 5), rng.choice([0, 0.4, 3]), random_terms(rng)
        chances, net = stats.poisson.pmf(counts, rate * lead_time), positions[:, None] - counts
        columns = [np.maximum(net, 0) @ chances, np.maximum(-net, 0) @ chances, (net <= 0) @ chances]
        sums, beyond = np.cumsum(columns, axis=1).T.tolist(), ((net < 0) @ chances).tolist()
        least = np.inf
        for at, quantity in itertools.product(range(60), range(1, 35)):
            held, owed, out = ((b - a) / quantity for a, b in zip(sums[at], sums[at + quantity], strict=True))
            if meets(terms, 1 - out, beyond[at]):
                least = min(least, terms.cost(rate / quantity, held, owed, rate * out))
        pipeline = build_pipeline(Poisson(rate), lead_time)
        found = whole.best_lots(pipeline, terms)
        policy = whole.price_lots(pipeline, terms, found.reorder_point, found.quantity)
        assert found.proven and policy.cost_per_period == pytest.approx(least, abs=1e-9)
        assert meets(terms, policy.fill_rate, policy.stockout_probability)


def test_policies_for_orders_of_several_units_are_the_best_of_all_pairs():
    rng = random.Random(2)
    for _ in range(8):
        terms, rate = random_terms(rng), rng.uniform(1, 4)
        pipeline = rng.choice(
            [build_pipeline(Poisson(rate), 1, sizes=SIZES), build_pipeline(NegativeBinomial(rate, 2 * rate), 1)]
        )
        plain = Terms(terms.order_cost, terms.holding_cost, 6, terms.shortage_cost)
        for best, price, rules in (
            (whole.best_lots, whole.price_lots, terms),
            (whole.best_up_to, whole.price_up_to, plain),
        ):
            every = [price(pipeline, rules, *pair) for pair in itertools.product(range(-6, 22), range(1, 22))]
            least = min(p.cost_per_period for p in every if meets(rules, p.fill_rate, p.stockout_probability))
            found = best(pipeline, rules)
            assert price(pipeline, rules, found.reorder_point, found.quantity).cost_per_period == pytest.approx(least)


@pytest.mark.parametrize("up_to", [False, True])
def test_simulated_customers_see_the_computed_service(up_to):
    rng = np.random.default_rng(3)
    count, point, quantity, lead_time = 150_000, 6, 4, 1.5
    times, sizes = np.cumsum(rng.exponential(0.5, count)), SIZES.draw(rng.random(count))
    position, after, orders = point + quantity, [], 0
    for size in sizes.tolist():
        if (position := position - size) <= point:
            position, orders = point + (quantity if up_to else (position - point - 1) % quantity + 1), orders + 1
        after.append(position)
    # A customer finds the position of a lead time ago, less the demand since.
    then, sold = np.searchsorted(times, times - lead_time)[100:] - 1, np.cumsum(sizes)
    net = np.array(after)[then] - ((sold - sizes)[100:] - sold[then])
    pipeline = build_pipeline(Poisson(2 * SIZES.mean), lead_time, sizes=SIZES)
    policy = (whole.price_up_to if up_to else whole.price_lots)(pipeline, Terms(1, 1), point, quantity)
    simulated = (np.clip(net, 0, sizes[100:]).mean() / SIZES.mean, np.maximum(-net, 0).mean(), orders / times[-1])
    assert (policy.fill_rate, policy.expected_backorders, policy.orders_per_period) == pytest.approx(
        simulated, rel=0.03
    )


def test_stock_that_does_not_pay_is_reported():
    terms = Terms(100, 5, shortage_cost=1)
    with pytest.raises(Unsolvable, match="does not pay"):
        whole.best_lots(build_pipeline(Poisson(2), 1), terms)
    with pytest.raises(Unsolvable, match="does not pay"):
        continuous.best_policy(2, Bell(2, 1), terms)


@pytest.mark.parametrize(("shape", "law"), [(Bell, stats.norm(10, 3)), (Laplace, stats.laplace(10, 3 / np.sqrt(2)))])
@pytest.mark.parametrize("level", [4, 10, 17])
def test_tail_integrals_agree_with_quadrature(shape, law, level):
    grid = np.linspace(level, 80, 40_001)
    expected = [
        integrate.simpson((grid - level) ** power / max(power, 1) * law.pdf(grid), x=grid) for power in range(3)
    ]
    demand = shape(10, 3)
    assert [demand.exceeds(level), demand.shortage(level), demand.shortage_above(level)] == pytest.approx(
        expected, rel=1e-5
    )
    assert demand.level_exceeded(demand.exceeds(level)) == pytest.approx(level)


def test_no_continuous_policy_on_a_grid_or_nearby_costs_less():
    rng = random.Random(4)
    for _ in range(30):
        demand = rng.choice([Bell, Laplace])(40, rng.choice([0, 2, 12]))
        terms = dataclasses.replace(random_terms(rng), order_cost=rng.choice([0.1, 30]))
        best = continuous.best_policy(20, demand, terms)
        assert meets(terms, best.fill_rate, best.stockout_probability)
        near = itertools.product(
            best.reorder_point + np.linspace(-0.1, 0.1, 7), best.order_quantity * np.linspace(0.99, 1.01, 7)
        )
        for pair in (*itertools.product(range(0, 90, 3), range(1, 90, 4)), *near):
            other = continuous.price_policy(20, demand, terms, *pair)
            if meets(terms, other.fill_rate - 1e-9, other.stockout_probability):
                assert other.cost_per_period >= best.cost_per_period - 1e-6


def stationary(transitions):
    size = len(transitions)
    return np.linalg.solve((transitions.T - np.eye(size)) + np.ones((size, size)), np.ones(size))


def test_min_max_levels_are_the_best_of_all_markov_chains():
    rng = np.random.default_rng(5)
    for _ in range(15):
        values = tuple(rng.choice(6, 3, replace=False).tolist())
        step = Discrete(values, tuple(rng.dirichlet(np.ones(3)))).pmf
        covered, order_cost, penalty = (
            step.repeated(int(rng.integers(1, 3))),
            rng.choice([0.5, 6, 20]),
            rng.uniform(1, 9),
        )

        def costs(positions, covered=covered, penalty=penalty):
            return covered.leftover(positions) + penalty * covered.shortage(positions)

        def average(point, level, step=step, order_cost=order_cost):
            span = level - point
            moves, ordering = np.zeros((span, span)), np.zeros(span)
            for fallen, (demand, chance) in itertools.product(
                range(span), zip(step.values, step.probabilities, strict=True)
            ):
                moves[fallen, fallen + demand if fallen + demand < span else 0] += chance
                ordering[fallen] += chance * (fallen + demand >= span)
            return stationary(moves) @ (costs(level - np.arange(span)) + order_cost * ordering)

        least = min(average(point, level) for level in range(20) for point in range(-8, min(level, 11)))
        found = best_min_max(step, costs, covered.quantile(penalty / (1 + penalty)), order_cost)
        assert average(*found) == pytest.approx(least)


def test_a_wide_min_max_policy_approaches_the_economic_quantity():
    step = Poisson(3).pmf
    point, level = best_min_max(
        step, lambda y: step.leftover(y) + 1e3 * step.shortage(y), step.quantile(1e3 / 1001), 1e6
    )
    assert level - point == pytest.approx(np.sqrt(2 * 3 * 1e6), rel=0.005)
    assert visits(step, 20_000)[-1] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("demand", "capacity"),
    [
        (Poisson(9.5).pmf, Pmf.certain(10)),
        (Poisson(1).pmf, Pmf.certain(9)),
        (Discrete((0, 6), (0.6, 0.4)).pmf, Pmf.certain(4)),
        (NegativeBinomial(3, 9).pmf, Discrete((0, 6), (0.2, 0.8)).pmf),
    ],
)
def test_the_shortfall_is_the_stationary_law_of_its_chain(demand, capacity):
    moves, states = np.zeros((400, 400)), np.arange(400)
    for asked, chance in zip(demand.values, demand.probabilities, strict=True):
        for made, other in zip(capacity.values, capacity.probabilities, strict=True):
            moves[states, np.clip(states + asked - made, 0, 399)] += chance * other
    found = shortfall(demand, capacity)
    assert found.probabilities[:400] == pytest.approx(stationary(moves)[: len(found.probabilities)], abs=1e-11)


def test_simulated_waits_with_gamma_resupply_match():
    rng = np.random.default_rng(6)
    demands = np.cumsum(rng.exponential(0.5, 300_000))
    ready = np.append(np.zeros(6), np.sort(demands + rng.gamma(4, 0.75, len(demands))))
    waits = ready[: len(demands)] - demands
    for time in (0, 0.5, 1.5):
        wait = wait_beyond(2, 3, 1.5, time)
        assert wait.chance(6) == pytest.approx(np.mean(waits > time), abs=0.006)
        level = wait.least_level(0.03)
        assert wait.chance(level) <= 0.03 < wait.chance(level - 1)


def test_lost_sales_follow_the_truncated_poisson():
    measures = service(build_pipeline(Poisson(80), 10), lost_sales=True)
    for level in (700, 800, 900):
        assert measures.at(level)[0] == pytest.approx(stats.poisson.pmf(level, 800) / stats.poisson.cdf(level, 800))
