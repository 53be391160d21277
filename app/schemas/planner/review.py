"""The review of a stored decision, and the orders that come out of it."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Amount, Day, Name, Notice, Quantity, Wire, omitted

LineStatus = Literal["proposed", "approved", "rejected", "sent"]
LineAction = Literal["order", "build", "expedite", "defer", "cancel", "repair", "transfer"]


class LineEdit(Wire):
    """A change to one line. A field that is left out stays as it is, and null puts back what was proposed."""

    line: Name
    """The line, as the review names it."""
    status: LineStatus
    """Its new status. With `proposed`, an edit is priced and kept without being approved."""
    quantity: Quantity | None = omitted()
    """Your quantity, in the stock unit."""
    due_date: Day | None = omitted()
    """Your date. Needs the system's `calendar`."""
    note: Annotated[str, Field(max_length=2000)] | None = omitted()
    """Why, for whoever reads the review later."""


class ReviewRequest(Wire):
    """Changes to some of a decision's lines. They are stored all together or not at all."""

    lines: Annotated[list[LineEdit], Field(max_length=limits.MAX_STATE_ROWS)]
    """The lines to change. The others stay as they are."""


class ApprovedLine(Wire):
    """A line of a decision, with the planner's quantity and date."""

    line: str
    """Names the line within its decision."""
    action: LineAction
    """Buy, build, repair, transfer, or change an open order."""
    item: str
    """The part. In a `network` system it is the location, and in a `shipping` system the tier or `spot`."""
    name: str | None = omitted()
    """The part's description."""
    status: LineStatus
    """Where the line stands."""
    quantity: Amount
    """The planner's quantity, or else the proposed one, in the stock unit."""
    unit: str | None = omitted()
    """The stock unit."""
    due_in: int
    """Periods from the decision until it is due."""
    due_date: date | None
    """The planner's date, or else the proposed one; null if the system has no calendar."""
    supplier: str | None = omitted()
    """Who to buy from, or to ask."""
    unit_cost: float | None = omitted()
    """The price of one stock unit at this quantity, if the system gives one."""
    value: float | None = omitted()
    """The quantity at that price."""
    purchase_quantity: Amount | None = omitted()
    """The quantity in the part's purchase unit."""
    purchase_unit: str | None = omitted()
    """The name of that unit."""
    reference: str | None = omitted()
    """The open order that a build or a change concerns."""
    location: str | None = omitted()
    """In a plant with locations: where it is to arrive."""
    from_: str | None = Field(None, alias="from", exclude_if=lambda value: value is None)
    """Where a transfer leaves from."""
    sent_as: str | None = omitted()
    """The ERP's draft order, if a connection sent the line."""
    note: str | None
    """The planner's note."""
    warnings: list[Notice]
    """`approved_not_on_order` if an earlier line for the part may have been placed, and the terms that an edit breaks:
    `below_minimum`, `broken_pack`, `above_worn_stock`, `above_stock` or `before_lead_time`."""


class ReviewLine(ApprovedLine):
    """A line of a decision, as proposed and as reviewed."""

    proposed: Amount
    """The decision's quantity."""
    proposed_date: date | None = omitted()
    """The decision's date."""
    urgency: float | None
    """The expected cost of not acting on the line until next period; null if the decision gives none."""
    reason: str
    """Why the decision proposed it."""
    by: str | None
    """The name of the API key that last changed the line, or `(auto_approve)` for the system's rule."""
    at: datetime | None
    """When it was last changed, in UTC; null if it never was."""
    extra_cost: float | None
    """What the edit or the rejection is expected to cost over the proposal, if all other lines stay as proposed.
    It is 0 for a line that stands as proposed, and null where an edit cannot be priced."""


class Review(Wire):
    """Where every line of a decision stands."""

    decision_id: str
    """The decision."""
    version: int
    """Counts from 1, and rises with each change. The `ETag` header names it."""
    replaced_by: str | None
    """The system's newest decision, if this is not it. No line can then be approved."""
    lines: list[ReviewLine]
    """The decision's orders, builds, repairs, transfers and changes, the most urgent first."""


class LogEntry(Wire):
    """How one line stood after one change."""

    version: int
    """The version of the review that the change made."""
    line: str
    """The line."""
    status: LineStatus
    """Its status."""
    quantity: Amount | None
    """The planner's quantity; null if it was as proposed."""
    due_date: date | None
    """The planner's date; null if it was as proposed."""
    note: str | None
    """The planner's note."""
    extra_cost: float | None
    """What the edit was expected to cost."""
    sent_as: str | None
    """The ERP's draft order, if a connection sent the line."""
    by: str | None
    """Who made the change."""
    at: datetime
    """When, in UTC."""


class ReviewLog(Wire):
    """Every change to a decision's review."""

    entries: list[LogEntry]
    """The changes, oldest first."""


class SupplierOrder(Wire):
    """The approved lines of one supplier."""

    supplier: str | None
    """The supplier; null for the parts that name none."""
    name: str | None = omitted()
    """The supplier's name, if the system gives one."""
    value: float
    """The value of the lines that have a price."""
    lines: list[ApprovedLine]
    """The lines."""
    warnings: list[Notice]
    """`below_supplier_minimum`, if the lines are worth less than the supplier takes."""


class ApprovedOrders(Wire):
    """What has been approved. Lines that are already `sent` are left out unless asked for, so none is placed twice."""

    decision_id: str
    """The decision."""
    purchase_orders: list[SupplierOrder]
    """The purchases, by supplier."""
    builds: list[ApprovedLine]
    """The builds to start, components first."""
    repairs: list[ApprovedLine] = Field(default_factory=list)
    """The worn units to send for repair."""
    transfers: list[ApprovedLine] = Field(default_factory=list)
    """The stock to send to other locations."""
    changes: list[ApprovedLine]
    """The open orders to expedite, defer or cancel."""
    warnings: list[Notice]
    """`decision_replaced`, if a newer decision may buy the same parts."""
