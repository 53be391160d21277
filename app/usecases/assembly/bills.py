"""The posted parts by name: what each is made from once phantoms are opened, and which stand in for each other."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from graphlib import TopologicalSorter

from app.quantities import exact
from app.schemas.assembly import Part

# A part is counted in at most this many steps to its unit.
MAX_SCALE = 10**6

# Whole quantities stay ints, which are many times quicker.
Exact = int | Fraction
Named = Mapping[str, Exact]


def tidy(quantity: float | Fraction) -> Exact:
    """The quantity as written, but 1/3 for the 0.3333333333333333 that dividing a bill of materials leaves."""
    above, below = quantity.as_integer_ratio()
    if below == 1:
        return above
    written = exact(quantity)
    if written.denominator <= MAX_SCALE:
        return written
    simple = written.limit_denominator(1_000)
    return simple if abs(simple - written) <= 1e-9 * min(abs(float(written)), 1) else written


class Bills:
    """`pool[id]` is the part whose stock an id's joins: its last successor, short of a one-way change.

    `top_down` has each part before its components and its successor. `posted` has the parts' places in the
    request, if they are not those in `parts`.
    """

    def __init__(self, parts: Sequence[Part], posted: Mapping[str, int] | None = None) -> None:
        self.parts = {part.id: part for part in parts}
        self._places = posted or {part.id: index for index, part in enumerate(parts)}
        below = {
            part.id: [part.replaced_by] if part.replaced_by else [*(part.made_from or ()), *(part.per_run or ())]
            for part in parts
        }
        self.top_down = list(TopologicalSorter(below).static_order())[::-1]
        self.pool = {part.id: part.id for part in parts if not part.phantom}
        self._phantoms: dict[str, Named] = {}
        self._components: dict[str, Named] = {}
        for part in (self.parts[name] for name in reversed(self.top_down)):
            if part.phantom:
                self._phantoms[part.id] = self.named(part.made_from or {})
            elif part.replaced_by and not part.one_way:
                self.pool[part.id] = self.pool[part.replaced_by]

    def pointer(self, name: str) -> str:
        return f"/system/parts/{self._places[name]}"

    def named(self, kit: Mapping[str, float]) -> Named:
        """A kit in exact quantities, with its phantoms replaced by their components."""
        found: dict[str, Exact] = defaultdict(int)
        for name, need in kit.items():
            if name not in self._phantoms:
                found[name] += tidy(need)
                continue
            for component, each in self._phantoms[name].items():
                found[component] += tidy(need) * each
        return found

    def components(self, name: str) -> Named:
        part = self.parts[name]
        if part.made_from and name not in self._components:
            self._components[name] = dict(self.named(part.made_from))
        return {part.replaced_by: 1} if part.replaced_by else self._components.get(name, {})

    def total_lead_times(self) -> dict[str, int]:
        totals: dict[str, int] = {}
        for part in (self.parts[name] for name in reversed(self.top_down)):
            own = 0 if part.phantom or part.replaced_by else part.lead_time
            totals[part.id] = own + max((totals[name] for name in self.components(part.id)), default=0)
        return totals
