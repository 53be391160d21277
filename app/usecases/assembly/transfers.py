"""A decision's transfers: what locations fetch from those that supply them, and what they lend each other."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.solvers.assembly.effects import loans_used
from app.usecases.assembly.bills import Exact
from app.usecases.assembly.outcome import Outcome


class Shipment(NamedTuple):
    """So many of the solver's `units` of the receiving part, out of the stock of the sender's point `name`.

    That is the `sender`, or one that stands in for it.
    """

    operation: tuple
    reference: str | None
    units: float
    name: str
    sender: str


def shipments(outcome: Outcome, built: list[tuple[int, str | None, float]]) -> list[Shipment]:
    """`built` has each part that is started, with its open order and its units.

    The part that is asked for goes first, then those that it replaced, and then its alternatives.
    """
    model, places = outcome.model, outcome.model.places
    rows: list[tuple[tuple, str | None, float, int]] = [
        (("build", part), reference, units, model.parts[places.name(places.item(name), route.from_)])
        for part, reference, units in built
        if (route := places.supply(name := outcome.name(part)))
    ]
    rows += [(("send", *pair), None, units[0], pair[0]) for pair, units in outcome.action.moves.sent.items()]
    shelves: dict[int, dict[str, Exact]] = defaultdict(dict)
    for name in reversed(model.bills.top_down) if rows else ():
        if name in model.parts:
            shelves[model.parts[name]][name] = max(outcome.usable[name], 0)
    for (lender, borrower), lent in loans_used(outcome.situation, outcome.action).items() if rows else ():
        shelves[borrower][outcome.name(lender)] = model.amount(borrower, lent[0])
    found = []
    for operation, reference, units, sender in rows:
        part, shelf, taken = operation[-1], shelves[sender], defaultdict[str, float](float)
        for name in shelf if len(shelf) > 1 else ():
            taken[name] = min(units - sum(taken.values()), np.floor(model.units(part, shelf[name])))
            shelf[name] -= model.amount(part, taken[name])
        # The rest is had on the spot.
        taken[outcome.name(sender)] += units - sum(taken.values())
        found += [Shipment(operation, reference, own, name, outcome.name(sender)) for name, own in taken.items() if own]
    return found
