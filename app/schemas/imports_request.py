"""Imported tables made into a request for a decision."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from app import limits
from app.schemas.base import Cost, Day, Flag, Json, Name, Notice, Wire, by_json_type, deferred, omitted, whole
from app.schemas.imports import (
    BackorderRow,
    BillRow,
    Days,
    HistoryRow,
    JobPartRow,
    LocationRow,
    OfferRow,
    OnHandRow,
    OnOrderRow,
    PartRow,
    ProductionOrderRow,
    ReceiptRow,
    RouteRow,
    SupplierRow,
)
from app.schemas.requests import System
from app.schemas.state import State
from app.schemas.system import Weekday

Period = Literal["day", "week", "month"]
_ROWS = Field(max_length=limits.MAX_FILE_ROWS)
_Location = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[LocationRow, Tag("<object>")], by_json_type("a name, or a row")
]


class TablesRequest(Wire):
    """The `rows` of imported tables, and what such files do not say."""

    as_of: Day
    """The day on which the exports were taken."""
    parts: Annotated[list[PartRow], _ROWS] = Field(default_factory=list)
    """The item list. Needed unless `system` is given."""
    demand_history: Annotated[list[HistoryRow], Field(max_length=limits.MAX_HISTORY_ROWS)] = Field(default_factory=list)
    """Past demand for jobs or parts. Needed unless there are `backorders`, or `system` is given."""
    bill_of_materials: Annotated[list[BillRow], _ROWS] = Field(default_factory=list)
    """What each made item or job needs, at any number of levels."""
    on_hand: Annotated[list[OnHandRow], _ROWS] = Field(default_factory=list)
    """Stock on the shelf."""
    on_order: Annotated[list[OnOrderRow], _ROWS] = Field(default_factory=list)
    """Open purchase lines. One with no date is taken to arrive after its lead time."""
    backorders: Annotated[list[BackorderRow], _ROWS] = Field(default_factory=list)
    """Open sales lines or jobs. Those due in a later period become booked work."""
    production_orders: Annotated[list[ProductionOrderRow], _ROWS] = Field(default_factory=list)
    """Open work orders that make a part or a product. They are supply, not demand."""
    job_parts: Annotated[list[JobPartRow], _ROWS] = Field(default_factory=list)
    """The own kits of open work orders, and what has been issued to them."""
    offers: Annotated[list[OfferRow], _ROWS] = Field(default_factory=list)
    """Suppliers' terms: a row for each item, supplier and price break."""
    suppliers: Annotated[list[SupplierRow], _ROWS] = Field(default_factory=list)
    """Suppliers' names, minimum order values and order costs."""
    receipts: Annotated[list[ReceiptRow], _ROWS] = Field(default_factory=list)
    """Past deliveries, from which each part's `delay` is fitted."""
    system: Annotated[Json, deferred(System | None)] = None
    """A system of any kind to build the state for, in place of `parts`, `demand_history` and the costs below."""
    item: Name | None = omitted()
    """For a `network` or `shipping` system: the item that it plans, if the rows name several."""
    locations: Annotated[list[_Location], Field(max_length=limits.MAX_ITEMS)] = Field(default_factory=list)
    """The rows of the table `locations`, which are then planned together, each on its own stock. Or names: use only
    these locations' rows, and rows that name none. Left out, all are added up."""
    routes: Annotated[list[RouteRow], _ROWS] = Field(default_factory=list)
    """The ways by which stock can go between those locations."""
    period: Period | None = omitted()
    """How often you order. Left out: `month` for a history by month; `day` if most builds take less than a week and
    no cost a period is given; else `week`."""
    working_days: Annotated[list[Weekday], Field(min_length=1, max_length=7)] | None = omitted()
    """The days of the week on which you work. A `day` period is then a working day."""
    holidays: Annotated[list[Day], Field(max_length=limits.MAX_HOLIDAYS)] | None = omitted()
    """Other days on which you are closed."""
    lead_times_in: Literal["calendar_days", "working_days"] = "calendar_days"
    """How the days of lead times, builds and repairs are counted."""
    notice_days: Annotated[int, *whole(0, limits.MAX_LEAD_TIME)] | None = omitted()
    """How many days before they are due all orders are booked; 0 if they may come at any time. Left out, it is read
    from the order book if that holds the history's latest orders or its open work orders, and is otherwise 0."""
    holding_rate: Annotated[float, Field(strict=True, gt=0, le=100)] = 0.25
    """What keeping a part for a year costs, as a share of its `unit_cost`."""
    backorder_cost: Annotated[Cost, Field(gt=0)] | None = omitted()
    """The cost of one job waiting one period, the same for all jobs."""
    backorder_ratio: Annotated[float, Field(strict=True, gt=0, le=1e6)] = 19
    """Without `backorder_cost`: a waiting job costs this many times as much as holding its parts. For a part on
    its own, 19 means no shortage in 95% of periods, and 99 in 99%."""
    default_lead_time_days: Days | None = omitted()
    """The lead time of parts that have none. Left out, such parts are a fault."""
    history_start: Day | None = omitted()
    """The first day that the history covers; its earliest row's date if left out."""
    history_end: Day | None = omitted()
    """The last day that it covers. Left out: the day before `as_of`, or its latest row's date if that is more than
    a period earlier."""
    count_part_usage: Flag = False
    """Count the history of a part that is in a job's bill as demand on top of that job's. Set it if those rows are
    sales of spares; if they are what the jobs consumed, they would count twice. Left out, it is false unless the
    history shows itself to be sales, which a warning then says."""
    work_orders: Flag | None = omitted()
    """Whether the history's references are work orders, whose kits give job types. Left out: yes if rows name their
    `job`, or if references have several parts and there is either no bill or one that most of them fit."""


class ReadyRequest(Wire):
    """A body for `POST /v1/decisions` or `POST /v1/plans`."""

    system: System
    """The system, to store or to edit."""
    state: State
    """Its state on the day `as_of`."""


class TablesResult(Wire):
    """A request built from tables, and all that was assumed or left out on the way."""

    request: ReadyRequest
    """The request."""
    warnings: list[Notice]
    """Assumptions and omissions, for a person to read before ordering."""
