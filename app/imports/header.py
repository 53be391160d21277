"""Finds the row of column names, the ERP that wrote it, and the column of each field."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from app.faults import Choice, Fault, invalid, suggestion
from app.imports.cells import MAX_COLUMNS, Cell, Options, Row, as_text, quoted
from app.imports.dates import date_readings, month_of
from app.imports.layouts import Layout, Table, layouts_for
from app.imports.values import fits
from app.imports.vocabulary import column_key, column_keys, line_key
from app.moved import also_takes

# The header is looked for among this many filled rows.
HEADER_ROWS = 50
_COLUMNS_NAMED = 25
# Fields that an ERP's layout may require, and that the caller may do without.
_WAIVABLE = ("fulfilled", "type")

# The positions of the columns with one name: more than one if it is repeated.
Places = list[int]


@also_takes("earlier_header")
@dataclass(frozen=True)
class Header:
    """`fallbacks` holds the column that is read where a field's own is blank, and `chosen` the caller's `columns`."""

    line: int
    names: list[Cell]
    layout: Layout
    columns: dict[str, Places]
    fallbacks: dict[str, int]
    months: dict[int, date]
    missing: list[str]
    chosen: dict[str, str]

    @property
    def fit(self) -> tuple[bool, int]:
        """Larger for a row that is more surely the header."""
        return not self.missing, len(self.columns) + len(self.months)

    @property
    def unused(self) -> list[int]:
        used = {*self.months, *self.fallbacks.values(), *(i for places in self.columns.values() for i in places)}
        return [index for index, name in enumerate(self.names) if name != "" and index not in used]

    def name(self, field: str) -> str:
        return as_text(self.names[self.columns[field][0]])

    def is_among(self, field: str, names: str) -> bool:
        """Whether the field is read from a column with one of these names."""
        return field in self.columns and is_named(self.name(field), names)


def is_named(name: Cell, names: str) -> bool:
    return (line_key(name) or column_key(name)) in column_keys(names)


def find_header(table: Table, rows: Sequence[Row], options: Options) -> Header:
    """The row that fits best, which may still lack columns."""
    layouts = layouts_for(table)
    if options.layout is not None and options.layout not in layouts:
        message = f"{table} has no such layout; {suggestion(options.layout, layouts)}"
        raise invalid("layout", "unknown_choice", message, (Choice("layout", name) for name in layouts))
    candidates = [layouts[options.layout]] if options.layout else list(layouts.values())
    chosen = _chosen_columns(table, options.columns)
    if options.job and table == "bill_of_materials":
        chosen.setdefault("job", "")
    top = rows[:HEADER_ROWS] or [(1, [])]
    headers = (_match(table, top[at:], candidates, chosen, bool(options.job)) for at in range(len(top)))
    return max(headers, key=lambda header: header.fit)


def missing_columns(header: Header, rows: Sequence[Row] = ()) -> Iterator[Fault]:
    """Of the other columns, those are offered whose cells in these rows could give the field."""
    below = [cells for line, cells in rows if line > header.line]
    names = [quoted(name) for name in header.names if name != ""]
    found = f"Line {header.line} has {', '.join(names[:_COLUMNS_NAMED])}{', …' * (len(names) > _COLUMNS_NAMED)}."
    for field in header.missing:
        known = ", ".join(f"'{name}'" for name in header.layout.columns.get(field, ())[:4])
        message = f"No column gives the {field}{f' (such as {known})' if known else ''}. {found} "
        message += f"Export that column too, or name it with `columns={field}:NAME`"
        choices = [
            column_choice(field, header.names[index])
            for index in header.unused
            if fits(field, (cells[index] for cells in below if index < len(cells)), header.layout)
        ][:_COLUMNS_NAMED]
        if field == "job":
            message += "; if the file is one product's bill, name that with `job=ID`"
        if field in _WAIVABLE and field in header.layout.columns:
            message += f"; `columns={field}:` reads the quantities as they stand"
            choices.append(column_choice(field, ""))
        yield Fault("columns", "missing_column", message + ".", tuple(choices))


def column_choice(field: str, name: Cell) -> Choice:
    return Choice("columns", f"{field}:{as_text(name)[:200]}", field)


def _chosen_columns(table: Table, given: Sequence[str]) -> dict[str, str]:
    """`quantity:Qty,item:Part` as a mapping. Names may hold commas and colons themselves."""
    fields = dict.fromkeys(field for layout in layouts_for(table).values() for field in layout.columns)
    next_field = re.compile(rf",\s*(?=(?:{'|'.join(fields)})[:=])")
    chosen = {}
    for entry in (entry for text in given for entry in next_field.split(text)):
        field, *name = re.split("[:=]", entry, maxsplit=1)
        if not name or field.strip() not in fields:
            hint = suggestion(field, fields)
            raise invalid("columns", "unknown_field", f"Write FIELD:NAME, as in quantity:Qty. For the field, {hint}")
        chosen[field.strip()] = name[0].strip()
    return chosen


def _match(table: Table, rows: Sequence[Row], layouts: list[Layout], chosen: dict[str, str], has_job: bool) -> Header:
    """The first of the rows, taken as the header of the others."""
    line, names = rows[0][0], rows[0][1][:MAX_COLUMNS]
    places = _places(names)
    layout = max(layouts, key=lambda layout: layout.marks_in(places.keys()))
    ranked: dict[str, list[tuple[int, Places]]] = defaultdict(list)
    for key, found in places.items():
        for field, rank in layout.ranks.get(key, ()):
            ranked[field].append((rank, found))

    columns = {field: at for field, name in chosen.items() if (at := places_named(name, names))}
    # A location or a status that tells what is in transit still gives its own field.
    taken = {index for field, found in columns.items() if field != "in_transit" for index in found}
    for field in (field for field in layout.columns if field in ranked and field not in chosen):
        if free := [found for _, found in sorted(ranked[field]) if found[0] not in taken]:
            is_id = field in ("item", "id") and table != "suppliers"
            columns[field] = _id_column(free, names, rows[1:]) if is_id else free[0]
            taken.update(columns[field])
    fallbacks = {
        field: places[key][0]
        for field, name in layout.fallbacks.items()
        if field in columns and field not in chosen and (key := column_key(name)) in places
    }

    # An empty name says that the file has no such column, which the table's own fields cannot do without.
    required = {field for field in layout.required if chosen.get(field, True) or field not in _WAIVABLE}
    required |= {field for field, name in chosen.items() if name}
    months = {}
    if table == "demand_history" and not {"date", "quantity"} <= columns.keys():
        months = _month_columns(names, taken)
    if months:
        columns = {field: found for field, found in columns.items() if field not in ("date", "quantity", "quantity_in")}
        required = {"item"}
    elif table == "parts" and not columns.keys() - {"id", "description"}:
        required.add("lead_time_days")
    elif "level" in columns or has_job:
        required.discard("job")
    _choose_quantity(columns, required, names, chosen)
    missing = [field for field in layout.columns | chosen if field in required - columns.keys()]
    return Header(line, names, layout, columns, fallbacks, months, missing, chosen)


def _places(names: list[Cell]) -> dict[str, Places]:
    """By key. A line's column also goes by its short name, and the document's column of that name then has
    `Head` before it."""
    places: dict[str, Places] = defaultdict(list)
    for index, name in enumerate(names):
        places[column_key(name)].append(index)
    of_lines = {line_key(names[found[0]]): found for found in places.values()}
    places |= {f"head{key}": places[key] for key in of_lines if key in places} | of_lines
    places.pop("", None)
    return places


def _choose_quantity(columns: dict[str, Places], required: set[str], names: list[Cell], chosen: dict[str, str]) -> None:
    """A quantity that is already net, or already in the stock unit, needs no other column to make it so."""
    needless: list[str] = []
    if "stock_quantity" in columns and "quantity" not in chosen:
        columns["quantity"] = columns.pop("stock_quantity")
        needless += ["unit", "factor", "pack_size", "stock_ordered"]
    if "quantity" in columns and not is_named(names[columns["quantity"][0]], "@ordered, @to_produce"):
        needless += ["fulfilled", "cancelled", "progress", *["stock_ordered"] * ("ordered" not in columns)]
    # What SAP shows in transit is mostly on an open transfer order too.
    if "quantity" in columns and is_named(names[columns["quantity"][0]], "@unrestricted"):
        needless.append("in_transit")
    for field in (field for field in needless if field not in chosen):
        columns.pop(field, None)
        required.discard(field)


def _id_column(candidates: list[Places], names: list[Cell], rows: Sequence[Row]) -> Places:
    """The likeliest name wins, unless its cells are mostly blank, only number the rows, or are words where another
    column has codes."""
    if len(candidates) == 1:
        return candidates[0]

    def cells(found: Places) -> list[str]:
        return [as_text(row[found[0]]) for _, row in rows if found[0] < len(row) and row[found[0]] != ""]

    # A description is no match for a code that some lines lack, as freight and comments do.
    filled = [len(cells(found)) for found in candidates if not is_named(names[found[0]], "@item_name, @item_word")]
    candidates = [found for found in candidates if 2 * len(cells(found)) >= max(filled, default=0)]
    # A database's keys run 1, 2, 3 too, and other tables refer to them, so such a column yields only to a code.
    if is_named(names[candidates[0][0]], "{Product|Item|Part|Material|Article} ID"):
        candidates = [found for found in candidates if is_named(names[found[0]], "@item_code, @bare_code")]
    first, *others = [found for found in candidates if not numbers_rows(cells(found))] or candidates
    if is_named(names[first[0]], "@item_word") and not _are_codes(cells(first)):
        codes = (found for found in others if is_named(names[found[0]], "@bare_code, id, No., Référence, Referencia"))
        return next((found for found in codes if _are_codes(cells(found))), first)
    return first


def numbers_rows(cells: list[str]) -> bool:
    runs = ([str(start + step * n) for n in range(len(cells))] for start, step in ((0, 1), (1, 1), (10, 10)))
    return len(cells) > 1 and cells in runs


def _are_codes(cells: list[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(r"\[.*|(?=.*[\d_-])\S+", cell[:200])) for cell in cells) > len(cells)


def _month_columns(names: list[Cell], taken: set[int]) -> dict[int, date]:
    """None if there are columns for other days too, for then those on the 1st are days or weeks as well."""
    months = {index: month_of(name) for index, name in enumerate(names) if index not in taken}
    if any(month is None and date_readings(names[index]) for index, month in months.items()):
        return {}
    return {index: month for index, month in months.items() if month}


def places_named(name: str, names: list[Cell]) -> Places:
    """A column by its exact name, or else by another way to write that, or as `#3` by its position."""
    if re.fullmatch(r"#[1-9][0-9]{0,3}", name):
        return [int(name[1:]) - 1] if int(name[1:]) <= len(names) else []
    for spell, wanted in ((as_text, name), (column_key, column_key(name)), (line_key, column_key(name))):
        if wanted and (found := [index for index, own in enumerate(names) if spell(own) == wanted]):
            return found
    return []
