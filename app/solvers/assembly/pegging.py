"""Whom each line of supply is for: known jobs, at their promised dates, followed down the bills.

At each stock point the earliest need takes the earliest supply that is in time. What is left is built later, and so is
a need of the components.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.solvers.arrays import Floats
from app.solvers.assembly.shop import Kit, Shop

# Needs that belong to no known job.
_NOBODY = -1


@dataclass
class Arrival:
    """Stock or a line, of which `left` is not yet pegged. `name` is the caller's. A build that starts now
    `is_build`."""

    due: int
    left: float
    name: Hashable = None
    is_build: bool = False


class Peg(NamedTuple):
    """`quantity` of the arrival `name` serves one of the jobs. It `is_tight` if it comes in the period that it is
    needed."""

    work: int
    name: Hashable
    quantity: float
    is_tight: bool


class _Need(NamedTuple):
    period: int
    work: int
    quantity: float


def peg(
    shop: Shop,
    work: Sequence[tuple[int, float, int]],
    arrivals: Mapping[int, list[Arrival]],
    orders: Mapping[int, list[tuple[Kit, float]]],
    taken: Floats,
    forecast: Floats,
) -> Iterator[Peg]:
    """`work` has a job, a count and a period, and equal periods go in its order. `arrivals[part]` are soonest first.

    `orders[part]` are the kits and units of production orders that are not started. `taken[part]` leaves stock now in
    all, and `forecast[part, period]` is cumulative. Beyond the lead time, that comes before later known work.
    """
    needs: dict[int, list[_Need]] = defaultdict(list)
    for number, (job, count, period) in enumerate(work):
        for index, each in shop.jobs[job].needs:
            needs[index].append(_Need(period, number, each * count))
    for index in (index for index in reversed(shop.bottom_up) if index in needs):
        part, own = shop.parts[index], sorted(needs.pop(index))
        kits, runs = [list(entry) for entry in orders.get(index, ())], set()
        for need, arrival, amount in _match(
            _with_others(own, taken[index], forecast[index], part.lead_time), arrivals.get(index, [])
        ):
            if arrival and arrival.name is not None:
                yield Peg(
                    need.work,
                    arrival.name,
                    amount / (part.good_share if arrival.is_build else 1),
                    arrival.due == need.period,
                )
            if part.components and (arrival is None or arrival.is_build):
                start = 0 if arrival else max(need.period - part.lead_time, 1)
                for kit, units in _split(amount / part.good_share, [] if arrival else kits, part.components):
                    for component, each in kit:
                        needs[component].append(_Need(start, need.work, each * units))
                for component, each in part.per_run if start not in runs else ():
                    needs[component].append(_Need(start, need.work, each))
                runs.add(start)


def _with_others(needs: list[_Need], taken: float, forecast: Floats, lead_time: int) -> Iterator[_Need]:
    """The needs in order, with what else is used before each."""
    others, counted = (
        taken - sum(need.quantity for need in needs if need.period == 0),
        min(lead_time, len(forecast) - 1),
    )
    for need in needs:
        if need.period > counted + 1:
            until = min(need.period - 1, len(forecast) - 1)
            others, counted = others + forecast[until] - forecast[counted], until
        if need.period > 0 and others >= 1:
            yield _Need(need.period, _NOBODY, others // 1)
            others %= 1
        yield need


def _match(needs: Iterator[_Need], arrivals: list[Arrival]) -> Iterator[tuple[_Need, Arrival | None, float]]:
    """Each piece of a known need with its arrival, or with None if nothing is there in time."""
    place = 0
    for need in needs:
        lacking = need.quantity
        while lacking > 1e-9 and place < len(arrivals) and arrivals[place].due <= need.period:
            arrival = arrivals[place]
            if arrival.left < 0 and place + 1 < len(arrivals):
                # A shortfall on the shelf takes the first that comes.
                arrivals[place + 1].left += arrival.left
            amount = max(min(lacking, arrival.left), 0)
            arrival.left, lacking, place = (
                arrival.left - amount,
                lacking - amount,
                place + (arrival.left - amount <= 1e-9),
            )
            if amount and need.work != _NOBODY:
                yield need, arrival, amount
        if lacking > 1e-9 and need.work != _NOBODY:
            yield need, None, lacking


def _split(units: float, orders: list[list], bill: Kit) -> Iterator[tuple[Kit, float]]:
    """Production orders are used up first."""
    for order in orders:
        if share := min(units, order[1]):
            order[1], units = order[1] - share, units - share
            yield order[0], share
    if units > 1e-9:
        yield bill, units
