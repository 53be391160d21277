"""A policy's usual levels, period by period: those that it aims at while no slower part holds jobs up."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.solvers.assembly.ordering import Coordinated, OwnRule
from app.solvers.assembly.policy import Controller
from app.solvers.assembly.recursion import MAX_SEASON, Rule
from app.solvers.assembly.shop import Part
from app.solvers.assembly.situation import Situation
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
    recursions = ordering.levels.recursions_for(start) if shop.horizon else ordering.levels.recursions
    known: dict[tuple[Rule, float], tuple[float, float]] = {}
    for period in periods:
        own = [recursion.rule(period) for recursion in recursions]
        levels = [rule.level for rule in own]
        if isinstance(ordering, Coordinated):
            levels = ordering.rounded(ordering.usual(period, own))[:, 0].tolist()
        for index, (part, rule, level) in enumerate(zip(shop.parts, own, levels, strict=True)):
            if period == periods.start or shop.periods_after(period, part.lead_time) == part.lead_time:
                if (rule, level) not in known:
                    known[rule, level] = _two_levels(part, rule, level)
                yield Level(period, index, *known[rule, level])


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
    orders, waits = min(level, rule.floor) - 1, level
    while waits - orders > 1 and (middle := (orders + waits) // 2) not in (orders, waits):
        does_order = rule.lot(part, np.array([middle]), np.array([level]))[0] > 0
        orders, waits = (middle, waits) if does_order else (orders, middle)
    if part.minimum > part.multiple:
        return orders, max(level, orders + part.smallest_order)
    return orders, orders + part.multiple
