"""Which jobs the tables describe: products with a bill, kits of past work orders, and parts asked for alone."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction

from app import limits
from app.documents.parsing import parse
from app.faults import InvalidInput, invalid
from app.imports.bills import Bills, flatten
from app.quantities import exact, plain
from app.schemas.base import Json
from app.schemas.history_jobs import JobTypesRequest
from app.schemas.imports import HistoryRow
from app.schemas.imports_request import TablesRequest
from app.usecases.demand.job_types import derive_job_types
from app.usecases.imports.notes import Notes
from app.usecases.imports.series import Window, demand_series

# Jobs are whole, so an item sold by the metre is counted in tenths or less until a period's demand is this many.
_FEWEST_STEPS = 20
_FINEST_STEP = Fraction(1, 1000)


@dataclass(frozen=True)
class Job:
    """`item` is what the ERP calls it; one job is `step` of that, and needs `needs`."""

    item: str
    needs: dict[str, Fraction]
    demand: Json
    step: Fraction = Fraction(1)

    @property
    def id(self) -> str:
        return self.item if self.step == 1 else f"{self.item[: limits.MAX_NAME_LENGTH - 10]} ({plain(self.step)})"


def find_jobs(tables: TablesRequest, parts: Collection[str], window: Window, notes: Notes) -> list[Job]:
    bills = _bills(tables, parts, notes)
    owed: dict[str, list[Fraction]] = defaultdict(list)
    for row in tables.backorders:
        if row.item in bills or row.item in parts:
            owed[row.item or ""].append(exact(row.quantity))
    rows = _known_history(tables, bills, parts, notes)
    jobs = []
    if _has_work_orders(tables, rows):
        jobs = _work_order_jobs([row for row in rows if row.reference and row.item not in bills], window, notes)
        rows = [row for row in rows if not row.reference or row.item in bills]
    series = demand_series(rows, window, notes)
    for item in dict.fromkeys([*series, *owed]):
        if needs := bills.get(item, {item: Fraction(1)}):
            jobs.append(_job(item, needs, series.get(item, []), owed.get(item, []), notes))
        else:
            notes.add("unknown_item", "/bill_of_materials", "Jobs that need no listed part are left out", item)
    accounted_for = {*series, *owed, *_sub_assemblies(tables, bills)}
    if idle := [job for job in bills if job not in accounted_for]:
        notes.add("no_demand", "/bill_of_materials", "Bills with no history and no backorder are left out", *idle)
    return jobs


def _bills(tables: TablesRequest, parts: Collection[str], notes: Notes) -> Bills:
    given: Bills = defaultdict(lambda: defaultdict(Fraction))
    for row in tables.bill_of_materials:
        given[row.job][row.item] += exact(row.quantity)
    bills = flatten(given, "/bill_of_materials")
    if unlisted := [part for needs in bills.values() for part in needs if part not in parts]:
        message = "Components that are not in the parts list are never bought, and jobs do not wait for them"
        notes.add("unknown_item", "/bill_of_materials", message, *unlisted)
    return {job: {part: each for part, each in needs.items() if part in parts} for job, needs in bills.items()}


def _known_history(tables: TablesRequest, bills: Bills, parts: Collection[str], notes: Notes) -> list[HistoryRow]:
    items = dict.fromkeys(row.item for row in tables.demand_history)
    unknown = [item for item in items if item not in parts and item not in bills]
    if unknown:
        message = "History of items that are neither parts nor jobs is left out"
        notes.add("unknown_item", "/demand_history", message, *unknown)
    left_out = set(unknown)
    if not tables.count_part_usage:
        # A ledger shows the product that was sold and, again, the parts and sub-assemblies that went into it.
        demanded = {row.item for row in tables.demand_history if row.quantity > 0}
        consumed = _consumed(demanded, bills, tables)
        if twice := [item for item in items if item in consumed and item not in left_out]:
            message = (
                "The history of parts in a job's bill is taken to be what those jobs used, and is not counted again. "
                "If it is sales of spares, set 'count_part_usage'. This concerns"
            )
            notes.add("part_usage_left_out", "/count_part_usage", message, *twice)
            left_out.update(twice)
    return [row for row in tables.demand_history if row.item not in left_out]


def _sub_assemblies(tables: TablesRequest, bills: Bills) -> set[str]:
    rows = tables.bill_of_materials
    return {row.job for row in rows if row.sub_assembly} | {row.item for row in rows if row.item in bills}


def _consumed(demanded: set[str], bills: Bills, tables: TablesRequest) -> set[str]:
    """The parts and sub-assemblies that go into the jobs with a history of their own."""
    lower = _sub_assemblies(tables, bills)
    in_products = {part for job in demanded - lower for part in bills.get(job, ())}
    # A flattened bill no longer says which product a sub-assembly goes into, but that product has all its parts.
    absorbed = {job for job in lower if in_products.issuperset(bills[job])}
    return absorbed | {part for job in demanded - absorbed for part in bills.get(job, ())}


def _has_work_orders(tables: TablesRequest, rows: Sequence[HistoryRow]) -> bool:
    if tables.work_orders is not None or tables.bill_of_materials:
        return bool(tables.work_orders)
    lines = {(row.reference, row.item) for row in rows if row.reference}
    return len(lines) > len({reference for reference, _ in lines})


def _work_order_jobs(rows: Sequence[HistoryRow], window: Window, notes: Notes) -> list[Job]:
    body = {"rows": [row.model_dump() for row in rows], "period": window.period, "start": window.start}
    try:
        types = derive_job_types(parse(JobTypesRequest, body | {"end": window.end}))
    except InvalidInput as error:
        message = f"Job types cannot be derived; set 'work_orders' to false. {error.faults[0].message}"
        raise invalid("/work_orders", error.faults[0].code, message) from error
    message = f"{types.reason} If the references are not work orders, set 'work_orders' to false."
    notes.add("job_types", "/work_orders", message)
    for warning in types.warnings:
        notes.add(warning.code, "/demand_history", warning.message)
    return [
        Job(
            job.id,
            {part: exact(each) for part, each in job.needs.items()},
            {"distribution": "poisson", "mean": job.rate},
        )
        for job in types.jobs
    ]


def _job(item: str, needs: dict[str, Fraction], series: list[Fraction], owed: list[Fraction], notes: Notes) -> Job:
    sizes = [amount for amount in series if amount]
    step = _step(sizes, owed)
    if step != 1:
        notes.add("job_size", "/demand_history", f"Jobs are whole, so one job is {plain(step)} of a unit of", item)
        series = [amount / step for amount in series]
    history = {"distribution": "history", "observations": list(map(plain, series))}
    demand = history if series else {"distribution": "poisson", "mean": 0}
    return Job(item, {part: each * step for part, each in needs.items()}, demand, step)


def _step(sizes: list[Fraction], owed: list[Fraction]) -> Fraction:
    fractions = {amount for amount in (*sizes, *owed) if amount.denominator > 1}
    step = Fraction(1)
    if fractions:
        typical = sum(sizes or owed) / len(sizes or owed)
        while step > _FINEST_STEP and typical < _FEWEST_STEPS * step and any(amount % step for amount in fractions):
            step /= 10
    return step
