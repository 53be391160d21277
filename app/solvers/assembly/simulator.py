"""Runs a policy over many demand paths at once, and keeps its own books.

The policy sees only a `Situation`. Stock, waiting jobs and costs are moved and counted here, and a decision that
uses what is not there stops the run.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.moved import also_takes
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly import events
from app.solvers.assembly.effects import carried_out, worn_by
from app.solvers.assembly.policy import Action, Controller
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Queue, Situation
from app.solvers.books import Run

# `first_come` tells ages apart up to this; older jobs count as equally old.
_OLDEST = 200
_DRAWN_AT_ONCE = 2_000_000
_DEMAND_STREAM, _BOOKING_STREAM, _FINDING_STREAM, _SUPPLY_STREAM = range(2, 6)
# The shop's size × the paths that run side by side, which bounds the memory.
CELLS_AT_ONCE = 400_000


@also_takes("earlier_record")
@dataclass
class Record:
    """Totals over the counted periods: costs by path, the rest as [job, path] or [part, path].

    `missed` counts the jobs still waiting at the end of the period in which they were `within` periods old.
    """

    holding: Floats
    backorder: Floats
    purchasing: Floats
    ordering: Floats
    demanded: Floats
    missed: Floats
    waited: Floats
    stock: Floats
    gap: float = 0.0

    def __post_init__(self) -> None:
        if np.ndim(self.stock) == 0:  # Release 0.1.0 had no `ordering`, so this is its `gap`.
            self.__init__(*list(vars(self).values())[:7], gap=self.stock)  # type: ignore[misc]

    @property
    def total(self) -> Floats:
        return self.holding + self.backorder + self.purchasing + self.ordering


def sampled_demand(start: Situation, seed: int, paths: range) -> Iterator[Floats]:
    """Each period's new jobs, as [job, path]. A path's numbers depend only on the seed and its index."""
    shop, first = start.shop.with_variants(()), start.first_demand
    if first > start.period:
        yield np.zeros((len(shop.jobs), len(paths)))
    generators = [np.random.default_rng([seed, _DEMAND_STREAM, path]) for path in paths]
    count = int(np.clip(_DRAWN_AT_ONCE // (len(shop.jobs) * len(paths)), 1, 64))
    while True:
        uniforms = np.array([generator.random((count, len(shop.jobs))) for generator in generators])
        yield from shop.outlook.draw(first, uniforms.T).transpose(1, 0, 2)
        first += count


def simulate(
    controller: Controller,
    start: Situation,
    demand: Iterator[Floats],
    span: Run,
    within: Ints | None = None,
    seed: Sequence[int] = (0,),
) -> Record:
    """`demand` starts with the jobs that join `start` in its own period, which may be none.

    `seed` settles the rest of chance: when jobs are booked, what inspection finds, delays and repairs.
    """
    shop, types = start.shop, start.shop.types
    within = np.zeros(types, np.int64) if within is None else within
    booking, finding, supplying = (
        np.random.default_rng([*seed, own]) for own in (_BOOKING_STREAM, _FINDING_STREAM, _SUPPLY_STREAM)
    )
    arrivals = events.bookings(start, demand, booking, span.replay is None)
    new = next(arrivals)
    paths = new.count.shape[1]
    situation = start.on_paths(np.zeros(paths, np.int64))
    sizes = [(), (), (), (), (types,), (types,), (types,), (len(shop.parts),)]
    record = Record(*(np.zeros((*size, paths)) for size in sizes))  # type: ignore[arg-type]
    # Rows with kits of their own are served by age, so there ages are told apart too.
    oldest = _OLDEST * (
        controller.policy.allocation == "first_come" or types < len(shop.jobs) or any(job.may_need for job in shop.jobs)
    )
    for step in range(span.length):
        situation = events.opened(situation, new if step == 0 else next(arrivals), finding)
        action, own = controller.decide(situation), situation.shop
        top_ages = np.maximum(own.top_ages, np.append(within, 0)[np.minimum(own.type_of, types)] + 1).clip(oldest)
        after = carried_out(situation, action, top_ages)
        if step >= span.uncounted:
            _book(record, after, shop.discount**step if span.is_discounted else 1.0, action)
            _book_service(record, own, situation.queue.merged(top_ages), after.queue, within, step, span)
        saved = events.repairs(after, worn_by(situation, action), supplying)
        situation = events.next_period(events.with_returns(after, saved), supplying)
    if situation.period - 1 == shop.last_period:
        net = situation.position + situation.late_totals[:, None]
        np.add.at(net, situation.lines.part, situation.lines.quantity)
        settlement = shop.unit_costs @ np.maximum(-net, 0) - shop.salvage @ np.maximum(net, 0)
        record.purchasing += settlement * (shop.discount**span.length if span.is_discounted else 1.0)
    return record


def sampled_runs(
    controller: Controller, start: Situation, span: Run, seed: int, paths: range, within: Ints | None = None
) -> Record:
    """Any number of paths, run a block at a time."""
    size = max(1, CELLS_AT_ONCE // start.shop.size)
    blocks = (paths[first : first + size] for first in range(0, len(paths), size))
    records = [
        vars(simulate(controller, start, sampled_demand(start, seed, own), span, within, (seed, own.start)))
        for own in blocks
    ]
    totals = {name: np.concatenate([own[name] for own in records], axis=-1) for name in records[0] if name != "gap"}
    return Record(**totals, gap=max(own["gap"] for own in records))


def _book(record: Record, after: Situation, weight: float, action: Action) -> None:
    shop, left, stock = after.shop, after.queue, np.maximum(after.pipeline[0], 0)
    record.holding += weight * (shop.holding @ stock)
    record.backorder += weight * (shop.penalty(left.job, left.age) @ left.count)
    ordered = np.zeros((len(shop.suppliers) + 1, after.paths), bool)
    for number in np.flatnonzero(action.bought.any(axis=1)):
        (part, offer), quantity = shop.offers[number], action.bought[number]
        record.purchasing += weight * quantity * (offer.price(quantity) if offer.breaks else offer.unit_cost)
        record.ordering += weight * shop.parts[part].order_cost * (quantity > 0)
        ordered[offer.supplier] |= quantity > 0
    record.purchasing += weight * ([part.charge for part in shop.parts] @ action.started + action.moves.cost(shop))
    record.ordering += weight * ([supplier.order_cost for supplier in shop.suppliers] @ ordered[:-1])
    record.ordering += weight * ([part.order_cost for part in shop.parts] @ (action.started > 0))
    record.waited += replace(left, job=shop.type_of[left.job]).by_type(shop.types)
    record.stock += stock
    record.gap = max(record.gap, action.gap)


def _book_service(record: Record, shop: Shop, queue: Queue, left: Queue, within: Ints, step: int, span: Run) -> None:
    """A job counts if it both arrives and comes of age in the counted periods. Posted jobs count as arriving."""
    queue = replace(queue, job=shop.type_of[queue.job])
    allowed, types = within[queue.job], len(within)
    is_new = ((queue.age == 0) | (step == 0)) & (step + allowed < span.length)
    is_due = (queue.age == allowed) & (step - allowed >= span.uncounted)
    was_late = (queue.age > allowed) & (step == 0)
    record.demanded += queue.by_type(types, queue.count * is_new[:, None])
    record.missed += queue.by_type(types, left.count * is_due[:, None] + queue.count * was_late[:, None])
