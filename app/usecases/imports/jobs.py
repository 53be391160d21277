"""Which jobs the tables describe: products, kits of past and open work orders, and parts asked for alone."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from statistics import fmean, median_low
from typing import Any

from app import limits
from app.quantities import exact, exact_or_whole, plain
from app.schemas.base import Json
from app.schemas.imports import HistoryRow, PartRow
from app.schemas.imports_request import TablesRequest
from app.solvers.demand.chance_kits import Usage, chance_kit
from app.solvers.demand.learned_kits import LearnedKit
from app.usecases.assembly.places import point_name
from app.usecases.common.bulk import LightRow
from app.usecases.imports.borrowing import Borrowing
from app.usecases.imports.catalogue import Catalogue, read_catalogue
from app.usecases.imports.clock import Clock
from app.usecases.imports.locations import by_location
from app.usecases.imports.notes import Notes
from app.usecases.imports.notice import Intake, booked_notice, notice_shares, recent_intake
from app.usecases.imports.overhauls import Chances, Overhaul, read_overhauls
from app.usecases.imports.series import Series, Window, demand_series
from app.usecases.imports.stock_outs import stock_outs
from app.usecases.imports.work_orders import EXTRA_PARTS, beyond_bill, inspected_kits, own_kits

# Jobs are whole, so an item sold by the metre is counted in tenths or less until a period's demand is this many.
_FEWEST_STEPS = 20
_FINEST_STEP = Fraction(1, 1000)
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
    overhaul: Overhaul | None = None
    """What its kit was learned from."""
    is_known: bool = True
    """False if the tables say nothing of its kit."""
    location: str | None = None
    """Where its demand is, if there are several locations."""

    @property
    def id(self) -> str:
        return _job_id(self.item, self.step, self.location)

    @property
    def expected_use(self) -> dict[str, Fraction]:
        found = {part: chance * each for part, (chance, each) in self.may_need.items()}
        return self.needs | {part: self.needs.get(part, 0) + mean for part, mean in found.items()}


def find_jobs(tables: TablesRequest, parts: Collection[str], window: Window, notes: Notes) -> list[Job]:
    """As `read_jobs`, for a caller that has the ids of the parts and no catalogue."""
    listed = tables.model_copy(update={"parts": [PartRow(id=part) for part in parts]})
    return read_jobs(tables, read_catalogue(listed, notes), window, notes)


def read_jobs(
    tables: TablesRequest,
    catalogue: Catalogue,
    window: Window | None,
    notes: Notes,
    earlier: Mapping[str, Chances] | None = None,
) -> list[Job]:
    """`window` is that of the history, if there is one. `earlier` are the job types of the system's last version."""
    intake = recent_intake(tables)
    rows = _known_history(tables, catalogue, bool(intake), notes)
    types, rows = read_overhauls(tables, catalogue, rows, window, earlier or {}, notes)
    if not window:
        notes.add("no_history", "/demand_history", "There is no history, so parts are bought for known work alone.")
    demand = by_location(tables.model_copy(update={"demand_history": [*_work_order_rows(types, rows, tables), *rows]}))
    jobs = [
        job
        for location, own in by_location(tables).items()
        for job in _jobs_at(
            location, own, demand[location].demand_history, catalogue, types, window, bool(intake), notes
        )
    ]
    named = {job.item for job in jobs}
    if idle := [job for job in catalogue.bills if job not in catalogue.parts and job not in named]:
        notes.add("no_demand", "/bill_of_materials", "Bills with no history and no backorder are left out", *idle)
    return [*_with_notice(jobs, tables, intake, notes), *_open_kit_jobs(tables, catalogue, types, notes)]


def _jobs_at(
    location: str | None,
    tables: TablesRequest,
    rows: Sequence[HistoryRow],
    catalogue: Catalogue,
    types: Mapping[str, Overhaul],
    window: Window | None,
    intake: bool,
    notes: Notes,
) -> Iterator[Job]:
    """`tables` are the location's own, and `rows` its demand. A type's kit is the same everywhere."""
    parts, bills = catalogue.parts, catalogue.bills
    owed: dict[str, Series] = defaultdict(list)
    for row in tables.backorders:
        if row.item in bills or row.item in parts or row.item in types:
            owed[row.item or ""].append(exact_or_whole(row.quantity))
    series: dict[str, Series] = {}
    missed = 0
    if window:
        series, missed = demand_series(rows, window, notes), window.missed
    # A system needs a job, and a plant that builds to its work orders alone has no other.
    making = [] if series or owed else [row.item for row in tables.production_orders if row.item in parts]
    borrowing = Borrowing(_forecast_terms(tables, catalogue, types, series), series, notes, tables.as_of)
    # Orders come in whether or not there is stock.
    short = stock_outs(tables, parts, series, window, notes) if window and not intake else {}
    items = dict.fromkeys([*series, *borrowing.like, *owed, *making])
    steps = borrowing.shared_steps({item: _step(series.get(item, []), owed.get(item, [])) for item in items})
    ids = {item: _job_id(item, step, location) for item, step in steps.items()}
    for item, step in steps.items():
        counts = series.get(item, [])
        if step != 1:
            notes.add("job_size", "/demand_history", f"Jobs are whole, so one job is {plain(step)} of a unit of", item)
            counts = [amount / step for amount in counts]
        observations = [*map(plain, counts), *[None] * missed] if counts else []
        demand = borrowing.history(item, observations, ids) if counts or item in borrowing.like else _NO_FORECAST
        if item in short:
            demand["out_of_stock"] = short[item]
        own = types.get(item)
        if own and "observations" in demand and (own.work_orders or not counts):
            demand = demand | {"arrivals": True}
        kit = own.kit() if own else LearnedKit({item: Fraction(1)} if item in parts else bills[item], {})
        needs = {part: each * step for part, each in kit.needs.items()}
        may_need = {part: (chance, each * step) for part, (chance, each) in kit.may_need.items()}
        yield Job(item, needs, demand, step, may_need, overhaul=own, location=location)


def work_order_places(tables: TablesRequest) -> dict[str | None, str | None]:
    rows: tuple[Any, ...] = (*tables.demand_history, *tables.backorders)
    return {row.reference: row.location for row in rows}


def _work_order_rows(types: Mapping[str, Overhaul], history: Sequence[HistoryRow], tables: TablesRequest) -> list[Any]:
    """A row of history for each work order, unless its type has a history of its own."""
    if not types:
        return []
    counted, places = {row.item for row in history}, work_order_places(tables)
    orders = ((name, order) for name, own in types.items() if name not in counted for order in own.work_orders)
    return [LightRow(name, order.day, 1, places.get(order.reference), None, None) for name, order in orders]


def _forecast_terms(
    tables: TablesRequest, catalogue: Catalogue, types: Mapping[str, Overhaul], sold: Collection[str]
) -> dict[str, PartRow]:
    """The rows of the parts list, which may have one for a job type. A part in a kit has borrowed its rate already."""
    rows = {row.id: row for row in reversed(tables.parts) if row.id in types or row.id in catalogue.bills}
    rows |= catalogue.parts
    in_kits = {line.item for own in types.values() if own.finished for line in own.bill}
    done = [item for item in in_kits if rows[item].like and rows[item].like not in sold]
    return rows | {item: rows[item].model_copy(update={"like": None}) for item in done}


def _with_notice(jobs: list[Job], tables: TablesRequest, intake: Intake | None, notes: Notes) -> list[Job]:
    if tables.notice_days:
        notice = notice_shares({tables.notice_days: 1}, Clock.of(tables))
        return [replace(job, notice=notice) for job in jobs]
    if tables.notice_days == 0:
        return jobs
    if not intake:
        rates: dict[str, float] = defaultdict(float)
        for job in (job for job in jobs if job.overhaul and job.overhaul.finished):
            rates[job.item] += _rate(job)
        shares = booked_notice(tables, rates, notes) if rates else None
        return [replace(job, notice=shares) if job.item in rates else job for job in jobs]
    usual = median_low(intake.days_ahead.elements())
    message = (
        f"The last week's orders were booked about {usual} days before they are due, and later ones are taken to be. "
        "The forecast adds only orders that are still to be taken. To change this, set 'notice_days'."
    )
    notes.add("assumed", "/notice_days", message)
    notice = notice_shares(intake.days_ahead, Clock.of(tables))
    return [job if job.item in intake.sold_at_once else replace(job, notice=notice) for job in jobs]


def _rate(job: Job) -> float:
    return fmean([count for count in job.demand.get("observations", ()) if count is not None] or [0])


def _known_history(tables: TablesRequest, catalogue: Catalogue, is_intake: bool, notes: Notes) -> list[HistoryRow]:
    items = dict.fromkeys(row.item for row in tables.demand_history)
    left_out = {item for item in items if item not in catalogue.parts and item not in catalogue.bills}
    if unknown := [item for item in items if item in left_out and item not in notes.ids]:
        message = "History of items that are neither parts nor jobs is left out"
        notes.add("unknown_item", "/demand_history", message, *unknown)
    # A ledger shows the product that was sold and, again, the parts and sub-assemblies that went into it.
    consumed = set() if tables.count_part_usage else _consumed(tables, catalogue)
    # Issues to a job type's work orders are not counted as demand, but they say what its kit is.
    types = {*catalogue.bills, *(row.item for row in tables.backorders if row.item)} - catalogue.parts.keys()
    types = set() if tables.work_orders is False else types
    repeats = [
        row for row in tables.demand_history if row.item in consumed and not (row.reference and row.job in types)
    ]
    if twice := list(dict.fromkeys(row.item for row in repeats)):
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
            dropped = set(map(id, repeats))
            return [row for row in tables.demand_history if row.item not in left_out and id(row) not in dropped]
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


def _open_kit_jobs(
    tables: TablesRequest, catalogue: Catalogue, types: Mapping[str, Overhaul], notes: Notes
) -> Iterator[Job]:
    """A type for open work that is not a part, and has neither a bill nor finished work orders."""
    kits, orders = own_kits(tables), defaultdict[str, list[Usage]](list)
    open_jobs = list(inspected_kits(tables, catalogue.parts))
    for row, kit in open_jobs:
        item = row.item or ""
        is_work = kit or (row.reference and not notes.ids.near_match(item))
        if is_work and item not in catalogue.parts and item not in catalogue.bills and item not in types:
            orders[item].append(kit)
    for build in tables.production_orders:
        extra = beyond_bill(kits.get(build.reference or "", {}), catalogue.bills.get(build.item, {}), build.quantity)
        if needs := {part: exact(each) for part, each in extra.items() if part in catalogue.parts}:
            orders[EXTRA_PARTS].append(needs)
    ledger = [order.kit for own in types.values() for order in own.finished]
    usual = _usual_parts(ledger or [kit for _, kit in open_jobs if kit]) if orders else {}
    for item, own in orders.items():
        # Nothing is certain of a job that nobody has inspected, so it is never released on another job's kit.
        if inspected := [needs for needs in own if needs]:
            if len(inspected) < len(own):
                message = "Open jobs with no kit of their own are bought for as if they were like those with one, for"
                notes.add("kit_assumed", "/job_parts", message, item)
            yield Job(item, {}, _NO_FORECAST, may_need=chance_kit(inspected).parts)
        elif usual:
            message = (
                "Open jobs of a type with no bill, no past work and no kit wait to be inspected. "
                "Until then only the parts that most jobs take are bought, for"
            )
            notes.add("kit_unknown", "/backorders", message, item)
            yield Job(item, {}, _NO_FORECAST, may_need=usual, is_known=False)


def _usual_parts(kits: Sequence[Usage]) -> dict[str, tuple[Fraction, Fraction]]:
    """Those that most jobs take, whatever their type. A type must name some part, if only with no chance."""
    parts = chance_kit(kits).parts
    usual = {part: found for part, found in parts.items() if 2 * found[0] > 1}
    return usual or {part: (Fraction(0), Fraction(1)) for part in list(parts)[:1]}


def _job_id(item: str, step: Fraction, location: str | None) -> str:
    name = item if step == 1 else f"{item[: limits.MAX_NAME_LENGTH - 10]} ({plain(step)})"
    return point_name(name, location) if location else name


def _step(series: Series, owed: Series) -> Fraction:
    sizes = [amount for amount in series if amount]
    fractions = {amount for amount in (*sizes, *owed) if amount.denominator > 1}
    step = Fraction(1)
    if fractions:
        typical = sum(sizes or owed) / len(sizes or owed)
        while step > _FINEST_STEP and typical < _FEWEST_STEPS * step and any(amount % step for amount in fractions):
            step /= 10
    return step
