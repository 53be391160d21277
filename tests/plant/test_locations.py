"""Several locations: situations with known answers, bad input, and what must hold in any random group of stores."""

import random
from collections import Counter

import pytest

from app import stockwright
from app.schemas.assembly import AssemblySystem
from app.usecases.assembly.places import point_name, where_is
from tests.plant.plants import SUPPLY, WORK, ask, job, part, random_plant, row, shop, total


def route(sender, receiver, lead_time=1, cost=0):
    return {"from": sender, "to": receiver, "lead_time": lead_time, "transfer_cost": cost}


def stores(parts=None, supplied=True, **more):
    """A depot and a branch, each with its own type of job."""
    locations = [{"id": "depot"}, {"id": "branch"} | ({"supplied_by": "depot"} if supplied else {})]
    jobs = [job(f"{at}-job", {"valve": 1}, location=at) for at in ("depot", "branch")]
    parts = parts or [part("valve", 5, unit_cost=30)]
    return shop(parts, jobs, locations=locations, routes=[route("depot", "branch", 2, 1)]) | more


def moved(decision):
    return [(own["item"], own["from"], own["to"], own["quantity"]) for own in decision["transfers"]]


SHORT = {"on_hand": [row("valve", 4, location="depot")], "backorders": [row("branch-job", 7)]}


@pytest.mark.parametrize(("supplied", "buyer", "last"), [(True, "depot", 7), (False, "branch", 5)])
def test_stock_elsewhere_is_sent_and_only_the_rest_is_bought(supplied, buyer, last):
    decision = ask(stores(supplied=supplied), SHORT)
    assert moved(decision) == [("valve", "depot", "branch", 4)] and not decision["allocations"] + decision["builds"]
    assert [(own["location"], own["quantity"]) for own in decision["orders"]] == [(buyer, 3)]
    assert [(own["quantity"], own["ready_in"]) for own in decision["promises"]] == [(4, 2), (3, last)]
    assert decision["promises"][1]["blocked_at"] == buyer and decision["waiting"][0]["missing"] == {"valve": 7}
    assert decision["transfers"][0]["for"] == [{"item": "branch-job", "quantity": 4, "location": "branch"}]


@pytest.mark.parametrize("supplied", [True, False])
def test_a_route_that_takes_no_time_serves_todays_jobs(supplied):
    decision = ask(stores(supplied=supplied, routes=[route("depot", "branch", 0)]), SHORT)
    assert total(decision["transfers"]) == total(decision["allocations"], location="branch") == 4


def test_purchase_terms_stay_where_the_part_is_bought_and_a_transfer_has_its_own_lots():
    valve = part("valve", 5, min_order=50, at={"branch": {"order_multiple": 3, "supplier": "acme"}})
    decision = ask(stores([valve]), SHORT | {"on_hand": [row("valve", 20, location="depot")]})
    assert moved(decision) == [("valve", "depot", "branch", 9)] and not decision["orders"]
    assert [own["pointer"] for own in decision["warnings"] if own["code"] == "terms_not_used"] == ["/system/parts/0/at"]


@pytest.mark.parametrize("supplied", [True, False])
def test_a_transfer_names_the_part_that_is_on_the_shelf(supplied):
    system = stores([part("valve", 5), part("old", 5, replaced_by="valve")], supplied)
    decision = ask(system, SHORT | {"on_hand": [row("valve", 1, location="depot"), row("old", 2, location="depot")]})
    assert moved(decision) == [("valve", "depot", "branch", 1), ("old", "depot", "branch", 2)]
    assert decision["transfers"][1]["instead_of"] == "valve" and not decision["substitutions"]


def test_a_job_away_from_its_types_home_uses_the_stock_where_it_is():
    state = {"on_hand": [row("valve", 2, location="branch")], "backorders": [row("depot-job", 3, location="branch")]}
    decision = ask(stores(routes=[], supplied=False), state)
    assert total(decision["allocations"], item="depot-job", location="branch") == 2
    assert total(decision["orders"]) == total(decision["orders"], location="branch") == 1


def test_a_transfer_order_that_has_not_left_still_needs_the_senders_stock():
    order = row("valve", 7, location="branch", due_in=2, source="transfer", started=False, reference="TO-1")
    decision = ask(stores(), SHORT | {"on_order": [order]})
    assert [(own["reference"], own["quantity"]) for own in decision["transfers"]] == [("TO-1", 4)]
    assert total(decision["orders"], location="depot") == 3


def test_own_levels_hold_by_location():
    levels = [{"item": "valve", "location": at, "order_up_to": most} for at, most in (("depot", 10), ("branch", 3))]
    decision = ask(stores(), {"on_hand": SHORT["on_hand"]}, policy={"ordering": "levels", "levels": levels})
    assert total(decision["transfers"]) == 3 and total(decision["orders"], location="depot") == 9


def test_no_two_points_share_a_name():
    words = ["a", "at", "a at", "at a", "a at a", '"a"', 'a at "a', "a\\", " at ", 'a"']
    system = AssemblySystem.model_validate(stores())
    for item, location in ((item, location) for item in words for location in words):
        assert where_is(system, point_name(item, location)) == {"item": item, "location": location}


LOOP = [{"id": "depot", "supplied_by": "branch"}, {"id": "branch", "supplied_by": "depot"}]
BOTH = [route("depot", "branch"), route("branch", "depot")]


@pytest.mark.parametrize(
    ("body", "pointer", "code"),
    [
        ({"system": stores(routes=[])}, "/system/locations/1/supplied_by", "missing_route"),
        ({"system": stores(locations=LOOP, routes=BOTH)}, "/system/locations/0/supplied_by", "supplier_cycle"),
        (
            {"system": stores([part("valve", 1, at={"depot": {"supplied_by": "branch"}})], routes=BOTH)},
            "/system/parts/0/at/depot/supplied_by",
            "supplier_cycle",
        ),
        (
            {"system": stores([part("valve", 1, at={"depot": {"made_from": {"valve": 1}}})])},
            "/system/parts/0/at/depot/made_from",
            "bill_cycle",
        ),
        ({"system": stores([part("valve", 1, at={"moon": {}})])}, "/system/parts/0/at/moon", "unknown_location"),
        (
            {"system": stores([part("valve", 1, at={"depot": {"lead_time": None}})])},
            "/system/parts/0/at/depot/lead_time",
            "wrong_type",
        ),
        ({"system": stores(routes=[*BOTH, route("depot", "moon")])}, "/system/routes/2/to", "unknown_location"),
        ({"system": stores(routes=BOTH + BOTH[:1])}, "/system/routes/2", "duplicate_id"),
        ({"system": stores(jobs=[job("fix", {"valve": 1})])}, "/system/jobs/0/location", "missing_field"),
        ({"state": {"on_order": [row("valve", 1, due_in=1)]}}, "/state/on_order/0/location", "missing_field"),
        ({"state": {"on_hand": [row("valve", 1, location="moon")]}}, "/state/on_hand/0/location", "unknown_location"),
        ({"policy": {"ordering": "clark_scarf"}}, "/system/locations", "unsupported_combination"),
    ],
)
def test_refusals(body, pointer, code):
    with pytest.raises(stockwright.InvalidInput) as refused:
        stockwright.decide({"system": stores()} | body)
    assert (pointer, code) in [(fault.pointer, fault.code) for fault in refused.value.faults]


def spread_out(seed, features=WORK + SUPPLY):
    """A random plant over three locations."""
    draw, (system, state), names = random.Random(seed), random_plant(seed, features), ["a", "b", "c"]
    locations = [{"id": "a"}] + [{"id": at} | ({"supplied_by": "a"} if draw.random() < 0.6 else {}) for at in "bc"]
    pairs = [(one, other) for one in names for other in names if one == "a" != other or draw.random() < 0.6]
    routes = [route(*pair, draw.choice([0, 1, 1, 2]), draw.choice([0, 2])) for pair in pairs if len(set(pair)) > 1]
    state["on_hand"] += [row(own["id"], draw.choice([0, 2, 9])) for own in system["parts"]]
    for own in (*system["jobs"], *state["on_hand"], *state["on_order"]):
        own["location"] = draw.choice(names)
    return system | {"locations": locations, "routes": routes}, state


def without(value, *keys):
    if isinstance(value, dict):
        return {key: without(own, *keys) for key, own in value.items() if key not in keys}
    return [without(own, *keys) for own in value] if isinstance(value, list) else value


@pytest.mark.parametrize("seed", range(6))
def test_one_location_decides_as_none_does(seed):
    system, state = random_plant(seed)
    alone = ask(system | {"locations": [{"id": "only"}]}, state)
    assert without(alone, "location", "blocked_at", "at") == ask(system, state)


@pytest.mark.parametrize("seed", range(25))
def test_transfers_are_possible_begin_the_outlook_and_ignore_the_order_of_rows(seed):
    system, state = spread_out(seed)
    decision, stock, started = ask(system, state), Counter(), Counter()
    lead_times = {(own["from"], own["to"]): own["lead_time"] for own in system["routes"]}
    for own in (own for own in state["on_hand"] if own.get("expires_in", 0) >= 0):
        stock[own["item"], own["location"]] += own["quantity"]
    for own in (*decision["orders"], *decision["builds"], *decision["transfers"]):
        started[own.get("instead_of", own["item"]), own["location"]] += own["quantity"]
        stock[own.get("instead_of", own["item"]), own["location"]] += own["quantity"] * (own["due_in"] == 0)
    for own in decision["transfers"]:
        assert own["due_in"] == lead_times[own["from"], own["to"]]
        stock[own["item"], own["from"]] -= own["quantity"]
    assert min(stock.values()) >= 0
    one_way = {own["id"] for own in system["parts"] if own.get("one_way")}
    for own in stockwright.outlook({"system": system, "state": state, "periods": 4}).items:
        assert own.item in one_way or own.orders[0] == started[own.item, own.location]
        assert own.balance[0] >= 0
    other = ask(
        *({key: own[::-1] if isinstance(own, list) else own for key, own in at.items()} for at in (system, state))
    )
    assert sorted(moved(other)) == sorted(moved(decision))


def test_a_simulation_pays_for_the_journey_and_names_each_stock():
    body = {"system": stores(), "state": SHORT | {"backorders": [row("branch-job", 4)]}, "policies": [{}]}
    [result] = stockwright.simulate(body | {"periods": 5, "replications": 2}).policies
    # Four jobs wait two periods at 100, and four valves pay 1 for the transfer and 2 for holding on the way.
    assert result.mean_cost == 4 * 2 * 100 + 4 * (1 + 2)
    assert [(own.item, own.location) for own in result.stock] == [("valve", "depot"), ("valve", "branch")]


@pytest.mark.parametrize("seed", [0, 1, 2, 29, 39, 46])
def test_transfers_that_are_posted_back_bring_no_more(seed):
    system, state = spread_out(seed, ["booked"])
    sent = ask(system, state)["transfers"]
    for own in sent:
        state["on_hand"].append(row(own["item"], -own["quantity"], location=own["from"]))
        table, when = (
            ("on_order", {"due_in": own["due_in"], "source": "transfer"}) if own["due_in"] else ("on_hand", {})
        )
        state[table].append(row(own["item"], own["quantity"], location=own["to"], **when))
    assert sent and not ask(system, state)["transfers"]
