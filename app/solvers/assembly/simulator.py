"""Runs a policy over many demand paths at once, and keeps its own books.

The policy sees only a `Situation`. Stock, waiting jobs and costs are moved and counted here, and a decision that
uses what is not there stops the run.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.policy import Action, Controller
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Queue, Situation
from app.solvers.books import Run

# `first_come` tells ages apart up to this; older jobs count as equally old.
_OLDEST = 200
_DRAWN_AT_ONCE = 2_000_000
_DEMAND_STREAM = 2
# The shop's size × the paths that run side by side, which bounds the memory.
CELLS_AT_ONCE = 400_000


@dataclass
class Record:
    """Totals over the counted periods: costs by path, the rest as [job, path] or [part, path].

    `missed` counts the jobs still waiting at the end of the period in which they were `within` periods old.
    """

    holding: Floats
    backorder: Floats
    purchasing: Floats
    demanded: Floats
    missed: Floats
    waited: Floats
    stock: Floats
    gap: float = 0.0

    @property
    def total(self) -> Floats:
        return self.holding + self.backorder + self.purchasing


def sampled_demand(start: Situation, seed: int, paths: range) -> Iterator[Floats]:
    """Each period's new jobs, as [job, path]. A path's numbers depend only on the seed and its index."""
    shop, first = start.shop, start.first_demand
    if first > start.period:
        yield np.zeros((len(shop.jobs), len(paths)))
    generators = [np.random.default_rng([seed, _DEMAND_STREAM, path]) for path in paths]
    count = int(np.clip(_DRAWN_AT_ONCE // (len(shop.jobs) * len(paths)), 1, 64))
    while True:
        uniforms = np.array([generator.random((count, len(shop.jobs))) for generator in generators])
        yield from shop.outlook.draw(first, uniforms.T).transpose(1, 0, 2)
        first += count


def simulate(
    controller: Controller, start: Situation, demand: Iterator[Floats], span: Run, within: Ints | None = None
) -> Record:
    """`demand` starts with the jobs that join `start` in its own period, which may be none."""
    shop, types = start.shop, len(start.shop.jobs)
    within = np.zeros(types, np.int64) if within is None else within
    top_ages = np.maximum(shop.top_ages, within + 1).clip(_OLDEST * (controller.policy.allocation == "first_come"))
    arrivals = next(demand)
    paths = arrivals.shape[1]
    situation = start.on_paths(np.zeros(paths, np.int64)).with_arrivals(arrivals)
    sizes = [(), (), (), (types,), (types,), (types,), (len(shop.parts),)]
    record = Record(*(np.zeros((*size, paths)) for size in sizes))  # type: ignore[arg-type]
    for step in range(span.length):
        action = controller.decide(situation)
        queue = situation.queue.merged(top_ages)
        pipeline, left = _carry_out(situation, action), queue.after(action.completed)
        weight = shop.discount**step if span.is_discounted else 1.0
        if step >= span.uncounted:
            _book(record, shop, weight, action, np.maximum(pipeline[0], 0), left)
            _book_service(record, queue, left, within, step, span)
        situation = _next_period(situation, pipeline, left)
        if step + 1 < span.length:
            situation = situation.with_arrivals(next(demand))
    net = situation.position + situation.late_totals[:, None]
    if situation.period - 1 == shop.last_period:
        settlement = shop.unit_costs @ np.maximum(-net, 0) - shop.salvage @ np.maximum(net, 0)
        record.purchasing += settlement * (shop.discount**span.length if span.is_discounted else 1.0)
    return record


def sampled_runs(
    controller: Controller, start: Situation, span: Run, seed: int, paths: range, within: Ints | None = None
) -> Record:
    """Any number of paths, run a block at a time."""
    size = max(1, CELLS_AT_ONCE // start.shop.size)
    blocks = (paths[first : first + size] for first in range(0, len(paths), size))
    records = [vars(simulate(controller, start, sampled_demand(start, seed, own), span, within)) for own in blocks]
    totals = {name: np.concatenate([own[name] for own in records], axis=-1) for name in records[0] if name != "gap"}
    return Record(**totals, gap=max(own["gap"] for own in records))


def _carry_out(situation: Situation, action: Action) -> Floats:
    """The pipeline with the orders added and the completed jobs' parts taken out."""
    shop, pipeline = situation.shop, situation.pipeline.copy()
    pipeline[shop.lead_times, np.arange(len(shop.parts))] += action.aim.quantity
    used = shop.usage(action.completed)
    if (used > np.maximum(pipeline[0], 0) * (1 + 1e-12)).any() or (action.completed > situation.waiting).any():
        raise AssertionError("the policy used stock, or completed jobs, that were not there")
    pipeline[0] -= used
    return pipeline


def _book(record: Record, shop: Shop, weight: float, action: Action, stock: Floats, left: Queue) -> None:
    record.holding += weight * (shop.holding @ stock)
    record.backorder += weight * (shop.penalty(left.job, left.age) @ left.count)
    record.purchasing += weight * (shop.unit_costs @ action.aim.quantity)
    record.waited += left.by_type(len(shop.jobs))
    record.stock += stock
    record.gap = max(record.gap, action.gap)


def _book_service(record: Record, queue: Queue, left: Queue, within: Ints, step: int, span: Run) -> None:
    """A job counts if it both arrives and comes of age in the counted periods. Posted jobs count as arriving."""
    allowed, types = within[queue.job], len(within)
    is_new = ((queue.age == 0) | (step == 0)) & (step + allowed < span.length)
    is_due = (queue.age == allowed) & (step - allowed >= span.uncounted)
    was_late = (queue.age > allowed) & (step == 0)
    record.demanded += queue.by_type(types, queue.count * is_new[:, None])
    record.missed += queue.by_type(types, left.count * is_due[:, None] + queue.count * was_late[:, None])


def _next_period(situation: Situation, pipeline: Floats, left: Queue) -> Situation:
    shop, period = situation.shop, situation.period + 1
    moved = np.zeros_like(pipeline)
    moved[:-1] = pipeline[1:]
    moved[0] += pipeline[0]
    late = []
    for receipt in situation.late:
        if receipt.period - period <= shop.lead_times[receipt.part]:
            moved[receipt.period - period, receipt.part] += receipt.quantity
        else:
            late.append(receipt)
    return Situation(shop, period, moved, Queue(left.job, left.age + 1, left.count), tuple(late))
