"""Published figures, closed forms, and the edges of the grid."""

import numpy as np
import pytest
from scipy import stats

from app.faults import InvalidInput
from app.solvers.network.sharing import Ranking
from benchmarks.network_published import lone_system, warehouse_system
from tests.solvers.network.systems import lone, plan, poisson, quantities


@pytest.mark.parametrize(("mean", "levels", "cost"), [(21, (15, 65), 50.406), (65, (56, 75), 78.518)])
def test_zheng_and_federgruens_min_max_levels(mean, levels, cost):
    answer = plan(lone(lead_time=0, order_cost=64, demand=poisson(mean)))
    assert (answer.levels[0].reorder_point, answer.levels[0].order_up_to) == levels
    assert answer.cost_per_period == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize(("penalty", "lead_time", "cost"), [(4, 1, 4.04), (4, 2, 4.40), (9, 3, 6.53)])
def test_zipkins_lost_sales_optima(penalty, lead_time, cost):
    answer = plan(lone(lead_time=lead_time, backorder_cost=penalty, lost_sales=True))
    assert answer.cost_per_period == pytest.approx(cost, abs=0.005)


def test_the_dissertations_instances():
    assert plan({"system": lone_system(2, 10)}).expected_cost == pytest.approx(385.3, abs=0.05)
    system, transit = warehouse_system("4.4", "a", 5, 5, 2)
    assert plan({"system": system}).lower_bound - transit == pytest.approx(981.6, abs=0.05)


def test_a_fast_mover_gets_the_newsvendor_level():
    answer = plan(lone(lead_time=2, demand=poisson(100_000)))
    assert (answer.guarantee, answer.levels[0].order_up_to) == ("optimal", stats.poisson.ppf(0.9, 300_000))


def test_a_coarse_grid_is_reported_with_an_error_that_covers_the_truth():
    sd = 100_000
    answer = plan(lone(lead_time=3, demand={"distribution": "normal", "mean": 2e6, "sd": sd}))
    z = stats.norm.ppf(0.9)
    assert answer.guarantee == "heuristic"
    assert "coarse_grid" in [warning.code for warning in answer.warnings]
    assert answer.levels[0].order_up_to == pytest.approx(8e6 + z * 2 * sd, abs=answer.grid.step)
    assert answer.cost_per_period == pytest.approx(10 * stats.norm.pdf(z) * 2 * sd, abs=answer.grid.cost_error)


def test_the_window_grows_to_hold_a_deep_reorder_point():
    answer = plan(lone(system={"horizon": 1}, lead_time=0, backorder_cost=0.5, order_cost=100, demand=poisson(0)))
    assert (answer.levels[0].reorder_point, answer.levels[0].order_up_to) == (-201, 0)


def test_a_vast_stock_is_costed_without_a_vast_grid():
    answer = plan(lone({"on_hand": [{"quantity": 10**9}]}, {"horizon": 3}))
    assert answer.guarantee == "optimal"
    assert answer.expected_cost == pytest.approx(4e9 - 5 - 10 - 15 - 15, abs=0.1)


def test_no_demand_and_no_horizon_costs_the_stock_and_orders_only_what_is_owed():
    assert plan(lone({"on_hand": [{"quantity": 3}]}, demand=poisson(0), order_cost=50)).cost_per_period == 3
    assert quantities(lone({"backorders": [{"quantity": 2}]}, demand=poisson(0), order_cost=50)) == (2,)


def test_a_minimum_order_of_hundreds_of_periods_acts_as_an_economic_lot():
    answer = plan(lone(lead_time=0, min_order=1000, demand=poisson(1.5)))
    assert answer.guarantee == "optimal"
    assert answer.cost_per_period == pytest.approx(1000 / 2 * 9 / 10, rel=1e-3)


def test_a_location_that_is_cheaper_than_its_supplier_takes_all():
    body = lone({"on_hand": [{"quantity": 1}]}, supplier="depot")
    body["system"]["locations"].append({"id": "depot", "lead_time": 1, "holding_cost": 2})
    body["state"]["on_hand"].append({"location": "depot", "quantity": 500})
    assert plan(body).levels[0].order_up_to is None
    assert quantities(body) == (500, 0)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"capacity": 5}, "Raise the capacity"),
        ({"holding_cost": 0, "order_cost": 5}, "Give a holding cost or a horizon"),
        ({"order_multiple": 10**10}, "the limit is"),
    ],
)
def test_what_has_no_answer_is_refused_with_a_remedy(terms, words):
    with pytest.raises(InvalidInput, match=words):
        plan(lone(**terms))


def test_sharing_matches_handing_out_one_unit_at_a_time():
    random = np.random.default_rng(0)
    gains = [np.sort(random.random(8))[::-1] for _ in range(3)]
    ranking = Ranking.of([np.arange(1.0, 9)] * 3, gains, np.ones(3))
    positions = random.integers(0, 5, (3, 50)).astype(float)
    stock = random.integers(1, 12, 50).astype(float)
    shipped = ranking.share(stock, positions, 8 - positions, np.zeros(3))
    for column in range(50):
        reached = positions[:, column].astype(int)
        for _ in range(int(stock[column])):
            reached[np.argmax([own[at] if at < 8 else 0 for own, at in zip(gains, reached, strict=True)])] += 1
        assert (positions + shipped)[:, column].tolist() == reached.tolist()


def test_stock_short_of_the_first_claims_batch_goes_to_the_next_claim():
    ranking = Ranking.of([np.array([1.0])] * 2, [np.array([9.0]), np.array([1.0])], np.ones(2))
    shipped = ranking.share(np.array([5.0]), np.zeros((2, 1)), np.array([[6.0], [6.0]]), np.array([6.0, 2.0]))
    assert shipped[:, 0].tolist() == [0, 4]
