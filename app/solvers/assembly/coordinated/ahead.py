"""The cost to go from each position of one part.

Ordering a unit now or next period usually differs by one period's cost alone. That fails with lots, price breaks,
lines that come late, falling demand and the horizon, and then this recursion runs until they no longer matter:

    after_k(y)  = holding × (y − mean need) + ∫_y^∞ gain_k + discount × E before_{k+1}(y − unknown use)
    before_k(x) = min(after_k(x), order cost + min over lots q of price × q + after_k(x + q))

It has the form of the shared engine's, but runs in every decision, since the order book changes its stages; so it is
compiled, and keeps only the positions at which the costs bend. It ends on the stationary reorder-point policy
(Federgruen and Zheng, 1992), with surplus that is never used written off.
"""

import math

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import Chains
from app.solvers.assembly.coordinated.chance import fit, grid_step
from app.solvers.assembly.coordinated.curves import cost_at, gain_at, on_positions
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.needs import Paths
from app.solvers.assembly.coordinated.records import Point, Tables
from app.solvers.assembly.coordinated.stages import (
    Desk,
    Stage,
    View,
    choose_times,
    expected_use,
    final_rate,
    largest_lot,
    lay_out,
    least_lot,
    unknown_use,
)
from app.solvers.compiled import inner, step

# The positions kept of a later stage's gains, those spread around its need, and the values of one stage's use.
_BAND, _SPREAD, _ATOMS = 64, 40, 32


@step
def _add_period(
    curve: Floats, gains: Floats, stage: Stage, first: Stage, view: View, floor: float, holding: float, weight: float
) -> None:
    """Add one period's holding and lateness. For later known work a unit saves at least today's gain at the same
    depth, and below the `floor` its usual worth."""
    base, short = stage.base if stage.time else -np.inf, 0.0
    for index in range(curve.shape[1] - 1, -1, -1):
        curve[1, index] += weight * (holding * (curve[0, index] - stage.mean) + short)
        if index:
            middle = (curve[0, index] + curve[0, index - 1]) / 2
            gain = max(gain_at(gains, middle - stage.shift), view.worth if middle < floor else 0.0)
            if middle < base:
                gain = max(gain, gain_at(view.gains, middle - (stage.mean - first.mean)), view.worth)
            short += gain * (curve[0, index] - curve[0, index - 1])


@step
def _add_moved(curve: Floats, future: Floats, shift: float, weight: float) -> None:
    """curve(y) += weight × future(y − shift)"""
    positions, costs, known, values = curve[0], curve[1], future[0], future[1]
    right, slope = 1, (values[1] - values[0]) / (known[1] - known[0])
    for index in range(len(positions)):
        position = positions[index] - shift
        if right < len(known) - 1 and known[right] < position:
            while right < len(known) - 1 and known[right] < position:
                right += 1
            slope = (values[right] - values[right - 1]) / (known[right] - known[right - 1])
        costs[index] += weight * (values[right - 1] + slope * (position - known[right - 1]))


@step
def _add_future(
    curve: Floats, future: Floats, mean: float, variance: float, grain: float, weight: float, chances: Floats
) -> None:
    """curve(y) += weight × E future(y − use)"""
    unit = grid_step(mean, variance, grain, 2 * _ATOMS)
    low, size = fit(mean / unit, variance / unit**2, chances)
    drift = mean
    for atom in range(size):
        drift -= chances[atom] * (low + atom) * unit
    for atom in range(size):
        if chances[atom] > 1e-7:
            _add_moved(curve, future, (low + atom) * unit + drift, weight * chances[atom])


@inner
def _before_ordering(tables: Tables, view: View, curve: Floats, above: Floats) -> Floats:
    """The cost from each position, with the best order placed."""
    source, size = tables.sources[view.number], curve.shape[1]
    best = np.empty((2, size))
    for index in range(size):
        best[0, index], best[1, index] = curve[0, index], curve[1, index]
    for number in range(source.first_tier, source.stop_tier):
        price, least, reached = tables.tiers[number].price, least_lot(tables, view, number), 0
        above[size] = np.inf
        for index in range(size - 1, -1, -1):
            above[index] = min(above[index + 1], price * curve[0, index] + curve[1, index])
        for index in range(size):
            lowest = curve[0, index] + least
            while reached < size and curve[0, reached] < lowest:
                reached += 1
            cost = min(price * lowest + cost_at(curve, lowest), above[reached]) if least else above[index]
            best[1, index] = min(best[1, index], view.order_cost + cost - price * curve[0, index])
    return best


@step
def _lowest(curve: Floats) -> int:
    best = 0
    for index in range(curve.shape[1]):
        best = index if curve[1, index] < curve[1, best] - 1e-12 * abs(curve[1, best]) else best
    return best


@step
def _band(part: Point, curve: Floats, order_cost: float, least: float, rate: float) -> tuple[float, float, float]:
    """Widen a band of positions around the cheapest while that lowers (order cost × rate + Σ cost) / its width.

    Gives that mean cost, and the band's ends.
    """
    usual, best = max(math.sqrt(2 * order_cost * rate / (part.added + 1e-300)), least), _lowest(curve)
    unit = part.grain * max(1.0, np.floor(min(usual, curve[0, -1] - curve[0, 0]) / part.grain / _BAND))
    if least > 4 * _BAND * unit:
        unit = part.grain * np.ceil(least / part.grain / (4 * _BAND))
    low = high = curve[0, best]
    total, count = order_cost * rate / unit + curve[1, best], 1
    while count < 8 * _BAND:
        down, up = cost_at(curve, low - unit), cost_at(curve, high + unit)
        if min(down, up) * count >= total and count * unit >= least:
            break
        low, high = (low - unit, high) if down < up else (low, high + unit)
        total, count = total + min(down, up), count + 1
    return total / count, low, high


@step
def steady_policy(
    tables: Tables, view: View, curve: Floats, rate: float, in_packs: bool
) -> tuple[float, float, float, float]:
    """If one period's costs repeat: the mean cost, the price, and the ends of the band, under the cheapest tier."""
    source = tables.sources[view.number]
    best, cheapest = (0.0, 0.0, 0.0, 0.0), np.inf
    for number in range(source.first_tier, source.stop_tier if rate > 0 else source.first_tier + 1):
        tier = tables.tiers[number]
        least = max(least_lot(tables, view, number) * (rate > 0), tier.least * in_packs)
        mean, low, high = _band(tables.parts[source.part], curve, view.order_cost, least, rate)
        if mean + tier.price * rate < cheapest:
            best, cheapest = (mean, tier.price, low, high), mean + tier.price * rate
    return best


@step
def _stationary(tables: Tables, terms: Terms, view: View, curve: Floats, rate: float) -> None:
    """Turn one period's costs into the cost to go when such periods repeat.

    cost(y) = min(∫ (period's cost − its mean) / rate, the write-off) over the surplus − the price that y saves
    """
    part = tables.parts[tables.sources[view.number].part]
    if view.number == part.stop_source - 1:
        mean, price, low, high = steady_policy(tables, view, curve, rate, False)
        edge = low - part.grain * (high > low)
    else:
        # A cheaper source takes over.
        mean, price, edge = curve[1, _lowest(curve)], tables.sources[view.number + 1].price, curve[0, _lowest(curve)]
    write_off = part.unit_cost if part.unit_cost else terms.two_years * part.holding
    area, before, at = 0.0, cost_at(curve, edge) - mean, edge
    start = before
    for index in range(curve.shape[1]):
        position, surplus = curve[0, index], 0.0
        if position > edge:
            excess = curve[1, index] - mean
            area, before, at = area + (excess + before) / 2 * (position - at), excess, position
            surplus = write_off * (position - edge)
            if rate > 0:
                surplus = min((area + (excess - start) * part.grain / 2) / rate, surplus)
        curve[1, index] = surplus - price * position


@step
def _mark_bends(
    part: Point, desk: Desk, count: int, stage: Stage, gains: Floats, position: float, floor: float, sight: float
) -> int:
    """Fill the desk's `points` with the positions at which a stage's costs may bend, and give their number."""
    points, size, stride = desk.points, 0, gains.shape[1] // _BAND + 1 if stage.time else 1
    for place in range((gains.shape[1] - 1) % stride, gains.shape[1], stride):
        points[size], size = gains[0, place] + stage.shift, size + 1
    top, bottom = max(points[size - 1], floor, position), min(points[0], position)
    for number in range(count + 1):
        other = desk.stages[number]
        points[size], size = other.base, size + 1
        top, bottom = max(top, other.base), min(bottom, other.base)
        if part.safety_stock:
            points[size], size = other.mean + part.safety_stock, size + 1
    unit = part.grain * np.ceil(sight / part.grain / _SPREAD)
    for place in range(-_SPREAD // 4, _SPREAD + 1 if count else -_SPREAD):
        points[size], size = np.rint(stage.mean / part.grain) * part.grain + place * unit, size + 1
    for point in (position, bottom - sight, bottom - 2 * sight, top + 2 * sight, top + 4 * sight):
        points[size], size = point, size + 1
    return size


@step
def _settlement(part: Point, price: float, base: float, weight: float, curve: Floats) -> None:
    """After the horizon, what is owed is paid for and what is left is sold."""
    for place in range(curve.shape[1]):
        left = curve[0, place] - base
        curve[1, place] = -weight * left * (price if left < 0 or part.made else part.salvage)


@step
def _look_ahead(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, view: View, desk: Desk
) -> tuple[int, float, float]:
    """Choose the stages. Gives the last one's place, the further use that today's order can matter for, and the rate
    of use in the end."""
    source, today = tables.sources[view.number], view.gains
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    ends = min(paths.need.shape[1] - 1, terms.end, lead_time + terms.two_years)
    flow, scatter = unknown_use(tables, forecast, paths, index, 1, max(lead_time, 1))
    lot, has_lots = largest_lot(tables, paths, view, ends, flow != 0)
    sight = min(max(today[0, -1] - today[0, 0], 0.0), 6 * math.sqrt(scatter) + part.grain) if scatter > 0 else 0.0
    sight += 2 * lot + terms.room[index] + tables.tiers[source.first_tier].pack
    count = choose_times(tables, terms, paths, view, sight, scatter > 0, has_lots, desk.stages)
    goes_on = expected_use(paths, index, lead_time, ends) > 0 or flow > 0 or part.repair_share > 0
    if count == 0 and not (goes_on or terms.end < lead_time):
        count = desk.stages[1].time = 1
    time = desk.stages[count].time
    return (
        count,
        sight,
        final_rate(tables, forecast, terms, paths, source, time, ends, flow / max(lead_time, 1)) if count else 0.0,
    )


@inner
def cost_to_go(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, chains: Chains, view: View, desk: Desk
) -> Floats:
    """The costs from now on, against the position after today's order, without that order's own price."""
    source, stages = tables.sources[view.number], desk.stages
    part, weight = tables.parts[source.part], terms.discount**source.lead_time
    count, sight, rate = _look_ahead(tables, forecast, terms, paths, view, desk)
    curves, future = lay_out(tables, forecast, terms, paths, chains, view, desk, count), np.empty((2, 2))
    # With no later stage, a unit that is left saves its price.
    future[0, 0], future[1, 0], future[0, 1], future[1, 1] = 0.0, 0.0, 1.0, -source.price
    for number in range(count, -1, -1):
        stage, has_floor = stages[number], part.safety_stock > 0 and view.number == part.stop_source - 1
        floor = stage.mean + part.safety_stock if has_floor else -np.inf
        curve = on_positions(
            desk.points, _mark_bends(part, desk, count, stage, curves[number], view.position, floor, sight)
        )
        periods = stages[number + 1].time - stage.time if number < count else 1
        counted = weight * periods * (terms.end >= source.lead_time)
        _add_period(curve, curves[number], stage, stages[0], view, floor, part.added, counted)
        if number < count or count == 0:
            flow, scatter = (stages[number + 1].flow, stages[number + 1].scatter) if count else (0.0, 0.0)
            _add_future(curve, future, flow, scatter, part.grain, terms.discount**periods, desk.points[: 8 * _ATOMS])
        elif source.lead_time + stage.time > terms.end:
            _settlement(part, source.price, stage.base, weight, curve)
        else:
            _stationary(tables, terms, view, curve, rate)
        future = _before_ordering(tables, view, curve, desk.points) if 0 < number < count else curve
    return future
