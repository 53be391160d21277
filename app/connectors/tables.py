"""Gathers what a connector reads into the tables of a refresh, by the rules that hold for every ERP."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from app.limits import MAX_NAME_LENGTH
from app.quantities import plain
from app.schemas.base import Json
from app.spreadsheet import write_csv

COLUMNS = {
    "parts": (
        *("id", "description", "unit", "lead_time_days", "unit_cost", "supplier", "min_order", "order_multiple"),
        *("purchase_unit", "purchase_factor", "safety_stock", "phantom", "replaced_by", "discontinued"),
    ),
    "bill_of_materials": ("job", "item", "quantity"),
    "offers": ("item", "supplier", "lead_time_days", "unit_cost", "from", "min_order"),
    "suppliers": ("id",),
    "on_hand": ("item", "quantity"),
    "on_order": ("item", "quantity", "due_date", "reference", "supplier"),
    "backorders": ("item", "quantity", "due_date", "reference"),
    "production_orders": ("item", "quantity", "due_date", "reference", "started"),
    "job_parts": ("reference", "item", "quantity", "issued"),
    "demand_history": ("item", "date", "quantity", "reference"),
    "receipts": ("item", "supplier", "ordered_on", "due_date", "received_on"),
}
_DUST = 1e-9


@dataclass(frozen=True)
class Component:
    """What a work order needs of a part for the units still to be made, and how much of that has left stock."""

    item: str | None
    quantity: float
    issued: float


@dataclass
class Tables:
    """An `item` of None is one that the ERP keeps no stock of, such as a service, and its rows are dropped.

    Add the bills before the work orders, and offers in the ERP's order of preference.
    """

    as_of: date
    history_days: int
    rows: dict[str, list[Json]] = field(default_factory=lambda: {table: [] for table in COLUMNS})
    warnings: list[Json] = field(default_factory=list)
    _made: set[str] = field(default_factory=set)
    _whole: set[str] = field(default_factory=set)
    _used: dict[tuple[Any, ...], float] = field(default_factory=lambda: defaultdict(float))

    @property
    def since(self) -> date:
        """The history runs from this day until the day before `as_of`."""
        return self.as_of - timedelta(self.history_days)

    def add(self, table: str, **fields: Any) -> None:
        """A row under `COLUMNS`; `from_` stands for `from`. One with nothing left of its `quantity` is dropped."""
        quantity, signed = fields.get("quantity", 1), table in ("on_hand", "demand_history")
        if fields.get("item", "") is None or (abs(quantity) if signed else quantity) < _DUST:
            return
        row = {key.rstrip("_"): _cell(value) for key, value in fields.items() if value not in (None, "")}
        self.rows[table].append(row)
        if table == "bill_of_materials":
            self._made.add(fields["job"])

    def part(self, whole: bool = False, **fields: Any) -> None:
        """`whole` says that the ERP takes no fractions of its unit. Its first offer settles its supplier and terms."""
        self.add("parts", **fields)
        if whole:
            self._whole.add(fields["id"])

    def work_order(
        self, reference: str, item: str | None, quantity: float, due_date: date | None, kit: Iterable[Component]
    ) -> None:
        kit = [component for component in kit if component.item]
        order = {"reference": reference, "due_date": due_date}
        if item not in self._made:
            self.add("on_order", item=item, quantity=quantity, **order)
            for own in kit:
                self.add("backorders", item=own.item, quantity=own.quantity - own.issued, reference=reference)
        elif quantity > _DUST:
            started = bool(kit) and all(own.issued >= own.quantity - _DUST for own in kit)
            self.add("production_orders", item=item, quantity=quantity, started=started, **order)
            for own in kit:
                self.add("job_parts", reference=reference, item=own.item, quantity=own.quantity, issued=own.issued)

    def used(
        self, item: str | None, day: date, quantity: float, job: str | None = None, making: str | None = None
    ) -> None:
        """A sale, or what the document `job` used in `making` a product. A return is negative."""
        if self.since <= day < self.as_of:
            self._used[item, day, job, making] += quantity

    def warn(self, code: str, table: str, message: str) -> None:
        if (warning := {"code": code, "message": message, "pointer": f"/{table}"}) not in self.warnings:
            self.warnings.append(warning)

    def finish(self) -> Json:
        """The body of a refresh."""
        self._add_history()
        self._settle_parts()
        suppliers = {row["supplier"] for rows in self.rows.values() for row in rows if "supplier" in row}
        self.rows["suppliers"] = [{"id": supplier} for supplier in sorted(suppliers)]
        days = {"as_of": _cell(self.as_of), "history_end": _cell(self.as_of - timedelta(1))}
        return days | {"count_part_usage": True} | self.rows

    def _add_history(self) -> None:
        """What went into a product that is sold follows from its sales and its bill, and would count twice."""
        # An item with any use is explained: that use is either counted below, or follows from a product above it.
        explained = {item for item, *_ in self._used} | {row["item"] for row in self.rows["backorders"]}
        bills = self.rows["bill_of_materials"]
        while more := {row["item"] for row in bills if row["job"] in explained} - explained:
            explained |= more
        for (item, day, job, making), quantity in self._used.items():
            if making not in self._made or making not in explained:
                self.add("demand_history", item=item, date=day, quantity=quantity, reference=job)

    def _settle_parts(self) -> None:
        self.rows["offers"] = [offer for offer in self.rows["offers"] if offer["item"] not in self._made]
        offers = defaultdict(list)
        for offer in self.rows["offers"]:
            offers[offer["item"]].append(offer)
        split = {row["item"] for row in self.rows["bill_of_materials"] if row["quantity"] % 1}
        for part in self.rows["parts"]:
            if own := offers.get(part["id"]):
                supplier = part.setdefault("supplier", own[0]["supplier"])
                terms: Json = next((row for row in own if row["supplier"] == supplier and "from" not in row), {})
                part |= {key: terms[key] for key in ("lead_time_days", "unit_cost") if key in terms}
            if part["id"] in split and part["id"] in self._whole:
                part.setdefault("order_multiple", 1)


def as_files(body: Json) -> Iterator[tuple[str, bytes]]:
    """A CSV file for each table, empty ones too, so that none is left over from an earlier pull."""
    for table, columns in COLUMNS.items():
        rows = ([_written(row.get(column)) for column in columns] for row in body[table])
        yield f"{table}.csv", write_csv(columns, rows).encode("utf-8", "replace")


def _cell(value: Any) -> Json:
    if isinstance(value, float):
        # Converting units leaves dust: 50 × 0.01 / 2 need not be 0.25.
        return plain(float(f"{value:.12g}"))
    if isinstance(value, str):
        return value[:MAX_NAME_LENGTH]
    return value.isoformat() if isinstance(value, date) else value


def _written(value: Json) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        # With three decimals, 1.250 could be read as a thousand and more.
        number = Decimal(repr(value))
        return number.quantize(Decimal("0.0001")) if number.as_tuple().exponent == -3 else number
    return value
