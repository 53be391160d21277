"""Rules rows out by columns that give no field: as the caller says, or because the rows are not ours to plan."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from app.faults import Choice, invalid, suggestion
from app.imports.cells import Cell, Options, Row, as_text, keyword, quoted, words_of
from app.imports.header import Header, is_named, places_named
from app.imports.vocabulary import column_key, column_keys, knowledge, line_key

# How a caller names an empty cell.
BLANK = "(blank)"
# Fields that are read for one thing, and whose values may also show that a row is not ours.
_ALSO_SIFTED = ("source", "reason")
_ID_ENDING = re.compile("(id|no|code|name)$")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")


class Sieve:
    """`settled` says, for each column that the caller has named, by which setting. `sifted` are the others that rule
    rows out."""

    def __init__(self, header: Header, rows: Sequence[Row], options: Options) -> None:
        self._names = header.names
        self._kept, self._skipped = _values(header, "keep", options.keep), _values(header, "skip", options.skip)
        self.settled = {index: "ignore" for name in options.ignore for index in places_named(name, header.names)}
        self.settled |= dict.fromkeys(self._skipped, "skip") | dict.fromkeys(self._kept, "keep")
        self.sifted = dict(_not_ours(header, rows, self.settled))
        for index, cells in self.sifted.items():
            self._skipped[index] |= set(map(_spelt, cells))
        self.is_idle = not (self._kept or self._skipped)

    def reason(self, row: Row) -> str | None:
        """Why the row does not count, if it does not."""
        for rules, is_wanted in ((self._kept, True), (self._skipped, False)):
            for index, values in rules.items():
                cell = row[1][index] if index < len(row[1]) else ""
                if (_spelt(cell) in values) != is_wanted:
                    return f"{as_text(self._names[index])[:60] or f'Column {index + 1}'} is {quoted(cell)}."
        return None


def is_harmless(header: Header, index: int) -> bool:
    """Whether the column's name is known to bear on no plan."""
    name, common = header.names[index], knowledge("unread")["any"]
    known = (column_keys(common["harmless"]), column_keys(header.layout.table.get("harmless", "")))

    def is_known(text: str) -> bool:
        return any(column_key(text) in keys for keys in known)

    words = words_of(_CAMEL.sub(" ", as_text(name)[:200]))
    key = line_key(name) or column_key(name)
    if any(key in keys or _ID_ENDING.sub("", key) in keys for keys in known):
        return True
    telling = [word for word in words if column_key(word) not in column_keys(common["fillers"])]
    return bool(words) and (is_known(" ".join(telling)) or all(map(is_known, telling)))


def _not_ours(header: Header, rows: Sequence[Row], settled: dict[int, str]) -> Iterator[tuple[int, set[Cell]]]:
    layout = header.layout
    also = [header.columns[field][0] for field in _ALSO_SIFTED if field in header.columns]
    for index in (*header.unused, *also) if layout.foreign else ():
        is_flag = is_named(header.names[index], layout.table.get("never_if", ""))
        if settled.get(index) in ("ignore", "keep") or not (is_flag or index in also or not is_harmless(header, index)):
            continue
        cells = {cells[index] for _, cells in rows if index < len(cells)}
        if is_flag:
            found = {cell for cell in cells if layout.meanings["flag"].get(keyword(cell)) == "yes"}
        else:
            # Odoo puts the company before the kind of operation.
            found = {cell for cell in cells if keyword(str(cell).rpartition(": ")[2]) in layout.foreign}
        if found:
            yield index, found


def _values(header: Header, setting: str, given: Sequence[str]) -> dict[int, set[str]]:
    """From `COLUMN:VALUE,VALUE`. A name may hold a colon, and a value a comma."""
    values: dict[int, set[str]] = defaultdict(set)
    for entry in given:
        splits = [(entry[: mark.start()], entry[mark.end() :]) for mark in re.finditer(":", entry)][:5]
        found = [(places, text) for name, text in splits if (places := places_named(name.strip(), header.names))]
        if not found:
            names = [as_text(name) for name in header.names if name != ""]
            hint = suggestion(entry.partition(":")[0], names)
            message = f"Write COLUMN:VALUE, with a column of this file. For {quoted(entry)}, {hint}"
            raise invalid(setting, "missing_column", message)
        places, text = found[-1]
        values[places[0]] |= {_spelt(value.strip()) for value in (text, *text.split(","))}
    return values


def _spelt(cell: Cell) -> str:
    return as_text(cell).casefold() or BLANK


def row_choice(setting: str, name: str, cell: Cell) -> Choice:
    return Choice(setting, f"{name}:{as_text(cell)[:200] or BLANK}", name)
