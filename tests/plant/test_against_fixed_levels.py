"""The default needs no tuning, so it must hold its own against levels that a search has tuned."""

import pytest

from benchmarks.random_shops import option_over_none, over_fixed_levels, random_shop, shrunk, targets_of
from tests.plant.plants import job, part, shop

LATE = {"values": [0, 2, 3, 5], "probabilities": [0.4, 0.2, 0.2, 0.2]}


@pytest.mark.parametrize("seed", [1, 4])
def test_a_random_shop_costs_no_more_than_under_searched_levels(seed):
    assert not over_fixed_levels(random_shop(seed), paths=8, periods=100).is_loss


def test_a_component_that_is_also_sold_is_not_all_built_in():
    parts = [part("p", 2, 1), part("m", 1, 1, made_from={"p": 1})]
    assert (
        over_fixed_levels(shop(parts, [job("sell_p", {"p": 1}, 99, 2), job("sell_m", {"m": 1}, 19, 2)]), 8, 100).value
        < 1
    )


def test_listing_a_quicker_offer_does_not_raise_the_cost():
    assert not option_over_none(shop([part("p", 4, 1, order_cost=100)], [job("j", {"p": 1}, 19, 8)]), 1, 8, 100).is_loss


@pytest.mark.parametrize("rate", [0.16, 1.5])
def test_a_late_suppliers_target_does_not_chase_our_own_orders(rate):
    assert len(set(targets_of(shop([part("p", 20, 15, delay=LATE)], [job("j", {"p": 1}, 600, rate)])))) == 1


def test_a_failure_is_shrunk_to_its_cause():
    system = shop([part("p", 2, 1, delay=LATE, min_order=6)], [job("a", {"p": 1}, 9, 1), job("b", {"p": 1}, 9, 1)])
    least = shrunk(system, lambda own: "delay" in own["parts"][0])
    assert (len(least["jobs"]), "delay" in least["parts"][0], "min_order" in least["parts"][0]) == (1, True, False)
