"""What histories that are fitted together lend each other. All end in the same period; NaN is no record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand.catalogue import catalogue_prior, catalogue_seasons
from app.solvers.demand.fitting import Fit, fit_history
from app.solvers.demand.season import group_season, yearly_ratios

# An item is taken to be as large as the one it is like, with the weight of this many demands.
_LIKENESS = 2
# The catalogue is learned from at most this many of the latest observations.
_MOST_CELLS = 6_000_000


@dataclass(frozen=True)
class History:
    packed: bytes
    """The observations as doubles, which hash quickly."""
    season_length: int
    group: str | None
    longest_pause: int | None
    arrivals: bool = False
    per_month: float = 1.0
    """The periods in a month."""

    @property
    def observations(self) -> Floats:
        return np.frombuffer(self.packed)


def fit_together(histories: Sequence[History]) -> Iterator[Fit]:
    """Each history's fit, starting from what the catalogue teaches, and from the season of its group if it has one."""
    members: dict[tuple[str | None, int], list[Floats]] = defaultdict(list)
    for own in histories:
        if own.group is not None and (ratios := yearly_ratios(own.observations, own.season_length)) is not None:
            members[own.group, own.season_length].append(ratios)
    seasons = {group: group_season(ratios) for group, ratios in members.items()}
    if not histories:
        return
    width = min(max(len(own.observations) for own in histories), _MOST_CELLS // len(histories))
    table = np.full((len(histories), width), np.nan)
    for row, own in zip(table, histories, strict=True):
        row[-len(own.observations) :] = own.observations[-width:]
    prior, common = catalogue_prior(table, histories[0].per_month), dict[int, Floats]()
    for length in {own.season_length for own in histories} - {1}:
        places = [place for place, own in enumerate(histories) if own.season_length == length and own.group is None]
        common |= {places[row]: indices for row, indices in catalogue_seasons(table[places], length).items()}
    for place, own in enumerate(histories):
        shared = seasons.get((own.group, own.season_length), common.get(place))
        yield fit_history(
            own.observations, own.season_length, shared, own.longest_pause, own.arrivals, own.per_month, prior
        )


def with_predecessor(own: Floats, old: Floats) -> Floats:
    """The demand for both parts. A part counts as 0 before its first record, and the old one after its last."""
    own, old = _aligned(own, old)
    own_life = np.logical_or.accumulate(~np.isnan(own))
    old_life = np.logical_or.accumulate(~np.isnan(old)) & np.logical_or.accumulate(~np.isnan(old[::-1]))[::-1]
    return np.where(own_life | old_life, np.where(own_life, own, 0) + np.where(old_life, old, 0), np.nan)


def started_like(own: Floats, other: Floats) -> tuple[Floats, float]:
    """`own`, with the other's demand before its first record; and the factor that brought that to its own size."""
    own, other = _aligned(own, other)
    both, sizes = ~np.isnan(own + other), other[other > 0]
    prior = _LIKENESS * float(sizes.mean()) if len(sizes) else 1.0
    factor = float((own[both].sum() + prior) / (other[both].sum() + prior))
    lent = factor * other
    if not (sizes % 1).any():
        # Whole units stay whole, with their running total kept.
        lent = np.where(np.isnan(other), np.nan, np.diff(np.nancumsum(lent).round(), prepend=0))
    return np.where(np.logical_or.accumulate(~np.isnan(own)), own, lent), factor


def _aligned(*histories: Floats) -> list[Floats]:
    longest = max(map(len, histories))
    return [np.append(np.full(longest - len(own), np.nan), own) for own in histories]
