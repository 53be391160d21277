"""The default policy beside exact optima. Its own long-run cost is exact too: that of its decision in every state."""

import numpy as np
import pytest

from app.solvers.assembly.bounds import long_run_bounds
from app.solvers.assembly.policy import Controller, Policy
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.simulator import sampled_runs
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run
from app.solvers.demand import Demand, Discrete, NegativeBinomial, Poisson
from benchmarks.assembly_optima import SUPPLY_CASES, one_job_gap, supply_gap

# The default is a heuristic, and on these it is known to be further from the optimum than 2%.
WIDER_GAPS = {
    ("delay", 0.2, 30): 0.16,
    ("repair", 0.5, 9): 0.085,
    ("repair", 0.15, 12): 0.08,
    ("source", 0.7, 30): 0.045,
}


@pytest.mark.parametrize("case", SUPPLY_CASES, ids=str)
def test_one_part_with_delays_repairs_or_two_sources_is_near_the_optimum(case):
    optimum, own = supply_gap(*case)
    assert optimum - 1e-4 <= own <= (1 + WIDER_GAPS.get(case[:3], 0.02)) * optimum


@pytest.mark.parametrize(
    "law",
    [Poisson(0.02), Poisson(0.4), Poisson(6), NegativeBinomial(0.3, 2), Discrete((0, 1, 7), (0.8, 0.15, 0.05))],
    ids=str,
)
@pytest.mark.parametrize("size", [2, 12])
def test_one_job_type_is_run_as_rosling_would(law, size):
    own, optimum = one_job_gap(law, size, paths=10, periods=100)
    assert own == pytest.approx(optimum, rel=0.002)


def test_the_bound_for_one_job_type_is_that_of_reiman_and_wang():
    """Two computations that share no code agree."""
    parts = (Part(11, 4.3), Part(8, 10.2))
    shop = Shop(parts, (Job(((0, 1), (1, 1)), (31.0, 31.0), Demand((Poisson(0.02),))),))
    assert long_run_bounds(shop, range(20, 21)) == pytest.approx({"reiman_wang": 6.8204, "rosling": 6.8204}, abs=1e-3)


def test_a_made_part_is_a_stage_of_the_same_chain():
    """A blade takes 3 periods and a pump 2 more, which is a flat kit with lead times of 5 and 2."""
    demand = Demand((Poisson(0.7),))
    made = Shop((Part(3, 2.0), Part(2, 5.0, components=((0, 1),))), (Job(((1, 1),), (40.0,), demand),))
    flat = Shop((Part(5, 2.0), Part(2, 3.0)), (Job(((0, 1), (1, 1)), (40.0,), demand),))
    runs = [
        sampled_runs(Controller(own, Policy()), Situation.empty(own), Run(100, 10), 0, range(10))
        for own in (made, flat)
    ]
    assert np.array_equal(runs[0].backorder, runs[1].backorder)
    assert runs[0].holding.mean() == pytest.approx(runs[1].holding.mean(), rel=0.005)


def test_a_dear_part_that_few_jobs_need_does_not_starve_a_shared_one():
    """A search by simulation finds 1 and 3 to be the best fixed targets, and the default must do as well."""
    jobs = (
        Job(((0, 1), (1, 1)), (316.0,), Demand((Poisson(0.046),))),
        Job(((1, 1),), (140.0,), Demand((Poisson(0.088),))),
    )
    shop = Shop((Part(10, 88.0), Part(10, 8.0)), jobs)

    def cost(policy):
        return sampled_runs(Controller(shop, policy), Situation.empty(shop), Run(200, 12), 0, range(60)).total.mean()

    fixed = {
        shafts: cost(Policy("myopic", "levels", "estimate", 1, (0, shafts - 1), (1, shafts))) for shafts in (2, 3, 4)
    }
    assert min(fixed, key=fixed.get) == 3
    assert cost(Policy()) < 1.01 * fixed[3]


@pytest.mark.parametrize("lateness", range(22, 70, 8))
def test_parts_that_are_only_used_together_get_one_target(lateness):
    jobs = (
        Job(((0, 1), (1, 1), (2, 1)), (441.0,), Demand((Poisson(0.02),))),
        Job(((0, 1), (1, 1)), (float(lateness),), Demand((Poisson(0.052),))),
    )
    shop = Shop((Part(8, 8.7), Part(8, 3.0), Part(3, 5.0)), jobs)
    shafts, drives, _ = Controller(shop, Policy()).decide(Situation.empty(shop)).aim.quantity[:, 0]
    assert shafts == drives


def test_a_component_of_many_stocked_products_comes_near_the_best_fixed_targets():
    """Each product keeps a shelf of its own, and the component must refill them all."""
    parts = (Part(5, 1.0), *[Part(1, 1.3, components=((0, 1),))] * 12)
    shop = Shop(parts, tuple(Job(((1 + own, 1),), (25.0,), Demand((Poisson(0.3),))) for own in range(12)))

    def cost(policy):
        return sampled_runs(Controller(shop, policy), Situation.empty(shop), Run(150, 15), 0, range(8)).total.mean()

    rules = [(component, *[product] * 12) for component in (14, 18, 22) for product in (1, 2)]
    fixed = min(cost(Policy("myopic", "levels", "estimate", 1, tuple(np.subtract(own, 1)), own)) for own in rules)
    assert cost(Policy()) < 1.05 * fixed
