"""A stored decision beside the system that it used, read the same way for every kind and every release."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from sqlalchemy import Connection

from app import limits
from app.quantities import exact
from app.schemas.base import Json, Notice
from app.schemas.system import Calendar
from app.store.decisions import Record
from app.store.versions import SYSTEMS
from app.usecases.assembly.places import local_terms, point_name
from app.usecases.common.calendar import first_day, period_of

# The tables of a decision whose lines bring stock, and what each line does.
SUPPLY = {"orders": "order", "builds": "build", "repairs": "repair", "transfers": "transfer"}
_TABLES = SUPPLY | {"changes": "change"}
_DAYS = {"day": 1, "week": 7, "month": 365.25 / 12}


@dataclass(frozen=True)
class Line:
    """A row of a `SUPPLY` table or of `changes`. `part` is its part or location in the system, or the lane itself.

    In a plant with several locations it is the part as it is there, and `point` names both.
    """

    name: str
    action: str
    item: str
    row: Json
    part: Json
    point: str | None = None

    @property
    def stocked(self) -> str:
        """What the state's rows call the thing that this line supplies."""
        return self.point or name_of(self.row)

    @property
    def label(self) -> str:
        return self.point or self.item

    @property
    def is_supply(self) -> bool:
        """Whether it brings stock, and is not a change to an open order."""
        return self.action in SUPPLY.values()

    @property
    def supplier(self) -> str | None:
        return self.row.get("supplier") or (self.part.get("supplier") if self.action == "order" else None)

    @property
    def terms(self) -> Json:
        """The part's own terms of supply, or those of the offer that the line takes."""
        if self.action == "repair":
            return self.part["repair"]
        if self.action == "transfer":
            return self.part if self.row["from"] == self.part["supplied_by"] else {}
        sources = [self.part, *(self.part.get("offers") or ())]
        own = [source for source in sources if source.get("supplier") == self.supplier] or [self.part]
        return min(own, key=lambda source: abs(source.get("lead_time", 0) - self.row["due_in"]))

    def unit_cost(self, quantity: float) -> float | None:
        """None where the system gives no price."""
        if quantity == self.row["quantity"] and self.row.get("unit_cost"):
            return self.row["unit_cost"]
        if self.action == "repair":
            return self.terms.get("cost") or None
        price = self.terms.get("unit_cost") or self.part.get("unit_cost") or 0
        if self.action == "order":
            steps = [step for step in self.terms.get("price_breaks") or () if step["from"] <= quantity]
            price = max(steps, key=lambda step: step["from"])["unit_cost"] if steps else price
        return price + self.row.get("freight_cost", 0) / (self.row["quantity"] or 1) or None

    def output(self, quantity: float) -> Fraction:
        """What this much of it is expected to add to stock. All that is sent, for repair or elsewhere, arrives."""
        return exact(quantity) if self.action in ("repair", "transfer") else good_output(self.part, quantity)

    def value(self, quantity: float) -> float | None:
        price = self.unit_cost(quantity)
        return None if price is None else round(price * quantity, 6)


@dataclass(frozen=True, eq=False)
class OpenOrder:
    """A row of the state's `on_order`. `due` is a time, as `Sheet.time` counts it."""

    quantity: float
    due: int
    reference: str | None
    supplier: str | None


@dataclass(frozen=True)
class Sheet:
    decision: Json
    system: Json

    @classmethod
    def of(cls, connection: Connection, record: Record) -> "Sheet":
        system = SYSTEMS.version(connection, record.system_id, record.system_version)
        assert system is not None, "a foreign key keeps the version"
        return cls(json.loads(record.answer), system.body)

    @cached_property
    def calendar(self) -> Calendar | None:
        return Calendar.model_validate(self.system["calendar"]) if self.system.get("calendar") else None

    @cached_property
    def parts(self) -> dict[str, Json]:
        rows = self.system.get("parts") or self.system.get("locations")
        parts = {row["id"]: row for row in rows} if rows else {"": self.system}
        if not self.sources:
            return parts
        points = (*self.decision["stock"], *self.decision.get("transfers", ()))
        return {self.name_of(row): local_terms(parts[row["item"]], row["location"], self.sources) for row in points}

    @cached_property
    def sources(self) -> dict[str, str | None]:
        """A plant's locations, each with the one that supplies it."""
        rows = self.system.get("locations") if "parts" in self.system else None
        return {row["id"]: row.get("supplied_by") for row in rows or ()}

    def name_of(self, row: Json) -> str:
        """A row's part, location or stock point."""
        return point_name(row["item"], row["location"]) if len(self.sources) > 1 else name_of(row)

    @cached_property
    def pointers(self) -> dict[str, str]:
        """How a warning names each part or location."""
        table = "parts" if "parts" in self.system else "locations"
        places = {row["id"]: place for place, row in enumerate(self.system.get(table) or ())}
        return {
            name: f"/system/{table}/{places[part['id']]}" if name else "/system" for name, part in self.parts.items()
        }

    @cached_property
    def stock(self) -> dict[str, Json]:
        return {self.name_of(row): row for row in self.decision["stock"]}

    @cached_property
    def lines(self) -> dict[str, Line]:
        """In the decision's order. A row with no `line` is named by its table and position."""
        found = (
            Line(
                row.get("line") or f"{noun}-{position}",
                row.get("action", noun),
                name_of(row) or row["source"],
                row,
                self.parts[self.name_of(row)],
                self.name_of(row) if self.sources else None,
            )
            for table, noun in _TABLES.items()
            for position, row in enumerate(self.decision.get(table, ()), 1)
        )
        return {line.name: line for line in found}

    @cached_property
    def order_value(self) -> float:
        return sum(line.value(line.row["quantity"]) or 0 for line in self.lines.values() if line.action == "order")

    @cached_property
    def suppliers(self) -> dict[str | None, Json]:
        return {row["id"]: row for row in self.system.get("suppliers") or ()}

    @cached_property
    def open_orders(self) -> dict[str, list[OpenOrder]]:
        found = defaultdict(list)
        for row in self.rows("on_order"):
            part, is_repair = self.parts.get(self.name_of(row), {}), row.get("source") == "repair"
            # Repairs that start by themselves are nobody's orders.
            if row["quantity"] and (not is_repair or (part.get("repair") or {}).get("on_request")):
                supplier = row.get("supplier") or (
                    None if is_repair or row.get("source") == "transfer" else part.get("supplier")
                )
                due = self.time(row.get("due_in"), row.get("due_date"))
                found[self.name_of(row)].append(OpenOrder(row["quantity"], due, row.get("reference"), supplier))
        return found

    @cached_property
    def unplaced(self) -> dict[str, list[Notice]]:
        """By pointer, the warnings that an earlier line for the same part may have been placed already."""
        found = defaultdict(list)
        for warning in self.decision["warnings"]:
            if warning["code"] == "approved_not_on_order":
                found[warning["pointer"]].append(Notice(**warning))
        return found

    def worn(self, name: str) -> float:
        return sum(row["quantity"] for row in self.rows("on_hand") if row.get("worn") and self.name_of(row) == name)

    def rows(self, table: str) -> list[Json]:
        """A table of the posted state."""
        return self.decision["state"].get(table) or []

    @cached_property
    def now(self) -> int:
        return self.time(0, self.decision["state"].get("as_of"))

    @property
    def day(self) -> date | None:
        return date.fromordinal(self.now) if self.calendar else None

    def time(self, due_in: int | None, day: str | None) -> int:
        """A day's ordinal if there is a calendar, and else a period. A refresh restarts the periods."""
        if day:
            return date.fromisoformat(day).toordinal()
        # A state may name a month that no calendar reaches.
        period = self.decision["period"] + int(max(-limits.MAX_HORIZON, min(due_in or 0, limits.MAX_HORIZON)))
        return first_day(self.calendar, period).toordinal() if self.calendar else period

    def due_in(self, day: date) -> int:
        assert self.calendar is not None
        return period_of(self.calendar, day) - self.decision["period"]

    def periods(self, span: float) -> float:
        """A span of time in periods."""
        return span / _DAYS[self.calendar.period] if self.calendar else span

    def periods_since(self, before: "Sheet") -> int | None:
        """To the nearest whole period; None if the two count time in different ways."""
        if getattr(self.calendar, "period", None) != getattr(before.calendar, "period", None):
            return None
        if self.calendar and self.calendar.period == "day":
            return self.decision["period"] - period_of(self.calendar, date.fromordinal(before.now))
        return round(self.periods(self.now - before.now))


def good_output(part: Json, started: float) -> Fraction:
    """What an order or a build adds to stock. A build of whole units gives whole units."""
    good = max(exact(started) * exact(part.get("yield") or 1) - exact(part.get("setup_loss") or 0), Fraction(0))
    return Fraction(math.floor(good)) if started == int(started) else good


def name_of(row: Json) -> str:
    """A row's part or location; empty on a shipping lane."""
    return row.get("item") or row.get("location") or ""
