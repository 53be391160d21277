"""What a planner should know about how an answer was reached."""

from collections.abc import Iterator

from app.quantities import plain
from app.schemas.base import Notice
from app.solvers.network.planning import Choice
from app.usecases.common.wording import number


def about_method(choice: Choice) -> Iterator[Notice]:
    top = choice.policy.network.locations[0].name
    if choice.step is not None:
        message = (
            f"Targets at {top} and below were solved in steps of {number(choice.step)} units, with demand and lot "
            "sizes rounded to those, so each may be off by about a step. Orders keep to the real lot sizes."
        )
        yield Notice(code="coarse_grid", message=message, pointer="/system")
    if choice.undercharged:
        message = (
            f"The backorder ladder still rises after an order at {top} could arrive, and an order may leave backorders "
            "uncovered. No exact method covers that; the cheaper of two rules was chosen by simulation."
        )
        yield Notice(code="heuristic_levels", message=message, pointer="/system")
    if choice.raised:
        message = (
            f"The computed targets at {top} count on borrowing stock between locations whose costs differ widely, so "
            "the suppliers' targets were raised as far as simulation showed to pay."
        )
        yield Notice(code="heuristic_levels", message=message, pointer="/system")
    if choice.tight_cap is not None:
        message = (
            f"Orders at {top} were sought only up to a position of {choice.tight_cap}, as a wider search would pass "
            "the limits. Larger orders may be cheaper. Use longer periods, or count the item in a larger unit."
        )
        yield Notice(code="heuristic_levels", message=message, pointer="/system")
    if choice.method == "capped_base_stock":
        limit = choice.policy.order_limit
        cap = f", and no order is above {plain(limit)}" if limit < float("inf") else ""
        message = f"Lost sales at {top} are beyond the exact method's limits. Its target was tuned by simulation{cap}."
        yield Notice(code="heuristic_levels", message=message, pointer="/system")
