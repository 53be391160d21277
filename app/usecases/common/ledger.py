"""A posted state in periods and exact quantities, read the same way for every kind of system."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from typing import Any

from app import limits
from app.documents.nodes import Node
from app.faults import Fault, invalid, raise_if_any
from app.quantities import exact, plain
from app.schemas.base import Notice
from app.schemas.state import AgingRow, Booked, OnHand, OnOrder, State, StateRow
from app.schemas.system import Calendar
from app.usecases.common.calendar import first_day, next_open, period_of

TABLES = ("on_hand", "on_order", "backorders")


@dataclass(frozen=True, slots=True)
class Line:
    """A row of the state. `name` is its item or location, and empty for a shipping lane.

    `overdue` is how many periods sooner than `due_in` an order was due. `row` is the row as it was posted.
    `location` is where an item is.
    """

    name: str
    quantity: Fraction
    reference: str | None
    pointer: str
    age: int = 0
    due_in: int = 0
    is_location: bool = False
    overdue: int = 0
    expires_in: int | None = None
    row: Any = field(default=None, compare=False)
    location: str | None = None

    @property
    def has_expired(self) -> bool:
        return self.expires_in is not None and self.expires_in < 0 < self.quantity

    @property
    def label(self) -> str:
        """How a sentence names a purchase line."""
        what = f"{plain(self.quantity)} {'bound for ' if self.is_location else ''}{self.name or 'units'}"
        return f"{self.reference} ({what})" if self.reference else f"The order for {what}"


@dataclass(frozen=True)
class Ledger:
    """Every `due_in` is 1 or more, and no line has quantity 0. On-hand lines keep their sign.

    Booked rows that are already due are among the `backorders`, and stock in transit is `on_order`. `worn` stock
    is not `on_hand`.
    """

    period: int
    on_hand: tuple[Line, ...]
    on_order: tuple[Line, ...]
    backorders: tuple[Line, ...]
    regime: str | None
    available: dict[str, Fraction]
    shipment_used: bool
    calendar: Calendar | None
    as_of: date | None
    warnings: tuple[Notice, ...]
    booked: tuple[Line, ...] = ()
    worn: tuple[Line, ...] = ()

    def check_period(self, last_period: int | None) -> None:
        """Refuse a state that comes after `last_period`, the last with costs."""
        if last_period is not None and self.period > last_period:
            message = (
                f"Period {self.period} is past the last period with costs, {last_period}. "
                "Raise the system's 'horizon', or leave it out."
            )
            raise invalid("/state/as_of" if self.as_of else "/state/period", "out_of_range", message)

    def due_date(self, due_in: int) -> date | None:
        """The day on which something ordered now is needed: the first of its period, but never in the past."""
        if self.calendar is None:
            return None
        return next_open(self.calendar, max(first_day(self.calendar, self.period + due_in), self.as_of or date.min))

    def first_day(self, ahead: int) -> date | None:
        return first_day(self.calendar, self.period + ahead) if self.calendar else None


def totals(lines: tuple[Line, ...]) -> dict[str, Fraction]:
    """The quantity by name; a name with no line has 0."""
    sums: dict[str, Fraction] = defaultdict(Fraction)
    for line in lines:
        sums[line.name] += line.quantity
    return sums


def check_dates(system: Node, state: Node) -> Iterator[Fault]:
    """Dates need a calendar, and a purchase line needs to be due some time."""
    rows = [(row, table) for table in (*TABLES, "booked") for row in state[table].rows() if isinstance(row.value, dict)]
    if not system["calendar"].given:
        dates = [
            state["as_of"],
            *(row[key] for row, _ in rows for key in ("due_date", "opened_on", "expires_on") if key in row.value),
        ]
        remedy = 'Dates need a system calendar, such as {"start": "2027-01-04", "period": "week"}; add one.'
        yield from (node.fault("calendar_required", remedy) for node in dates if node.given)
    for row, table in rows:
        if table in ("on_order", "booked") and row.value.get("due_in") is None and row.value.get("due_date") is None:
            yield row["due_in"].fault("missing_field", "Say when this is due, with 'due_in' or 'due_date'.")


def read_ledger(state: State, calendar: Calendar | None) -> Ledger:
    reader = _Reader(state, calendar)
    on_hand = [reader.stocked(row, f"/state/on_hand/{index}") for index, row in enumerate(state.on_hand)]
    on_order = [reader.due(row, f"/state/on_order/{index}") for index, row in enumerate(state.on_order)]
    backorders = [reader.aged(row, f"/state/backorders/{index}") for index, row in enumerate(state.backorders)]
    booked = [reader.booked(row, f"/state/booked/{index}") for index, row in enumerate(state.booked)]
    backorders += [line for line in booked if not line.due_in]
    raise_if_any(reader.faults)
    stock = tuple(line for line in on_hand if line.quantity and not (line.row.worn or line.row.in_transit))
    on_order += [_on_its_way(line) for line in on_hand if line.row.in_transit and not line.row.worn]
    return Ledger(
        period=reader.period,
        on_hand=stock,
        on_order=tuple(line for line in on_order if line.quantity),
        backorders=tuple(line for line in backorders if line.quantity),
        regime=state.regime,
        available={name: exact(quantity) for name, quantity in (state.available or {}).items()},
        shipment_used=bool(state.shipment_used),
        calendar=calendar,
        as_of=state.as_of,
        warnings=(*reader.warnings, *_negative_stock(stock)),
        booked=tuple(line for line in booked if line.quantity and line.due_in),
        worn=tuple(line for line in on_hand if line.quantity and line.row.worn),
    )


def _on_its_way(line: Line) -> Line:
    row = OnOrder(
        **line.row.model_dump(include={"item", "location", "reference", "quantity"}), due_in=1, source="transfer"
    )
    return replace(line, age=0, due_in=1, expires_in=None, row=row)


def _negative_stock(on_hand: tuple[Line, ...]) -> Iterator[Notice]:
    negative = {(line.name, line.location): line for line in reversed(on_hand) if line.quantity.numerator < 0}
    net = dict.fromkeys(negative, Fraction(0))
    for line in (line for line in on_hand if (line.name, line.location) in net):
        net[line.name, line.location] += line.quantity
    for (name, location), line in negative.items():
        total = net[name, location]
        treatment = "the shortfall is filled first from new stock" if total < 0 else "it is netted off the others"
        row = "A stock row" + (f" for {name}" if name else "") + (f" at {location}" if location else "")
        message = f"{row} is negative, and the total is {plain(total)}; {treatment}. Check the count."
        yield Notice(code="negative_stock", message=message, pointer=f"{line.pointer}/quantity")


class _Reader:
    def __init__(self, state: State, calendar: Calendar | None) -> None:
        self.calendar, self.as_of = calendar, state.as_of
        self.faults: list[Fault] = []
        self.warnings: list[Notice] = []
        self.period = self._agreed(state.period, self._period_of(state.as_of), "/state/as_of", "period", 1)
        if not 1 <= self.period <= limits.MAX_PERIOD:
            message = (
                f"This date is in period {self.period}, outside 1 to {limits.MAX_PERIOD}; move the calendar's start."
            )
            self.faults.append(Fault("/state/as_of", "out_of_range", message))
        dated = any(row.due_date for row in state.on_order) or any(row.opened_on for row in state.backorders)
        dated |= any(row.due_date for row in state.booked) or any(row.expires_on for row in state.on_hand)
        if dated and state.period is None and state.as_of is None:
            message = "Rows have dates but the state has none, so today is taken to be in period 1. Give 'as_of'."
            self.warnings.append(Notice(code="as_of_missing", message=message, pointer="/state/as_of"))

    def aged(self, row: AgingRow, pointer: str) -> Line:
        opened = self._period_of(row.opened_on)
        age = self._agreed(row.age, None if opened is None else self.period - opened, f"{pointer}/opened_on", "age", 0)
        if age < 0:
            message = f"{row.opened_on} is after the current period; the row counts as having arisen now."
            self.warnings.append(Notice(code="future_date", message=message, pointer=f"{pointer}/opened_on"))
        return _line(row, pointer, age=max(age, 0))

    def stocked(self, row: OnHand, pointer: str) -> Line:
        line = self.aged(row, pointer)
        if row.quantity < 0 and (row.worn or row.in_transit):
            message = "Stock that is worn or in transit cannot be negative; correct the count."
            self.faults.append(Fault(f"{pointer}/quantity", "out_of_range", message))
        if row.expires_in is None and row.expires_on is None:
            return line
        last = self._agreed(row.expires_in, self._ahead(row.expires_on), f"{pointer}/expires_on", "expires_in", 0)
        is_past = row.expires_on and self.as_of and row.expires_on < self.as_of
        return replace(line, expires_in=min(last, -1) if is_past else last)

    def booked(self, row: Booked, pointer: str) -> Line:
        due_in = self._agreed(row.due_in, self._ahead(row.due_date), f"{pointer}/due_date", "due_in", 0)
        return _line(row, pointer, age=max(-due_in, 0), due_in=max(due_in, 0))

    def _ahead(self, deadline: date | None) -> int | None:
        return (
            period_of(self.calendar, deadline, is_deadline=True) - self.period if self.calendar and deadline else None
        )

    def due(self, row: OnOrder, pointer: str) -> Line:
        due = self._period_of(row.due_date)
        due_in = self._agreed(
            row.due_in, None if due is None else due - self.period, f"{pointer}/due_date", "due_in", 1
        )
        line = _line(row, pointer, due_in=max(due_in, 1), overdue=max(1 - due_in, 0))
        later_this_period = row.due_date and self.as_of and row.due_date > self.as_of
        if due_in <= 0 and line.quantity and not later_this_period:
            message = f"{line.label} is overdue and counts as arriving next period. Chase it, or close the line."
            self.warnings.append(Notice(code="overdue_order", message=message, pointer=pointer))
        return line

    def _period_of(self, day: date | None) -> int | None:
        return period_of(self.calendar, day) if self.calendar and day else None

    def _agreed(self, stated: int | None, dated: int | None, pointer: str, field: str, default: int) -> int:
        if stated is not None and dated is not None and stated != dated:
            message = f"This date means '{field}' {dated}, but {stated} is given. Send only one of the two."
            self.faults.append(Fault(pointer, "date_mismatch", message))
        return stated if stated is not None else default if dated is None else dated


def _line(row: StateRow, pointer: str, age: int = 0, due_in: int = 0, overdue: int = 0) -> Line:
    quantity = exact(row.quantity)  # type: ignore[attr-defined]
    return Line(
        row.item or row.location or "",
        quantity,
        row.reference,
        pointer,
        age,
        due_in,
        bool(row.location and not row.item),
        overdue,
        row=row,
        location=row.item and row.location,
    )
