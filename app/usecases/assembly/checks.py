"""Checks across the fields of an `assembly` system, its state and a policy. They read raw JSON."""

from collections.abc import Iterator

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.faults import Fault
from app.usecases.common.rules import check_lot, check_min_max, check_own_levels, check_salvage


def check(system: Node, state: Node) -> Iterator[Fault]:
    parts, jobs = system["parts"].names(), system["jobs"].names()
    yield from duplicate_names(system["parts"])
    yield from duplicate_names(system["jobs"])
    for part in system["parts"].rows():
        yield from check_salvage(part["salvage_value"], part["unit_cost"].number or 0)
        yield from check_lot(part["min_order"])
        yield from check_lot(part["order_multiple"])
    stocked = [(row["item"].text, row["item"]) for table in ("on_hand", "on_order") for row in state[table].rows()]
    needed = [entry for job in system["jobs"].rows() for entry in job["needs"].entries()]
    if parts:
        yield from unknown_names([*needed, *stocked], parts, "part", "unknown_item")
    owed = state["backorders"].rows()
    if jobs:
        yield from unknown_names([(row["item"].text, row["item"]) for row in owed], jobs, "job type", "unknown_item")
    for quantity in (row["quantity"] for row in owed):
        if (quantity.number or 0) % 1:
            yield quantity.fault("not_whole", "Jobs are counted whole; give a whole number, or use a smaller job.")


def check_policy(system: Node, policy: Node) -> Iterator[Fault]:
    rules = policy["levels"]
    yield from check_own_levels(policy, "each part")
    if policy["pricing"].text == "estimate" and (policy["ordering"].text or "").startswith("clark_scarf"):
        message = "This 'ordering' needs the linear program's prices; remove 'pricing', or use another ordering."
        yield policy["pricing"].fault("unsupported_combination", message)
    yield from duplicate_names(rules, "item")
    if parts := system["parts"].names():
        yield from unknown_names(
            [(row["item"].text, row["item"]) for row in rules.rows()], parts, "part", "unknown_item"
        )
    yield from check_min_max(rules)
