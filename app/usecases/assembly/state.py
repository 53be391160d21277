"""From a posted state to the solver's situation, remembering which row each job and open order came from."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from app.schemas.base import Notice
from app.schemas.state import OnOrder
from app.schemas.system import as_ladder
from app.solvers.assembly.events import NO_DEMAND
from app.solvers.assembly.shop import Job, ProductionKit
from app.solvers.assembly.situation import Dated, Queue, Receipt, Situation
from app.usecases.assembly.bills import Exact, Named, tidy
from app.usecases.assembly.model import Model, findings, known, repair_pays
from app.usecases.common.ledger import Ledger, Line
from app.usecases.common.wording import listed, number


class Work(NamedTuple):
    """Jobs of one row, or units of a production order, that still need the same `kit`.

    `job` is the solver's number for the job, or for the order's kit. An order's `age` counts from its start.
    """

    line: Line
    units: int
    job: int
    age: int
    kit: Named


@dataclass(frozen=True)
class Plant:
    """`work` is in the order posted. `lines[part]` are the open orders, soonest first, and `orders` those not
    started."""

    situation: Situation
    work: list[Work]
    lines: dict[int, list[Line]]
    warnings: list[Notice]
    orders: list[Work] = field(default_factory=list)


def is_planned(model: Model, line: Line) -> bool:
    """Whether an open order is a build or a transfer that has not started."""
    return line.row.started is False and bool(model.bills.parts[line.name].made_from)


def read_plant(model: Model, ledger: Ledger) -> Plant:
    ledger = model.places.ledger(ledger)
    ledger.check_period(model.shop.last_period)
    warnings: list[Notice] = []
    if ignored := [line for line in (*ledger.on_hand, *ledger.on_order) if line.name not in model.parts]:
        names = listed(dict.fromkeys(line.name for line in ignored))
        message = f"Stock and open orders of phantoms are their components counted again, and are ignored: {names}."
        warnings.append(Notice(code="phantom_stock", message=message, pointer=ignored[0].pointer))
    lines: dict[int, list[Line]] = defaultdict(list)
    resting, in_repair = _worn(model, ledger, warnings)
    for line in sorted((*ledger.on_order, *in_repair), key=lambda line: line.due_in):
        if line.name in model.parts:
            lines[model.parts[line.name]].append(line)
    found = [own for line in (*ledger.backorders, *ledger.booked) for own in _jobs(model, line, warnings)]
    planned = (line for rows in lines.values() for line in rows if is_planned(model, line))
    builds = sorted((own for line in planned for own in _builds(model, line, warnings)), key=lambda own: -own[1].age)
    variants = sorted({own for own, _ in found if isinstance(own, Job)}, key=_rank)
    shop = known(model.shop.with_variants(variants).with_production(kit for kit, _ in builds))
    kits = {kit: number for number, kit in enumerate(shop.production_kits)}
    orders = [own._replace(job=kits[kit]) for kit, own in builds]
    numbers: dict[Job | int, int] = {job: shop.types + index for index, job in enumerate(variants)}
    work = [own._replace(job=numbers.get(job, own.job)) for job, own in found]
    columns = np.array([(own.job, own.age) for own in work], np.int64).reshape(-1, 2).T
    jobs = Queue(columns[0], columns[1], np.array([float(own.units) for own in work]).reshape(-1, 1))
    situation = Situation(shop, ledger.period, *_supply(model, ledger, lines, jobs.only(jobs.age >= 0)))
    production = _dated([(kit.part, -own.age, kits[kit], own.units) for kit, own in builds])
    situation = replace(situation, booked=jobs.only(jobs.age < 0), production=production, worn=resting)
    return Plant(replace(situation, expiring=_lots(model, ledger, situation)), work, lines, warnings, orders)


def _worn(model: Model, ledger: Ledger, warnings: list[Notice]) -> tuple[Dated, list[Line]]:
    """The worn stock that rests until it is sent, and as open lines, that which goes to repair by itself."""
    resting, lines, idle = defaultdict[int, float](float), [], []
    for line in ledger.worn:
        if (part := model.parts.get(line.name)) is None or not repair_pays(model.posted[part]):
            idle.append(line)
        elif model.shop.parts[part].repair_cost is not None:
            resting[part] += model.units(part, line.quantity)
        else:
            row = OnOrder(item=line.row.item, quantity=float(line.quantity), reference=line.reference, source="repair")
            lines.append(replace(line, due_in=model.shop.parts[part].repair_time, row=row))
    if idle:
        names = listed(dict.fromkeys(line.name for line in idle))
        message = (
            f"Worn stock of {names} does not count, as there is no 'repair', or a new one is cheaper and as quick."
        )
        warnings.append(Notice(code="worn_not_repaired", message=message, pointer=idle[0].pointer))
    return _dated([(part, 0, -1, units) for part, units in sorted(resting.items())]), lines


def read_situation(model: Model, ledger: Ledger) -> Situation:
    return read_plant(model, ledger).situation


def _rank(job: Job) -> tuple:
    return job.variant_of, job.name, job.needs, job.ladder, job.may_need, job.awaits_inspection


def _left_to_issue(kit: Named, count: int, issued: Named) -> Iterator[tuple[int, Named]]:
    """Split `count` kits by what each still needs, when what was issued fills the first ones."""
    ends = {
        min(round_to(issued[name] / kit[name]), count)
        for name in issued
        if kit.get(name)
        for round_to in (math.floor, math.ceil)
    }
    for first, stop in pairwise(sorted({0, count, *ends})):
        left = {name: min(need, max((first + 1) * need - issued.get(name, 0), 0)) for name, need in kit.items()}
        yield stop - first, left


def _issued(model: Model, line: Line, kit: Named, count: Exact, warnings: list[Notice]) -> Named:
    """By the names in the kit: a part that stood in for one counts as that one."""
    pool, issued = model.bills.pool, defaultdict[str, Exact](int)
    names = {pool[name]: name for name in kit}
    for name, amount in model.bills.named(line.row.issued or {}).items():
        issued[name if name in kit else names.get(pool[name], name)] += amount
    if over := [f"{number(amount)} {name}" for name, amount in issued.items() if amount > count * kit.get(name, 0)]:
        row = line.reference or line.name
        message = f"More was issued to {row} than it needs ({listed(over)}), which counts as all. Check the row."
        warnings.append(Notice(code="over_issued", message=message, pointer=f"{line.pointer}/issued"))
    return issued


def _jobs(model: Model, line: Line, warnings: list[Notice]) -> Iterator[tuple[Job | int, Work]]:
    row, index = line.row, model.jobs[line.name]
    away = model.places.away.get((line.name, line.location))
    posted, usual = away or model.job_types[index], model.shop.jobs[index]
    age, count = line.age - line.due_in, int(line.quantity)
    kit = model.bills.named(posted.needs if row.needs is None else row.needs)
    if row.needs is None and not row.issued and row.backorder_cost is None and not away:
        yield index, Work(line, count, index, age, kit)
        return
    chances = {} if row.needs is not None else posted.may_need or {}
    maybe = {name: own for name, own in chances.items() if name not in kit}
    whole = {**model.bills.named({name: own.quantity for name, own in maybe.items()}), **kit}
    ladder = usual.ladder if row.backorder_cost is None else as_ladder(row.backorder_cost)
    for jobs, left in _left_to_issue(whole, count, _issued(model, line, whole, count, warnings)):
        open_chances = {name: own for name, own in chances.items() if name not in maybe or left.get(name, 1)}
        may_need = findings(
            model.bills, model.parts, model.scales, posted.model_copy(update={"may_need": open_chances})
        )
        sure = {name: need for name, need in left.items() if need and name in kit}
        job = replace(
            usual,
            needs=model.kit(sure),
            ladder=ladder,
            may_need=may_need,
            awaits_inspection=row.needs is None and usual.awaits_inspection,
        )
        variant = replace(
            job,
            demand=NO_DEMAND,
            notice=(),
            variant_of=index,
            name=repr((posted.id, ladder, sorted(sure.items()))) if may_need else "",
        )
        yield index if job == usual else variant, Work(line, jobs, index, age, sure)


def _builds(model: Model, line: Line, warnings: list[Notice]) -> Iterator[tuple[ProductionKit, Work]]:
    """The units to start, in the solver's, for the good ones that the order is to bring."""
    index, posted = model.parts[line.name], model.bills.parts[line.name]
    part, scale = model.shop.parts[index], model.scales[index]
    count = (
        math.ceil(
            (math.ceil(model.units(index, line.quantity)) + part.setup_loss) / part.good_share / part.multiple - 1e-9
        )
        * part.multiple
    )
    kit = {
        name: tidy(need / scale) if scale > 1 else need
        for name, need in model.bills.named(posted.made_from or {}).items()
    }
    start = line.due_in - line.overdue - part.lead_time
    for units, left in _left_to_issue(kit, count, _issued(model, line, kit, count, warnings)):
        yield ProductionKit(index, model.kit(left)), Work(line, units, -1, -start, left)


def _supply(model: Model, ledger: Ledger, lines: dict[int, list[Line]], queue: Queue) -> tuple[Any, ...]:
    """The situation's fields from `pipeline` to `lines`."""
    shop = model.shop
    due: dict[tuple[int, int, int, int], Exact] = defaultdict(int)
    for line in ledger.on_hand:
        if line.name in model.parts and not line.has_expired:
            due[model.parts[line.name], 0, -1, 0] += tidy(line.quantity)
    for part, rows in lines.items():
        for place, line in enumerate(
            sorted((line for line in rows if not is_planned(model, line)), key=lambda line: line.quantity)
        ):
            offer = offer_of(model, line)
            is_certain = offer < 0 or len(shop.offers[offer][1].delay) == 1
            due[(part, line.due_in, -1, 0) if is_certain else (part, line.due_in - line.overdue, offer, place)] += tidy(
                line.quantity
            )
    pipeline, late, uncertain = np.zeros((shop.longest + 1, len(shop.parts), 1)), [], []
    # Running totals are rounded, so that two halves of a unit make a whole one.
    totals: dict[int, tuple[Exact, float]] = defaultdict(lambda: (0, 0.0))
    for (part, due_in, offer, _), quantity in sorted(due.items(), key=lambda entry: (entry[0][2] >= 0, entry[0])):
        amount, before = totals[part]
        totals[part] = amount + quantity, model.units(part, amount + quantity)
        if offer >= 0:
            uncertain.append((part, due_in, offer, totals[part][1] - before))
        elif due_in <= shop.parts[part].lead_time:
            pipeline[due_in, part] = totals[part][1] - before
        else:
            late.append(Receipt(part, ledger.period + due_in, totals[part][1] - before))
    return pipeline, queue, tuple(late), Queue.nobody(), _dated(uncertain)


def offer_of(model: Model, line: Line) -> int:
    """The offer under which an open order was placed: its supplier's, or else the part's own. Repairs and transfers
    have −1."""
    part = model.parts[line.name]
    if line.row.source in ("repair", "transfer"):
        return -1
    if line.row.supplier and line.row.supplier != model.posted[part].supplier and model.posted[part].offers:
        return next((own for own in model.offers_of(part) if model.terms(own).supplier == line.row.supplier), part)
    return part


def _dated(rows: list[tuple[int, int, int, float]]) -> Dated:
    columns = np.array(rows, float).reshape(-1, 4).T
    return Dated(
        columns[0].astype(np.int64), columns[1].astype(np.int64), columns[2].astype(np.int64), columns[3][:, None]
    )


def _lots(model: Model, ledger: Ledger, situation: Situation) -> Dated:
    """No more can expire than there is, so rows below zero come off the lots that expire first."""
    found: dict[tuple[int, int], float] = defaultdict(float)
    for line in ledger.on_hand:
        if line.name in model.parts and line.expires_in is not None and line.expires_in >= 0 < line.quantity:
            found[model.parts[line.name], line.expires_in] += model.units(model.parts[line.name], line.quantity)
    room, rows = np.maximum(situation.pipeline[0, :, 0], 0), []
    for (part, last), quantity in sorted(found.items(), reverse=True):
        rows.append((part, last, -1, min(quantity, room[part])))
        room[part] -= rows[-1][-1]
    return _dated(rows[::-1])
