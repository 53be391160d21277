"""What to build and to buy once the jobs have their parts: by the survey's costs, or to given quantities."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.allocation import Allocation
from app.solvers.assembly.coordinated.survey import SLICES, Survey, survey
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.ordering import Aim
from app.solvers.assembly.shelves import NEEDED, QUOTA, STARTED, TAKEN
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import Line, Settled, settle


@dataclass(frozen=True, eq=False)
class Supply:
    """`bought` is [offer, path]. The rest explains the first path.

    `orders[source]` are the survey's records, if there is a `survey`. `awaited[part]` is what known work is left to
    get from late lines. `settled` has the suppliers with terms that were to be ordered from, and each one's offers.
    """

    aim: Aim
    bought: Floats
    orders: Any = None
    survey: Survey | None = None
    awaited: Floats | None = None
    settled: dict[int, tuple[Settled, list[int]]] = field(default_factory=dict)


def spot_quota(situation: Situation) -> tuple[Floats, Any]:
    """How much can be had on the spot, as [part, path], and the survey's orders if it took one to tell.

    That is all that is needed, unless the part has an open line or a cheaper source that it may pay to wait for.
    """
    tables = tables_of(situation.shop)
    parts, on_spot = tables.parts, tables.parts["soonest"] == 0
    quota = np.repeat(np.where(on_spot, np.inf, 0.0)[:, None], situation.paths, axis=1)
    is_doubtful = np.zeros(quota.shape, bool) | (parts["stop_source"] - parts["first_source"] > 1)[:, None]
    np.logical_or.at(is_doubtful, situation.open_lines.part, situation.open_lines.quantity > 0)
    if not (is_doubtful := is_doubtful & on_spot[:, None]).any():
        return quota, None
    orders = survey(situation, is_settled=False).found.orders
    for part in np.flatnonzero(is_doubtful.any(axis=1)):
        own = orders[:, parts["first_source"][part]]
        allowed = np.maximum(own["known"] - own["position"], 0) if parts["made"][part] else own["quantity"]
        quota[part, is_doubtful[part]] = allowed[is_doubtful[part]]
    return quota, orders


def by_survey(allocation: Allocation, seen: Survey | None, early: Any, explains: bool) -> Supply:
    """`seen` is the survey of what the allocation leaves, if one was made, and `early` is from `spot_quota`."""
    shop, shelves = allocation.situation.shop, allocation.shelves
    tables, paths = shelves.tables, allocation.situation.paths
    sources, is_made = tables.sources, tables.parts["made"][tables.sources["part"]] > 0
    taken, builds = shelves.cell(TAKEN).copy(), None
    if is_made.any():
        seen = seen or survey(allocation.after(), worn=allocation.worn, explains=explains)
        builds = seen.found.orders[:, is_made]
        if start_builds(allocation, sources["part"][is_made], builds["quantity"].T, builds):
            seen = None
    left, bought = allocation.after(), np.zeros((len(shop.offers), paths))
    if early is not None:
        left, seen = left.with_stock(left.pipeline[0] + _buy_on_spot(allocation, left, early, bought)), None
    seen = seen or survey(left, worn=allocation.worn, explains=explains)
    awaited = _awaited(left, seen, allocation.worn)
    if awaited.any():
        seen = survey(left, worn=allocation.worn, awaited=awaited, explains=explains)
    orders = seen.found.orders
    if builds is not None:
        orders[:, is_made] = builds
    taken = np.where(tables.parts["made"][:, None] > 0, taken, shelves.cell(TAKEN))
    spot, offers = bought[:, 0].copy(), tables.tiers["offer"][orders["tier"]]
    np.add.at(bought, (offers, np.arange(paths)[:, None]), orders["quantity"] * ~is_made)
    settled = _by_supplier(shop, _survey_lines(shop, seen), bought, spot) if has_supplier_terms(shop) else {}
    level, owed = np.zeros_like(taken), np.maximum(taken, allocation.situation.owed)
    usual = np.flatnonzero(np.diff(sources["part"], append=-1))
    parts = sources["part"][usual]
    owed[parts] = taken[parts] + np.maximum(orders["known"][:, usual].T, 0)
    level[parts] = taken[parts] + orders["target"][:, usual].T - owed[parts]
    lowering = np.zeros_like(level)
    lowering[parts] = orders["lost"][:, usual].T
    return Supply(
        Aim(level, lowering, _by_part(allocation, bought), owed), bought, orders[0], seen, awaited[:, 0], settled
    )


def by_rule(allocation: Allocation, aim: Aim) -> Supply:
    """Carry out the quantities of a rule, each on its part's own terms."""
    shop, shelves = allocation.situation.shop, allocation.shelves
    is_made = shelves.tables.parts["made"] > 0
    if is_made.any():
        made = np.flatnonzero(is_made)
        start_builds(allocation, made, np.maximum(aim.quantity - shelves.cell(STARTED), 0)[made], None)
    bought = np.zeros((len(shop.offers), allocation.situation.paths))
    bought[: len(shop.parts)] = aim.quantity * ~is_made[:, None]
    settled = {}
    if has_supplier_terms(shop):
        owed = allocation.situation.owed if aim.owed is None else aim.owed
        lines = {
            index: Line(
                offer,
                bought[index, 0],
                np.array([[0, 1], [0, part.holding_cost - offer.unit_cost]]),
                0.0,
                part.holding_cost,
                bought[index, 0] > 0
                and (owed[index, 0] > allocation.situation.pipeline[0, index, 0] or aim.level[index, 0] > 0),
            )
            for index, (part, (_, offer)) in enumerate(zip(shop.parts, shop.offers, strict=False))
            if not (part.components or part.discontinued)
        }
        settled = _by_supplier(shop, lines, bought, np.zeros(len(bought)))
    return Supply(Aim(aim.level, aim.lowering, _by_part(allocation, bought), aim.owed), bought, settled=settled)


def has_supplier_terms(shop: Shop) -> bool:
    return any(supplier.min_order_value or supplier.order_cost for supplier in shop.suppliers)


def start_builds(allocation: Allocation, parts: Any, wanted: Floats, orders: Any) -> bool:
    """Start the production orders that are due, and then the `wanted[part, path]`, as far as components go.

    With the survey's `orders`, scarce components go slice by slice to the build that saves most for its size.
    """
    situation, shelves = allocation.situation, allocation.shelves
    records, booked, before = shelves.tables.parts[parts], situation.booked, shelves.cell(STARTED).copy()
    due = np.zeros_like(before)
    for job, age, count in zip(booked.job, booked.age, booked.count, strict=True):
        if (makes := situation.shop.jobs[job].makes) >= 0 and age >= 0:
            due[makes] += count
    due, pack = np.maximum(due - before, 0)[parts], records["pack"][:, None]
    wanted = np.maximum(wanted, due)
    least, shares = (
        np.maximum(np.minimum(records["least"][:, None], np.where(due > 0, due, np.inf)), pack),
        np.arange(1, SLICES + 1) / SLICES,
    )
    gains = np.zeros((*wanted.shape, SLICES)) if orders is None else orders["gains"].transpose(1, 0, 2)
    is_lot = (records["least"] > records["pack"]) | (records["order_cost"] > 0) | (records["setup_loss"] > 0)
    ends = (
        np.ceil(wanted[:, :, None] * np.where(is_lot[:, None, None], 1, shares) / pack[:, :, None] - 1e-9)
        * pack[:, :, None]
    )
    worth = np.where(is_lot[:, None, None], gains[:, :, -1:] / SLICES, np.diff(gains, axis=2, prepend=0.0))
    worth = worth / (wanted * (records["holding"][:, None] + 1e-100) + 1e-200)[:, :, None] - 1e-9 * np.arange(SLICES)
    if orders is not None:
        # With an order cost, too small a part of a lot costs more than it saves.
        pays = np.ceil(wanted * shares[np.argmax(gains > 0, axis=2)] / pack) * pack
        is_forced = (orders["least"] > orders["position"]).T | (due > 0) | (records["order_cost"] == 0)[:, None]
        least = np.where(is_forced, least, np.maximum(least, pays))
        # What a parent needs built on the spot is more than known jobs called for.
        spot = parts[records["lead_time"] == 0]
        shelves.cell(QUOTA)[spot] = np.maximum(
            shelves.cell(QUOTA)[spot], np.ceil(orders["use"] - orders["position"]).T[records["lead_time"] == 0]
        )
    columns = [
        np.diff(ends, axis=2, prepend=0.0),
        np.broadcast_to(least[:, :, None], ends.shape),
        np.broadcast_to(parts[:, None, None], ends.shape),
    ]
    turns = np.argsort(-worth.transpose(0, 2, 1).reshape(-1, situation.paths), axis=0, kind="stable")
    amounts, fewest, which = (
        np.take_along_axis(own.transpose(0, 2, 1).reshape(turns.shape), turns, axis=0) for own in columns
    )
    return bool(shelves.start(which, amounts, fewest).any())


def _buy_on_spot(allocation: Allocation, left: Situation, early: Any, bought: Floats) -> Floats:
    """Buy what was drawn on the spot, from the offer that the early survey chose. Gives the amounts by part."""
    shop, tables = left.shop, allocation.shelves.tables
    amounts = np.zeros_like(left.pipeline[0])
    for part, path in zip(
        *np.nonzero(allocation.shelves.cell(NEEDED) * (1 - tables.parts["made"][:, None])), strict=True
    ):
        offer = tables.tiers["offer"][early["tier"][path, tables.parts["first_source"][part]]]
        bought[offer, path] = amounts[part, path] = shop.offers[offer][1].round_up(-left.pipeline[0, part, path])
    return amounts


def _awaited(left: Situation, seen: Survey, worn: Floats) -> Floats:
    """What known work is left to get from late lines, as [part, path], since buying it twice does not pay."""
    tables, lines = seen.tables, left.open_lines
    is_usual = (np.diff(tables.sources["part"], append=-1) != 0) & (tables.parts["made"][tables.sources["part"]] == 0)
    parts, awaited = tables.sources["part"][is_usual], np.zeros_like(left.pipeline[0])
    on_order = np.zeros_like(awaited)
    np.add.at(on_order, lines.part, lines.quantity)

    def uncovered(own: Any) -> Floats:
        late = np.maximum(on_order[parts].T - own["due"], 0)
        return np.clip(
            np.floor(own["known"] + 1e-9) - np.maximum(own["position"] + own["quantity"], own["target"]), 0, late
        )

    if (lacking := uncovered(seen.found.orders[:, is_usual])).any():
        # Work that only waits for other parts for now is no reason, so see what would be bought if nothing held it up.
        awaited[parts] = np.minimum(
            lacking, uncovered(survey(left, worn=worn, blocks=False).found.orders[:, is_usual])
        ).T
    return awaited


def _by_part(allocation: Allocation, bought: Floats) -> Floats:
    total = allocation.shelves.cell(STARTED).copy()
    np.add.at(total, [part for part, _ in allocation.situation.shop.offers], bought)
    return total


def _survey_lines(shop: Shop, seen: Survey) -> dict[int, Line]:
    """By offer: each source's chosen one, or its first if it orders nothing."""
    lines = {}
    for number, order in enumerate(seen.found.orders[0]):
        index, offer = seen.tables.sources["part"][number], int(seen.tables.tiers["offer"][order["tier"]])
        if shop.offers[offer][1].supplier >= 0 and not shop.parts[index].components:
            costs, part = seen.costs(number) - [[order["position"]], [0]], shop.parts[index]
            is_needed = min(order["known"], order["target"]) > order["position"]
            lines[offer] = Line(
                shop.offers[offer][1], order["quantity"], costs, part.order_cost, part.holding_cost, is_needed
            )
    return lines


def _by_supplier(
    shop: Shop, lines: dict[int, Line], bought: Floats, spot: Floats
) -> dict[int, tuple[Settled, list[int]]]:
    """Apply each supplier's terms to `bought`, which has one path and holds the `spot` purchases too."""
    by_supplier: dict[int, list[int]] = {}
    for offer, line in lines.items():
        by_supplier.setdefault(line.offer.supplier, []).append(offer)
    settled = {}
    for number, offers in by_supplier.items():
        if number >= 0 and ((terms := shop.suppliers[number]).min_order_value or terms.order_cost):
            placed = sum(lines[offer].value(spot[offer]) for offer in offers)
            if placed or any(lines[offer].quantity for offer in offers):
                outcome = settle(terms, [lines[offer] for offer in offers], placed)
                bought[offers, 0] = spot[offers] + outcome.quantities
                settled[number] = outcome, offers
    return settled
