"""One look at the future from a situation: what to order of each part, and what keeping kits back would save.

1. `needs` nets known and expected work through the bills.
2. `scenarios` draws the coming lead times, and `shortages` lets the supply that is already settled hold work up.
3. `worth` reads off what each further unit would save when an order for it arrives, and `holding` what it saves before.
4. `chain` and `gains` compute the same where nothing is held up, and `blend` uses that to correct the sample.
5. `ahead` adds the later `stages` where they matter, and `orders` picks the cheapest order.

Booked jobs, chance kits, made parts, delays, repairs and expiry all enter as inputs of these steps. Nothing is kept
from one decision to the next, and parts that share no work cannot affect each other.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Bools, Floats, Ints
from app.solvers.assembly.coordinated.blend import blend
from app.solvers.assembly.coordinated.chain import Chains, empty_chains, link, moments
from app.solvers.assembly.coordinated.chance import POINTS, SCENARIOS, sort
from app.solvers.assembly.coordinated.curves import moved
from app.solvers.assembly.coordinated.facts import Facts, Forecast, Terms, facts_of, forecast_of, terms_of
from app.solvers.assembly.coordinated.gains import gains_of
from app.solvers.assembly.coordinated.holding import DEPTHS, price_scarcity, weigh_holding
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths, empty_paths, lay_paths
from app.solvers.assembly.coordinated.orders import (
    SLICES,
    Order,
    Wishes,
    best_order,
    on_order,
    usual_rule,
    view_of,
    weigh_slices,
)
from app.solvers.assembly.coordinated.records import MAX_STEPS, Tables
from app.solvers.assembly.coordinated.scenarios import UTMOST, Play, draw, empty_play
from app.solvers.assembly.coordinated.shortages import play_out
from app.solvers.assembly.coordinated.stages import Desk, empty_desk
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.coordinated.worth import STAIRS, Stairs, climb, count_held_up, project, sample_demand
from app.solvers.assembly.situation import Situation
from app.solvers.compiled import Rows, by_reference, compiled, inner, step

# The (claims + parts) × periods × scenarios that are played side by side, which bounds the memory.
_CELLS = 2_000_000
_CURVE = POINTS + 320


class Found(NamedTuple):
    """`orders` is [path, source], and `slices` has what each slice of a build saves. `holding` is [path, held job,
    period, depth], `rivals` [path, held job, 2] and `held_up` [path, source, 2].

    The rest have rows only if asked for, and are for the last path: `prices` by part, the cost to go as `costs[source,
    place]` up to `sizes[source]`, and the `flows` of `worth.project`.
    """

    orders: Any
    slices: Floats
    holding: Floats
    rivals: Floats
    held_up: Floats
    prices: Floats
    costs: Floats
    sizes: Ints
    flows: Floats


class Turn(NamedTuple):
    """The share of the work that one call does: whether it `nets`, and its ranges of scenarios and of parts."""

    nets: bool
    first_scenario: int
    stop_scenario: int
    first_part: int
    stop_part: int


@dataclass(frozen=True, eq=False)
class Survey:
    """`held` lists the jobs of `Found.holding`. `paths` are those of the last demand path."""

    tables: Tables
    found: Found
    held: Ints
    paths: Paths

    def costs(self, source: int) -> Floats:
        return self.found.costs[source, : self.found.sizes[source]].T


def reach_of(situation: Situation) -> int:
    """The periods to lay out: two years from the arrival of any order."""
    return situation.shop.two_years + 2 * int(tables_of(situation.shop).parts["span"].max()) + 2


def side_by_side(tables: Tables) -> int:
    """How many scenarios are played at once. It changes no quantity."""
    size, cells = SCENARIOS, (int(tables.parts["span"].max()) + 1) * (len(tables.claims) + len(tables.parts))
    while size > 16 and size * cells > _CELLS:
        size //= 2
    return size


def survey(
    situation: Situation,
    completed: Floats | None = None,
    worn: Floats | None = None,
    *,
    parts: Bools | None = None,
    sampled: bool = True,
    blocks: bool = True,
    is_settled: bool = True,
    explains: bool = False,
    projects: bool = False,
    room: Floats | None = None,
    least_stages: Ints | None = None,
    reach: int = 0,
) -> Survey:
    """The situation is as it stands once the `completed` jobs have taken their parts, which are `worn`."""
    shop, count, size = situation.shop, situation.paths, len(situation.shop.parts)
    tables, reach, facts = tables_of(shop), max(reach_of(situation), reach), facts_of(situation, worn)
    forecast, terms = forecast_of(shop, situation.period, reach), terms_of(shop, situation.period)
    terms = terms if room is None else terms._replace(room=np.maximum(terms.room, room))
    held, kits = _contested(tables, np.zeros((len(shop.jobs), count)) if completed is None else completed)
    parts, stages = (
        np.ones(size, bool) if parts is None else parts,
        np.zeros(size, int) if least_stages is None else least_stages,
    )
    wishes = Wishes(parts, held, kits, stages, sampled, blocks, is_settled)
    sources, rows = len(tables.sources), int((shop.lead_times + 1).sum()) * projects
    found = Found(
        Order.table((count, sources)),
        np.zeros((count, sources, SLICES)),
        np.zeros((count, len(held), int(tables.parts["span"].max()) + 1, DEPTHS)),
        np.full((count, len(held), 2), [-1.0, 0.0]),
        np.full((count, sources, 2), [0.0, -1.0]),
        np.zeros(size * explains),
        np.zeros((sources * explains, _CURVE, 2)),
        np.zeros(sources * explains, np.int64),
        np.zeros((2, rows, SCENARIOS)),
    )
    steps, rungs = (sources * sampled, SCENARIOS + 1, STAIRS), min(int(shop.top_ages.max()) + 1, MAX_STEPS)
    stairs = Stairs(np.zeros(steps), np.zeros(steps), np.zeros((sources * sampled, rungs, SCENARIOS)))
    paths, chains, at_once = empty_paths(tables, facts, reach), empty_chains(tables, forecast), side_by_side(tables)

    def take(turn: Turn, found: Found = found) -> Found:
        plays = empty_play(tables, at_once if turn.stop_scenario else 1), empty_play(tables, 1)
        _survey(tables, forecast, facts, terms, wishes, paths, chains, stairs, *plays, empty_desk(), turn, found)
        return found

    # Where each job type has its parts to itself, the scenarios would only repeat what the chains say.
    scenarios = SCENARIOS * (
        sampled and bool(explains or projects or len(situation.expiring.part) or not tables.parts["is_lone"].all())
    )
    if count > 1 or at_once == SCENARIOS:
        take(Turn(True, 0, scenarios, 0, size))
    else:
        _in_halves(take, found, scenarios, size)
    return Survey(tables, found, held, paths)


def _contested(tables: Tables, completed: Floats) -> tuple[Ints, Floats]:
    """The completed jobs whose parts may be worth more to other work, and their number as [path, job]."""
    contested = np.bincount(tables.claims["job"] + 1, tables.claims["contested"], len(completed) + 1)[1:]
    held = np.flatnonzero(completed.any(axis=1) & (contested > 0))
    return held, np.ascontiguousarray(completed[held].T)


def _in_halves(take: Any, found: Found, scenarios: int, parts: int) -> None:
    """A large shop uses two threads. It is always two, so that no answer depends on the machine."""
    take(Turn(True, 0, 0, 0, 0))
    other = found._replace(**{name: getattr(found, name).copy() for name in ("holding", "rivals", "held_up", "prices")})
    with ThreadPoolExecutor(2) as pool:
        halves = Turn(False, 0, scenarios // 2, 0, 0), Turn(False, scenarios // 2, scenarios, 0, 0)
        list(pool.map(take, halves if scenarios else (), (found, other)))
        list(pool.map(take, (Turn(False, 0, 0, parts * own // 8, parts * (own + 1) // 8) for own in range(8))))
    found.holding[:] += other.holding
    found.prices[:] += other.prices
    found.rivals[:] = np.where(other.rivals[..., 1:] > found.rivals[..., 1:], other.rivals, found.rivals)
    found.held_up[..., 1] = np.where(
        other.held_up[..., 0] > found.held_up[..., 0], other.held_up[..., 1], found.held_up[..., 1]
    )
    found.held_up[..., 0] += other.held_up[..., 0]


@step
def _is_alike(tables: Tables, paths: Paths, drawn: Floats) -> bool:
    """Whether this path's unknown work is that for which the scenarios were drawn; and note that it now is."""
    is_alike = True
    for number in range(len(tables.streams)):
        job = tables.streams[number].job
        for period in range(drawn.shape[1]):
            mark = paths.rate[job, period] if number == job else paths.due[job, period]
            is_alike &= drawn[number, period] == mark
            drawn[number, period] = mark
    return is_alike


@inner
def _exact(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, chains: Chains, desk: Desk, number: int
) -> tuple[Floats, float, float]:
    """A source's gains by its chain, and the mean and variance of the unknown demand that they are against."""
    found = np.empty((3, tables.parts[tables.sources[number].part].span + 1))
    mean, variance = moments(tables, forecast, terms, paths, chains, number, 0, found)
    return gains_of(tables, forecast, paths, chains, number, found, (mean, variance), desk.gains), mean, variance


@inner
def _unblocked(
    tables: Tables, paths: Paths, chains: Chains, number: int, exact: Floats, mean: float
) -> tuple[Floats, float]:
    """The gains and the certain need if nothing holds work up. Stock of the parents stands in for some demand."""
    need = paths.need[tables.sources[number].part, tables.sources[number].lead_time]
    shift = need[KNOWN] if need[KNOWN] > 0 else min(need[KNOWN], np.rint(need[EXPECTED] - mean))
    return moved(exact, shift, np.inf, chains.peers[number]), need[KNOWN]


@step
def _may_expire(tables: Tables, paths: Paths, index: int) -> bool:
    """Whether any part has dated stock in the kit of a part's first claim."""
    claim, found = tables.claims[tables.lines[tables.parts[index].first_line].claim], False
    for entry in range(claim.first_kit, claim.stop_kit):
        mate = tables.lines[tables.kits[entry]].part
        found |= paths.lots_of[mate] < paths.lots_of[mate + 1]
    return found


@inner
def _sampled(
    tables: Tables, paths: Paths, chains: Chains, stairs: Stairs, desk: Desk, number: int, exact: Floats
) -> tuple[Floats, float]:
    """The gains and the certain need, by the scenarios. For a lone part the utmost one is enough."""
    source, tops = tables.sources[number], stairs.tops[number]
    part, known = tables.parts[source.part], paths.need[source.part, source.lead_time, KNOWN]
    certain = min(known, tops[SCENARIOS, 0])
    if part.is_lone and not _may_expire(tables, paths, source.part):
        return moved(exact, known, tops[SCENARIOS, 0], chains.peers[number]), certain
    for scenario in range(SCENARIOS):
        certain = min(certain, tops[scenario, 0])
    return blend(stairs, chains, number, part.grain, exact, desk.blend), certain


@inner
def _await(
    tables: Tables,
    forecast: Forecast,
    terms: Terms,
    wishes: Wishes,
    paths: Paths,
    chains: Chains,
    desk: Desk,
    index: int,
    orders: Rows[Order],
) -> None:
    """Note what known work is left to get from a part's late lines, since buying it twice does not pay."""
    part, ordered = tables.parts[index], 0.0
    lead_time = tables.sources[part.stop_source - 1].lead_time
    in_time = paths.supply[index, lead_time]
    late = on_order(paths, index) + paths.stock[index] - in_time
    if late <= 1e-9 or paths.need[index, lead_time, KNOWN] <= in_time:
        return
    for number in range(part.first_source, part.stop_source):
        exact, mean, _ = _exact(tables, forecast, terms, paths, chains, desk, number)
        gains, certain = _unblocked(tables, paths, chains, number, exact, mean)
        best_order(
            tables, forecast, terms, wishes, paths, chains, desk, number, gains, certain, ordered, orders[number], False
        )
        ordered += orders[number].quantity
    order = orders[part.stop_source - 1]
    uncovered = np.floor(order.known + 1e-9) - max(order.position + order.quantity, order.target)
    paths.awaited[index] = max(min(uncovered, on_order(paths, index) - order.due), 0.0)


@step
def _read_play(
    tables: Tables,
    terms: Terms,
    wishes: Wishes,
    paths: Paths,
    chains: Chains,
    play: Play,
    stairs: Stairs,
    found: Found,
    path: int,
    is_new: bool,
) -> None:
    """Play the scenarios that are drawn, and add what they say to the stairs and the tallies."""
    play_out(tables, paths, terms.usual_lot, play, wishes.blocks)
    for number in range(len(tables.sources)):
        source = tables.sources[number]
        if wishes.parts[source.part]:
            climb(tables, paths, play, number, stairs)
            if play.first[0] != UTMOST:
                count_held_up(tables, play, source, found.held_up[path, number])
                if is_new:
                    sample_demand(tables, play, chains, number, stairs)
    if play.first[0] != UTMOST:
        weigh_holding(tables, play, wishes.held, wishes.completed[path], found.holding[path], found.rivals[path])
        if len(found.prices) and wishes.blocks:
            price_scarcity(tables, play, terms.discount, found.prices)
        if found.flows.shape[1]:
            project(tables, paths, play, found.flows)


@step
def _keep(costs: Floats, found: Found, number: int) -> None:
    found.sizes[number] = min(costs.shape[1], found.costs.shape[1])
    for place in range(found.sizes[number]):
        found.costs[number, place, 0], found.costs[number, place, 1] = costs[0, place], costs[1, place]


@compiled
def _survey(
    tables: Tables,
    forecast: Forecast,
    facts: Facts,
    terms: Terms,
    wishes: Wishes,
    paths: Paths,
    chains: Chains,
    stairs: Stairs,
    play: Play,
    utmost: Play,
    desk: Desk,
    turn: Turn,
    found: Found,
) -> None:
    given = by_reference(tables), by_reference(forecast), by_reference(terms), by_reference(wishes)
    made = by_reference(paths), by_reference(chains), by_reference(desk)
    _each_path(
        *given,
        *made,
        by_reference(facts),
        by_reference(stairs),
        by_reference(play),
        by_reference(utmost),
        turn,
        by_reference(found),
    )


@inner
def _each_path(
    tables: Tables,
    forecast: Forecast,
    terms: Terms,
    wishes: Wishes,
    paths: Paths,
    chains: Chains,
    desk: Desk,
    facts: Facts,
    stairs: Stairs,
    play: Play,
    utmost: Play,
    turn: Turn,
    found: Found,
) -> None:
    """Paths whose unknown work is alike share their draws and their exact gains."""
    drawn, size, exacts = np.empty((len(tables.streams), play.arrived.shape[1])), len(play.total), [facts.stock]
    utmost.first[0] = UTMOST
    for path in range(facts.stock.shape[1]):
        if turn.nets:
            lay_paths(tables, forecast, facts, terms.usual_lot, path, paths)
        is_new = not _is_alike(tables, paths, drawn) or path == 0
        for index in range(len(tables.parts) if turn.nets else 0):
            part, may_await = tables.parts[index], wishes.sampled and wishes.blocks
            for number in range(part.first_source, part.stop_source if wishes.sampled or wishes.parts[index] else 0):
                if path == 0 or chains.weights[index] == 0:
                    link(tables, paths, chains, number)
            if may_await and not part.made and part.first_source < part.stop_source:
                _await(tables, forecast, terms, wishes, paths, chains, desk, index, found.orders[path])
        if turn.nets and wishes.sampled:
            draw(tables, forecast, paths, utmost)
            _read_play(tables, terms, wishes, paths, chains, utmost, stairs, found, path, is_new)
        for first in range(turn.first_scenario, turn.stop_scenario, size):
            play.first[0] = first
            if is_new or size < SCENARIOS:
                draw(tables, forecast, paths, play)
            _read_play(tables, terms, wishes, paths, chains, play, stairs, found, path, is_new)
        kept = 0
        for index in range(turn.first_part, turn.stop_part):
            part, ordered = tables.parts[index], 0.0
            for number in range(part.first_source, part.stop_source if wishes.parts[index] else 0):
                order, kept, mean, variance = found.orders[path, number], kept + 1, 0.0, 0.0
                if path == 0:
                    exacts.append(facts.stock)
                if is_new or chains.weights[index] == 0 or not wishes.sampled:
                    exacts[kept], mean, variance = _exact(tables, forecast, terms, paths, chains, desk, number)
                for rung in range(stairs.demand.shape[1] if is_new and wishes.sampled else 0):
                    sort(stairs.demand[number, rung], SCENARIOS)
                if wishes.sampled:
                    gains, certain = _sampled(tables, paths, chains, stairs, desk, number, exacts[kept])
                else:
                    gains, certain = _unblocked(tables, paths, chains, number, exacts[kept], mean)
                costs = best_order(
                    tables,
                    forecast,
                    terms,
                    wishes,
                    paths,
                    chains,
                    desk,
                    number,
                    gains,
                    certain,
                    ordered,
                    order,
                    wishes.is_settled,
                )
                weigh_slices(tables, tables.sources[number], costs, order, found.slices[path, number])
                ordered += order.quantity
                if len(found.costs):
                    _keep(costs, found, number)
                    view = view_of(tables, terms, wishes, number, exacts[kept], order)
                    usual_rule(tables, forecast, paths, view, chains.peers[number], mean, order)
                    order.deviation = math.sqrt(variance)
