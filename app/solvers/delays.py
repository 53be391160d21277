"""How late each part's deliveries come, from few receipts.

A part's chances are its own counts plus some receipts' worth of its supplier's record on other parts (a Dirichlet
prior). That weight is the one under which each receipt is best foretold by the rest, so parts borrow much where a
supplier is equally late with everything, and little where lateness goes with the part.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

# A supplier and one of its parts. Parts with no known supplier borrow from nobody.
Source = tuple[str | None, str]

# Where the receipts cannot tell, the first wins.
_WEIGHTS = (4.0, 0.5, 1.0, 2.0, 8.0, 16.0, 32.0, 64.0)


def fit_delays(seen: Mapping[Source, Counter[int]], wanted: Iterable[Source]) -> dict[Source, dict[int, float]]:
    """The chance of each delay, from counts of receipts by delay. A source with nothing to go by is left out."""
    pooled: dict[str | None, Counter[int]] = defaultdict(Counter)
    for (supplier, _), counts in seen.items():
        if supplier is not None:
            pooled[supplier].update(counts)

    def others(source: Source) -> dict[int, float]:
        counts = pooled[source[0]] - seen.get(source, Counter())
        total = counts.total()
        return {delay: count / total for delay, count in counts.items()}

    records = [(counts, prior) for source, counts in seen.items() if (prior := others(source))]
    weight = max(_WEIGHTS, key=lambda weight: round(sum(_foretold(*record, weight) for record in records), 9))
    fitted = {}
    for source in wanted:
        own, prior = seen.get(source, Counter()), others(source)
        mass = {delay: own[delay] + weight * prior.get(delay, 0) for delay in sorted({*own, *prior})}
        if total := sum(mass.values()):
            fitted[source] = {delay: share / total for delay, share in mass.items()}
    return fitted


def _foretold(counts: Counter[int], prior: Mapping[int, float], weight: float) -> float:
    """The log chance of each receipt, given the others. One with no like has none at any weight."""
    rest = counts.total() - 1 + weight
    masses = ((count, count - 1 + weight * prior.get(delay, 0)) for delay, count in counts.items())
    return sum(count * math.log(mass / rest) for count, mass in masses if mass)
