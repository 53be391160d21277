"""Levels, simulated costs and bounds against exact answers and published figures."""

import numpy as np
import pytest
from scipy.stats import poisson

from app.solvers.assembly import reiman_wang
from app.solvers.assembly.bounds import long_run_bounds, total_bounds
from app.solvers.assembly.policy import Controller, Policy
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.simulator import sampled_runs
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run, half_width, paired_saving
from app.solvers.demand import Demand, Poisson
from app.usecases.assembly.model import read_model
from app.usecases.decisions import read_question
from benchmarks.assembly_exact import optimal_cost
from tests.solvers.assembly.shops import base_case, random_shop, random_situation

BENCHMARK = Policy("myopic", "independent")


def costs(shop, policy, paths, span=None):
    span = span or Run(shop.last_period)
    return sampled_runs(Controller(shop, policy), Situation.empty(shop), span, 7, range(paths)).total


def tiny(parts, jobs, horizon, discount=1):
    coin = {"distribution": "discrete", "values": [0, 1], "probabilities": [0.4, 0.6]}
    system = {
        "kind": "assembly",
        "horizon": horizon,
        "discount": discount,
        "parts": [{"id": name, **terms} for name, terms in parts.items()],
        "jobs": [
            {"id": str(number), "needs": needs, "backorder_cost": cost, "demand": coin}
            for number, (needs, cost) in enumerate(jobs)
        ],
    }
    return system, read_model(read_question({"system": system})[0].system).shop


@pytest.mark.parametrize("cost", [6, [1, 4, 15]])
def test_one_part_and_one_job_are_solved_exactly(cost):
    part = {"lead_time": 3, "holding_cost": 2, "unit_cost": 5, "salvage_value": 1}
    system, shop = tiny({"a": part}, [({"a": 1}, cost)], horizon=6, discount=0.95)
    simulated = costs(shop, Policy(), 4_000)
    assert simulated.mean() == pytest.approx(optimal_cost(system), abs=1.5 * half_width(simulated))


def test_bounds_lie_below_the_optimum_and_the_default_close_above_it():
    parts = {"a": {"lead_time": 2, "holding_cost": 1, "unit_cost": 2}, "b": {"lead_time": 1, "holding_cost": 2}}
    system, shop = tiny(parts, [({"a": 1}, 3), ({"a": 1, "b": 1}, 9)], horizon=4)
    best, bounds = optimal_cost(system), total_bounds(Situation.empty(shop), shop.last_period)
    assert bounds.keys() == {"linear_program", "decomposition", "reiman_wang"}
    assert 0.9 * best < max(bounds.values()) <= best
    assert bounds["linear_program"] < bounds["decomposition"]
    assert 0.98 * best < costs(shop, Policy(), 3_000).mean() < 1.04 * best


@pytest.mark.parametrize("seed", range(6))
def test_no_bound_is_above_a_simulated_cost(seed):
    generator = np.random.default_rng(seed)
    shop = random_shop(generator, 2 + seed % 3, 2, ladders=seed == 1, prices=seed > 2, discount=1 - seed % 2 / 10)
    start, span = random_situation(generator, shop), Run(shop.last_period - (seed == 5))
    controller = Controller(shop, Policy())
    simulated = sampled_runs(controller, start, span, 0, range(300)).total
    assert max(total_bounds(start, span.periods).values()) <= simulated.mean() + 1.5 * half_width(simulated) + 1e-6


@pytest.mark.parametrize(("lumpy", "published"), [(False, 55.35), (True, 113.64)])
def test_the_reiman_wang_bound_of_the_base_cases(lumpy, published):
    assert long_run_bounds(base_case(None, lumpy), range(7, 8)) == {"reiman_wang": pytest.approx(published, abs=0.005)}


def test_splitting_a_system_weakens_the_bound_and_renames_it(monkeypatch):
    monkeypatch.setattr(reiman_wang, "MAX_CELLS", 1_000)
    bounds = long_run_bounds(base_case(None), range(7, 8))
    assert bounds.keys() == {"reiman_wang_split", "rosling"} and all(30 < own < 55.35 for own in bounds.values())


def test_parts_that_are_always_used_together_get_the_newsvendor_level_of_their_kit():
    shop = Shop((Part(4, 1.0), Part(4, 3.0)), (Job(((0, 2), (1, 1)), (45.0,), Demand((Poisson(2.5),))),))
    kits = poisson.ppf(45 / (45 + 2 * 1 + 3), 10)
    assert Controller(shop, Policy()).decide(Situation.empty(shop)).aim.level[:, 0].tolist() == [2 * kits, kits]


def test_the_default_saves_on_the_base_case():
    shop = base_case()
    assert paired_saving(costs(shop, BENCHMARK, 400), costs(shop, Policy(), 400))[0] > 0.085


def test_holding_back_pays_when_job_costs_are_very_unequal():
    shop = Shop((Part(5, 2.0),), tuple(Job(((0, 1),), (cost,), Demand((Poisson(2),))) for cost in (1.0, 100.0)))
    span, levels = Run(60, 6), {"reorder_points": (19.0,), "levels": (20.0,)}
    myopic, priced = (costs(shop, Policy(rule, "levels", **levels), 100, span) for rule in ("myopic", "priced"))
    assert paired_saving(myopic, priced)[0] > 0.3
