from itertools import product

import numpy as np
import pytest

from app.solvers.assembly import packing
from app.solvers.assembly.packing import Claims, pack
from app.solvers.assembly.policy import Controller, Policy
from tests.solvers.assembly.shops import random_shop, random_situation


def best_by_enumeration(shop, worth, count, stock):
    choices = np.array(list(product(*(range(int(most) + 1) for most in count))), dtype=float)
    return (choices @ worth)[(stock >= shop.usage(choices.T).T).all(axis=1)].max()


@pytest.mark.parametrize("seed", range(6))
def test_the_allocation_is_the_best_by_enumeration_alone_or_in_a_batch(seed):
    generator = np.random.default_rng(seed)
    shop = random_shop(generator)
    worth, count = generator.integers(-1, 6, 4).astype(float), generator.integers(0, 5, (4, 12)).astype(float)
    stock = generator.integers(0, 14, (3, 12)) + generator.choice([0, 0.5], (3, 12))
    together = pack(shop, Claims(np.arange(4), worth, count), stock)
    assert together.gap == 0
    for path, completed in enumerate(together.completed.T):
        assert worth @ completed == best_by_enumeration(shop, worth, count[:, path], stock[:, path])
        alone = pack(shop, Claims(np.arange(4), worth, count[:, [path]]), stock[:, [path]])
        assert np.array_equal(alone.completed[:, 0], completed)


def test_a_search_that_stops_early_reports_a_gap_that_holds(monkeypatch):
    monkeypatch.setattr(packing, "MAX_SEARCHED_CLAIMS", 0)
    gaps = []
    for seed in range(20):
        generator = np.random.default_rng(seed)
        shop, worth, count, stock = random_shop(generator), generator.uniform(1, 9, 4), np.full(4, 3.0), np.full(3, 7.0)
        found = pack(shop, Claims(np.arange(4), worth, count[:, None]), stock[:, None])
        assert worth @ found.completed[:, 0] >= (1 - found.gap) * best_by_enumeration(shop, worth, count, stock) - 1e-5
        gaps.append(found.gap)
    assert max(gaps) > 0


POLICIES = [
    Policy(),
    Policy("myopic", "independent"),
    Policy("first_come", "coordinated"),
    Policy("priced", "clark_scarf", "linear_program", 3),
    Policy("myopic", "clark_scarf_strict", "linear_program", 3),
    Policy("priced", "levels", reorder_points=(2, 2, 2), levels=(6, 6, 6)),
]


@pytest.mark.parametrize("policy", POLICIES)
def test_no_decision_uses_stock_or_completes_jobs_that_are_not_there(policy):
    for seed in range(8):
        generator = np.random.default_rng(seed)
        shop = random_shop(generator, horizon=[None, 6][seed % 2], ladders=seed % 3 == 0, prices=seed > 3)
        situation = random_situation(generator, shop, paths=4)
        situation.pipeline[0] -= 2
        controller = Controller(shop, policy)
        action = controller.decide(situation)
        on_shelf = situation.pipeline[0] + action.aim.quantity * (shop.lead_times == 0)[:, None]
        assert (shop.usage(action.completed) <= np.maximum(on_shelf, 0)).all()
        assert ((action.completed >= 0) & (action.completed <= situation.waiting) & (action.completed % 1 == 0)).all()
        assert (action.aim.quantity >= 0).all()
        # A path gets the same decision alone, as a posted state does, as it gets among others in a simulation.
        alone = controller.decide(situation.on_paths(np.array([2])))
        assert np.array_equal(alone.completed[:, 0], action.completed[:, 2])
        assert np.array_equal(alone.aim.quantity[:, 0], action.aim.quantity[:, 2])
