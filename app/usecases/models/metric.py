"""Repairable parts at a depot and its bases: pricing levels, placing stock, and spending a budget."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.documents.nodes import Node, duplicate_names
from app.documents.parsing import solver_refusals
from app.faults import Fault, invalid
from app.schemas.base import Json, Notice
from app.schemas.models.metric import BaseLevel, MetricAnswer, MetricRequest, PartCurvePoint, PartLevels, RepairablePart
from app.solvers.models.allocation import Menu, check_choices, worth_stocking
from app.solvers.models.metric import PartCurve, Repairable, Split, check_size, part_curve, split_stock
from app.usecases.models.budgets import allocate, check_budget, curve_points, has_budget
from app.usecases.models.reading import clash, guarantee, read

MAX_BASE_ROWS = 200_000
MAX_ITEM_CURVE_POINTS = 200_000


@dataclass(frozen=True)
class _Part:
    """`fixed` is the stock of a part that leaves the budget nothing to choose."""

    given: RepairablePart
    model: Repairable
    curve: PartCurve | None
    fixed: Split | None


def answer_metric(document: Json) -> MetricAnswer:
    request = read(MetricRequest, document, _check)
    warnings = list(_doubts(request))
    with solver_refusals("/items"):
        parts = _read_parts(request)
    found, choices = None, [0] * len(parts)
    if request.budget is not None or request.max_backorders is not None:
        ids = [item.id for item in request.items]
        found = allocate([_menu(part) for part in parts], ids, request.budget, request.max_backorders, warnings)
        choices = found.choices
    rows = [_row(part, choice, request) for part, choice in zip(parts, choices, strict=True)]
    spend = sum((item.unit_cost or 0.0) * row.total_stock for item, row in zip(request.items, rows, strict=True))
    exact, chosen = request.pipeline == "exact", any(item.bases[0].order_up_to is None for item in request.items)
    return MetricAnswer(
        guarantee=guarantee(exact and (found is None or found.optimal), chosen),
        exact=exact,
        method=f"{request.pipeline}_pipeline",
        warnings=warnings,
        items=rows,
        expected_backorders=sum(row.expected_backorders for row in rows),
        spend=spend if all(item.unit_cost is not None for item in request.items) else None,
        lower_bound=found.bound if found else None,
        curve=curve_points(found.curve, spend, request.curve_points) if found else None,
    )


def _check(body: Node) -> Iterator[Fault]:
    yield from check_budget(body)
    items = [row for row in body["items"].rows() if isinstance(row.value, dict)]
    if sum(len(item["bases"].rows()) for item in items) > MAX_BASE_ROWS:
        yield body["items"].fault("limit_exceeded", f"Send at most {MAX_BASE_ROWS:,} base rows over all parts.")
    for item in items:
        yield from duplicate_names(item["bases"])
        bases = [row for row in item["bases"].rows() if isinstance(row.value, dict)]
        for base in bases:
            if base.value.get("repair_share") and not base["repair_time"].given:
                yield base["repair_time"].fault("missing_field", "'repair_share' needs 'repair_time'; add it.")
        if any(base.value.get("order_up_to") is not None for base in bases):
            for level in (item["depot_order_up_to"], *(base["order_up_to"] for base in bases)):
                if not level.given:
                    yield level.fault("missing_field", "Give a level at the depot and every base, or at no base.")
            if item["total_stock"].given:
                yield clash(item, "total_stock", "levels at the bases")
        elif not has_budget(body) and not item["total_stock"].given:
            message = "Give the part 'total_stock' or levels at its sites, or give a 'budget' for all parts."
            yield item["total_stock"].fault("missing_field", message)
        elif (total := item["total_stock"].number) is not None and (item["depot_order_up_to"].number or 0) > total:
            yield item["depot_order_up_to"].fault("out_of_range", "The depot cannot have more than 'total_stock'.")


def _doubts(request: MetricRequest) -> Iterator[Notice]:
    if request.pipeline == "poisson":
        message = "A Poisson pipeline understates backorders when the depot holds stock. Prefer 'exact'."
        yield Notice(code="optimistic_pipeline", message=message, pointer="/pipeline")


def _read_parts(request: MetricRequest) -> list[_Part]:
    models = [_model(item) for item in request.items]
    check_size(models)
    parts, points = [], 0
    for item, model in zip(request.items, models, strict=True):
        levels = [base.order_up_to for base in item.bases if base.order_up_to is not None]
        curve = fixed = None
        if request.item_curves or not levels:
            curve = part_curve(model, request.pipeline, None if levels else item.depot_order_up_to)
            if item.total_stock is not None:
                fixed = _place(model, request.pipeline, curve, item.total_stock)
            useful = worth_stocking(curve.backorders)
            curve = PartCurve(curve.least, curve.backorders[:useful].copy(), curve.depot_levels[:useful].copy())
            check_choices(points := points + useful)
        if levels:
            fixed = split_stock(model, request.pipeline, item.depot_order_up_to or 0, np.array(levels))
        parts.append(_Part(item, model, curve, fixed))
    if request.item_curves and points > MAX_ITEM_CURVE_POINTS:
        message = f"The curves have {points:,} points, and the limit is {MAX_ITEM_CURVE_POINTS:,}. Ask for fewer parts."
        raise invalid("/item_curves", "limit_exceeded", message)
    return parts


def _model(item: RepairablePart) -> Repairable:
    rows = [(base.demand_rate, base.repair_share, base.repair_time, base.ship_time) for base in item.bases]
    return Repairable(item.depot_repair_time, *np.array(rows, dtype=float).T)


def _place(model: Repairable, pipeline: str, curve: PartCurve, total: int) -> Split:
    index = min(total - curve.least, len(curve.backorders) - 1)
    depot = int(curve.depot_levels[index])
    return split_stock(model, pipeline, depot, total - depot)


def _menu(part: _Part) -> Menu:
    price = part.given.unit_cost or 0.0
    if part.fixed:
        total = part.fixed.depot_level + part.fixed.levels.sum()
        return Menu(np.array([price * total]), np.array([part.fixed.backorders.sum()]))
    assert part.curve is not None
    return Menu(
        price * (part.curve.least + np.arange(len(part.curve.backorders), dtype=np.float64)), part.curve.backorders
    )


def _row(part: _Part, choice: int, request: MetricRequest) -> PartLevels:
    split, curve = part.fixed, part.curve
    if split is None:
        assert curve is not None
        split = _place(part.model, request.pipeline, curve, curve.least + choice)
    columns = (split.levels, split.backorders, split.fill_rates, split.resupply_times, split.means, split.variances)
    bases = [
        BaseLevel(
            location=base.id,
            order_up_to=level,
            expected_backorders=backorders,
            fill_rate=fill_rate,
            resupply_time=time,
            pipeline_mean=mean,
            pipeline_variance=variance,
        )
        for base, level, backorders, fill_rate, time, mean, variance in zip(
            part.given.bases, *(column.tolist() for column in columns), strict=True
        )
    ]
    return PartLevels(
        item=part.given.id,
        total_stock=split.depot_level + int(split.levels.sum()),
        expected_backorders=split.backorders.sum(),
        depot_order_up_to=split.depot_level,
        depot_backorders=split.depot_backorders,
        depot_delay=split.depot_delay,
        bases=bases,
        curve=_points(curve) if curve and request.item_curves else None,
    )


def _points(curve: PartCurve) -> list[PartCurvePoint]:
    pairs = zip(curve.depot_levels.tolist(), curve.backorders.tolist(), strict=True)
    return [
        PartCurvePoint(total_stock=total, depot_order_up_to=depot, expected_backorders=backorders)
        for total, (depot, backorders) in enumerate(pairs, curve.least)
    ]
