"""Finds the row of column names, the ERP that wrote it, and the column of each field."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from app.faults import Fault, invalid, suggestion
from app.imports.cells import MAX_COLUMNS, Cell, Options, Row, as_text, keyword, quoted
from app.imports.dates import date_readings, month_of
from app.imports.layouts import Layout, Table, layouts_for

# The header is looked for among this many filled rows.
HEADER_ROWS = 50


@dataclass(frozen=True)
class Header:
    """`columns` holds each field's positions: more than one if its name is repeated."""

    line: int
    names: list[Cell]
    layout: Layout
    columns: dict[str, list[int]]
    months: dict[int, date]
    missing: list[str]

    @property
    def fit(self) -> tuple[bool, int]:
        """Larger for a row that is more surely the header."""
        return not self.missing, len(self.columns) + len(self.months)

    def name(self, field: str) -> str:
        return as_text(self.names[self.columns[field][0]])


def find_header(table: Table, rows: Sequence[Row], options: Options) -> Header:
    """The row that fits best, which may still lack columns."""
    layouts = layouts_for(table)
    if options.layout is not None and options.layout not in layouts:
        raise invalid("layout", "unknown_choice", f"{table} has no such layout; {suggestion(options.layout, layouts)}")
    candidates = [layouts[options.layout]] if options.layout else list(layouts.values())
    chosen = _chosen_columns(options.columns, [field for layout in layouts.values() for field in layout.columns])
    headers = (_match(table, row, candidates, chosen) for row in rows[:HEADER_ROWS] or [(1, [])])
    return max(headers, key=lambda header: header.fit)


def missing_columns(header: Header) -> Iterator[Fault]:
    names = [quoted(name) for name in header.names if name != ""]
    found = f"Line {header.line} has {', '.join(names[:25])}{', …' if len(names) > 25 else ''}."
    for field in header.missing:
        known = ", ".join(f"'{name}'" for name in header.layout.columns.get(field, ())[:5])
        message = f"No column gives the {field}{f' (such as {known})' if known else ''}. {found} "
        message += f"Export that column too, or name it with `columns={field}:NAME`"
        if field in ("fulfilled", "type") and field in header.layout.columns:
            message += "; `layout=plain` reads the quantities as they stand"
        yield Fault("columns", "missing_column", message + ".")


def _chosen_columns(given: Sequence[str], fields: list[str]) -> dict[str, str]:
    """`quantity:Qty,item:Part` as a mapping. Names may hold commas and colons themselves."""
    next_field = re.compile(rf",\s*(?=(?:{'|'.join(fields)})[:=])")
    chosen = {}
    for entry in (entry for text in given for entry in next_field.split(text)):
        field, *name = re.split("[:=]", entry, maxsplit=1)
        if not name or field.strip() not in fields:
            hint = suggestion(field, dict.fromkeys(fields))
            raise invalid("columns", "unknown_field", f"Write FIELD:NAME, as in quantity:Qty. For the field, {hint}")
        chosen[field.strip()] = name[0].strip()
    return chosen


def _match(table: Table, row: Row, candidates: list[Layout], chosen: dict[str, str]) -> Header:
    line, cells = row
    names = cells[:MAX_COLUMNS]
    places: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(names):
        places[keyword(name)].append(index)
    places.pop("", None)
    layout = max(candidates, key=lambda layout: layout.marks_in(places.keys()))

    columns = {field: found for field, name in chosen.items() if (found := _places_of(name, places, len(names)))}
    taken = {index for found in columns.values() for index in found}
    for field in (field for field in layout.columns if field not in chosen):
        free = (places[key] for key in map(keyword, layout.columns[field]) if key in places)
        if found := next((found for found in free if found[0] not in taken), None):
            columns[field] = found
            taken.update(found)

    # An empty name says that the file has no such column, which the table's own fields cannot do without.
    required = [f for f in layout.required if chosen.get(f, True) or f not in ("fulfilled", "type")]
    required += [field for field, name in chosen.items() if name]
    is_open = "quantity" in columns and keyword(names[columns["quantity"][0]]) not in layout.ordered_columns
    if is_open and "fulfilled" not in chosen:
        columns.pop("fulfilled", None)
        required = [field for field in required if field != "fulfilled"]

    months = _month_columns(names, taken) if table == "demand_history" and "date" not in columns else {}
    if months:
        columns.pop("quantity", None)
        required = ["item"]
    elif table == "parts" and len(columns) < 2:
        required.append("lead_time_days")
    return Header(line, names, layout, columns, months, [f for f in dict.fromkeys(required) if f not in columns])


def _month_columns(names: list[Cell], taken: set[int]) -> dict[int, date]:
    """None if there are columns for other days too, for then those on the 1st are days or weeks as well."""
    months = {index: month_of(name) for index, name in enumerate(names) if index not in taken}
    if any(month is None and date_readings(names[index]) for index, month in months.items()):
        return {}
    return {index: month for index, month in months.items() if month}


def _places_of(name: str, places: dict[str, list[int]], width: int) -> list[int] | None:
    """A column by its name, or as `#3` by its position."""
    if re.fullmatch(r"#[1-9][0-9]{0,3}", name):
        return [int(name[1:]) - 1] if int(name[1:]) <= width else None
    return places.get(keyword(name))
