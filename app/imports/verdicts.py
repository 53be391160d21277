"""What a status or a movement type means, by the caller's word or the vocabulary. What neither knows is refused."""

from collections.abc import Iterable, Mapping

from app.faults import Choice, Fault
from app.imports.cells import Row, as_text, keyword, quoted
from app.imports.records import Records

UNKNOWN = "unknown"
# How a caller names an empty cell.
_BLANK = "(blank)"
_VALUES_NAMED = 20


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
        cell = self._records.cell(row, field)
        if cell == "":
            return self._meanings.get(keyword(_BLANK), blank)
        return self._meanings.get(keyword(cell) or keyword(_BLANK), UNKNOWN)

    def note_unknown(self, row: Row, field: str) -> None:
        """For a row whose unknown value would change a total."""
        self._unknown.setdefault((field, self._records.keyword(row, field)), row)

    def close(self) -> None:
        """One fault lists all the values."""
        if not self._unknown:
            return
        records, named, choices = self._records, [], []
        for (field, word), row in list(self._unknown.items())[:_VALUES_NAMED]:
            value = as_text(records.cell(row, field))[:200] if word else _BLANK
            named.append(f"{records.header.name(field)[:30]} {quoted(value[:30])} (line {row[0]})")
            choices += [Choice(parameter, value, value) for parameter in self._parameters]
        more = f" and {len(self._unknown) - len(named):,} more" if len(self._unknown) > len(named) else ""
        remedy = " or ".join(f"`{parameter}`" for parameter in self._parameters)
        message = (
            f"These values are not known, and would change a total: {', '.join(named)}{more}. List each in {remedy}."
        )
        records.refuse(Fault(next(iter(self._parameters)), self._code, message, tuple(choices)))


def statuses(records: Records, vocabulary: str, counted: str, skipped: str) -> Verdicts:
    return Verdicts(records, vocabulary, "ambiguous_status", {"counted_statuses": counted, "skipped_statuses": skipped})
