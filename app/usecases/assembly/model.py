"""From a posted system, state and policy to the solver's whole numbers, and back."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from app.quantities import exact
from app.schemas import assembly as wire
from app.schemas.base import Notice
from app.schemas.system import as_ladder
from app.solvers.assembly.policy import Policy
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.situation import Queue, Receipt, Situation
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.common.ledger import Ledger

# A part is counted in at most this many steps to its unit.
MAX_SCALE = 10**6
# The solver holds stock to this share of a step, rounded down, which floats add exactly.
_DUST = 1024

# Whole quantities stay ints, which are many times quicker.
Exact = int | Fraction


@dataclass(frozen=True)
class Model:
    """`scales[part]` is how many of the solver's units make one of the planner's."""

    system: wire.AssemblySystem
    shop: Shop
    scales: tuple[int, ...]
    parts: dict[str, int]
    jobs: dict[str, int]
    warnings: tuple[Notice, ...]

    def amount(self, part: int, units: float) -> Exact:
        above, below = float(units).as_integer_ratio()
        below *= self.scales[part]
        return Fraction(above, below) if above % below else above // below

    def units(self, part: int, amount: float | Fraction) -> float:
        above, below = tidy(amount).as_integer_ratio()
        return above * self.scales[part] * _DUST // below / _DUST


def tidy(quantity: float | Fraction) -> Exact:
    """The quantity as written, but 1/3 for the 0.3333333333333333 that dividing a bill of materials leaves."""
    above, below = quantity.as_integer_ratio()
    if below == 1:
        return above
    written = exact(quantity)
    if written.denominator <= MAX_SCALE:
        return written
    simple = written.limit_denominator(1_000)
    return simple if abs(simple - written) <= 1e-9 * min(abs(float(written)), 1) else written


def read_model(system: wire.AssemblySystem) -> Model:
    warnings: list[Notice] = []
    numbers = {part.id: index for index, part in enumerate(system.parts)}
    kits = [{numbers[name]: tidy(need) for name, need in job.needs.items()} for job in system.jobs]
    needs: dict[int, list[Exact]] = defaultdict(list)
    for index, need in (entry for kit in kits for entry in kit.items()):
        needs[index].append(need)
    scales = tuple(_scale(index, part, needs[index], warnings) for index, part in enumerate(system.parts))
    posted = [
        Posted(
            job.demand,
            f"/system/jobs/{index}/demand",
            job.id,
            max((system.parts[part].lead_time for part in kit), default=0),
        )
        for index, (job, kit) in enumerate(zip(system.jobs, kits, strict=True))
    ]
    demands = read_demands(posted, system.horizon, system.calendar, warnings)
    jobs = tuple(
        Job(
            tuple(sorted((part, math.ceil(need * scales[part])) for part, need in kit.items())),
            as_ladder(job.backorder_cost),
            demand,
        )
        for job, kit, demand in zip(system.jobs, kits, demands, strict=True)
    )
    shop = _known(Shop(tuple(map(_part, system.parts, scales)), jobs, system.horizon, system.discount))
    types = {job.id: index for index, job in enumerate(system.jobs)}
    return Model(system, shop, scales, numbers, types, tuple(warnings))


@lru_cache(maxsize=16)
def _known(shop: Shop) -> Shop:
    """An equal shop that was seen before, if any, as it has its arrays built."""
    return shop


def _scale(index: int, part: wire.Part, needs: list[Exact], warnings: list[Notice]) -> int:
    quantities = [*needs, tidy(part.min_order or 0), tidy(part.order_multiple or 0)]
    scale = math.lcm(*(quantity.denominator for quantity in quantities))
    if scale > MAX_SCALE:
        message = (
            f"Needs and lots of {part.id} are rounded up to six decimals. Count it in a smaller unit if that matters."
        )
        warnings.append(Notice(code="rounded_quantity", message=message, pointer=f"/system/parts/{index}"))
    return min(scale, MAX_SCALE)


def _part(part: wire.Part, scale: int) -> Part:
    minimum, multiple = (math.ceil(tidy(lot or 0) * scale) for lot in (part.min_order, part.order_multiple))
    # Without a pack size a part is bought in steps that can be written as decimals: halves, but not thirds.
    multiple = multiple or scale // math.gcd(scale, MAX_SCALE)
    costs = (cost / scale for cost in (part.holding_cost, part.unit_cost, part.salvage_value))
    return Part(part.lead_time, *costs, minimum=minimum, multiple=multiple)  # type: ignore[misc, arg-type]


def read_situation(model: Model, ledger: Ledger) -> Situation:
    shop = model.shop
    ledger.check_period(shop.last_period)
    due: dict[tuple[int, int], Exact] = defaultdict(int)
    for line in (*ledger.on_hand, *ledger.on_order):
        due[model.parts[line.name], line.due_in] += tidy(line.quantity)
    pipeline, late = np.zeros((shop.longest + 1, len(shop.parts), 1)), []
    # Running totals are rounded, so that two halves of a unit make a whole one.
    totals: dict[int, tuple[Exact, float]] = defaultdict(lambda: (0, 0.0))
    for (part, due_in), quantity in sorted(due.items()):
        amount, before = totals[part]
        totals[part] = amount + quantity, model.units(part, amount + quantity)
        if due_in <= shop.parts[part].lead_time:
            pipeline[due_in, part] = totals[part][1] - before
        else:
            late.append(Receipt(part, ledger.period + due_in, totals[part][1] - before))
    lines = ledger.backorders
    queue = Queue(
        np.array([model.jobs[line.name] for line in lines], dtype=np.int64),
        np.array([line.age for line in lines], dtype=np.int64),
        np.array([float(line.quantity) for line in lines]).reshape(-1, 1),
    )
    return Situation(shop, ledger.period, pipeline, queue, tuple(late))


def read_policy(model: Model, policy: wire.AssemblyPolicy) -> Policy:
    points, levels = [-1 / _DUST] * len(model.parts), [0.0] * len(model.parts)
    for rule in policy.levels or ():
        part = model.parts[rule.item]
        levels[part] = model.units(part, rule.order_up_to)
        points[part] = levels[part] - 1 / _DUST if rule.reorder_point is None else model.units(part, rule.reorder_point)
    own = (tuple(points), tuple(levels)) if policy.ordering == "levels" else ((), ())
    return Policy(policy.allocation, policy.ordering, policy.pricing, policy.samples, *own)
