"""The linear program against one written out job by job over the whole horizon, and solved by SciPy."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from app.solvers.assembly import program
from app.solvers.assembly.policy import Controller, Policy
from app.solvers.demand import Demand, Discrete
from tests.solvers.assembly.shops import base_case, random_shop, random_situation


def full_length_cost(situation, demand, more_parts=0.0, more_jobs=0.0):
    """A variable for each cohort of jobs and the period it is completed in. The extras arrive next period."""
    shop, alpha = situation.shop, situation.shop.discount
    periods, parts = shop.last_period, range(len(shop.parts))
    queue, bill = situation.queue, shop.bill.toarray()
    cohorts = [(job, 0, age, count) for job, age, count in zip(queue.job, queue.age, queue.count[:, 0], strict=True)]
    arrivals = demand + np.outer(more_jobs + np.zeros(len(shop.jobs)), np.arange(demand.shape[1]) == 0)
    cohorts += [(job, time + 1, 0, count) for (job, time), count in np.ndenumerate(arrivals) if count]
    sides, columns = defaultdict(float), []
    for number, (job, start, age, count) in enumerate(cohorts):
        sides["cohort", number] = count
        for done in range(start, periods + 1):
            waits = sum(alpha**time * shop.penalty(job, age + time - start) for time in range(start, done))
            columns.append((waits, {("cohort", number): 1, **{(part, done): bill[part, job] for part in parts}}))
    for part, terms in enumerate(shop.parts):
        for time in range(periods + 1):
            sides[part, time] = situation.pipeline[time, part, 0] if time <= shop.longest else 0
            if time == periods:
                columns.append((alpha**time * terms.unit_cost, {(part, time): -1}))
                columns.append((-(alpha**time) * terms.salvage_value, {(part, time): 1}))
                continue
            columns.append((alpha**time * terms.holding_cost, {(part, time): 1, (part, time + 1): -1}))
            if time >= terms.lead_time:
                columns.append((alpha ** (time - terms.lead_time) * terms.unit_cost, {(part, time): -1}))
        sides[part, 1] += (more_parts + np.zeros(len(parts)))[part]
    matrix = [[entries.get(row, 0) for _, entries in columns] for row in sides]
    return linprog([cost for cost, _ in columns], A_eq=matrix, b_eq=list(sides.values())).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_cost_to_the_end_is_that_of_the_program_written_out(seed):
    generator = np.random.default_rng(seed)
    shop = random_shop(generator, horizon=4, ladders=seed % 2, prices=True, discount=0.9)
    situation = random_situation(generator, shop)
    demand = shop.outlook.draw(2, generator.random((len(shop.jobs), shop.last_period, 1)))
    solution = program.Program(shop, shop.last_period, settles=True, impatience=0).solve(situation, demand)
    assert solution.cost == pytest.approx(full_length_cost(situation, demand[:, :, 0]))


@pytest.mark.parametrize("seed", range(8))
def test_reported_prices_lie_between_the_finite_differences_of_the_full_length_program(seed):
    """The solved program stops at the longest lead time; large stocks check what is added for a surplus."""
    generator = np.random.default_rng(seed)
    shop = random_shop(generator, jobs=3, horizon=5, prices=True, discount=1 - seed % 2 / 20)
    jobs = (replace(job, demand=Demand((Discrete((1,), (1.0,)),), horizon=5)) for job in shop.jobs)
    shop = replace(shop, jobs=tuple(jobs))
    situation = random_situation(generator, shop, most_stock=60 if seed > 3 else 9)
    controller = Controller(shop, Policy("priced", "independent", "linear_program"))
    parts, jobs = controller.prices(situation, controller.decide(situation))
    demand, step = shop.outlook.mean(2, shop.last_period), 1e-3
    cost = full_length_cost(situation, demand)
    for name, slopes in (("more_parts", -parts), ("more_jobs", jobs)):
        for slope, change in zip(slopes, step * np.eye(len(slopes)), strict=True):
            assert slope <= (full_length_cost(situation, demand, **{name: change}) - cost) / step + 1e-2
            # With no stock to take away the program has no solution, and the slope no lower limit.
            if (less := full_length_cost(situation, demand, **{name: -change})) is not None:
                assert slope >= (cost - less) / step - 1e-2


def test_prices_do_not_depend_on_what_was_solved_before():
    shop, generator = base_case(), np.random.default_rng(0)
    first, other = (random_situation(generator, shop) for _ in range(2))
    model = program.sampled_program(first)
    demand = program.sample_demand(model, 1, 50, seed=0)
    before = model.solve(first, demand)
    model.solve(other, demand)
    assert np.array_equal(model.solve(first, demand).parts, before.parts)
