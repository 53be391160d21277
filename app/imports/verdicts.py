"""What a status or a movement type means, by the caller's word or the vocabulary. What neither knows is refused."""

import re
from collections.abc import Collection, Iterable, Mapping

from app.faults import Choice, Fault, invalid
from app.imports.cells import Row, as_text, keyword, quoted
from app.imports.header import column_choice
from app.imports.records import Records
from app.imports.sieve import BLANK

UNKNOWN = "unknown"
_VALUES_NAMED = 20
# Condition codes that are also regions.
_STATES = ("ar", "ne", "ns", "oh", "us")
# Whether a line is billed or paid says nothing of the goods.
_OF_PAYMENT = re.compile("invoic|bill|pay|rechnung|zahlung|factur|fatur|paiement|pag[oa]")


def listed_keywords(lists: Iterable[str]) -> set[str]:
    """Values are given one at a time or with commas between, and may hold a comma themselves."""
    return {keyword(value) for text in lists for value in (text, *text.split(","))} - {""}


class Verdicts:
    """`parameters` holds, for each option that settles a value, the meaning that it gives."""

    def __init__(self, records: Records, vocabulary: str, code: str, parameters: Mapping[str, str]) -> None:
        self._records, self._code, self._parameters = records, code, parameters
        self.settled = {
            word: meaning
            for name, meaning in parameters.items()
            for word in listed_keywords(getattr(records.options, name))
        }
        self._meanings = records.layout.meanings[vocabulary] | self.settled
        self._unknown: dict[tuple[str, str], Row] = {}

    def of(self, row: Row, field: str, blank: str) -> str:
        """The meaning, or `UNKNOWN`. An empty cell means `blank` unless the caller says otherwise."""
        if field not in self._records.columns:
            return blank
        cell = self._records.cell(row, field)
        return self._meanings.get(keyword(cell) or keyword(BLANK), blank if cell == "" else UNKNOWN)

    def knows_any(self, field: str) -> bool:
        return any(self.of(row, field, UNKNOWN) != UNKNOWN for row in self._records)

    def pass_over(self, field: str, reading: str) -> None:
        """For a column whose name has two senses, and whose values show that it has the other."""
        records = self._records
        message = f"{quoted(records.header.name(field))} is taken to {reading}, so it rules no row out"
        records.doubt((records.header.line, []), "unused_column", message, column_choice(field, ""))
        del records.columns[field]

    def pass_over_region(self) -> None:
        """In stock or sales, a column called State may hold Texas, or OH for Ohio."""
        records = self._records
        if records.header.is_among("status", "State, Estado") and not any(
            self.of(row, "status", UNKNOWN) != UNKNOWN and records.keyword(row, "status") not in _STATES
            for row in records
        ):
            self.pass_over("status", "name a region")

    def note_unknown(self, row: Row, field: str) -> None:
        """For a row whose unknown value would change a total."""
        self._unknown.setdefault((field, self._records.keyword(row, field)), row)

    def close(self) -> None:
        """One fault lists all the values."""
        if not self._unknown:
            return
        records, named, choices = self._records, [], []
        for (field, word), row in list(self._unknown.items())[:_VALUES_NAMED]:
            value = as_text(records.cell(row, field))[:200] if word else BLANK
            named.append(f"{records.header.name(field)[:30]} {quoted(value[:30])} (line {row[0]})")
            choices += [Choice(parameter, value, value) for parameter in self._parameters]
        more = f" and {len(self._unknown) - len(named):,} more" if len(self._unknown) > len(named) else ""
        remedy = " or ".join(f"`{parameter}`" for parameter in self._parameters)
        message = (
            f"These values are not known, and would change a total: {', '.join(named)}{more}. List each in {remedy}"
        )
        message += f", or leave the column out with `columns={field}:`."
        records.refuse(Fault(next(iter(self._parameters)), self._code, message, tuple(choices)))


def statuses(records: Records, vocabulary: str, counted: str, *skipped: str) -> Verdicts:
    """`skipped` are the meanings that rule a row out."""
    if records.columns.keys().isdisjoint({"line_status", "condition"}):
        refuse_unread_column(records, "status", vocabulary, skipped)
    parameters = {"counted_statuses": counted, "skipped_statuses": skipped[0]}
    return Verdicts(records, vocabulary, "ambiguous_status", parameters)


def refuse_unread_column(records: Records, field: str, vocabulary: str, skipped: Collection[str]) -> None:
    """With no column for the field, looks for one whose values give it away, and would rule some rows out."""
    header, meanings = records.header, records.layout.meanings[vocabulary]
    if field in records.columns or field in header.chosen:
        return
    for index in (index for index in header.unused if index not in records.sieve.settled | records.sieve.sifted):
        cells = {own[index] for _, own in records if index < len(own)} - {""}
        said = [meanings.get(keyword(cell)) for cell in cells] if len(cells) <= _VALUES_NAMED else []
        known = [meaning in skipped for meaning in said if meaning]
        name = header.names[index]
        if len(set(known)) == 2 and 2 * len(known) > len(said) and not _OF_PAYMENT.search(keyword(name)):
            message = f"The column {quoted(name)} seems to give the {field}, which would change a total. "
            message += f"Read it with `columns={field}:NAME`, or leave it out with `columns={field}:`."
            raise invalid("columns", "ambiguous_columns", message, (column_choice(field, each) for each in (name, "")))
