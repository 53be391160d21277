"""One look at the future from a situation: what to order of each part, and what keeping kits back would save.

1. `needs` nets known and expected work through the bills.
2. `scenarios` plays the coming lead times, and lets the shortages that are already settled hold work up.
3. `worth` reads off what each further unit of a part would save when an order for it arrives.
4. `chain` computes the same where nothing is held up, and `curves` uses that to correct the sample.
5. `ahead` adds the later `stages` where they matter, and picks the cheapest order.

Booked jobs, chance kits, made parts, delays, repairs and expiry all enter as inputs of these steps. Nothing is tuned
or kept from one decision to the next, and parts that share no work cannot affect each other.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.ahead import cheapest, cost_to_go
from app.solvers.assembly.coordinated.chain import Chain, chain_of, gains_of, moments, weigh_parts
from app.solvers.assembly.coordinated.chance import POINTS, SCENARIOS, sort
from app.solvers.assembly.coordinated.curves import blend, capped, cost_at, less
from app.solvers.assembly.coordinated.facts import Facts, Forecast, Terms, facts_of, forecast_of, terms_of
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths, empty_paths, good, lay_paths
from app.solvers.assembly.coordinated.scenarios import UTMOST, Play, draw, empty_play, play_out
from app.solvers.assembly.coordinated.stages import Outlook
from app.solvers.assembly.coordinated.tables import MAX_STEPS, Tables, tables_of
from app.solvers.assembly.coordinated.worth import DEPTHS, STAIRS, Stairs, climb, price_scarcity, weigh_holding
from app.solvers.assembly.situation import Situation
from app.solvers.compiled import compiled, inner, lean

SLICES = 8
# The claims × periods × scenarios that are played side by side, which bounds the memory.
_CELLS = 4_000_000
_CURVE = POINTS + 320

# `position` is before the order, with `due` of it to come. `known` and `use` are what known and expected work need by
# its arrival, of which other parts hold up `lost`. `least` is the position that the order must reach. `gain` is what
# it saves against waiting a period, and `gains` the same for each slice of a build.
ORDER = np.dtype(
    [(name, "f8") for name in "quantity target position due known least gain use lost step".split()]  # noqa: SIM905
    + [("tier", "i8"), ("blocker", "i8"), ("gains", "f8", SLICES)]
)


class Wishes(NamedTuple):
    """`completed[job, path]` are the jobs whose kits might be kept back, and `held` numbers those jobs for `Found`.

    Unless it `blocks`, no part holds work up. Once `is_settled`, parts with no lead time are bought only as used.
    """

    completed: Floats
    held: Any
    blocks: bool
    is_settled: bool
    least_stages: Any


class Found(NamedTuple):
    """`orders` is [path, source]. `holding` is [path, held job, period, depth], and `rivals` [path, held job, 2].

    The rest have rows only if asked for, and are for the last path: `costs[source]` is the cost to go, padded with its
    last position, and `prices` is by part.
    """

    orders: Any
    holding: Floats
    rivals: Floats
    costs: Floats
    prices: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """`held` lists the jobs of `Found.holding`. `paths` are those of the last demand path."""

    tables: Tables
    found: Found
    held: Any
    paths: Paths

    def costs(self, source: int) -> Floats:
        curve = self.found.costs[source]
        return curve[:, : 1 + np.count_nonzero(np.diff(curve[0]))]


def reach_of(situation: Situation) -> int:
    """The periods to lay out: two years from the arrival of any order."""
    return situation.shop.two_years + 2 * int(tables_of(situation.shop).parts["span"].max()) + 2


def side_by_side(tables: Tables) -> int:
    """How many scenarios are played at once. It changes no result."""
    size, cells = SCENARIOS, (int(tables.parts["span"].max()) + 1) * (len(tables.claims) + len(tables.parts))
    while size > 4 and size * cells > _CELLS:
        size //= 2
    return size


def survey(
    situation: Situation,
    completed: Floats | None = None,
    worn: Floats | None = None,
    awaited: Floats | None = None,
    *,
    blocks: bool = True,
    is_settled: bool = True,
    explains: bool = False,
    room: Floats | None = None,
    least_stages: Any = None,
) -> Survey:
    """The situation is as it stands once the `completed` jobs have taken their parts."""
    shop, paths = situation.shop, situation.paths
    tables, reach = tables_of(shop), reach_of(situation)
    completed = np.zeros((len(shop.jobs), paths)) if completed is None else np.ascontiguousarray(completed)
    contested = np.bincount(tables.claims["job"] + 1, tables.claims["contested"], len(shop.jobs) + 1)[1:]
    held = np.flatnonzero(completed.any(axis=1) & (contested > 0))
    sources, periods = len(tables.sources), int(tables.parts["span"].max()) + 1
    terms = terms_of(shop, situation.period)
    terms = terms if room is None else terms._replace(room=np.maximum(terms.room, room))
    stages = np.zeros(len(shop.parts), np.int64) if least_stages is None else least_stages
    found = Found(
        np.zeros((paths, sources), ORDER),
        np.zeros((paths, len(held), periods, DEPTHS)),
        np.full((paths, len(held), 2), [-1.0, 0.0]),
        np.zeros((sources * explains, 2, _CURVE)),
        np.zeros(len(shop.parts) * explains),
    )
    steps = sources, SCENARIOS + 1, STAIRS
    stairs = Stairs(np.zeros(steps), np.zeros(steps), np.zeros(sources), np.zeros(sources, np.int64))
    long_paths = empty_paths(tables, reach)
    _survey(
        tables,
        forecast_of(shop, situation.period, reach),
        facts_of(situation, worn, awaited),
        terms,
        Wishes(completed, held, blocks, is_settled, stages),
        (
            long_paths,
            empty_play(tables, side_by_side(tables)),
            empty_play(tables, 1),
            stairs,
            np.zeros((sources, MAX_STEPS, SCENARIOS)),
        ),
        found,
    )
    return Survey(tables, found, held, long_paths)


@lean
def _sample_demand(tables: Tables, play: Play, first: int, number: int, chain: Chain, demand: Floats) -> None:
    """The unknown demand that the chain describes, in the scenarios of `play`, by the age that it reaches."""
    source, size = tables.sources[number], len(play.total)
    part = tables.parts[source.part]
    for rung in range(MAX_STEPS):
        if rung and chain.ages[rung] == 0:
            break
        for scenario in range(size):
            demand[rung, first + scenario] = 0.0
        for entry in range(part.first_use, part.stop_use):
            use = tables.uses[entry]
            period = source.lead_time + use.offset - chain.ages[rung]
            for scenario in range(size if period >= 0 else 0):
                demand[rung, first + scenario] += use.need * play.arrived[use.stream, period, scenario]
        if first + size == SCENARIOS:
            sort(demand[rung], SCENARIOS)


@lean
def _is_alike(paths: Paths, tables: Tables, drawn: Floats) -> bool:
    """Whether this path's unknown work is that for which the scenarios were drawn; and note that it now is."""
    is_alike = True
    for number in range(len(tables.streams)):
        job = tables.streams[number].job
        for period in range(drawn.shape[1]):
            mark = paths.rate[job, period] if number == job else paths.due[job, period]
            is_alike &= drawn[number, period] == mark
            drawn[number, period] = mark
    return is_alike


@lean
def _bridged(tables: Tables, paths: Paths, number: int, worth: float) -> float:
    """What quicker sources will still be asked for, as known work cannot wait for this one."""
    source, most = tables.sources[number], 0.0
    for quicker in range(tables.parts[source.part].first_source, number):
        for period in range(tables.sources[quicker].lead_time + 1, source.lead_time):
            if (source.lead_time - period) * worth > tables.sources[quicker].price - source.price:
                most = max(most, paths.need[source.part, period, KNOWN] - paths.supply[source.part, period])
    return most


@lean
def _fill(tables: Tables, number: int, gains: Floats, costs: Floats, certain: float, order: Any) -> None:
    """Choose the order. Where it costs the same either way, work that is `certain` does not wait for a late line."""
    source = tables.sources[number]
    part = tables.parts[source.part]
    order.quantity, order.tier, cost = cheapest(tables, source, costs, order.position, order.least)
    if order.position + order.quantity < certain:
        quantity, tier, covered = cheapest(tables, source, costs, order.position, certain)
        if covered <= cost + 1e-9 * abs(cost) and part.stop_source - part.first_source == 1:
            order.quantity, order.tier, order.least = quantity, tier, certain
    waiting, tier = cost_at(costs, order.position), tables.tiers[order.tier]
    price = tier.price
    order.gain, best = waiting - cost, np.inf
    for place in range(costs.shape[1]):
        cost = costs[1, place] + price * costs[0, place]
        if costs[0, place] >= order.least - 1e-9 and cost < best - 1e-12 * abs(cost):
            best, order.target = cost, costs[0, place]
    if cost_at(costs, order.least) + price * order.least <= best + 1e-12 * abs(best):
        order.target = order.least
    if tier.least > tier.pack and order.quantity <= tier.least and not part.order_cost:
        # A minimum or a price break sets the quantity, so the target is what the lead time alone calls for.
        paying = 0
        while paying + 1 < gains.shape[1] and gains[1, paying + 1] > part.added + part.interest:
            paying += 1
        order.target = max(min(order.target, gains[0, paying]), order.least)
    for piece in range(SLICES if part.made else 0):
        built = good(part, order.quantity * (piece + 1) / SLICES)
        order.gains[piece] = waiting - cost_at(costs, order.position + built) - part.order_cost


@lean
def _may_expire(tables: Tables, facts: Facts, index: int) -> bool:
    """Whether any part has dated stock in the kit of a part's first claim."""
    claim, found = tables.claims[tables.lines[tables.parts[index].first_line].claim], False
    for entry in range(claim.first_kit, claim.stop_kit if len(facts.lots) else 0):
        mate = tables.lines[tables.kits[entry]].part
        found |= facts.lots_of[mate] < facts.lots_of[mate + 1]
    return found


@compiled
def _survey(
    tables: Tables, forecast: Forecast, facts: Facts, terms: Terms, wishes: Wishes, scratch: Any, found: Found
) -> None:
    paths, play, utmost, stairs, demand = scratch
    rates, weights, kit = np.zeros(len(tables.streams)), np.zeros(len(tables.parts)), np.zeros(len(tables.parts))
    shared = np.zeros((2, len(tables.parts)))
    weigh_parts(tables, forecast, rates, weights)
    drawn, size = np.full((len(tables.streams), play.arrived.shape[1]), -1.0), len(play.total)
    # Where one job type has its parts to itself, the scenarios would only repeat what the chain says.
    is_sampled = len(found.prices) > 0 or len(facts.lots) > 0
    for index in range(len(tables.parts)):
        is_sampled |= not tables.parts[index].is_lone
    chains, exacts = [Chain(kit, 0.0, wishes.held, kit)], [facts.stock]
    for path in range(facts.stock.shape[1]):
        lay_paths(tables, forecast, facts, terms, path, paths)
        is_drawn = _is_alike(paths, tables, drawn)
        for number in range(len(tables.sources)):
            source = tables.sources[number]
            part, stairs.lost[number], stairs.blocker[number] = tables.parts[source.part], 0.0, -1
            if len(chains) == number + 1:
                chains.append(chains[0])
                exacts.append(exacts[0])
            if path == 0 or weights[source.part] == 0:
                chains[number + 1] = chain_of(tables, rates, weights, shared, paths, source)
            if not is_drawn or weights[source.part] == 0:
                found_moments = np.zeros((3, part.span + 1))
                moments(tables, forecast, paths, source, path - path, chains[number + 1].ages[1] > 0, found_moments)
                slowest = number if number > part.first_source else -1
                exacts[number + 1] = gains_of(
                    tables, forecast, rates, source, chains[number + 1], found_moments, slowest
                )
        for turn in range(-1, SCENARIOS // size if is_sampled else 0):
            first, own = (UTMOST, utmost) if turn < 0 else (turn * size, play)
            if not is_drawn or size < SCENARIOS:
                draw(tables, forecast, paths, first, own)
            play_out(tables, facts, terms, path, paths, first, own, wishes.blocks)
            for number in range(len(tables.sources)):
                climb(tables, facts, path, paths, first, own, number, stairs)
                if turn >= 0 and (not is_drawn or size < SCENARIOS or weights[tables.sources[number].part] == 0):
                    _sample_demand(tables, own, first, number, chains[number + 1], demand[number])
            for row in range(len(wishes.held) if turn >= 0 else 0):
                job = wishes.held[row]
                if wishes.completed[job, path] > 0:
                    weigh_holding(
                        tables,
                        own,
                        job,
                        wishes.completed[job, path],
                        found.holding[path, row],
                        found.rivals[path, row],
                        kit,
                    )
            if turn >= 0 and len(found.prices) and wishes.blocks:
                price_scarcity(tables, own, terms.discount, found.prices)
        ordered = 0.0
        for number in range(len(tables.sources)):
            ordered = ordered if number > tables.parts[tables.sources[number].part].first_source else 0.0
            order, chain = found.orders[path, number], chains[number + 1]
            source, tops = tables.sources[number], stairs.tops[number]
            part = tables.parts[source.part]
            certain = min(paths.need[source.part, source.lead_time, KNOWN], tops[SCENARIOS, 0])
            if part.is_lone and not _may_expire(tables, facts, source.part):
                gains = capped(exacts[number + 1], paths.need[source.part, source.lead_time, KNOWN], tops[SCENARIOS, 0])
            else:
                gains = blend(tops, stairs.values[number], part.grain, chain, exacts[number + 1], demand[number])
                for scenario in range(SCENARIOS):
                    certain = min(certain, tops[scenario, 0])
            gains, certain = less(gains, chain.peers), np.ceil(certain - 1e-9)
            view = _view(tables, facts, terms, wishes, path, paths, number, chain, gains, certain, ordered, order)
            order.lost, order.blocker = stairs.lost[number] / SCENARIOS, stairs.blocker[number]
            costs = cost_to_go(tables, forecast, terms, paths, rates, chain, view)
            _fill(tables, number, view.gains, costs, certain if source.lead_time else -np.inf, order)
            ordered += order.quantity
            for place in range(found.costs.shape[2] if len(found.costs) else 0):
                kept = min(place, costs.shape[1] - 1)
                found.costs[number, 0, place], found.costs[number, 1, place] = costs[0, kept], costs[1, kept]


@inner
def _view(
    tables: Tables,
    facts: Facts,
    terms: Terms,
    wishes: Wishes,
    path: int,
    paths: Paths,
    number: int,
    chain: Chain,
    gains: Floats,
    certain: float,
    ordered: float,
    order: Any,
) -> Outlook:
    """Note where a source stands in `order`, given what quicker ones have `ordered`."""
    source = tables.sources[number]
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    worth, is_usual = 0.0, number == part.stop_source - 1
    for rung in range(MAX_STEPS):
        worth += chain.values[rung]
    worth = worth if worth > 0 else max(gains[1, -1], 20 * part.holding)
    if lead_time == 0 and wishes.is_settled:
        gains, certain = np.zeros((2, 1)), 0.0
        gains[1, 0] = worth
    supply = paths.credit[index] if part.made else paths.supply[index]
    position = supply[lead_time] + max(ordered, _bridged(tables, paths, number, worth))
    # A fraction of the smallest unit is of no use to any kit.
    order.position, order.due = np.floor(position + 1e-9), position - facts.stock[index, path]
    order.known, order.use = paths.need[index, lead_time, KNOWN], paths.need[index, lead_time, EXPECTED]
    # Known work that nothing holds up is never left without an order, unless one is already on its way.
    to_come = 0.0
    for line in range(facts.lines_of[index], facts.lines_of[index + 1]):
        to_come += facts.line_quantities[line, path]
    order.least = certain - np.floor(to_come + facts.stock[index, path] + 1e-9) + np.floor(supply[lead_time] + 1e-9)
    if not is_usual:
        order.least = min(order.least, order.position)
    elif part.safety_stock:
        order.least = max(order.least, np.ceil(order.use + part.safety_stock - 1e-9))
    order.step = gains[0, -1] - gains[0, -2] if gains.shape[1] > POINTS // 4 else 0.0
    cost, least = part.order_cost + terms.shared_cost[index] * is_usual, terms.shared_lot[index] * is_usual
    stages = max(wishes.least_stages[index], 1 if terms.room[index] else 0)
    return Outlook(number, gains, order.position, worth, cost, least, stages)
