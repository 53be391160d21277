"""Spending a budget over many items, or meeting a backorder target, as `one-for-one` and `metric` both do."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from app.documents.nodes import Node, duplicate_names
from app.documents.parsing import solver_refusals
from app.faults import Fault
from app.schemas.base import Notice
from app.schemas.models.common import BudgetPoint
from app.solvers.models.allocation import Allocation, Menu, least_loss, least_spend
from app.usecases.common.wording import quoted
from app.usecases.models.reading import one_of, search_stopped


def has_budget(body: Node) -> bool:
    return body["budget"].given or body["max_backorders"].given


def check_budget(body: Node) -> Iterator[Fault]:
    yield from duplicate_names(body["items"])
    yield from one_of(body, "budget", "max_backorders", required=False)
    for item in body["items"].rows() if has_budget(body) else ():
        if isinstance(item.value, dict) and not item["unit_cost"].given:
            yield item["unit_cost"].fault("missing_field", "Choosing between items needs each one's 'unit_cost'.")


def allocate(
    menus: Sequence[Menu],
    ids: Sequence[str],
    budget: float | None,
    max_backorders: float | None,
    warnings: list[Notice],
) -> Allocation:
    with solver_refusals("/max_backorders" if budget is None else "/budget"):
        found = least_spend(menus, max_backorders or 0.0) if budget is None else least_loss(menus, budget)
    if not found.optimal:
        warnings.append(search_stopped())
    if free := [name for name, menu in zip(ids, menus, strict=True) if len(menu.spend) > 1 and not menu.spend.any()]:
        message = f"With a unit_cost of 0, {quoted(free)} got enough stock never to run short. Check the price."
        warnings.append(Notice(code="free_item", message=message, pointer="/items"))
    if budget is not None and found.price == 0 and budget > found.curve.spend[-1] * (1 + 1e-9):
        message = f"Only {found.curve.spend[-1]:.6g} of the budget was spent, as more stock would gain next to nothing."
        warnings.append(Notice(code="budget_not_needed", message=message, pointer="/budget"))
    return found


def curve_points(curve: Menu, spent: float, most: int, value: Callable[[float], float] = float) -> list[BudgetPoint]:
    """Points spread evenly by spend, until 99.9% of the loss is gone. The two around `spent` are always among them."""
    below = max(int(np.searchsorted(curve.spend, spent * (1 + 1e-12), side="right")) - 1, 0)
    above = min(below + 1, len(curve.spend) - 1)
    gains = curve.loss - curve.loss[-1]
    last = max(above, int(np.argmax(gains <= 1e-3 * gains[0])))
    picked = np.arange(last + 1)
    if len(picked) > most:
        even = np.searchsorted(curve.spend[:last], np.linspace(curve.spend[0], curve.spend[last], most - 2))
        picked = np.union1d(even, [below, above])
    return [BudgetPoint(spend=curve.spend[at], value=value(curve.loss[at])) for at in picked]
