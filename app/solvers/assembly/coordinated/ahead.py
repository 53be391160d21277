"""The cost to go from each position of one part, and the order that makes it least.

Ordering a unit now or next period usually differs by one period's cost alone. That fails with lots, price breaks,
lines that come late, falling demand and the horizon, and then a recursion runs over the coming periods until they no
longer matter. It has the form of the shared engine's, but runs in every decision, since the order book changes its
stages; so it is compiled, and keeps only the positions at which the costs bend. It ends on the stationary
reorder-point policy (Federgruen and Zheng, 1992), with surplus that is never used written off.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import MEAN, VARIANCE, Chain, gains_of, moments
from app.solvers.assembly.coordinated.chance import below, fit, sort, step_for
from app.solvers.assembly.coordinated.curves import cost_at, gain_at, less
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.needs import EXPECTED, Paths, good, to_start
from app.solvers.assembly.coordinated.tables import Tables
from app.solvers.compiled import inner, lean

_STAGES, _BAND, _SPREAD, _ATOMS = 96, 64, 40, 32
# Stages with lots that run before the stationary policy takes over.
_LOT_STAGES = 10


class Outlook(NamedTuple):
    """One source's view: today's `gains`, the position, and what later orders cost each and come in at least.

    `worth` is what a missing unit usually costs. `least_stages` forces a look ahead.
    """

    number: int
    gains: Floats
    position: float
    worth: float
    order_cost: float
    least: float
    least_stages: int


@lean
def _flow(tables: Tables, forecast: Forecast, paths: Paths, index: int, first: int, last: int) -> tuple[float, float]:
    """The mean and variance of the unknown use in some periods, less what will be repaired."""
    part, mean, variance = tables.parts[index], 0.0, 0.0
    for number in range(part.first_use, part.stop_use):
        use = tables.uses[number]
        chance = tables.streams[use.stream].chance * (1 - part.repair_share)
        for period in range(0 if first == 1 else first, min(last + 1, paths.due.shape[1])):
            has_notice = forecast.unbooked[use.job, 0] >= 0
            jobs = forecast.mean[use.job, period] if has_notice else paths.rate[use.job, period]
            spread = forecast.variance[use.job, period] if has_notice else paths.spread[use.job, period]
            jobs = (
                max(jobs, paths.rate[use.job, period] + paths.due[use.job, period]) if use.stream != use.job else jobs
            )
            mean += use.need * chance * jobs
            variance += use.need**2 * chance * (chance * spread + (1 - chance) * jobs)
    return mean, variance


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
    curve: Floats,
    gains: Floats,
    shift: float,
    today: Floats,
    moved: float,
    base: float,
    mean: float,
    floor: float,
    worth: float,
    holding: float,
    weight: float,
) -> None:
    """Add one period's holding and lateness: `gains` moved by `shift`, and for known work up to `base` at least
    `today`'s gain at the same depth. Below `floor`, a missing unit costs its usual `worth`."""
    short = 0.0
    for index in range(curve.shape[1] - 1, -1, -1):
        curve[1, index] += weight * (holding * (curve[0, index] - mean) + short)
        if index:
            middle = (curve[0, index] + curve[0, index - 1]) / 2
            gain = max(gain_at(gains, middle - shift), worth if middle < floor else 0.0)
            short += max(gain, max(gain_at(today, middle - moved), worth) if middle < base else 0.0) * (
                curve[0, index] - curve[0, index - 1]
            )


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
def _stages(
    tables: Tables, terms: Terms, paths: Paths, view: Outlook, sight: float, is_random: bool, has_lots: bool, times: Any
) -> int:
    """Fill `times` with the periods to solve, ever further apart, from 0. Gives the last one's place."""
    source = tables.sources[view.number]
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    need, supply = paths.need[index], paths.supply[index]
    limit = min(len(need) - 2 - part.span, terms.two_years, terms.end - lead_time + 1)
    last = max(view.least_stages, _LOT_STAGES if has_lots else 0)
    for period in range(1, min(limit + lead_time + source.latest, len(need) - 2) + 1):
        bend = need[period + 1, EXPECTED] - 2 * need[period, EXPECTED] + need[period - 1, EXPECTED]
        if abs(bend) > 1e-7 * (1 + abs(need[period, EXPECTED]) / 1e3):
            last = max(last, period + 1 - (0 if is_random else lead_time))
        if period > lead_time and supply[period] != supply[period - 1]:
            last = max(last, period - lead_time + 1)
    if view.number < part.stop_source - 1:
        last = max(tables.sources[view.number + 1].lead_time - lead_time, 1)
    elif last and terms.end - lead_time + 1 == limit:
        last = limit
    count, late = 0, supply[min(limit + lead_time, len(supply) - 1)] - supply[lead_time] if limit > 0 else 0.0
    while times[count] < min(last, limit) and count < _STAGES:
        period = lead_time + times[count]
        is_past = need[period, EXPECTED] - need[lead_time, EXPECTED] > sight + late
        if is_past and times[count] >= max(view.least_stages, 1) and view.number == part.stop_source - 1:
            break
        times[count + 1], count = min(times[count] + 1 + times[count] // 16, last, limit), count + 1
    return count


@inner
def cost_to_go(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, rates: Floats, chain: Chain, view: Outlook
) -> Floats:
    """The costs from now on, against the position after today's order, without that order's own price."""
    source, today = tables.sources[view.number], view.gains
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    need, supply, last = paths.need[index], paths.supply[index], paths.need.shape[1] - 1
    is_usual, alpha, lot = view.number == part.stop_source - 1, terms.discount, view.least
    flow, scatter = _flow(tables, forecast, paths, index, 1, max(lead_time, 1))
    for number in range(source.first_tier, source.stop_tier):
        lot = max(lot, tables.tiers[number].least if tables.tiers[number].least > tables.tiers[number].pack else 0.0)
    has_lots = lot > 0 or view.order_cost > 0
    ends = min(last, terms.end, lead_time + terms.two_years)
    pace = max(need[ends, EXPECTED] - need[lead_time, EXPECTED], 0.0) if ends > lead_time else 0.0
    lot = max(
        lot,
        min(
            view.order_cost / (part.added + 1e-300),
            pace,
            3 * math.sqrt(view.order_cost * pace / max(ends - lead_time, 1) / (part.added + 1e-300))
            + (pace if flow == 0 else 0.0),
        ),
    )
    spread = max(today[0, -1] - today[0, 0], 0.0) if scatter > 0 else 0.0
    sight = (
        min(spread, 6 * math.sqrt(scatter) + part.grain)
        + 2 * lot
        + terms.room[index]
        + tables.tiers[source.first_tier].pack
    )
    times = np.zeros(_STAGES + 1, np.int64)
    count = _stages(tables, terms, paths, view, sight, scatter > 0, has_lots, times)
    is_myopic = count == 0 and (pace > 0 or flow > 0 or part.repair_share > 0 or terms.end < lead_time)
    count, times[1] = (0, 0) if is_myopic else (max(count, 1), max(times[1], 1))
    # Known work is not taken off the position from stage to stage, so that the costs bend at the same positions.
    means, flows, bases = np.zeros(count + 1), np.zeros((2, count + 1)), np.zeros(count + 1)
    curves, found = [today], np.zeros((3, part.span + 1))
    shifts, seen, usual_mean, usual_variance = np.zeros(count + 1), 0.0, 0.0, -1.0
    is_moved = source.latest > 0 or part.repair_share > 0
    means[0], bases[0] = need[lead_time, EXPECTED], today[0, 0]
    for stage in range(1, count + 1):
        flows[0, stage], flows[1, stage] = _flow(tables, forecast, paths, index, times[stage - 1] + 1, times[stage])
        period, seen = min(lead_time + times[stage], last), seen + flows[0, stage]
        means[stage] = need[period, EXPECTED] - seen - supply[period] + supply[lead_time]
        if part.made:
            means[stage] = need[period, EXPECTED] - seen - paths.credit[index, period] + paths.credit[index, lead_time]
        if is_moved:
            further = (
                need[min(period + source.latest, last), EXPECTED] - need[min(lead_time + source.latest, last), EXPECTED]
            )
            shifts[stage] = means[stage] - need[period, EXPECTED] + further
            bases[stage] = today[0, 0] + means[stage] - means[0]
            curves.append(today)
            continue
        moments(tables, forecast, paths, source, times[stage], chain.ages[1] > 0, found)
        mean = variance = 0.0
        for ahead in range(found.shape[1]):
            mean, variance = mean + found[MEAN, ahead], variance + found[VARIANCE, ahead]
        if abs(variance - usual_variance) > 0.05 * usual_variance:
            slowest = view.number if view.number > part.first_source else -1
            curves.append(less(gains_of(tables, forecast, rates, source, chain, found, slowest), chain.peers))
            usual_mean, usual_variance = mean, variance
        else:
            curves.append(curves[-1])
        shifts[stage], bases[stage] = means[stage] - usual_mean, means[stage] - mean
    points, chances = np.empty(today.shape[1] + 4 * (_STAGES + _BAND + _SPREAD)), np.empty(8 * _ATOMS)
    future = np.zeros((2, 2))
    future[0, 1], future[1, 1] = 1.0, -source.price
    for stage in range(count, -1, -1):
        gains, size = curves[stage], 0
        stride = 1 if stage == 0 else gains.shape[1] // _BAND + 1
        for place in range(gains.shape[1] - 1, -1, -stride):
            points[size], size = gains[0, place] + shifts[stage], size + 1
        floor = means[stage] + part.safety_stock if part.safety_stock and is_usual else -np.inf
        top, bottom = max(points[0], floor, view.position), min(points[size - 1], view.position)
        for other in range(count + 1):
            points[size], size = bases[other], size + 1
            top, bottom = max(top, bases[other]), min(bottom, bases[other])
            if part.safety_stock:
                points[size], size = means[other] + part.safety_stock, size + 1
        step = part.grain * np.ceil(sight / part.grain / _SPREAD)
        for place in range(-_SPREAD // 4, _SPREAD + 1 if count else -_SPREAD):
            points[size], size = np.rint(means[stage] / part.grain) * part.grain + place * step, size + 1
        for point in (view.position, bottom - sight, bottom - 2 * sight, top + 2 * sight, top + 4 * sight):
            points[size], size = point, size + 1
        curve, weight = _positions(points, size), alpha**lead_time
        if stage == count and count and lead_time + times[stage] > terms.end:
            for place in range(curve.shape[1]):
                left = curve[0, place] - bases[stage]
                curve[1, place] = -weight * left * (source.price if left < 0 or part.made else part.salvage)
            future = curve
            continue
        periods = times[stage + 1] - times[stage] if stage < count else 1
        base = bases[stage] if stage else -np.inf
        _add_period(
            curve,
            gains,
            shifts[stage],
            today,
            means[stage] - means[0],
            base,
            means[stage],
            floor,
            view.worth,
            part.added,
            weight * periods * (terms.end >= lead_time),
        )
        if stage == count and count:
            period = min(lead_time + times[stage], ends)
            rate = (
                max(need[ends, EXPECTED] - need[period, EXPECTED], 0.0) / (ends - period)
                if ends > period
                else flow / max(lead_time, 1)
            )
            soon = min(period + max(lead_time, _LOT_STAGES), ends)
            if soon > period:
                rate = max(rate, (need[soon, EXPECTED] - need[period, EXPECTED]) / (soon - period))
            write_off = part.unit_cost if part.unit_cost else terms.two_years * part.holding
            if (
                rate * terms.two_years < part.grain
                and _flow(tables, forecast, paths, index, times[stage] + 1, times[stage] + 1)[0] == 0
                and part.repair_share < 1
            ):
                rate = 0.0
            else:
                rate = max(rate, part.grain / terms.two_years)
            _stationary(
                tables,
                source,
                view,
                curve,
                rate,
                write_off,
                -1.0 if is_usual else tables.sources[view.number + 1].price,
            )
            future = curve
            continue
        mean, variance = (flows[0, stage + 1], flows[1, stage + 1]) if count else (0.0, 0.0)
        _add_future(curve, future, mean, variance, part.grain, alpha**periods, chances)
        future = _after_ordering(tables, source, view, curve) if stage else curve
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
