"""What an `assembly` system will order, receive, use and hold in the coming periods."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.assembly.decision import PartRow
from app.schemas.assembly.policy import AssemblyPolicy
from app.schemas.assembly.system import AssemblySystem
from app.schemas.base import Json, Notice, Seed, Wire, deferred, omitted, whole
from app.schemas.state import State

By = Literal["period", "month"]


class OutlookRequest(Wire):
    """A decision's body, and how far to look."""

    system: Annotated[Json, deferred(AssemblySystem)]
    """An `assembly` system."""
    state: Annotated[Json, deferred(State | None)] = None
    """What the ERP sees now."""
    policy: Annotated[Json, deferred(AssemblyPolicy | None)] = None
    """How to decide. Left out: the best that the service has."""
    seed: Seed = 0
    """Fixes any sampling."""
    include: Annotated[list[Literal["projection"]], Field(max_length=10)] | None = omitted()
    """Has no effect here, and is taken so that a decision's body can be sent as it is."""
    periods: Annotated[int, *whole(1, limits.MAX_HORIZON)] | None = omitted()
    """How many periods, this one included. Left out: a year."""
    by: By = "period"
    """With `month`, each period counts in the month of its first day. That needs the system's `calendar`."""


class ItemOutlook(PartRow):
    """One part, at expected demand. Each balance is the one before, plus receipts, less use."""

    on_hand: float
    """The stock as posted, from which the first balance starts."""
    use: list[float]
    """What leaves stock, as its job or build can go ahead or as it expires."""
    receipts: list[float]
    """What arrives, of open and planned orders and from repair."""
    balance: list[float]
    """The stock at the end."""
    orders: list[float]
    """The purchases, builds or transfers to start, in whole lots. The first period's are the decision itself."""
    repairs: list[float] | None = omitted()
    """The worn units to send, if it is repaired on request."""


class SupplierOutlook(Wire):
    """What one supplier should expect."""

    supplier: str | None
    """The supplier; null for the parts that name none."""
    name: str | None = omitted()
    """The supplier's name, if the system gives one."""
    order_value: list[float]
    """The value of the orders placed."""


class OutlookTotals(Wire):
    """In money, over all the items that the request selects, on every page."""

    order_value: list[float]
    """The purchases placed."""
    receipt_value: list[float]
    """The purchases that arrive, open ones included."""
    stock_value: list[float]
    """What stock is expected to be worth at the end. Where demand is uncertain that is above the balances' worth, as
    shortages do not offset stock and kits wait for their mates."""
    repair_value: list[float] | None = omitted()
    """The cost of the repairs sent, if any part is repaired on request."""


class Outlook(Wire):
    """The plan over time. Entry k of each list is k periods, or months, from now."""

    periods: int
    """The length of each list."""
    by: By
    """What an entry stands for."""
    dates: list[date] | None = omitted()
    """The first day of each entry, if the system has a calendar."""
    items: list[ItemOutlook]
    """The parts, in the system's order."""
    suppliers: list[SupplierOutlook]
    """The purchases by supplier, largest first."""
    totals: OutlookTotals
    """The sums."""
    next_cursor: str | None = omitted()
    """Gives the next page of `items`, if there is one."""
    warnings: list[Notice]
    """Doubts about the input."""
