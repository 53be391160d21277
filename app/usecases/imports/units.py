"""Brings every table's quantities to each item's stock unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from app.documents.nodes import Node
from app.imports.units import unit_factor
from app.quantities import exact
from app.schemas.imports_request import TablesRequest
from app.usecases.common.bulk import LightRow
from app.usecases.imports.notes import Notes

# Where the parts list gives an item no unit, the first of these tables that does sets it.
_TABLES = (
    "on_hand",
    "demand_history",
    "bill_of_materials",
    "job_parts",
    "production_orders",
    "backorders",
    "on_order",
    "offers",
)
# A kit that lost a line would never have that part bought.
_KITS = ("bill_of_materials", "job_parts")
_QUANTITIES = ("quantity", "issued", "from_", "min_order", "order_multiple")


@dataclass(frozen=True)
class _Measure:
    unit: str | None
    pack: str | None = None
    pack_size: float | None = None

    def factor(self, unit: str) -> Fraction | None:
        """The stock units in one `unit`. The part's own factor outranks what the names say."""
        if self.unit and unit_factor(unit, self.unit) == 1:
            return Fraction(1)
        if self.pack and self.pack_size and (packs := unit_factor(unit, self.pack)):
            return packs * exact(self.pack_size)
        return unit_factor(unit, self.unit) if self.unit else None


def in_stock_units(tables: TablesRequest, notes: Notes) -> TablesRequest:
    """The tables with their rows converted, and with the unit of each part that has one in any table."""
    used = {
        table: dict.fromkeys((row.item, row.unit) for row in getattr(tables, table) if row.unit) for table in _TABLES
    }
    measures = _stated_measures(tables)
    for pairs in used.values():
        for item, unit in sorted(pairs, key=lambda pair: unit_factor(pair[1], "each") != 1):
            own = measures.get(item, _Measure(None))
            if own.unit is None and own.factor(unit) is None:
                measures[item] = _Measure(unit, own.pack, own.pack_size)
    changes: dict[str, Any] = {}
    for table, pairs in used.items():
        factors = {(item, unit): factor for item, unit in pairs if (factor := measures[item].factor(unit)) != 1}
        for (item, unit), factor in factors.items():
            _note(table, item, f"{item} ({unit}, stocked in {measures[item].unit or 'single units'})", factor, notes)
        if factors:
            changes[table] = list(_converted(getattr(tables, table), factors, keep_all=table in _KITS))
    changes["parts"] = [
        row.model_copy(update={"unit": unit}) if not row.unit and (unit := measures[row.id].unit) else row
        for row in tables.parts
    ]
    return tables.model_copy(update=changes)


def _stated_measures(tables: TablesRequest) -> dict[Any, _Measure]:
    measures = {row.id: _Measure(row.unit, row.purchase_unit, row.purchase_factor) for row in reversed(tables.parts)}
    for name, part in Node(tables.system)["parts"].names().items():
        pack = part["purchase_unit"]
        measures[name] = _Measure(part["unit"].text, pack["name"].text, pack["factor"].number)
    return measures


def _note(table: str, item: str, name: str, factor: Fraction | None, notes: Notes) -> None:
    remedy = "Give the part a 'purchase_unit' and 'purchase_factor'"
    if factor:
        notes.add("unit_converted", f"/{table}", "Quantities are converted to the stock unit for", name)
    elif table in _KITS:
        message = f"Kit lines in a unit that cannot be converted are taken one for one. {remedy}"
        notes.doubt("unit_mismatch", f"/{table}", message, item, name)
    else:
        message = f"Rows of {table} in a unit that cannot be converted are kept apart, and do not count. {remedy}"
        notes.doubt("unit_mismatch", f"/{table}", message, item, name)


def _converted(rows: list[Any], factors: Mapping[tuple[str, str], Fraction | None], keep_all: bool) -> Iterator[Any]:
    for row in rows:
        factor = factors.get((row.item, row.unit), Fraction(1))
        if factor and factor != 1:
            given = {field: value for field in _QUANTITIES if isinstance(value := getattr(row, field, None), float)}
            changes: dict[str, Any] = {field: float(exact(value) * factor) for field, value in given.items()}
            if price := getattr(row, "unit_cost", None):
                changes["unit_cost"] = float(exact(price) / factor)
            yield replace(row, **changes) if isinstance(row, LightRow) else row.model_copy(update=changes)
        elif factor or keep_all:
            yield row
