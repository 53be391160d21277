"""What a planner's change to a line of a decision is expected to cost, over the line as proposed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.schemas.assembly import AssemblyPolicy, AssemblySystem
from app.solvers.assembly.plan import CostsToGo
from app.usecases.assembly.changes import Changes
from app.usecases.assembly.orders import SupplyRows
from app.usecases.assembly.outcome import Outcome
from app.usecases.common.kind import Question

# Surplus is followed period by period for this long, and at a steady rate of use after that.
_STAGES = 12


@dataclass(frozen=True)
class Edit:
    """A `quantity` of 0 rejects the line. `due_in` is given only where the date is changed."""

    line: str
    quantity: float
    due_in: int | None = None


def extra_costs(question: Question[AssemblySystem, AssemblyPolicy], edits: Sequence[Edit]) -> list[float]:
    """Each edit alone, if every later period is decided by the default policy. An unknown line raises `KeyError`."""
    outcome = Outcome(question)
    rows, model, shop = SupplyRows(outcome), outcome.model, outcome.shop
    lines = {
        line: (operation[1], units)
        for line, (operation, _, units) in rows.lines.items()
        if operation[0] in ("order", "build")
    }
    room, stages = np.zeros(len(shop.parts)), np.zeros(len(shop.parts), np.int64)
    for edit in (edit for edit in edits if edit.line in lines):
        part = shop.offers[lines[edit.line][0]][0]
        room[part], stages[part] = max(room[part], 1, model.units(part, edit.quantity)), _STAGES
    seen = outcome.plan.costs_to_go(room, stages)
    advice = {f"change-{place}": own for place, own in enumerate(Changes(outcome).advice, 1)}
    urgency = {
        row.line: row.urgency or 0.0 for row in (*rows.orders(), *rows.builds(), *rows.repairs(), *rows.transfers())
    }
    costs = []
    for edit in edits:
        if edit.line in lines:
            costs.append(_of_order(outcome, seen, *lines[edit.line], edit, urgency[edit.line]))
            continue
        if edit.line in rows.lines:
            costs.append(_of_move(outcome, *rows.lines[edit.line], edit, urgency[edit.line]))
            continue
        own = advice[edit.line]
        share = min(model.units(model.parts[own.line.name], edit.quantity) / own.units, 1)
        if edit.due_in is not None and own.action != "cancel" and own.due_in != own.line.due_in:
            share *= np.clip((edit.due_in - own.line.due_in) / (own.due_in - own.line.due_in), 0, 1)
        costs.append(float(own.saving * (1 - share)))
    return [round(cost, 4) for cost in costs]


def _of_move(
    outcome: Outcome, operation: tuple, reference: str | None, proposed: float, edit: Edit, urgency: float
) -> float:
    """Less, or later, gives up that share of what the line saves each period. More is held for one period."""
    part = outcome.shop.parts[operation[-1]]
    units, later = (
        outcome.model.units(operation[-1], edit.quantity),
        max((edit.due_in or 0) - outcome.lead_time(operation), 0),
    )
    kept = min(units / proposed, 1)
    return urgency * (1 - kept + kept * later) + max(units - proposed, 0) * part.holding_cost


def _of_order(outcome: Outcome, seen: CostsToGo, offer: int, proposed: float, edit: Edit, urgency: float) -> float:
    """The survey's position holds the proposed order, so an edit moves it by the difference."""
    index, terms = outcome.shop.offers[offer]
    part = outcome.shop.parts[index]

    def cost(units: float) -> float:
        more = (units - proposed) * part.good_share
        # What is had on the spot was for jobs that then wait a period.
        waiting = urgency * max(1 - units / proposed, 0) if terms.lead_time == 0 else 0.0
        future = seen.at(offer, more) if terms.lead_time or more > 0 else seen.at(offer, 0) - more * terms.unit_cost
        return future + waiting + float(terms.price(units)) * units + part.order_cost * (units > 0)

    units = outcome.model.units(index, edit.quantity)
    later = (edit.due_in or 0) - terms.lead_time
    if later <= 0 or not units:
        return cost(units) - cost(proposed)
    # The first period goes without it. Then work waits on, or another order bridges the gap and leaves a surplus.
    waiting, surplus = (
        (later - 1) * max(cost(0) - cost(min(units, proposed)), 0),
        cost(proposed + units) - cost(proposed),
    )
    return (
        cost(0) - cost(proposed) + min(waiting, max(surplus, 0)) + max(cost(max(units, proposed)) - cost(proposed), 0)
    )
