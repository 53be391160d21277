"""Spares that are reordered unit for unit: their service, and the levels that a target or a budget calls for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals
from app.faults import Fault, invalid
from app.schemas.base import Json, Notice
from app.schemas.models.one_for_one import FleetAvailability, OneForOneAnswer, OneForOneRequest, Spare, SpareLevel
from app.solvers.models.allocation import Menu, check_choices, worth_stocking
from app.solvers.models.one_for_one import Service, fleet_availability, service, wait_beyond
from app.solvers.models.pipeline import Pipeline, build_pipeline, exceeds
from app.usecases.common.wording import quoted
from app.usecases.models.budgets import allocate, check_budget, curve_points, has_budget
from app.usecases.models.reading import (
    Spread,
    chances,
    check_order_sizes,
    clash,
    excludes,
    guarantee,
    is_set,
    read,
    steady_demand,
)


@dataclass(frozen=True)
class _Item:
    """`least` is the level that was given, or the lowest that meets the item's own targets."""

    spare: Spare
    pipeline: Pipeline
    service: Service
    least: int

    def spend(self, level: int, on_hand: bool) -> float:
        return (self.spare.unit_cost or 0.0) * (self.service.at(level)[2] if on_hand else level)


def answer_one_for_one(document: Json) -> OneForOneAnswer:
    request = read(OneForOneRequest, document, _check)
    warnings: list[Notice] = []
    items = list(_read_items(request, warnings))
    total_rate = sum(item.pipeline.rate for item in items) or 1.0
    by_fill = request.objective == "fill_rate" or request.lost_sales
    on_hand = request.budget_covers == "on_hand"
    levels, found = [item.least for item in items], None
    if request.budget is not None or request.max_backorders is not None:
        menus = [_menu(item, item.pipeline.rate / total_rate if by_fill else None, on_hand) for item in items]
        found = allocate(menus, [item.spare.id for item in items], request.budget, request.max_backorders, warnings)
        levels = [least + choice for least, choice in zip(levels, found.choices, strict=True)]
    stocked = list(zip(items, levels, strict=True))
    rows = [_row(item, level, request) for item, level in stocked]
    spend = sum(item.spend(level, on_hand) for item, level in stocked)
    exact, chosen = all(item.pipeline.exact for item in items), any(item.spare.order_up_to is None for item in items)
    shown = (lambda loss: 1 - loss) if by_fill else float
    return OneForOneAnswer(
        guarantee=guarantee(exact and (found is None or found.optimal), chosen),
        exact=exact,
        method="knapsack" if found else "service_targets" if chosen else "given",
        warnings=warnings,
        items=rows,
        fill_rate=1 - sum(item.pipeline.rate * item.service.at(level)[0] for item, level in stocked) / total_rate,
        expected_backorders=sum(row.expected_backorders for row in rows),
        spend=spend if all(item.spare.unit_cost is not None for item in items) else None,
        lower_bound=found.bound if found else None,
        curve=curve_points(found.curve, spend, request.curve_points, shown) if found else None,
        fleet=_fleet(request.fleet_size, stocked) if request.fleet_size else None,
    )


def _check(body: Node) -> Iterator[Fault]:
    yield from check_budget(body)
    lost = body["lost_sales"].value is True
    if lost:
        yield from (clash(body, field, "'lost_sales'") for field in ("waits", "fleet_size") if is_set(body[field]))
        if body["objective"].text == "backorders":
            yield clash(body, "objective", "'lost_sales', which leave no backorders", "use 'fill_rate'")
    if body["max_backorders"].given and (lost or body["objective"].text == "fill_rate"):
        yield clash(body, "max_backorders", "'lost_sales' or the objective 'fill_rate'", "give a 'budget'")
    for item in (row for row in body["items"].rows() if isinstance(row.value, dict)):
        yield from check_order_sizes(item)
        yield from excludes(item, "order_up_to", "min_fill_rate", "max_wait")
        if not has_budget(body) and not any(item[key].given for key in ("order_up_to", "min_fill_rate", "max_wait")):
            message = "Give the item 'order_up_to', 'min_fill_rate' or 'max_wait', or give a 'budget' for all items."
            yield item["order_up_to"].fault("missing_field", message)
        if lost and item["max_wait"].given:
            yield clash(item, "max_wait", "'lost_sales'")


def _read_items(request: OneForOneRequest, warnings: list[Notice]) -> Iterator[_Item]:
    spread, levels, rough = Spread(), 0, []
    for at, spare in enumerate(request.items):
        pointer = f"/items/{at}/demand"
        with solver_refusals(pointer):
            times = [*request.waits, *([spare.max_wait.periods] if spare.max_wait else [])]
            # Waits and lost sales are known for Poisson demand only, which leaves no room for a fit's own error.
            law = steady_demand(spare.demand, pointer, warnings, 1 if times or request.lost_sales else spare.lead_time)
            spread.expect(law)
            spread.count(22 * max(spare.order_sizes.values) if spare.order_sizes else 0)
            sizes = chances(spare.order_sizes) if spare.order_sizes else None
            pipeline = build_pipeline(law, spare.lead_time, sizes=sizes)
            if (times or request.lost_sales) and not (pipeline.exact and pipeline.single_units):
                message = "'lost_sales', 'waits' and 'max_wait' need Poisson demand for single units; give that."
                raise invalid(pointer, "unsupported_combination", message)
            spread.add(pipeline.demand, pipeline.sizes, *([] if pipeline.exact else [law.pmf]))
            spread.count(sum(int(160 * (pipeline.rate * (time + spare.lead_time)) ** 0.5) + 200 for time in times))
            check_choices(levels := levels + pipeline.needed.high)
            measures = service(pipeline, request.lost_sales)
            yield _Item(spare, pipeline, measures, _least_level(spare, pipeline, measures))
        if not pipeline.exact:
            rough.append(spare.id)
    if rough:
        message = (
            f"The demand of {quoted(rough)} does not say when in a period it comes, so the figures are approximate. "
            "Poisson demand, with order_sizes if need be, and negative binomial demand are exact."
        )
        warnings.append(Notice(code="approximate_demand", message=message, pointer="/items"))


def _least_level(spare: Spare, pipeline: Pipeline, measures: Service) -> int:
    if spare.order_up_to is not None:
        return spare.order_up_to
    level = int(np.argmax(measures.unfilled <= 1 - (spare.min_fill_rate or 0.0) + 1e-12))
    if target := spare.max_wait:
        wait = wait_beyond(pipeline.rate, spare.lead_time, spare.lead_time_sd, target.periods)
        level = max(level, wait.least_level(target.probability))
    return level


def _menu(item: _Item, fill_weight: float | None, on_hand: bool) -> Menu:
    """The levels from `least` upwards. Their loss is backorders, or with a weight the share of all demand unfilled."""
    measures = item.service
    losses = measures.backorders if fill_weight is None else measures.unfilled
    first = min(item.least, len(losses) - 1)
    count = 1 if item.spare.order_up_to is not None else worth_stocking(losses[first:])
    held = measures.on_hand[first : first + count] if on_hand else np.arange(first, first + count, dtype=np.float64)
    weight = 1.0 if fill_weight is None else fill_weight
    return Menu((item.spare.unit_cost or 0.0) * (held + item.least - first), weight * losses[first : first + count])


def _row(item: _Item, level: int, request: OneForOneRequest) -> SpareLevel:
    spare, rate = item.spare, item.pipeline.rate
    unfilled, backorders, on_hand = item.service.at(level)
    waits = [wait_beyond(rate, spare.lead_time, spare.lead_time_sd, time).chance(level) for time in request.waits]
    return SpareLevel(
        item=spare.id,
        order_up_to=level,
        fill_rate=1 - unfilled,
        ready_rate=1.0 if request.lost_sales else 1 - float(exceeds(item.pipeline.demand, np.array(level))),
        expected_backorders=backorders,
        expected_on_hand=on_hand,
        mean_wait=backorders / rate if rate else 0.0,
        wait_probabilities=waits or None,
    )


def _fleet(size: int, stocked: list[tuple[_Item, int]]) -> FleetAvailability:
    rows = [(item.pipeline.demand, level, item.spare.units_per_system) for item, level in stocked]
    return FleetAvailability(**vars(fleet_availability(size, rows)))
