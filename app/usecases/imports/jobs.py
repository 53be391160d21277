"""Which jobs the tables describe: products, kits of past and open work orders, and parts asked for alone."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from statistics import median_low

from app import limits
from app.faults import InvalidInput, invalid
from app.quantities import exact, exact_or_whole, plain
from app.schemas.base import Json, Notice
from app.schemas.imports import HistoryRow, PartRow
from app.schemas.imports_request import TablesRequest
from app.solvers.demand.chance_kits import Usage, chance_kit, chance_kits
from app.usecases.demand.job_types import named_kits, read_kits
from app.usecases.imports.borrowing import Borrowing
from app.usecases.imports.catalogue import Catalogue, read_catalogue
from app.usecases.imports.clock import Clock
from app.usecases.imports.notes import Notes
from app.usecases.imports.notice import Intake, notice_shares, recent_intake
from app.usecases.imports.series import Series, Window, demand_series
from app.usecases.imports.work_orders import EXTRA_PARTS, beyond_bill, own_kits

# Jobs are whole, so an item sold by the metre is counted in tenths or less until a period's demand is this many.
_FEWEST_STEPS = 20
_FINEST_STEP = Fraction(1, 1000)
_FEWEST_WORK_ORDERS = 3
# A ledger of consumption names nearly every component. One that names under a quarter of this many is not one.
_FEWEST_COMPONENTS = 20
_NO_FORECAST = {"distribution": "poisson", "mean": 0}


@dataclass(frozen=True)
class Job:
    """`item` is what the ERP calls it; one job is `step` of that, and needs `needs`."""

    item: str
    needs: dict[str, Fraction]
    demand: Json
    step: Fraction = Fraction(1)
    may_need: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    """Each part's chance and quantity."""
    notice: list[float] | None = None

    @property
    def id(self) -> str:
        return _job_id(self.item, self.step)

    @property
    def expected_use(self) -> dict[str, Fraction]:
        return self.needs | {part: chance * each for part, (chance, each) in self.may_need.items()}


def find_jobs(tables: TablesRequest, parts: Collection[str], window: Window, notes: Notes) -> list[Job]:
    """As `read_jobs`, for a caller that has the ids of the parts and no catalogue."""
    listed = tables.model_copy(update={"parts": [PartRow(id=part) for part in parts]})
    return read_jobs(tables, read_catalogue(listed, notes), window, notes)


def read_jobs(tables: TablesRequest, catalogue: Catalogue, window: Window | None, notes: Notes) -> list[Job]:
    """`window` is that of the history, if there is one."""
    parts, bills = catalogue.parts, catalogue.bills
    owed: dict[str, Series] = defaultdict(list)
    for row in tables.backorders:
        if row.item in bills or row.item in parts:
            owed[row.item or ""].append(exact_or_whole(row.quantity))
    jobs: list[Job] = []
    series: dict[str, Series] = {}
    intake, missed = recent_intake(tables), 0
    if window:
        rows = _known_history(tables, catalogue, bool(intake), notes)
        if _has_work_orders(tables, rows):
            jobs = _work_order_jobs([row for row in rows if row.reference and row.item not in bills], window, notes)
            rows = [row for row in rows if not row.reference or row.item in bills]
        series, missed = demand_series(rows, window, notes), window.missed
    else:
        notes.add("no_history", "/demand_history", "There is no history, so parts are bought for known work alone.")
    # A system needs a job, and a plant that builds to its work orders alone has no other.
    making = [] if series or owed or jobs else [row.item for row in tables.production_orders if row.item in parts]
    borrowing = Borrowing(parts, series, notes)
    items = dict.fromkeys([*series, *borrowing.like, *owed, *making])
    steps = borrowing.shared_steps({item: _step(series.get(item, []), owed.get(item, [])) for item in items})
    ids = {item: _job_id(item, step) for item, step in steps.items()}
    for item, step in steps.items():
        counts = series.get(item, [])
        if step != 1:
            notes.add("job_size", "/demand_history", f"Jobs are whole, so one job is {plain(step)} of a unit of", item)
            counts = [amount / step for amount in counts]
        observations = [*map(plain, counts), *[None] * missed] if counts else []
        demand = borrowing.history(item, observations, ids) if counts or item in borrowing.like else _NO_FORECAST
        needs = {item: Fraction(1)} if item in parts else bills[item]
        jobs.append(Job(item, {part: each * step for part, each in needs.items()}, demand, step))
    if idle := [job for job in bills if job not in parts and job not in series and job not in owed]:
        notes.add("no_demand", "/bill_of_materials", "Bills with no history and no backorder are left out", *idle)
    return [*_with_notice(jobs, tables, intake, notes), *_open_kit_jobs(tables, catalogue, notes)]


def _with_notice(jobs: list[Job], tables: TablesRequest, intake: Intake | None, notes: Notes) -> list[Job]:
    if tables.notice_days:
        notice = notice_shares({tables.notice_days: 1}, Clock.of(tables))
        return [replace(job, notice=notice) for job in jobs]
    if not intake or tables.notice_days == 0:
        return jobs
    usual = median_low(intake.days_ahead.elements())
    message = (
        f"The last week's orders were booked about {usual} days before they are due, and later ones are taken to be. "
        "The forecast adds only orders that are still to be taken. To change this, set 'notice_days'."
    )
    notes.add("assumed", "/notice_days", message)
    notice = notice_shares(intake.days_ahead, Clock.of(tables))
    return [job if job.item in intake.sold_at_once else replace(job, notice=notice) for job in jobs]


def _known_history(tables: TablesRequest, catalogue: Catalogue, is_intake: bool, notes: Notes) -> list[HistoryRow]:
    items = dict.fromkeys(row.item for row in tables.demand_history)
    left_out = {item for item in items if item not in catalogue.parts and item not in catalogue.bills}
    if unknown := [item for item in items if item in left_out and item not in notes.ids]:
        message = "History of items that are neither parts nor jobs is left out"
        notes.add("unknown_item", "/demand_history", message, *unknown)
    # A ledger shows the product that was sold and, again, the parts and sub-assemblies that went into it.
    consumed = set() if tables.count_part_usage else _consumed(tables, catalogue)
    if twice := [item for item in items if item in consumed]:
        bought = consumed - catalogue.bills.keys()
        few = len(bought) >= _FEWEST_COMPONENTS and 4 * len(bought.intersection(items)) < len(bought)
        if (is_intake or few) and "count_part_usage" not in tables.model_fields_set:
            evidence = "repeats the order book" if is_intake else "names few of the components"
            message = (
                f"The history {evidence}, so it is taken to be sales, and parts in a bill are sold as spares too. "
                "If it is what builds used, set 'count_part_usage' to false. This concerns"
            )
            notes.add("part_usage_counted", "/count_part_usage", message, *twice)
        else:
            message = (
                "The history of parts in a job's bill is taken to be what those jobs used, and is not counted again. "
                "If it is sales of spares, set 'count_part_usage'. This concerns"
            )
            notes.add("part_usage_left_out", "/count_part_usage", message, *twice)
            left_out.update(twice)
    return [row for row in tables.demand_history if row.item not in left_out] if left_out else tables.demand_history


def _consumed(tables: TablesRequest, catalogue: Catalogue) -> set[str]:
    """The parts and sub-assemblies that go into the items with a history of their own."""
    if not catalogue.bills:
        return set()
    demanded = {row.item for row in tables.demand_history if row.quantity > 0}
    # A flattened bill no longer says which product a sub-assembly goes into, but that product has all its parts.
    lines = tables.bill_of_materials
    flattened = {row.job for row in lines if row.sub_assembly} - {row.item for row in lines}
    in_products = catalogue.below(demanded - flattened)
    absorbed = {job for job in flattened & catalogue.bills.keys() if in_products.issuperset(catalogue.bills[job])}
    return absorbed | catalogue.below(demanded)


def _has_work_orders(tables: TablesRequest, rows: Sequence[HistoryRow]) -> bool:
    if tables.work_orders is not None or tables.bill_of_materials:
        return bool(tables.work_orders)
    first_items: dict[str, str] = {}
    return any(first_items.setdefault(row.reference, row.item) != row.item for row in rows if row.reference)


def _work_order_jobs(rows: Sequence[HistoryRow], window: Window, notes: Notes) -> list[Job]:
    warnings: list[Notice] = []
    try:
        orders = read_kits(rows, window.start, window.end, warnings)
    except InvalidInput as error:
        message = f"Job types cannot be derived; set 'work_orders' to false. {error.faults[0].message}"
        raise invalid("/work_orders", error.faults[0].code, message) from error
    kits = named_kits(chance_kits(orders, _FEWEST_WORK_ORDERS))
    message = (
        f"Work orders in the history: {len(orders):,}. Job types among them, each with its chance of needing each "
        f"part: {len(kits):,}. If the references are not work orders, set 'work_orders' to false."
    )
    notes.add("job_types", "/work_orders", message)
    for warning in warnings:
        notes.add(warning.code, "/demand_history", warning.message)
    return [
        Job(name, kit.needs, _NO_FORECAST | {"mean": kit.work_orders / window.length}, may_need=kit.may_need)
        for name, kit in kits.items()
    ]


def _open_kit_jobs(tables: TablesRequest, catalogue: Catalogue, notes: Notes) -> Iterator[Job]:
    """A type for open work that is neither a part nor has a bill, but whose orders have kits of their own."""
    kits, orders = own_kits(tables), defaultdict[str, list[Usage]](list)
    for row in tables.backorders:
        if row.item and row.quantity and row.item not in catalogue.parts and row.item not in catalogue.bills:
            whole = kits.get(row.reference or "", {})
            needs = {part: line.quantity / math.ceil(row.quantity) for part, line in whole.items()}
            needs = needs or {part: exact(each) for part, each in (row.needs or {}).items()}
            orders[row.item].append({part: each for part, each in needs.items() if each and part in catalogue.parts})
    for build in tables.production_orders:
        extra = beyond_bill(kits.get(build.reference or "", {}), catalogue.bills.get(build.item, {}), build.quantity)
        if needs := {part: exact(each) for part, each in extra.items() if part in catalogue.parts}:
            orders[EXTRA_PARTS].append(needs)
    for item, own in orders.items():
        if inspected := [needs for needs in own if needs]:
            kit = chance_kit(inspected)
            if len(inspected) < len(own):
                message = "Open jobs with no kit of their own are bought for as if they were like those with one, for"
                notes.add("kit_assumed", "/job_parts", message, item)
            # Nothing is certain of a job that nobody has inspected, so it is never released on another job's kit.
            yield Job(item, {}, _NO_FORECAST, may_need=kit.parts)


def _job_id(item: str, step: Fraction) -> str:
    return item if step == 1 else f"{item[: limits.MAX_NAME_LENGTH - 10]} ({plain(step)})"


def _step(series: Series, owed: Series) -> Fraction:
    sizes = [amount for amount in series if amount]
    fractions = {amount for amount in (*sizes, *owed) if amount.denominator > 1}
    step = Fraction(1)
    if fractions:
        typical = sum(sizes or owed) / len(sizes or owed)
        while step > _FINEST_STEP and typical < _FEWEST_STEPS * step and any(amount % step for amount in fractions):
            step /= 10
    return step
