"""A stored decision's lines, as the planner has left them, laid into the plan."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.schemas.base import Json, Notice
from app.solvers.assembly.amending import Amendment
from app.solvers.assembly.plan import Plan
from app.usecases.assembly.outcome import Outcome
from app.usecases.common.wording import number


@dataclass(frozen=True)
class KeptLine:
    """A `row` of a decision that is to be carried out, for this `quantity` and at this time."""

    action: str
    row: Json
    quantity: float
    due_in: int


def amended(
    outcome: Outcome, lines: Sequence[KeptLine], warnings: list[Notice]
) -> tuple[Plan, dict[tuple[int, int], float]]:
    """Also gives the units that new dates add to what each offer brings in each period.

    The lines are matched by what they supply, so a decision that another release made stands as it was stored.
    """
    model, action, amendment = outcome.model, outcome.action, Amendment(outcome.plan)
    wanted: dict[tuple, float] = {("order", offer): 0.0 for offer in np.flatnonzero(action.bought[:, 0]).tolist()}
    wanted |= {
        ("build", part): 0.0
        for part in np.flatnonzero(action.started[:, 0]).tolist()
        if not model.posted[part].replaced_by
    }
    wanted |= {("repair", part): 0.0 for part in action.moves.repaired} | {
        ("send", *pair): 0.0 for pair in action.moves.sent
    }
    shifts, named = defaultdict[tuple[int, int], float](float), {}
    for line in lines:
        part = outcome.part_of(line.row)
        units = model.units(part, line.quantity)
        if line.action in ("expedite", "defer", "cancel"):
            offer, was = part, _due_of(outcome, part, line.row)
            if was is None:
                continue
        else:
            key = outcome.operation_of(line.action, line.row)
            wanted[key], named[key] = wanted.get(key, 0.0) + units, line.row
            offer, was = key[1] if key[0] in ("order", "build") else -1, line.row["due_in"]
            units = float(outcome.shop.parts[part].good(units)) if key[0] == "build" else units
        if line.action == "cancel" or line.due_in != was:
            amendment.move(part, units, was, None if line.action == "cancel" else max(line.due_in, 1))
            if offer >= 0:
                shifts[offer, was] -= units
                shifts[offer, max(line.due_in, 1)] += units * (line.action != "cancel")
    # Cuts go first, as they free stock for the lines that are raised.
    for key in sorted(wanted, key=lambda key: wanted[key] > outcome.proposed(key)):
        reached = getattr(amendment, key[0])(*key[1:], wanted[key])
        if reached != wanted[key] and (row := named.get(key)):
            amount = number(model.amount(outcome.part_of(row), reached))
            message = (
                f"The outlook has {amount} for the line of {row['item']}, as the stock and today's jobs allow no "
                "other quantity."
            )
            warnings.append(Notice(code="edit_not_possible", message=message))
    return amendment.plan(), shifts


def _due_of(outcome: Outcome, part: int, row: Json) -> int | None:
    """When the open line that a change is for is due. Without a reference it is the first that could be meant."""
    lines = [line for line in outcome.plant.lines.get(part, ()) if line.reference == row.get("reference")]
    fits = {"expedite": lambda due: due > row["due_in"], "defer": lambda due: due < row["due_in"]}.get(
        row["action"], row["due_in"].__eq__
    )
    return next(
        (line.due_in for line in lines if fits(line.due_in) and line.quantity >= row["quantity"] - 1e-9),
        lines[0].due_in if lines else None,
    )
