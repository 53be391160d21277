"""Which silences in a ledger of issues were stock-outs, going by the stock, what is owed, balances and receipts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from app.schemas.imports import PartRow
from app.schemas.imports_request import TablesRequest
from app.solvers.arrays import Floats
from app.usecases.common.calendar import periods_in_two_years
from app.usecases.imports.notes import Notes
from app.usecases.imports.series import Series, Window

# A silence is odd if its probability is below the first figure, or the second where there is known to be no stock.
_ODD, _ODD_IF_KNOWN = 0.01, 0.05
# A shelf that has been empty for longer than this and two lead times, with nothing owed or on order, was left so.
_GIVEN_UP_DAYS = 92


@dataclass
class _Signs:
    """What the tables show of one item's stock. Periods are places in its series."""

    ran_out: set[int] = field(default_factory=set)
    received: set[int] = field(default_factory=set)
    owed_since: int | None = None
    is_empty: bool = False
    patience: int = 0
    """An empty shelf explains a silence of up to this many periods."""


def stock_outs(
    tables: TablesRequest, parts: Mapping[str, PartRow], series: Mapping[str, Series], window: Window, notes: Notes
) -> dict[str, list[int]]:
    """Each item's `out_of_stock` observations, counted from 1."""
    year, found = periods_in_two_years(window.calendar) // 2, {}
    for item, signs in _read_signs(tables, parts, window).items():
        if item not in series or item not in parts:
            continue
        demand = np.array(series[item], dtype=float)
        if periods := sorted({at + 1 for stretch in _stretches(demand, signs, year) for at in stretch}):
            found[item] = periods
            message = "Periods that were out of stock are not learned as low demand, for"
            notes.add("stock_out", "/demand_history", message, item)
    return found


def _read_signs(tables: TablesRequest, parts: Mapping[str, PartRow], window: Window) -> dict[str, _Signs]:
    signs, place = defaultdict[str, _Signs](_Signs), window.places()
    for row in tables.demand_history:
        if row.balance is not None and row.balance <= 0:
            signs[row.item].ran_out.add(place(row.date))
    for receipt in tables.receipts:
        signs[receipt.item].received.add(place(receipt.received_on))
    stock: dict[str | None, float] = defaultdict(float)
    for lot in tables.on_hand:
        stock[lot.item] += 0 if lot.worn else lot.quantity
    for owed in tables.backorders:
        since = max(filter(None, (owed.opened_on, owed.due_date)), default=None)
        at = place(max(since, window.start)) if since else max(window.length - (owed.age or 0), 0)
        if owed.item and owed.quantity and stock[owed.item] <= 0 and at < window.length:
            own = signs[owed.item]
            own.owed_since = at if own.owed_since is None else min(own.owed_since, at)
    awaited, made = {row.item for row in tables.on_order if row.quantity}, {row.job for row in tables.bill_of_materials}
    for item, part in parts.items():
        if stock[item] > 0:
            continue
        # What is made to order is never in stock, and what is on its way out is meant to run out.
        is_stocked = bool(tables.on_hand) and not (item in made or part.replaced_by or part.discontinued)
        if is_stocked or item in signs:
            days = max(_GIVEN_UP_DAYS, 2 * (part.lead_time_days or 0)) if item not in awaited else 365
            signs[item].is_empty = is_stocked
            signs[item].patience = window.length - place(max(window.end - timedelta(days), window.start))
    return signs


def _stretches(demand: Floats, signs: _Signs, year: int) -> Iterator[range]:
    sold, count = np.flatnonzero(demand), len(demand)
    if not len(sold):
        return
    first, last, since = int(sold[0]), int(sold[-1]), signs.owed_since
    if since is not None:
        # What trickles out while older orders wait is what came in, not what was asked for.
        trickle = first < since >= count - signs.patience and demand[since:].mean() < demand[first:since].mean() / 2
        yield range(since if trickle else max(since, last + 1), count)
    ends = np.append(sold[1:], count)
    silences = ends - sold - 1
    shares = (len(sold) - 1) / (count - first - silences + 1)
    chances = (1 - shares) ** silences
    for at in np.flatnonzero(chances < _ODD_IF_KNOWN).tolist():
        start, end = int(sold[at]) + 1, int(ends[at])
        if end == count:
            known, likely = since is not None, signs.is_empty and end - start <= signs.patience
            known |= likely and start - 1 in signs.ran_out
        else:
            known, likely = start - 1 in signs.ran_out, not signs.received.isdisjoint({end - 1, end})
        off_season = start - year > first and not demand[start - year : end - year].any()
        if known or (likely and chances[at] < _ODD and not off_season):
            # Stock ran out during the period before, and the period after makes up for what was owed.
            edge = int(shares[at] > 0.5)
            yield range(max(start - edge, first + 1), min(end + edge, count))
