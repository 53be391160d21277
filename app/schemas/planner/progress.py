"""What changed from one decision to the next, and how a system has done over many."""

from datetime import date
from typing import Literal

from pydantic import Field

from app.schemas.base import Amount, Wire, omitted
from app.schemas.planner.review import LineAction

CauseCode = Literal["lead_time", "terms", "late_receipt", "stock_count", "demand", "ordered", "other"]


class Cause(Wire):
    """Something that changed for a line's part between the two decisions."""

    code: CauseCode
    """`ordered` means that new supply was placed. `other` means that only other parts, the policy or the date
    changed."""
    message: str
    """What changed, with the figures."""


class LineDifference(Wire):
    """A line that is new, gone or different."""

    change: Literal["new", "gone", "different"]
    """A line is `different` if its quantity, its lead time or its supplier is."""
    action: LineAction
    """What the line does."""
    item: str
    """The part, location or source."""
    name: str | None = omitted()
    """The part's description."""
    reference: str | None = omitted()
    """The open order that it concerns."""
    location: str | None = omitted()
    """In a plant with locations: where it is to arrive."""
    line: str | None
    """Its name in this decision; null if it is gone."""
    before: Amount
    """Its quantity in the decision before."""
    after: Amount
    """Its quantity now."""
    cause: CauseCode
    """The first of `causes`."""
    causes: list[Cause]
    """All that changed for the part: a lead time first, and then by the number of units."""


class Differences(Wire):
    """A decision against the one before it."""

    decision_id: str
    """The decision."""
    previous_id: str | None
    """The decision before; null if there is none, and every line is then left out."""
    lines: list[LineDifference]
    """The lines that differ, the most urgent first."""
    unchanged: int
    """How many lines are in both decisions alike."""


class Score(Wire):
    """How a system did. A figure is null where the stored states cannot tell."""

    jobs_due: Amount | None
    """Jobs that first showed as due in a state. Those that came and went between two states are not seen."""
    jobs_on_time: float | None
    """The share of them that the decision could release at once."""
    mean_wait: float | None
    """Periods of waiting for each such job: the jobs left waiting at each decision, times the periods since the
    one before, over `jobs_due`."""
    stock_value: float | None
    """The stock on hand at its price; over several periods, the average."""
    excess_value: float | None
    """The same for stock and open orders that nothing would use."""
    forecast_bias: float | None
    """Forecast jobs less actual jobs, as a share of the actual. Above 0, the forecast was too high."""
    supplier_lateness: float | None
    """Of the open orders that fell due, the share that was still open at the next state."""
    lines_reviewed: int
    """Lines that were approved, rejected or sent."""
    lines_overridden: float | None
    """The share of them that was rejected, or given another quantity or date."""
    extra_cost: float
    """What those overrides were expected to cost, as far as they were priced."""


class PeriodScore(Score):
    """The score from one period's last decision back to that of the period before."""

    decision_id: str
    """The decision."""
    period: int
    """Its period."""
    day: date | None = Field(alias="date")
    """Its day; null if the system has no calendar."""


class SupplierScore(Wire):
    """How one supplier delivered."""

    supplier: str | None
    """The supplier; null for orders that name none."""
    lines_due: int
    """Its open orders that fell due."""
    lines_late: int
    """Those that were still open at the next state."""


class Scorecard(Score):
    """The score over the latest periods together, and for each."""

    periods: list[PeriodScore]
    """One entry for each period with a decision, oldest first."""
    suppliers: list[SupplierScore]
    """Those with the most late lines first."""
