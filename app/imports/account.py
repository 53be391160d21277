"""What became of each column: it is read, it is known not to matter, or it is in doubt.

No list of names is complete, so a column that is not known is judged by its values on the rows that count.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property
from itertools import islice
from typing import Any

from app.faults import Choice, Fault, invalid
from app.imports.cells import Cell, Row, as_text, keyword, quoted, words_of
from app.imports.dates import date_readings
from app.imports.header import column_choice, is_named, numbers_rows
from app.imports.numbers import number_readings
from app.imports.records import Records
from app.imports.sieve import BLANK, is_harmless, row_choice
from app.imports.units import is_plain_measure
from app.imports.values import DATE_FIELD, FLAG_FIELDS, NUMBER_FIELD, fits, shape
from app.imports.vocabulary import column_key, column_keys, knowledge, line_key, pattern

# Its use (`read`, `ignored` or `doubtful`), and why.
Verdict = tuple[str, str]

_FEW_KINDS, _VALUES_NAMED, _WARNINGS = 20, 6, 20
# Among so few rows, values that all differ may still be kinds.
_FEW_ROWS = 6
_SAMPLE = 200
# A field that these others make needless.
_GIVEN_BY = {
    "lead_time_days": ("lead_time", "lead_time_weeks", "lead_time_months"),
    "fulfilled": ("progress",),
    "factor": ("pack_size", "stock_ordered"),
    "type": ("direction", "destination"),
    "repair_share": ("repair_days",),
    "due_date": ("due_in",),
}
# A second column for one of these may rule out rows that the first does not.
_OF_ROWS = {"status", "line_status", "condition", "type", "reason", "closed", "deleted", "blocked", "source"}
# Fields whose unknown values refuse nothing, each with the vocabularies that know the others.
_LENIENT = {
    "reason": ("type", "reason"),
    "source": ("source",),
    "procurement": ("procurement",),
    "active": ("flag",),
    "deleted": ("flag",),
    "per_run": ("flag", "per_run"),
    "phantom": ("flag", "phantom"),
}
_RULING_OUT = {"yes", "done", "cancelled", "unusable", "worn", "other", "in", "return"}


class Account:
    """`columns` has a `ColumnUse` as JSON for each column, and `doubts` each warning with the rows that it bears on."""

    def __init__(self, records: Records) -> None:
        self._records, self._header = records, records.header
        self.doubts: list[tuple[Fault, list[Row]]] = []
        self.columns: list[dict[str, Any]] = []
        header = self._header
        fields = {index: field for field, index in header.fallbacks.items()} | dict.fromkeys(header.months, "quantity")
        fields |= {index: field for field in records.columns for index in header.columns[field]}
        for index, name in enumerate(header.names):
            field = fields.get(index)
            if name != "" or field or any(records.cell(row, index) != "" for row in records):
                use, reason = self._of_field(index, field) if field else self._of_unread(index)
                column = {"name": quoted(name)[1:-1], "position": index + 1, "use": use, "reason": reason}
                self.columns.append(column | ({"field": field} if field else {}))
        if len(self.doubts) > _WARNINGS:
            rows = {row[0]: row for _, own in self.doubts[_WARNINGS:] for row in own}
            message = (
                f"{len(self.doubts) - _WARNINGS:,} more columns are in doubt. Export only the columns that matter."
            )
            self.doubts[_WARNINGS:] = [(Fault("ignore", "column_not_used", message), list(rows.values()))]

    @cached_property
    def _rows(self) -> list[Row]:
        """Those that count, and those that might but for a blank cell."""
        skipped = {line for line, _ in self._records.skipped}.difference(*self._records.lacking.values())
        return [row for row in self._records if row[0] not in skipped]

    @cached_property
    def _lacking(self) -> dict[str, frozenset[str]]:
        """The fields that would change a plan and have no column, each with the parts of a name that hint at it."""
        header = self._header
        given = {*self._records.columns, *header.chosen}
        if header.is_among("quantity", "@open, @open_in_stock_unit, Qty to Deliver"):
            given.add("fulfilled")
        if header.is_among("quantity", "@unrestricted"):
            given.add("blocked")
        hints = header.layout.hints
        return {f: column_keys(names) for f, names in hints.items() if given.isdisjoint((f, *_GIVEN_BY.get(f, ())))}

    def _of_field(self, index: int, field: str) -> Verdict:
        if field in _LENIENT and index not in self._records.sieve.settled:
            known = [self._header.layout.meanings[vocabulary] for vocabulary in _LENIENT[field]]
            cells = self._cells(index)
            odd = {cell for cell in cells if cell != "" and not any(keyword(cell) in words for words in known)}
            if odd := {cell for cell in odd if field != "per_run" or shape(cell) != "number"}:
                return self._doubt(index, "has values that are not known, and their rows count as usual", odd, [])
        return "read", f"It gives the {field}."

    def _of_unread(self, index: int) -> Verdict:
        header, sieve = self._header, self._records.sieve
        name, setting = header.names[index], sieve.settled.get(index)
        if setting:
            return "ignored" if setting == "ignore" else "read", f"The setting `{setting}` names it."
        if column_key(name) in header.layout.ignored:
            return "ignored", f"It does not count in the layout {header.layout.name}."
        if any(places[0] == index for places in header.columns.values()):
            return "ignored", "Its values show that it rules no row out."
        hinted = [field for field, parts in self._lacking.items() if any(part in column_key(name) for part in parts)]
        is_owner = is_named(name, header.layout.table.get("owner", ""))
        if not (hinted or is_owner or index in sieve.sifted) and (reason := self._harmless(index)):
            return "ignored", reason
        cells = self._cells(index)
        flags = header.layout.meanings["flag"]
        filled = [cell for cell in cells if str(cell).strip("-0.,")]
        if all(flags.get(keyword(cell)) == "no" for cell in filled) and len({*map(keyword, cells)} - {""}) < 2:
            verdict = "ignored", "It is blank, 0 or no on every row that counts."
        elif is_owner:
            verdict = self._of_owner(index, cells)
        elif field := next((field for field in hinted if fits(field, filled, header.layout)), None):
            verdict = self._of_hinted(index, field, filled)
        elif index not in sieve.sifted and (reason := self._harmless(index)):
            verdict = "ignored", reason
        else:
            verdict = self._by_values(index, cells, filled)
        if index in sieve.sifted and verdict[0] == "ignored":
            return "read", f"It rules out the rows with {', '.join(sorted(map(quoted, sieve.sifted[index])))}."
        return verdict

    def _harmless(self, index: int) -> str | None:
        header = self._header
        name = header.names[index]
        fields = {field for field, _ in header.layout.ranks.get(line_key(name) or column_key(name), ())}
        if "bin" in fields and self._is_telling(self._cells(index)):
            return None
        if fields and fields.isdisjoint(_OF_ROWS):
            return f"Another column, or a setting, settles the {min(fields)}."
        return "It is known to change no plan." if is_harmless(header, index) else None

    def _of_owner(self, index: int, cells: Counter[Cell]) -> Verdict:
        if len(cells) == 1:
            return self._doubt(index, "is not used, and may show stock that is not yours", set(cells), [])
        name = self._name(index)
        message = f"The column {quoted(name)} may show stock that is not yours to use: {self._listed(index, cells)}. "
        message += (
            f"Say which rows count with `keep={name}:VALUE` or `skip={name}:VALUE`, or `ignore={name}` if all do."
        )
        skips = [row_choice("skip", name, cell) for cell in list(cells)[:_FEW_KINDS] if cell != ""]
        keeps = [row_choice("keep", name, "" if "" in cells else cells.most_common(1)[0][0])]
        raise invalid("keep", "ambiguous_owner", message, (*keeps, *skips, Choice("ignore", name, name)))

    def _of_hinted(self, index: int, field: str, filled: list[Cell]) -> Verdict:
        name = self._name(index)
        message = f"The column {quoted(name)} looks important and is not used. If it gives the {field}, "
        message += f"name it with `columns={field}:NAME`; `columns={field}:` says that no column does."
        fault = Fault("columns", "unused_column", message, (column_choice(field, name), column_choice(field, "")))
        self.doubts.append((fault, self._rows_with(index, set(filled))))
        return "doubtful", f"Its name suggests the {field}."

    def _by_values(self, index: int, cells: Counter[Cell], filled: list[Cell]) -> Verdict:
        rows = len(self._rows)
        if rows > 2 and len(cells) == rows and _are_ids(filled[:_SAMPLE], rows):
            return "ignored", "It numbers the rows."
        if all(column_key(cell) in column_keys(knowledge("unread")["any"]["plain_values"]) for cell in filled):
            return "ignored", "Its values are known to change no plan."
        fitting = [field for field in self._lacking if fits(field, filled, self._header.layout)]
        shapes = {shape(cell) for cell in filled[:_FEW_KINDS]}
        is_flag = all(keyword(cell) in self._header.layout.meanings["flag"] for cell in filled)
        for kind, noun in ((DATE_FIELD, "dates"), (NUMBER_FIELD, "numbers")):
            fields = [field for field in fitting if kind.fullmatch(field) and self._is_plausible(field, index, filled)]
            if fields and not is_flag:
                return self._doubt(
                    index,
                    f"is not used, and holds {noun} that may give the {' or '.join(fields[:3])}",
                    set(filled),
                    fields,
                )
        if self._header.months and shapes == {"number"}:
            return self._doubt(index, "is not used, and holds numbers but names no month", set(filled), [])
        fields = [field for field in fitting if field in (*FLAG_FIELDS, "unit", "purchase_unit", "currency")]
        is_few = len(cells) <= _FEW_KINDS and (rows <= _FEW_ROWS or len(cells) < rows) and shapes != {"date"}
        if len(cells) > 1 and (is_few or len(filled) < len(cells)) and (is_flag or not self._describes_items(index)):
            # The rows that are like most others are not in doubt, and nor are those that leave the column empty.
            usual = cells.most_common(1)[0][0]
            is_plain = len(filled) == len(cells) and 2 * cells[usual] > rows and not self._is_telling([usual])
            doubted = set(filled) - ({usual} if is_plain else set())
            return self._doubt(index, "is not used, and splits the rows into kinds", doubted, fields, cells)
        if "unit" in fields or self._is_telling(filled):
            return self._doubt(index, "is not used, and has values that could change a quantity", set(filled), fields)
        return "ignored", "It is the same on every row that counts." if len(
            cells
        ) == 1 else "It only describes the rows."

    def _is_plausible(self, field: str, index: int, filled: list[Cell]) -> bool:
        """What was delivered is seldom more than was ordered, and a factor belongs to a box or a drum."""
        if field in ("fulfilled", "issued"):
            return all(
                _sizes(self._records.cell(row, index))[0] <= 2 * _sizes(self._records.cell(row, "quantity"))[-1]
                for row in self._rows[:_FEW_KINDS]
            )
        units = map(as_text, self._cells(self._records.columns["unit"]) if "unit" in self._records.columns else ())
        return field not in ("factor", "pack_size") or not all(map(is_plain_measure, filter(None, units)))

    def _is_telling(self, cells: Collection[Cell]) -> bool:
        """Whether some value is one that rules a row out in another column."""
        meanings = self._header.layout.meanings
        words = [cell for cell in islice(cells, _SAMPLE) if isinstance(cell, str) and len(cell) <= 60]
        if "blocked" in self._header.layout.columns and any(
            pattern("unusable").search(" ".join(words_of(cell))) for cell in words
        ):
            return True
        return len(cells) <= _FEW_KINDS and any(
            meanings[name].get(keyword(cell)) in _RULING_OUT
            for cell in cells
            for name in ("flag", "status", "stock", "type")
        )

    def _describes_items(self, index: int) -> bool:
        """In a history, what never varies among an item's many rows is a property of the item."""
        if "date" not in self._header.layout.required:
            return False
        pairs = {(self._records.cell(row, "item"), self._records.cell(row, index)) for row in self._rows}
        return 3 * len(pairs) <= len(self._rows) and len(pairs) == len({item for item, _ in pairs})

    def _doubt(
        self, index: int, what: str, doubted: set[Cell], fields: list[str], kinds: Collection[Cell] = ()
    ) -> Verdict:
        name = self._name(index)
        shown = kinds or [cell for cell in self._cells(index) if cell in doubted]
        choices = [Choice("columns", f"{field}:{name}", name) for field in fields]
        ways = [f"`columns={fields[0]}:{name}` reads it"] if fields else []
        if kinds or not fields:
            choices += [row_choice("skip", name, cell) for cell in list(shown)[:_FEW_KINDS]]
            ways.append(f"`skip={name}:VALUE` or `keep={name}:VALUE` chooses rows")
        message = f"The column {quoted(name)} {what}: {self._listed(index, shown)}. "
        message += f"{', '.join(ways)}, and `ignore={name}` says that it does not matter."
        fault = Fault("ignore", "column_not_used", message, (*choices, Choice("ignore", name, name)))
        self.doubts.append((fault, self._rows_with(index, doubted)))
        return "doubtful", f"It {what}."

    def _listed(self, index: int, cells: Collection[Cell]) -> str:
        """The first few values, each with its rows and their quantity."""
        named = list(cells)[:_VALUES_NAMED]
        lines: dict[Cell, list[int]] = defaultdict(list)
        for row in self._rows_with(index, set(named)):
            lines[self._records.cell(row, index)].append(row[0])
        quantities, texts = self._records.quantities, []
        for cell in named:
            total = f", quantity {sum(quantities.get(line, 0) for line in lines[cell]):,.10g}" if quantities else ""
            count = f"{len(lines[cell]):,} row{'s' * (len(lines[cell]) > 1)}"
            texts.append(f"{quoted(cell) if cell != '' else BLANK} ({count}{total})")
        return ", ".join(texts) + f" and {len(cells) - len(named):,} more" * (len(cells) > len(named))

    def _cells(self, index: int) -> Counter[Cell]:
        return Counter([cells[index] if index < len(cells) else "" for _, cells in self._rows])

    def _rows_with(self, index: int, cells: set[Cell]) -> list[Row]:
        return [row for row in self._rows if (row[1][index] if index < len(row[1]) else "") in cells]

    def _name(self, index: int) -> str:
        """As a setting can give it."""
        name = self._header.names[index]
        return as_text(name)[:200] if name != "" and self._header.names.count(name) == 1 else f"#{index + 1}"


def _are_ids(cells: list[Cell], rows: int) -> bool:
    texts = list(map(as_text, cells))
    is_serial = rows > _FEW_ROWS and all(text.isdigit() and len(text) == len(texts[0]) > 5 for text in texts)
    return (is_serial and not all(map(date_readings, texts))) or numbers_rows(texts) or numbers_rows(["0", *texts])


def _sizes(cell: Cell) -> list[Any]:
    return sorted(map(abs, number_readings(cell).values())) or [0]
