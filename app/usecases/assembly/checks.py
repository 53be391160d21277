"""Checks across the fields of an `assembly` system, its state and a policy. They read raw JSON."""

from collections.abc import Iterator

from app.faults import Fault
from app.usecases.document import Node, duplicate_names, unknown_names

# The finest quantity that can be bought.
SMALLEST_LOT = 1e-6


def check(system: Node, state: Node) -> Iterator[Fault]:
    parts, jobs = system["parts"].names(), system["jobs"].names()
    yield from duplicate_names(system["parts"])
    yield from duplicate_names(system["jobs"])
    for part in system["parts"].rows():
        yield from _check_part(part)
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


def _check_part(part: Node) -> Iterator[Fault]:
    salvage, price = part["salvage_value"].number or 0, part["unit_cost"].number or 0
    if salvage > price >= 0:
        message = f"The salvage value {salvage:g} is above the unit cost {price:g}; lower it, or raise 'unit_cost'."
        yield part["salvage_value"].fault("salvage_above_cost", message)
    for lot in (part["min_order"], part["order_multiple"]):
        if 0 < (lot.number or 0) < SMALLEST_LOT:
            yield lot.fault("out_of_range", f"Give at least {SMALLEST_LOT:f}, or 0 for none.")


def check_policy(system: Node, policy: Node) -> Iterator[Fault]:
    rules, own_rule = policy["levels"], policy["ordering"].text == "levels"
    if own_rule and not rules.given:
        yield rules.fault("missing_field", "The ordering 'levels' needs 'levels', with a rule for each part.")
    elif rules.given and not own_rule:
        yield rules.fault("unsupported_combination", "'levels' is read only when 'ordering' is 'levels'; set that.")
    if policy["pricing"].text == "estimate" and (policy["ordering"].text or "").startswith("clark_scarf"):
        message = "This 'ordering' needs the linear program's prices; remove 'pricing', or use another ordering."
        yield policy["pricing"].fault("unsupported_combination", message)
    yield from duplicate_names(rules, "item")
    if parts := system["parts"].names():
        yield from unknown_names(
            [(row["item"].text, row["item"]) for row in rules.rows()], parts, "part", "unknown_item"
        )
    for row in rules.rows():
        least, most = row["reorder_point"].number, row["order_up_to"].number
        if least is not None and most is not None and least > most:
            message = f"The reorder point {least:g} is above 'order_up_to' {most:g}; lower it, or swap the two."
            yield row["reorder_point"].fault("out_of_range", message)
