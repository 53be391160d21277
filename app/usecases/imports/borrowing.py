"""What the parts list says about histories: `group`, `like`, `replaced_by` and `end_of_life`."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from fractions import Fraction

from app import limits
from app.schemas.base import Json
from app.schemas.imports import PartRow
from app.usecases.imports.notes import Notes


class Borrowing:
    """`sold` are the items that have a history."""

    def __init__(
        self, parts: Mapping[str, PartRow], sold: Collection[str], notes: Notes, today: date | None = None
    ) -> None:
        self._parts, self._today = parts, today or date.today()
        named = {item: row.like for item, row in parts.items() if row.like}
        self.like = {item: other for item, other in named.items() if other in sold and other != item}
        if unknown := [item for item in named if item not in self.like]:
            notes.add("like_not_used", "/parts", "'like' names no other item with a history, for", *unknown)
        self._replaces: dict[str, list[str]] = defaultdict(list)
        for item in sold:
            if heir := self._heir(item, sold):
                self._replaces[heir].append(item)
                notes.add("history_inherited", "/parts", "Demand is forecast as the successor's, for", item)

    def _heir(self, item: str, sold: Collection[str]) -> str | None:
        """The last successor with a history. Without one the old item keeps its forecast, which a successor serves."""
        chain = [item]
        while (row := self._parts.get(chain[-1])) and row.replaced_by and not row.one_way:
            if row.replaced_by in chain:
                return None
            chain.append(row.replaced_by)
        return next((heir for heir in reversed(chain[1:]) if heir in sold), None)

    def shared_steps(self, steps: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """Jobs that lend each other their counts must be of one size: the finest."""
        links = [*self.like.items(), *((heir, old) for heir, olds in self._replaces.items() for old in olds)]
        shared = dict(steps)
        while unequal := [(one, other) for one, other in links if shared[one] != shared[other]]:
            for one, other in unequal:
                shared[one] = shared[other] = min(shared[one], shared[other])
        return shared

    def history(self, item: str, observations: list[Json], job_ids: Mapping[str, str]) -> Json:
        row, demand = self._parts.get(item), {"distribution": "history", "observations": observations}
        if row and row.group:
            demand["group"] = row.group
        # ERPs write "never" as a day in 2099 or 9999.
        if row and row.end_of_life and (row.end_of_life - self._today).days < limits.MAX_HORIZON:
            demand["end_of_life"] = row.end_of_life.isoformat()
        if item in self.like:
            # Before its first demand a new item was not on sale.
            first = next((place for place, count in enumerate(observations) if count), len(observations))
            demand |= {"observations": [None] * first + observations[first:], "like": job_ids[self.like[item]]}
        if item in self._replaces:
            demand["replaces"] = [job_ids[old] for old in self._replaces[item]]
        return demand
