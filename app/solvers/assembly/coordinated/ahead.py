"""The cost to go from each position of one part, and the order that makes it least.

Ordering a unit now or next period usually differs by one period's cost alone. That fails with lots, price breaks,
lines that come late, falling demand and the horizon, and then a recursion runs over the coming periods until they no
longer matter. It has the form of the shared engine's, but runs in every decision, since the order book changes its
stages; so it is compiled, and keeps only the positions at which the costs bend. It ends on the stationary
reorder-point policy (Federgruen and Zheng, 1992), with surplus that is never used written off.
"""

import math
from typing import Any

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import Chain
from app.solvers.assembly.coordinated.chance import below, fit, sort, step_for
from app.solvers.assembly.coordinated.curves import cost_at, gain_at
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.needs import Paths, good, to_start
from app.solvers.assembly.coordinated.stages import (
    MAX_STAGES,
    Outlook,
    Stages,
    choose_times,
    expected_use,
    final_rate,
    largest_lot,
    lay_out,
    unknown_use,
)
from app.solvers.assembly.coordinated.tables import Tables
from app.solvers.compiled import inner, lean

_BAND, _SPREAD, _ATOMS = 64, 40, 32


@inner
def _positions(points: Floats, size: int) -> Floats:
    """An empty curve on the different values among the first `size` points."""
    sort(points, size)
    kept = 1
    for index in range(1, size):
        if points[index] - points[kept - 1] > 1e-6:
            points[kept], kept = points[index], kept + 1
    curve = np.zeros((2, kept))
    for index in range(kept):
        curve[0, index] = points[index]
    return curve


@lean
def _add_period(
    curve: Floats, gains: Floats, stages: Stages, stage: int, view: Outlook, floor: float, holding: float, weight: float
) -> None:
    """Add one period's holding and lateness. For later known work a unit saves at least today's gain at the same
    depth, and below the `floor` its usual worth."""
    mean, base, short = stages.means[stage], stages.bases[stage] if stage else -np.inf, 0.0
    for index in range(curve.shape[1] - 1, -1, -1):
        curve[1, index] += weight * (holding * (curve[0, index] - mean) + short)
        if index:
            middle = (curve[0, index] + curve[0, index - 1]) / 2
            gain = max(gain_at(gains, middle - stages.shifts[stage]), view.worth if middle < floor else 0.0)
            if middle < base:
                gain = max(gain, gain_at(view.gains, middle - (mean - stages.means[0])), view.worth)
            short += gain * (curve[0, index] - curve[0, index - 1])


@lean
def _add_future(
    curve: Floats, future: Floats, mean: float, variance: float, grain: float, weight: float, chances: Floats
) -> None:
    step = step_for(mean, variance, grain, 2 * _ATOMS)
    low, size = fit(mean / step, variance / step**2, chances)
    drift = mean
    for atom in range(size):
        drift -= chances[atom] * (low + atom) * step
    for atom in range(size):
        right = 1
        for index in range(curve.shape[1] if chances[atom] > 1e-7 else 0):
            position = curve[0, index] - (low + atom) * step - drift
            while right < future.shape[1] - 1 and future[0, right] < position:
                right += 1
            share = (position - future[0, right - 1]) / (future[0, right] - future[0, right - 1])
            curve[1, index] += (
                weight * chances[atom] * (future[1, right - 1] + share * (future[1, right] - future[1, right - 1]))
            )


@inner
def _after_ordering(tables: Tables, source: Any, view: Outlook, curve: Floats) -> Floats:
    """The cost from each position, with the best order placed."""
    size = curve.shape[1]
    best, above = np.empty((2, size)), np.empty(size + 1)
    for index in range(size):
        best[0, index], best[1, index] = curve[0, index], curve[1, index]
    for number in range(source.first_tier, source.stop_tier):
        tier = tables.tiers[number]
        least = max(tier.least if tier.least > tier.pack else 0.0, view.least)
        above[size] = np.inf
        for index in range(size - 1, -1, -1):
            above[index] = min(above[index + 1], tier.price * curve[0, index] + curve[1, index])
        for index in range(size):
            lowest = curve[0, index] + least
            cost = min(tier.price * lowest + cost_at(curve, lowest), above[below(curve[0], size, lowest)])
            best[1, index] = min(best[1, index], view.order_cost + cost - tier.price * curve[0, index])
    return best


@lean
def _stationary(
    tables: Tables, source: Any, view: Outlook, curve: Floats, rate: float, write_off: float, resale: float
) -> None:
    """Turn one period's costs into the cost to go when such periods repeat. `resale` is the price that a unit saves
    if a cheaper source takes over, and else below 0."""
    part, size, target = tables.parts[source.part], curve.shape[1], 0
    for index in range(size):
        target = index if curve[1, index] < curve[1, target] - 1e-12 * abs(curve[1, target]) else target
    average, price, edge, cheapest = curve[1, target], max(resale, 0.0), curve[0, target], np.inf
    for number in range(source.first_tier, source.stop_tier if resale < 0 else 0):
        tier = tables.tiers[number]
        least = max(tier.least if tier.least > tier.pack else 0.0, view.least) if rate > 0 else 0.0
        usual = max(math.sqrt(2 * view.order_cost * rate / (part.added + 1e-300)), least)
        step = part.grain * max(1.0, np.floor(min(usual, curve[0, -1] - curve[0, 0]) / part.grain / _BAND))
        low = high = curve[0, target]
        total, count = view.order_cost * rate / step + curve[1, target], 1
        while count < 8 * _BAND:
            down, up = cost_at(curve, low - step), cost_at(curve, high + step)
            if min(down, up) * count >= total and count * step >= least:
                break
            low, high = (low - step, high) if down < up else (low, high + step)
            total, count = total + min(down, up), count + 1
        if (rate > 0 or number == source.first_tier) and total / count + tier.price * rate < cheapest:
            cheapest, average, price, edge = (
                total / count + tier.price * rate,
                total / count,
                tier.price,
                low - part.grain * (count > 1),
            )
    area, before, at = 0.0, cost_at(curve, edge) - average, edge
    start = before
    for index in range(size):
        position, surplus = curve[0, index], 0.0
        if position > edge:
            excess = curve[1, index] - average
            area, before, at = area + (excess + before) / 2 * (position - at), excess, position
            surplus = write_off * (position - edge)
            if rate > 0:
                surplus = min((area + (excess - start) * part.grain / 2) / rate, surplus)
        curve[1, index] = surplus - price * position


@lean
def _mark_bends(
    part: Any, stages: Stages, stage: int, gains: Floats, position: float, floor: float, sight: float, points: Floats
) -> int:
    """Fill `points` with the positions at which a stage's costs may bend, and give their number."""
    size, stride = 0, 1 if stage == 0 else gains.shape[1] // _BAND + 1
    for place in range(gains.shape[1] - 1, -1, -stride):
        points[size], size = gains[0, place] + stages.shifts[stage], size + 1
    top, bottom = max(points[0], floor, position), min(points[size - 1], position)
    for other in range(len(stages.bases)):
        points[size], size = stages.bases[other], size + 1
        top, bottom = max(top, stages.bases[other]), min(bottom, stages.bases[other])
        if part.safety_stock:
            points[size], size = stages.means[other] + part.safety_stock, size + 1
    step = part.grain * np.ceil(sight / part.grain / _SPREAD)
    for place in range(-_SPREAD // 4, _SPREAD + 1 if len(stages.bases) > 1 else -_SPREAD):
        points[size], size = np.rint(stages.means[stage] / part.grain) * part.grain + place * step, size + 1
    for point in (position, bottom - sight, bottom - 2 * sight, top + 2 * sight, top + 4 * sight):
        points[size], size = point, size + 1
    return size


@inner
def cost_to_go(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, rates: Floats, chain: Chain, view: Outlook
) -> Floats:
    """The costs from now on, against the position after today's order, without that order's own price."""
    source, today = tables.sources[view.number], view.gains
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    is_usual, weight = view.number == part.stop_source - 1, terms.discount**lead_time
    ends = min(paths.need.shape[1] - 1, terms.end, lead_time + terms.two_years)
    flow, scatter = unknown_use(tables, forecast, paths, index, 1, max(lead_time, 1))
    lot, has_lots = largest_lot(tables, paths, view, ends, flow != 0)
    # Today's order can matter for this much further use.
    sight = min(max(today[0, -1] - today[0, 0], 0.0), 6 * math.sqrt(scatter) + part.grain) if scatter > 0 else 0.0
    sight = sight + 2 * lot + terms.room[index] + tables.tiers[source.first_tier].pack
    times = np.zeros(MAX_STAGES + 1, np.int64)
    count = choose_times(tables, terms, paths, view, sight, scatter > 0, has_lots, times)
    goes_on = expected_use(paths, index, lead_time, ends) > 0 or flow > 0 or part.repair_share > 0
    if count or not (goes_on or terms.end < lead_time):
        count, times[1] = max(count, 1), max(times[1], 1)
    stages, curves = lay_out(tables, forecast, paths, rates, chain, view, times[: count + 1])
    points, chances = np.empty(today.shape[1] + 4 * (MAX_STAGES + _BAND + _SPREAD)), np.empty(8 * _ATOMS)
    # With no later stage, a unit that is left saves its price.
    future = np.zeros((2, 2))
    future[0, 1], future[1, 1] = 1.0, -source.price
    for stage in range(count, -1, -1):
        floor = stages.means[stage] + part.safety_stock if part.safety_stock and is_usual else -np.inf
        curve = _positions(points, _mark_bends(part, stages, stage, curves[stage], view.position, floor, sight, points))
        is_last, periods = stage == count > 0, times[stage + 1] - times[stage] if stage < count else 1
        if is_last and lead_time + times[stage] > terms.end:
            for place in range(curve.shape[1]):
                left = curve[0, place] - stages.bases[stage]
                curve[1, place] = -weight * left * (source.price if left < 0 or part.made else part.salvage)
        else:
            counted = weight * periods * (terms.end >= lead_time)
            _add_period(curve, curves[stage], stages, stage, view, floor, part.added, counted)
            if is_last:
                rate = final_rate(tables, forecast, terms, paths, source, times[stage], ends, flow / max(lead_time, 1))
                write_off = part.unit_cost if part.unit_cost else terms.two_years * part.holding
                resale = -1.0 if is_usual else tables.sources[view.number + 1].price
                _stationary(tables, source, view, curve, rate, write_off, resale)
            else:
                mean, variance = (stages.flows[0, stage + 1], stages.flows[1, stage + 1]) if count else (0.0, 0.0)
                _add_future(curve, future, mean, variance, part.grain, terms.discount**periods, chances)
        future = _after_ordering(tables, source, view, curve) if 0 < stage < count else curve
    return future


@lean
def cheapest(tables: Tables, source: Any, costs: Floats, position: float, floor: float) -> tuple[float, int, float]:
    """The order that costs least and leaves the position at `floor` or above: its quantity, its tier, and its cost."""
    part, best, chosen = tables.parts[source.part], 0.0, source.first_tier
    least_cost = cost_at(costs, position) if position >= floor - 1e-9 else np.inf
    slack = 0.0
    for place in range(costs.shape[1]):
        slack = max(slack, 1e-13 * abs(costs[1, place]))
    for number in range(source.first_tier, source.stop_tier):
        tier = tables.tiers[number]
        lowest = (
            to_start(part, floor - position)
            if part.made
            else np.ceil((floor - position) / tier.pack - 1e-9) * tier.pack
        )
        lowest, before = max(lowest, tier.least), 0.0
        for place in range(2 * costs.shape[1]):
            packs = (costs[0, place // 2] - position + part.setup_loss) / part.good_share / tier.pack
            quantity = max(tier.pack * (np.floor(packs + 1e-9) if place % 2 == 0 else np.ceil(packs - 1e-9)), lowest)
            if quantity != before:
                gets, before = good(part, quantity) if part.made else quantity, quantity
                cost = part.order_cost + tier.price * quantity + cost_at(costs, position + gets)
                if cost < least_cost - slack:
                    best, chosen, least_cost = quantity, number, cost
    return best, chosen, least_cost
