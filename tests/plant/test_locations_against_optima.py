"""One item at two locations, against every quantity that could be lent, and against the `network` kind."""

import random
from itertools import product

import pytest

from app.usecases import decisions
from tests.plant.plants import ask, job, part, row, shop, total
from tests.plant.test_locations import route


def cost_of(case, sent):
    """Of lending that much now, when each end then buys just in time, or at once, for what it lacks."""
    lead_time, travel, price, stock, work = (case[name] for name in ("lead_time", "travel", "price", "stock", "work"))
    cost = sent * (case["transfer_cost"] + travel)
    for (count, due, waiting), (there, since) in zip(work, ((stock - sent, 0), (sent, travel)), strict=True):
        used = min(count, there)
        cost += used * (max(due - since, 0) + waiting * max(since - due, 0))
        cost += (count - used) * (price + waiting * max(lead_time - due, 0))
        # What no work needs is held for two years, wherever it is.
        cost += (there - used) * (104 - since)
    return cost


@pytest.mark.parametrize("seed", range(40))
def test_what_is_lent_is_the_cheapest_of_all_quantities(seed):
    draw = random.Random(seed)
    work = [(draw.randint(1, 5), draw.randint(1, 3), draw.choice([30, 100, 400])) for _ in range(2)]
    case = {"lead_time": 6, "travel": draw.randint(1, 3), "price": 40, "stock": draw.randint(1, 6), "work": work}
    # Work that is due any later can be sent for in a later decision.
    work[1] = (work[1][0], min(work[1][1], case["travel"]), work[1][2])
    case["transfer_cost"] = draw.choice([0, 5, 150])
    names = ("lender", "borrower")
    system = shop(
        [part("valve", 6, unit_cost=40)],
        [job(at, {"valve": 1}, waiting, location=at) for at, (_, _, waiting) in zip(names, work, strict=True)],
        locations=[{"id": at} for at in names],
        routes=[route(*names, case["travel"], case["transfer_cost"])],
    )
    booked = [row(at, count, due_in=due) for at, (count, due, _) in zip(names, work, strict=True)]
    sent = total(
        ask(system, {"on_hand": [row("valve", case["stock"], location="lender")], "booked": booked})["transfers"]
    )
    assert cost_of(case, sent) == min(cost_of(case, own) for own in range(case["stock"] + 1))


@pytest.mark.parametrize(("mean", "waiting"), list(product([1, 4], [10, 60])))
def test_one_item_in_a_chain_has_the_levels_of_the_network_kinds_optimum(mean, waiting):
    demand = {"distribution": "poisson", "mean": mean}
    plant = shop(
        [part("valve", 4, 1, at={"branch": {"holding_cost": 2}})],
        [job("fix", {"valve": 1}, waiting, demand, location="branch")],
        locations=[{"id": "depot"}, {"id": "branch", "supplied_by": "depot"}],
        routes=[route("depot", "branch", 2)],
    )
    # A plant sees the period's demand before it decides, which is worth one period of the last lead time.
    branch = {"id": "branch", "supplier": "depot", "lead_time": 1, "holding_cost": 2}
    places = [
        {"id": "depot", "lead_time": 4, "holding_cost": 1},
        branch | {"backorder_cost": waiting, "demand": demand},
    ]
    optimum = decisions.plan(decisions.read_question({"system": {"kind": "network", "locations": places}})[0])
    levels = {own.location: own.order_up_to for own in optimum.levels}
    full = ask(plant, {"on_hand": [row("valve", 100, location="depot")]})
    assert total(full["transfers"]) == levels["branch"]
    stocked = ask(plant, {"on_hand": [row("valve", levels["branch"], location="branch")]})
    assert levels["branch"] + total(stocked["orders"]) == levels["depot"]
