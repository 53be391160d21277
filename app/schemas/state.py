"""What the ERP sees now. The rows are the same for every kind of system."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Day, Flag, Kit, Name, PeriodNumber, Quantity, SignedQuantity, Wire, omitted, whole
from app.schemas.system import OwnBackorderCost

Age = Annotated[int, *whole(0, limits.MAX_PERIOD)]
Ahead = Annotated[int, *whole(-limits.MAX_PERIOD, limits.MAX_PERIOD)]
Issued = Annotated[dict[Name, Quantity], Field(max_length=limits.MAX_ITEMS)]
_ROWS = Field(max_length=limits.MAX_STATE_ROWS)


class StateRow(Wire):
    item: Name | None = omitted()
    """In an `assembly` system: the part, or for a backorder the job type."""
    location: Name | None = omitted()
    """In a `network` system, or an `assembly` one with `locations`: where it is, or is going. A job's row may leave it
    to its type."""
    reference: Name | None = omitted()
    """The ERP's document or lot number, which answers and warnings quote."""


class AgingRow(StateRow):
    age: Age | None = omitted()
    """Periods since the row arose; 0 if left out."""
    opened_on: Day | None = omitted()
    """The date the row arose, in place of `age`. Needs the system's `calendar`."""


class OnHand(AgingRow):
    """Stock on the shelf, this period's receipts included."""

    quantity: SignedQuantity
    """Units in stock. A negative total is a shortfall that new stock fills first."""
    expires_in: Ahead | None = omitted()
    """In an `assembly` system: the last period in which this lot can be used, 0 being this one."""
    expires_on: Day | None = omitted()
    """The last day of use, in place of `expires_in`. Needs the system's `calendar`."""
    worn: Flag | None = omitted()
    """In an `assembly` system: these units serve no job until they are repaired, and can be."""
    in_transit: Flag | None = omitted()
    """In an `assembly` system: these units are on their way, and count as arriving next period."""


class OnOrder(StateRow):
    """An open purchase line, requisition or transfer."""

    quantity: Quantity
    """Units still to arrive."""
    due_in: Ahead | None = omitted()
    """Periods until it arrives: 1 is the start of the next. 0 or less is overdue, and counts as 1."""
    due_date: Day | None = omitted()
    """The date it is due, in place of `due_in`. Needs the system's `calendar`."""
    started: Flag | None = omitted()
    """False if a build's components are still to be issued, or a transfer from the location's usual source has not
    left. Left out, it is started."""
    issued: Issued | None = omitted()
    """For a build that is not started: the components that have already left stock for it, in total."""
    source: Literal["purchase", "repair", "transfer"] | None = omitted()
    """In an `assembly` system: `repair` for worn units that are being repaired, and `transfer` for stock on its way."""
    supplier: Name | None = omitted()
    """In an `assembly` system: who it was ordered from, if not the part's own supplier."""


class JobTerms(Wire):
    needs: Kit | None = omitted()
    """In an `assembly` system: the kit of one of these jobs, in place of its type's. They count as inspected."""
    issued: Issued | None = omitted()
    """In an `assembly` system: what has already left stock for these jobs, in total."""
    backorder_cost: OwnBackorderCost | None = omitted()
    """In an `assembly` system: the cost of one of these jobs waiting one period, in place of its type's."""


class Backorder(JobTerms, AgingRow):
    """A job or customer order that is waiting."""

    quantity: Quantity
    """Jobs or units still owed."""


class Booked(JobTerms, StateRow):
    """Jobs that are known ahead. They cost nothing, and are not completed, until they are due."""

    quantity: Quantity
    """How many jobs."""
    due_in: Ahead | None = omitted()
    """Periods until their parts are needed. With 0 or less they are waiting, and that many periods old."""
    due_date: Day | None = omitted()
    """The date their parts are needed, in place of `due_in`. Needs the system's `calendar`."""


class State(Wire):
    """What is on hand, on order and owed. Rows for the same thing add up."""

    period: PeriodNumber | None = omitted()
    """The current period, counted from 1, which is the default."""
    as_of: Day | None = omitted()
    """Today's date, in place of `period`. Needs the system's `calendar`."""
    on_hand: Annotated[list[OnHand], _ROWS] = Field(default_factory=list)
    """Stock on the shelf."""
    on_order: Annotated[list[OnOrder], _ROWS] = Field(default_factory=list)
    """Supply that is on its way, drafts and requisitions included."""
    backorders: Annotated[list[Backorder], _ROWS] = Field(default_factory=list)
    """Demand that is waiting."""
    booked: Annotated[list[Booked], _ROWS] = Field(default_factory=list, exclude_if=lambda rows: not rows)
    """In an `assembly` system: the order book."""
    regime: Name | None = omitted()
    """The current regime, if the system has `regimes`; the first if left out."""
    available: Annotated[dict[Name, Quantity], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """In a `shipping` system: the capacity that has turned up this period on each random tier; 0 if left out."""
    shipment_used: Flag | None = omitted()
    """In a `shipping` system with a flexible date: whether this window's call is spent."""
