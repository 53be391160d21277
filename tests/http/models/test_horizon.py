"""Periods with distributions of their own, against a recursion over the whole state."""

import random
from functools import cache

import pytest

from tests.http.models.textbook import discrete


def least_cost(body):
    laws, above = body["demand_by_period"], body.get("warehouse")

    def advance(pipeline, sent):
        """What arrives now, and what is still on its way."""
        return (*pipeline, sent)[0], (*pipeline, sent)[1:]

    @cache
    def value(period, stock, coming, held, bought):
        if period == len(laws):
            return body.get("unit_cost", 0) * max(-stock, 0) - body.get("salvage_value", 0) * max(stock, 0)
        options = []
        for order in range(8):
            received, still_bought = advance(bought, order)
            for sent in range(held + received + 1) if above else [order]:
                arrived, on_way = advance(coming, sent)
                left = held + received - sent
                cost = body["order_cost"] * (order > 0) + body.get("unit_cost", 0) * order
                cost += above["holding_cost"] * (left + sum(on_way)) if above else 0
                for units, chance in zip(laws[period]["values"], laws[period]["probabilities"], strict=True):
                    net = stock + arrived - units
                    now = body["holding_cost"] * max(net, 0) + body["backorder_cost"] * max(-net, 0)
                    cost += chance * (now + body["discount"] * value(period + 1, net, on_way, left, still_bought))
                options.append(cost)
        return min(options)

    upstream = (above["on_hand"], (0,) * above["lead_time"]) if above else (0, ())
    return value(0, body["net_stock"], (0,) * body["lead_time"], *upstream)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "shape",
    [
        {"lead_time": 0, "unit_cost": 3, "salvage_value": 1},
        {"lead_time": 2},
        {"lead_time": 1, "warehouse": {"lead_time": 0, "holding_cost": 0.4, "on_hand": 1}},
        {"lead_time": 0, "warehouse": {"lead_time": 1, "holding_cost": 0.4, "on_hand": 2}},
    ],
)
def test_the_expected_cost_is_the_least_possible(ask, shape, seed):
    rng = random.Random(seed)
    body = shape | {
        "demand_by_period": [discrete(rng.sample(range(3), 2), [0.3, 0.7]) for _ in range(3)],
        "net_stock": rng.choice([-1, 0, 2]),
        "order_cost": rng.choice([0, 4]),
        "holding_cost": 1,
        "backorder_cost": 7,
        "discount": rng.choice([1, 0.9]),
    }
    answer = ask("periodic-review", **body)
    assert answer["guarantee"] == "optimal" and answer["expected_cost"] == pytest.approx(least_cost(body))
