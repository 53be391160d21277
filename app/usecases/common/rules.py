"""Rules across fields that hold in every kind of system. They read raw JSON."""

from collections.abc import Iterator

from app import limits
from app.documents.nodes import Node
from app.faults import Fault, invalid

_SMALLEST_LOT = 1e-6


def refuse_too_many(count: int, what: str, pointer: str) -> None:
    """For a plant's stock points or job types. Call it before any work that grows with them."""
    if count > limits.MAX_ITEMS:
        remedy = "Leave out what is no longer used, or plan sites or families that share no parts as separate systems."
        message = f"There are {count:,} {what}, and the limit is {limits.MAX_ITEMS:,}. {remedy}"
        raise invalid(pointer, "limit_exceeded", message)


def check_own_levels(policy: Node, row_for: str, *companions: str) -> Iterator[Fault]:
    """The ordering `levels` needs 'levels'. No other ordering reads that field, or its `companions`."""
    if policy["ordering"].text != "levels":
        for key in (key for key in ("levels", *companions) if policy[key].given):
            message = f"'{key}' is read only when 'ordering' is 'levels'; set that, or remove this."
            yield policy[key].fault("unsupported_combination", message)
    elif not policy["levels"].given:
        yield policy["levels"].fault("missing_field", f"This ordering needs 'levels'; give a row for {row_for}.")


def check_min_max(levels: Node) -> Iterator[Fault]:
    for row in levels.rows():
        least, most = row["reorder_point"].number, row["order_up_to"].number
        if least is not None and most is not None and least > most:
            message = f"The reorder point {least:.15g} is above 'order_up_to' {most:.15g}; lower it, or swap the two."
            yield row["reorder_point"].fault("out_of_range", message)


def check_salvage(salvage: Node, cost: float) -> Iterator[Fault]:
    """`cost` is the least for which a unit can be had; salvage above it would pay for buying without end."""
    if cost >= 0 and (salvage.number or 0) > cost:
        message = f"A unit can be had for {cost:.11g}; make 'salvage_value' no more than that, or raise 'unit_cost'."
        yield salvage.fault("salvage_above_cost", message)


def check_lot(lot: Node) -> Iterator[Fault]:
    if 0 < (lot.number or 0) < _SMALLEST_LOT:
        yield lot.fault("out_of_range", f"Give at least {_SMALLEST_LOT:f}, or 0 for none.")
