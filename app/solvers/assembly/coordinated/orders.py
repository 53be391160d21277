"""One source's best order, from its gains: where it stands, its cost to go, and the quantity that makes that least."""

from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Bools, Floats, Ints
from app.solvers.assembly.coordinated.ahead import cost_to_go, steady_policy
from app.solvers.assembly.coordinated.chain import Chains
from app.solvers.assembly.coordinated.chance import POINTS
from app.solvers.assembly.coordinated.curves import cost_at, less
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths, good, to_start
from app.solvers.assembly.coordinated.records import MAX_STEPS, Source, Tables
from app.solvers.assembly.coordinated.stages import Desk, View, unknown_use
from app.solvers.assembly.tuning import IDLE_WORTH
from app.solvers.compiled import Record, inner, step

# The pieces of a build that compete for scarce components.
SLICES = 8


class Order(Record):
    """What to order of one source now."""

    quantity: float
    tier: int
    target: float
    position: float  # Before the order, and before any need.
    due: float  # The part of the position that is still to come.
    known: float  # What known work needs by its arrival.
    use: float  # What known and expected work need by then.
    least: float  # The position that the order must reach.
    gain: float  # What it saves against waiting a period.
    worth: float  # What a missing unit usually costs a period.
    step: float  # The step in which the target was found, if that is coarse.
    buffer: float  # When nothing is held up: the lowest position that is left alone, less the mean demand to cover,
    lot: float  # the usual lot,
    deviation: float  # and the standard deviation of that demand.


class Wishes(NamedTuple):
    """`parts` are those to value. `completed[path, row]` are the kits that might be kept from each of the `held` jobs.

    Unless it is `sampled`, the chains alone are used. Unless it `blocks`, no part holds work up. Once `is_settled`,
    parts with no lead time are had only as they are used.
    """

    parts: Bools
    held: Ints
    completed: Floats
    least_stages: Ints
    sampled: bool
    blocks: bool
    is_settled: bool


@step
def _bridged(tables: Tables, paths: Paths, number: int, worth: float) -> float:
    """What quicker sources will still be asked for, as known work cannot wait for this one."""
    source, most = tables.sources[number], 0.0
    for quicker in range(tables.parts[source.part].first_source, number):
        for period in range(tables.sources[quicker].lead_time + 1, source.lead_time):
            if (source.lead_time - period) * worth > tables.sources[quicker].price - source.price:
                most = max(most, paths.need[source.part, period, KNOWN] - paths.supply[source.part, period])
    return most


@step
def on_order(paths: Paths, index: int) -> float:
    total = 0.0
    for line in range(paths.lines_of[index], paths.lines_of[index + 1]):
        total += paths.quantities[line]
    return total


@step
def _stand(tables: Tables, paths: Paths, number: int, certain: float, ordered: float, order: Order) -> None:
    """Note where a source stands, given what quicker ones have `ordered`.

    Known work that nothing holds up is `certain`, and never left without an order, unless one is already on its way.
    """
    index, lead_time = tables.sources[number].part, tables.sources[number].lead_time
    part = tables.parts[index]
    supply = paths.credit[index, lead_time] if part.made else paths.supply[index, lead_time]
    position = supply + max(ordered, _bridged(tables, paths, number, order.worth))
    # A fraction of the smallest unit is of no use to any kit.
    order.position, order.due = np.floor(position + 1e-9), position - paths.stock[index]
    order.known, order.use = paths.need[index, lead_time, KNOWN], paths.need[index, lead_time, EXPECTED]
    order.least = certain - np.floor(on_order(paths, index) + paths.stock[index] + 1e-9) + np.floor(supply + 1e-9)
    if number < part.stop_source - 1:
        order.least = min(order.least, order.position)
    elif part.safety_stock:
        order.least = max(order.least, np.ceil(order.use + part.safety_stock - 1e-9))


@step
def cheapest(tables: Tables, source: Source, costs: Floats, position: float, floor: float) -> tuple[float, int, float]:
    """The order that costs least and leaves the position at `floor` or above: its quantity, its tier, and its cost.

    The costs are straight between their positions, so only the whole packs on either side of each can be best.
    """
    part, best, chosen = tables.parts[source.part], 0.0, source.first_tier
    least_cost, slack = cost_at(costs, position) if position >= floor - 1e-9 else np.inf, 0.0
    for place in range(costs.shape[1]):
        slack = max(slack, 1e-13 * abs(costs[1, place]))
    for number in range(source.first_tier, source.stop_tier):
        tier, before = tables.tiers[number], 0.0
        lowest = (
            to_start(part, floor - position)
            if part.made
            else np.ceil((floor - position) / tier.pack - 1e-9) * tier.pack
        )
        for place in range(2 * costs.shape[1]):
            packs = (costs[0, place // 2] - position + part.setup_loss) / part.good_share / tier.pack
            packs = np.floor(packs + 1e-9) if place % 2 == 0 else np.ceil(packs - 1e-9)
            quantity = max(tier.pack * packs, lowest, tier.least)
            if quantity != before:
                gets, before = good(part, quantity) if part.made else quantity, quantity
                cost = part.order_cost + tier.price * quantity + cost_at(costs, position + gets)
                if cost < least_cost - slack:
                    best, chosen, least_cost = quantity, number, cost
    return best, chosen, least_cost


@step
def _choose(tables: Tables, source: Source, costs: Floats, certain: float, order: Order) -> None:
    """Where it costs the same either way, work that is `certain` does not wait for a late line."""
    part = tables.parts[source.part]
    order.quantity, order.tier, cost = cheapest(tables, source, costs, order.position, order.least)
    if order.position + order.quantity < certain and source.lead_time > 0 and part.stop_source - part.first_source == 1:
        quantity, tier, covered = cheapest(tables, source, costs, order.position, certain)
        if covered <= cost + 1e-9 * abs(cost):
            order.quantity, order.tier, order.least = quantity, tier, certain
    order.gain = cost_at(costs, order.position) - cost


@step
def _aim(tables: Tables, source: Source, gains: Floats, costs: Floats, order: Order) -> None:
    """The target is the cheapest position. Where a minimum sets the quantity, it is what the lead time calls for."""
    part, tier, best = tables.parts[source.part], tables.tiers[order.tier], np.inf
    for place in range(costs.shape[1]):
        cost = costs[1, place] + tier.price * costs[0, place]
        if costs[0, place] >= order.least - 1e-9 and cost < best - 1e-12 * abs(cost):
            best, order.target = cost, costs[0, place]
    if cost_at(costs, order.least) + tier.price * order.least <= best + 1e-12 * abs(best):
        order.target = order.least
    if tier.least > tier.pack and order.quantity <= tier.least and not part.order_cost:
        paying = 0
        while paying + 1 < gains.shape[1] and gains[1, paying + 1] > part.added + part.interest:
            paying += 1
        order.target = max(min(order.target, gains[0, paying]), order.least)
    order.step = gains[0, -1] - gains[0, -2] if gains.shape[1] > POINTS // 4 else 0.0


@step
def weigh_slices(tables: Tables, source: Source, costs: Floats, order: Order, slices: Floats) -> None:
    """What a build saves if only its first slices can be started, each rounded up to whole packs."""
    part, waiting = tables.parts[source.part], cost_at(costs, order.position)
    for piece in range(SLICES if part.made else 0):
        started = np.ceil(order.quantity * (piece + 1) / SLICES / part.pack - 1e-9) * part.pack
        slices[piece] = waiting - cost_at(costs, order.position + good(part, started)) - part.order_cost
        slices[piece] -= source.price * started


@inner
def view_of(tables: Tables, terms: Terms, wishes: Wishes, number: int, gains: Floats, order: Order) -> View:
    index = tables.sources[number].part
    is_usual = number == tables.parts[index].stop_source - 1
    cost, least = (
        tables.parts[index].order_cost + terms.shared_cost[index] * is_usual,
        terms.shared_lot[index] * is_usual,
    )
    stages = max(wishes.least_stages[index], 1 if terms.room[index] else 0)
    return View(number, gains, order.position, order.worth, cost, least, stages)


@inner
def best_order(
    tables: Tables,
    forecast: Forecast,
    terms: Terms,
    wishes: Wishes,
    paths: Paths,
    chains: Chains,
    desk: Desk,
    number: int,
    gains: Floats,
    certain: float,
    ordered: float,
    order: Order,
    is_settled: bool,
) -> Floats:
    """Fill `order`, and give the cost to go."""
    source, order.worth, certain = tables.sources[number], 0.0, np.ceil(certain - 1e-9)
    for rung in range(MAX_STEPS):
        order.worth += chains.values[number, rung]
    if order.worth <= 0:
        order.worth = max(gains[1, -1], IDLE_WORTH * tables.parts[source.part].holding)
    if source.lead_time == 0 and is_settled:
        gains, certain = np.empty((2, 1)), 0.0
        gains[0, 0], gains[1, 0] = 0.0, order.worth
    _stand(tables, paths, number, certain, ordered, order)
    if terms.last_order[source.part] == 0 and number == tables.parts[source.part].stop_source - 1:
        lasting = paths.need[source.part, source.lead_time + terms.two_years, EXPECTED] - paths.supply[source.part, -1]
        order.least = max(order.least, np.ceil(lasting + paths.supply[source.part, source.lead_time] - 1e-9))
    costs = cost_to_go(
        tables, forecast, terms, paths, chains, view_of(tables, terms, wishes, number, gains, order), desk
    )
    _choose(tables, source, costs, certain, order)
    _aim(tables, source, gains, costs, order)
    return costs


@inner
def usual_rule(
    tables: Tables, forecast: Forecast, paths: Paths, view: View, peers: float, mean: float, order: Order
) -> None:
    """Note the steady policy under the `view`'s gains, which are against an unknown demand of that `mean`."""
    source = tables.sources[view.number]
    part, periods = tables.parts[source.part], max(source.lead_time, 1)
    gains, short = less(view.gains, view.gains.shape[1], peers), 0.0
    curve, size = np.empty((2, gains.shape[1] + 1)), gains.shape[1]
    for place in range(size, -1, -1):
        position = gains[0, place] if place < size else gains[0, -1] + part.grain
        short += gains[1, place + 1] * (gains[0, place + 1] - position) if place + 1 < size else 0.0
        curve[0, place], curve[1, place] = position, (part.added + part.interest) * (position - mean) + short
    rate = unknown_use(tables, forecast, paths, source.part, 1, periods)[0] / periods
    _, _, low, high = steady_policy(tables, view, curve, rate, True)
    order.buffer, order.lot = max(low, 0.0) - mean, high - low + part.grain
