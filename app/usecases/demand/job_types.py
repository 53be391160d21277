"""From past work orders to the job types and rates of an `assembly` system."""

import hashlib
import json
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import partial

from app.documents.parsing import solver_refusals
from app.faults import invalid
from app.imports.units import unit_factor
from app.quantities import exact_or_whole
from app.schemas.base import Json, Notice
from app.schemas.demand import PoissonDemand
from app.schemas.history_jobs import DerivedJob, FoundPart, JobTypes, JobTypesRequest, PartMoved
from app.schemas.imports import HistoryRow
from app.solvers.demand.chance_kits import ChanceKit, Usage, chance_kit, chance_kits
from app.solvers.demand.job_types import Grouping, JobType, group_kits
from app.usecases.common.bulk import parse_with_history, without_collection
from app.usecases.common.wording import quoted

# A part whose usage changes by more than this share is named in a warning.
_NOTABLE_CHANGE = Fraction(1, 10)
_FEW_PERIODS = 4
_listed = partial(quoted, most=10)


@without_collection()
def job_types_from(document: Json) -> JobTypes:
    return derive_job_types(parse_with_history(JobTypesRequest, document, "rows"))


def derive_job_types(request: JobTypesRequest) -> JobTypes:
    warnings: list[Notice] = []
    start = request.start or min(row.date for row in request.rows)
    end = request.end or max(row.date for row in request.rows)
    if end < start:
        pointer = "/end" if request.end else "/start"
        raise invalid(pointer, "out_of_range", f"The history would run from {start} back to {end}; correct the date.")
    _check_units(request.rows)
    orders = read_work_orders(request.rows, start, end, warnings)
    kits = [order.kit for order in orders]
    periods = _count_periods(start, end, request.period, warnings)
    summary = f"Work orders from {start} to {end}: {len(kits):,}. Job types among them:"
    if request.chance_kits:
        return _with_chances(orders, request.min_work_orders, periods, summary, warnings)
    with solver_refusals("/rows"):
        grouping = group_kits(kits, request.min_work_orders, request.keep_every_part)

    usages = grouping.parts.values()
    moved = float(sum(usage.dropped + usage.added for usage in usages) / sum(usage.used for usage in usages))
    folded = sum(job.folded for job in grouping.types)
    reason = f"{summary} {len(grouping.types):,}."
    if folded or grouping.left_out:
        reason += (
            f" Orders whose kit was seen fewer than {request.min_work_orders} times: {folded:,} folded into the "
            f"nearest type, {grouping.left_out:,} left out. That moved {moved:.1%} of the units used."
        )
    return JobTypes(
        jobs=[_job(job, periods) for job in grouping.types],
        parts=[
            PartMoved(
                item=part,
                used=float(usage.used),
                modelled=float(usage.used - usage.dropped + usage.added),
                dropped=float(usage.dropped),
                added=float(usage.added),
            )
            for part, usage in grouping.parts.items()
        ],
        periods=periods,
        work_orders=len(kits),
        folded_work_orders=folded,
        left_out_work_orders=grouping.left_out,
        moved_share=moved,
        reason=reason,
        warnings=[*warnings, *_changed_parts(grouping)],
    )


@dataclass(frozen=True, slots=True)
class WorkOrder:
    reference: str
    day: date
    kit: Usage
    job: str | None = None
    """Its type, if the ERP says."""


def read_kits(rows: Sequence[HistoryRow], start: date, end: date, warnings: list[Notice]) -> list[Usage]:
    return [order.kit for order in read_work_orders(rows, start, end, warnings)]


def read_work_orders(rows: Sequence[HistoryRow], start: date, end: date, warnings: list[Notice]) -> list[WorkOrder]:
    """What each work order used, net of reversals. An order counts, whole, on the day of its first issue."""
    orders: dict[str, dict[str, int | Fraction]] = defaultdict(dict)
    opened: dict[str, date] = {}
    jobs: dict[str, str] = {}
    unassigned, torn = [], dict[str, int]()
    for index, row in enumerate(rows):
        if (reference := row.reference) is None:
            unassigned.append(index)
            continue
        used = orders[reference]
        used[row.item] = used.get(row.item, 0) + exact_or_whole(row.quantity)
        if row.quantity > 0 and row.date <= opened.get(reference, date.max):
            opened[reference] = row.date
        if row.job and jobs.setdefault(reference, row.job) != row.job:
            torn.setdefault(reference, index)

    kits: list[WorkOrder] = []
    outside, over_reversed = [], []
    for reference, used in orders.items():
        if not start <= opened.get(reference, start) <= end:
            outside.append(reference)
            continue
        if min(used.values()) < 0:
            over_reversed.append(reference)
        if kit := {part: quantity for part, quantity in used.items() if quantity > 0}:
            kits.append(WorkOrder(reference, opened[reference], kit, jobs.get(reference)))
    if not kits:
        raise invalid(
            "/rows",
            "no_work_orders",
            f"No work order used a part from {start} to {end}. Give each row its work order as 'reference', "
            "and give issues as positive quantities.",
        )

    if unassigned:
        message = f"Rows with no 'reference' belong to no work order and were left out: {len(unassigned):,} in all."
        warnings.append(Notice(code="no_reference", message=message, pointer=f"/rows/{unassigned[0]}"))
    if torn:
        reference, index = next(iter(torn.items()))
        message = (
            f"Work orders under two job types count as the first: {_listed(torn)}. '{reference}' is "
            f"'{jobs[reference]}', and '{rows[index].job}' for '{rows[index].item}' on {rows[index].date}."
        )
        warnings.append(Notice(code="two_job_types", message=message, pointer=f"/rows/{index}/job"))
    if outside:
        message = f"Work orders that began outside {start} to {end} were left out: {_listed(sorted(outside))}."
        warnings.append(Notice(code="outside_history", message=message, pointer="/rows"))
    if over_reversed:
        message = (
            "More of a part was reversed than issued, which counts as none used, on "
            f"{_listed(sorted(over_reversed))}. The issue may be older than the export."
        )
        warnings.append(Notice(code="negative_usage", message=message, pointer="/rows"))
    return kits


def _check_units(rows: Sequence[HistoryRow]) -> None:
    units: dict[str, str] = {}
    for index, row in enumerate(rows):
        if row.unit and unit_factor(row.unit, first := units.setdefault(row.item, row.unit)) != 1:
            message = f"'{row.item}' is counted both in {first} and in {row.unit}. Give all its rows in one unit."
            raise invalid(f"/rows/{index}/unit", "mixed_units", message)


def _count_periods(start: date, end: date, period: str, warnings: list[Notice]) -> float:
    """The periods from the start of one day to the end of another. A day is its share of its own month."""
    if period == "month":
        before = Fraction(start.day - 1, monthrange(start.year, start.month)[1])
        into = Fraction(end.day, monthrange(end.year, end.month)[1])
        periods = float((end.year - start.year) * 12 + end.month - start.month + into - before)
    else:
        periods = ((end - start).days + 1) / (7 if period == "week" else 1)
    if periods < _FEW_PERIODS:
        message = (
            f"The history covers {periods:.3g} {period}s, so the rates are rough. "
            "If it covers more days than its rows show, give 'start' and 'end'."
        )
        warnings.append(Notice(code="short_history", message=message, pointer="/rows"))
    return periods


def _job(job: JobType, periods: float) -> DerivedJob:
    rate = job.work_orders / periods
    return DerivedJob(
        id=_job_id([(part, str(quantity)) for part, quantity in job.kit]),
        needs={part: float(quantity) for part, quantity in job.kit},
        demand=PoissonDemand(distribution="poisson", mean=rate),
        rate=rate,
        work_orders=job.work_orders,
        folded_work_orders=job.folded,
    )


def _with_chances(
    orders: list[WorkOrder], fewest: int, periods: float, summary: str, warnings: list[Notice]
) -> JobTypes:
    by_job: dict[str | None, list[Usage]] = defaultdict(list)
    for order in orders:
        by_job[order.job].append(order.kit)
    named = {job: chance_kit(kits) for job, kits in by_job.items() if job}
    found = named_kits(chance_kits(by_job[None], fewest)) if None in by_job else {}
    types = dict(sorted((named | found).items(), key=lambda entry: -entry[1].work_orders))
    used: dict[str, Fraction] = defaultdict(Fraction)
    for kit in types.values():
        for part, (chance, quantity) in kit.parts.items():
            used[part] += kit.work_orders * chance * quantity
    return JobTypes(
        jobs=[_chance_job(name, kit, periods) for name, kit in types.items()],
        parts=[
            PartMoved(item=part, used=float(units), modelled=float(units), dropped=0, added=0)
            for part, units in sorted(used.items())
        ],
        periods=periods,
        work_orders=len(orders),
        folded_work_orders=0,
        left_out_work_orders=0,
        moved_share=0,
        reason=f"{summary} {len(types):,}.",
        warnings=warnings,
    )


def named_kits(kits: Sequence[ChanceKit]) -> dict[str, ChanceKit]:
    """A type is named after its likeliest parts, so that its id outlasts small changes in the history."""
    named: dict[str, ChanceKit] = {}
    for kit in kits:
        parts = sorted(part for part, (chance, _) in kit.parts.items() if 2 * chance > 1) or list(kit.parts)[:1]
        name = _job_id(parts)
        named[f"{name}-{len(named) + 1}" if name in named else name] = kit
    return named


def _chance_job(name: str, kit: ChanceKit, periods: float) -> DerivedJob:
    rate = kit.work_orders / periods
    may_need = {
        part: FoundPart(chance=float(chance), quantity=float(each)) for part, (chance, each) in kit.may_need.items()
    }
    return DerivedJob(
        id=name,
        needs={part: float(each) for part, each in kit.needs.items()},
        may_need=may_need or None,
        demand=PoissonDemand(distribution="poisson", mean=rate),
        rate=rate,
        work_orders=kit.work_orders,
        folded_work_orders=0,
    )


def _job_id(kit: object) -> str:
    return f"job-{hashlib.sha256(json.dumps(kit).encode()).hexdigest()[:12]}"


def _changed_parts(grouping: Grouping) -> Iterator[Notice]:
    changes = {part: (usage.added - usage.dropped) / usage.used for part, usage in grouping.parts.items()}
    if lost := [part for part, change in changes.items() if change == -1]:
        message = (
            f"No job type needs {_listed(lost)}, so a system built from these types buys none. "
            "Set 'keep_every_part' to true, or plan those parts on their own."
        )
        yield Notice(code="part_left_out", message=message, pointer="/keep_every_part")
    notable = [part for part, change in changes.items() if change != -1 and abs(change) > _NOTABLE_CHANGE]
    if notable:
        notable.sort(key=lambda part: -abs(changes[part]))
        message = (
            f"Folding changed the usage of {_listed(notable)} by more than {float(_NOTABLE_CHANGE):.0%}; "
            "see 'parts'. Lower 'min_work_orders' to fold less."
        )
        yield Notice(code="usage_moved", message=message, pointer="/min_work_orders")
