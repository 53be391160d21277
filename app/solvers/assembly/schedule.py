"""A policy's usual levels, period by period: those that it aims at while no slower part holds jobs up."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.solvers.assembly.coordinated.survey import Survey, survey
from app.solvers.assembly.ordering import OwnRule
from app.solvers.assembly.policy import Controller
from app.solvers.assembly.recursion import MAX_SEASON, Rule
from app.solvers.assembly.shop import Part
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import cost_at
from app.solvers.errors import TooLarge

MAX_LEVELS = 200_000


class Level(NamedTuple):
    period: int
    part: int
    reorder_point: float
    order_up_to: float


def schedule(controller: Controller, start: Situation) -> Iterator[Level]:
    shop, ordering = start.shop, controller.ordering
    periods = _periods(start)
    if len(periods) * len(shop.parts) > MAX_LEVELS:
        raise TooLarge(
            f"The plan would list {len(periods) * len(shop.parts):,} levels, and the limit is {MAX_LEVELS:,}. "
            "Shorten the horizon or the seasons, or split the system."
        )
    if isinstance(ordering, OwnRule):
        rules = list(enumerate(zip(controller.policy.reorder_points, controller.policy.levels, strict=True)))
        yield from (Level(period, part, *rule) for period in periods for part, rule in rules)
        return
    if ordering is None:
        yield from _surveyed(start, periods)
        return
    recursions = ordering.levels.recursions_for(start) if shop.horizon else ordering.levels.recursions
    known: dict[tuple[Rule, float], tuple[float, float]] = {}
    for period in periods:
        own = [recursion.rule(period) for recursion in recursions]
        levels = [rule.level for rule in own]
        for index, (part, rule, level) in enumerate(zip(shop.parts, own, levels, strict=True)):
            if period == periods.start or shop.periods_after(period, part.lead_time) == part.lead_time:
                if (rule, level) not in known:
                    known[rule, level] = _two_levels(part, rule, level)
                yield Level(period, index, *known[rule, level])


def _surveyed(start: Situation, periods: range) -> Iterator[Level]:
    """The default's targets with nothing known ahead, and for a component, with no stock of what it goes into."""
    shop = start.shop.with_variants(())
    for period in periods:
        seen = survey(replace(Situation.empty(shop), period=period), blocks=False, explains=True)
        for index, part in enumerate(shop.parts):
            record: Any = seen.tables.parts[index]
            if period == periods.start or shop.periods_after(period, part.lead_time) == part.lead_time:
                is_had = record["stop_source"] > record["first_source"]
                yield Level(
                    period, index, *(_trigger(seen, part, record["stop_source"] - 1) if is_had else (-1.0, 0.0))
                )


def _trigger(seen: Survey, part: Part, source: int) -> tuple[float, float]:
    order = seen.found.orders[0, source]
    tier, target, curve = seen.tables.tiers[order["tier"]], max(order["target"], 0.0), seen.costs(source)
    if tier["least"] == 1 and not part.order_cost:
        return target - 1, target

    def pays(position: float) -> bool:
        quantity = max(np.ceil((target - position) / tier["pack"]) * tier["pack"], tier["least"])
        cost = part.order_cost + tier["price"] * quantity + cost_at(curve, position + quantity)
        return cost < cost_at(curve, position) - 1e-9 * abs(cost)

    orders = _last_that_orders(min(order["least"], target) - 1, target, pays)
    return orders, max(target, orders + tier["least"]) if part.order_cost or tier["least"] > tier[
        "pack"
    ] else orders + tier["pack"]


def _last_that_orders(orders: float, waits: float, does_order: Callable[[float], bool]) -> float:
    while waits - orders > 1 and (middle := (orders + waits) // 2) not in (orders, waits):
        orders, waits = (middle, waits) if does_order(middle) else (orders, middle)
    return orders


def repeats_from(start: Situation) -> int | None:
    """With no horizon, the period from which the listed levels start again."""
    shop = start.shop
    if shop.horizon is not None or shop.outlook.season()[1] > MAX_SEASON:
        return None
    return 1 if shop.outlook.is_stationary else max(start.period, shop.outlook.season()[0] + 1)


def _periods(start: Situation) -> range:
    shop = start.shop
    if shop.last_period is not None:
        return range(start.period, shop.last_period + 1)
    if shop.outlook.is_stationary:
        return range(1, 2)
    lead_in, cycle = shop.outlook.season()
    return range(start.period, max(start.period, lead_in + 1) + min(cycle, MAX_SEASON))


def _two_levels(part: Part, rule: Rule, level: float) -> tuple[float, float]:
    """The highest position from which the rule orders, found by bisection, and where that order leads."""
    if part.smallest_order == 1:
        return level - 1, level
    orders = _last_that_orders(
        min(level, rule.floor) - 1, level, lambda at: rule.lot(part, np.array([at]), np.array([level]))[0] > 0
    )
    if part.minimum > part.multiple:
        return orders, max(level, orders + part.smallest_order)
    return orders, orders + part.multiple
