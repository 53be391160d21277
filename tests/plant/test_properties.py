"""What must hold of every decision, over seeded random plants. The books here are kept from the JSON alone."""

import graphlib
import math
import os
import random
import re
from collections import Counter

import pytest

from tests.plant.plants import WORK, ask, job, part, random_plant, row, total

SEEDS = range(int(os.environ.get("PLANTS", "60")))


def kits_used(system, state, decision):
    """By the names in the kits: what the completed jobs and the started builds take."""
    parts, jobs = ({own["id"]: own for own in system[table]} for table in ("parts", "jobs"))
    rows, used = {own["reference"]: own for own in state["backorders"]}, Counter()
    for done in decision["allocations"]:
        posted = rows[done["reference"]]
        assert done["quantity"] <= posted["quantity"]
        for name, need in posted.get("needs", jobs[done["item"]]["needs"]).items():
            used[name] += max(need * done["quantity"] - posted.get("issued", {}).get(name, 0), 0)
    for build in decision["builds"]:
        used.update({name: need * build["quantity"] for name, need in parts[build["item"]]["made_from"].items()})
    return used


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("own_rule", [False, True])
def test_no_stock_is_used_twice_and_every_term_is_kept(seed, own_rule):
    system, state = random_plant(seed)
    levels = [{"item": own["id"], "order_up_to": 6} for own in system["parts"]]
    decision = ask(
        system, state, policy={"allocation": "first_come", "ordering": "levels", "levels": levels} if own_rule else None
    )
    parts, used = {own["id"]: own for own in system["parts"]}, kits_used(system, state, decision)
    stock = Counter({own["item"]: own["quantity"] for own in state["on_hand"] if own.get("expires_in", 0) >= 0})
    for swap in decision["substitutions"]:
        stock.update({swap["item"]: -swap["quantity"], swap["instead_of"]: swap["quantity"]})
    for name, own in parts.items():
        started = total(decision["builds"], item=name, due_in=0)
        good = math.floor(started * own.get("yield", 1) - own.get("setup_loss", 0) + 1e-9) if started else 0
        assert used[name] <= stock[name] + good + total(decision["orders"], item=name, due_in=0), name
    for order in decision["orders"]:
        own = parts[order["item"]]
        terms = own["offers"][0] if order.get("supplier") == "quick" else own
        assert not own.keys() & {"discontinued", "replaced_by", "made_from"}
        assert (
            order["quantity"] >= terms.get("min_order", 0) and order["quantity"] % terms.get("order_multiple", 1) == 0
        )
    assert all(own["value"] >= 400 for own in decision["purchase_orders"] if own["supplier"] == "north")
    assert all(own["order_up_to"] >= 0 for own in decision["stock"] + decision["orders"])
    assert not re.search(r"(target (is|of)|further|only) [-−]", str(decision))
    for posted in state["backorders"] + state["booked"]:
        rows = decision["allocations"] + decision["promises"]
        assert total(rows, reference=posted["reference"]) == posted["quantity"]


@pytest.mark.parametrize("seed", SEEDS)
def test_orders_that_are_posted_back_are_not_placed_again(seed):
    system, state = random_plant(seed)
    for order in ask(system, state)["orders"]:
        is_there = order["due_in"] == 0 and (
            "delay" not in system["parts"][int(order["item"][1:])] or order.get("supplier") == "quick"
        )
        line = {} if is_there else {"due_in": max(order["due_in"], 1), "supplier": order.get("supplier")}
        state["on_hand" if is_there else "on_order"].append(row(order["item"], order["quantity"], **line))
    assert ask(system, state)["orders"] == []


def actions(decision):
    rows = [
        (table, own["item"], own["quantity"])
        for table in ("orders", "builds", "allocations")
        for own in decision[table]
    ]
    return sum(
        (Counter({(table, item): quantity}) for table, item, quantity in rows if "washer" not in item), Counter()
    )


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_neither_the_order_of_rows_nor_an_unrelated_part_changes_anything(seed):
    system, state = random_plant(seed, size=12)
    usual, draw = actions(ask(system, state)), random.Random(seed)
    for rows in (system["parts"], system["jobs"], *(own for own in state.values() if isinstance(own, list))):
        draw.shuffle(rows)
    system["parts"].insert(0, part("a-washer", 14, 0.01))
    system["jobs"].insert(0, job("fit-a-washer", {"a-washer": 1}, 5, 2))
    assert actions(ask(system, state)) == usual


@pytest.mark.parametrize("seed", SEEDS)
def test_promises_share_no_receipt_and_name_the_part_that_comes_last(seed):
    system, state = random_plant(seed, ("booked", "ladders", "lots"))
    decision, jobs = ask(system, state), {own["id"]: own["needs"] for own in system["jobs"]}
    used, lead_times = kits_used(system, state, decision), {own["id"]: own["lead_time"] for own in system["parts"]}

    def spare(name, period):
        """What no job that is promised by then has taken of what is there by then."""
        lines = [own for own in state["on_order"] if max(own["due_in"], 1) <= period]
        lines += state["on_hand"] + [own for own in decision["orders"] if own["due_in"] <= period]
        promised = (own for own in decision["promises"] if own["ready_in"] <= period)
        return (
            total(lines, item=name)
            - used[name]
            - sum(own["quantity"] * jobs[own["item"]].get(name, 0) for own in promised)
        )

    for name, lead_time in lead_times.items():
        assert all(spare(name, period) >= 0 for period in range(lead_time + 1))
    for own in decision["promises"]:
        assert own["ready_in"] >= own["due_in"]
        if blocker := own.get("blocked_by"):
            # A period sooner, and from then on, the other promises leave too little of it.
            later = range(own["ready_in"], lead_times[blocker] + 10)
            room = [
                spare(blocker, own["ready_in"] - 1),
                *(spare(blocker, period) + own["quantity"] * jobs[own["item"]][blocker] for period in later),
            ]
            assert min(room) < jobs[own["item"]][blocker]
        else:
            assert own["ready_in"] == max(own["due_in"], 1)
    named = Counter()
    for own in decision["waiting"]:
        for reference, name in re.findall(r"(PO-(\w+)-\d) brings", own["reason"]):
            named[reference] += 1
            assert jobs[own["item"]].get(name)
    assert all(count <= total(state["on_order"], reference=reference) for reference, count in named.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_parts_are_not_held_in_a_circle_nor_for_a_job_that_could_have_them_now(seed):
    system, state = random_plant(seed, set(WORK) - {"made", "own"}, size=4)
    system["jobs"] += [
        job(f"k{number}", dict(own["needs"]), [0, 0, 900], 1) for number, own in enumerate(system["jobs"])
    ]
    state["backorders"].append(row("k0", 1, reference="WO-grace"))
    waiting = ask(system, state)["waiting"]
    held = {own["item"]: found[1] for own in waiting if (found := re.search(r"held for (\w+) jobs", own["reason"]))}
    graphlib.TopologicalSorter({name: [taker] for name, taker in held.items()}).prepare()
    for own in waiting:
        if own["item"] in held.values() and own["item"] not in held:
            assert own["missing"]
        assert own["missing"] or own["item"] in held


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_cheap_part_does_not_hold_up_a_dear_kit(seed):
    """The rotor's target is all the jobs that can be ready, and a washer that is as slow must cover at least that."""
    draw = random.Random(seed)
    lead_time, each = draw.randint(2, 10), draw.randint(1, 4)
    parts = [part("rotor", lead_time, 50), part("washer", lead_time, 0.002)]
    jobs = [job("overhaul", {"rotor": 1, "washer": each}, 4_000, draw.choice([0.02, 0.2, 2]))]
    jobs += [job("service", {"washer": 1}, 1, draw.choice([0.01, 0.3]))] * (seed % 2)
    orders = ask({"kind": "assembly", "parts": parts, "jobs": jobs})["orders"]
    assert total(orders, item="washer") >= each * total(orders, item="rotor") > 0
