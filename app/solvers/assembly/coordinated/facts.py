"""A situation and its forecasts as the arrays that the compiled loops read. Periods count from now, which is 0."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.tables import NEVER, tables_of
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Dated, Situation
from app.solvers.demand import Discrete, Normal

# A forecast given value by value is used as it is, up to this many values; any other, by its mean and variance.
_TABLED = 256
ROW = np.dtype([("owner", "i8"), ("when", "i8"), ("offer", "i8")])


class Forecast(NamedTuple):
    """`mean`, `variance` and `law` are [job, period due]. `unbooked[job, k]` is the share still unknown k periods
    ahead, and −1 throughout for a type whose booked jobs use up its forecast.

    A `law` of 0 or more has the probabilities `chances[starts[law] : starts[law + 1]]`, from 0 jobs up.
    """

    mean: Floats
    variance: Floats
    unbooked: Floats
    law: Any
    starts: Any
    chances: Floats
    type_of: Any


class Facts(NamedTuple):
    """Rows, and their quantities as [row, path]: jobs by age, open lines by when due, and lots by their last period.

    `…_of[part]` is the first of a part's rows. As [part, path], `worn` is what jobs have just used, and `awaited`
    what known work is left to get from lines that come after a new order would.
    """

    stock: Floats
    jobs: Any
    job_counts: Floats
    lines: Any
    lines_of: Any
    line_quantities: Floats
    lots: Any
    lots_of: Any
    lot_quantities: Floats
    worn: Floats
    awaited: Floats


class Terms(NamedTuple):
    """`end` is the last period with costs. The arrays are by part.

    `usual_lot` is what a made part is expected to be built in. A part bears a `shared_cost` and a `shared_lot` of its
    supplier's order cost and minimum value. `room` is how far above its target its costs must be known.
    """

    discount: float
    end: int
    two_years: int
    usual_lot: Floats
    shared_cost: Floats
    shared_lot: Floats
    room: Floats


@lru_cache(maxsize=16)
def _laws(shop: Shop) -> tuple[Any, Any, Floats, Floats]:
    numbers, starts, chances = [], [0], [np.zeros(0)]
    for law in shop.outlook.laws:
        is_tabled = isinstance(law, Discrete | Normal) and law.pmf.high < _TABLED
        numbers.append(len(starts) - 1 if is_tabled else -1)
        if is_tabled:
            chances.append(np.append(np.zeros(law.pmf.low), law.pmf.probabilities))
            starts.append(starts[-1] + len(chances[-1]))
    unbooked = np.ones((len(shop.jobs), max(len(job.notice) for job in shop.jobs) + 1))
    for index, job in enumerate(shop.jobs):
        unbooked[index, : len(job.notice)] = np.append(0.0, np.cumsum(job.notice))[:-1]
        unbooked[index] = unbooked[index] if job.notice else -1
    return np.array(numbers), np.array(starts), np.concatenate(chances), unbooked


def forecast_of(shop: Shop, period: int, reach: int) -> Forecast:
    """For the periods 0 to `reach`. This period's jobs are in the state."""
    numbers, starts, chances, unbooked = _laws(shop)
    laws = shop.outlook.numbers(period, reach + 1)
    laws[:, 0] = 0
    mean, variance = shop.outlook.means[laws].round(11), shop.outlook.variances[laws]
    return Forecast(mean, variance, unbooked, numbers[laws], starts, chances, shop.type_of)


def _rows(owner: Any, when: Any, offer: Any) -> Any:
    rows = np.empty(len(owner), ROW)
    rows["owner"], rows["when"], rows["offer"] = owner, when, offer
    return rows


def _quantities(values: Floats, paths: int) -> Floats:
    return np.ascontiguousarray(values, float) if len(values) else np.zeros((0, paths))


def _dated(rows: Dated, parts: int, paths: int) -> tuple[Any, Any, Floats]:
    firsts = np.searchsorted(rows.part, np.arange(parts + 1))
    return _rows(rows.part, rows.when, rows.offer), firsts, _quantities(rows.quantity, paths)


def facts_of(situation: Situation, worn: Floats | None = None, awaited: Floats | None = None) -> Facts:
    parts, paths = situation.pipeline.shape[1:]
    jobs, lots = situation.queue + situation.booked, situation.expiring
    return Facts(
        _quantities(situation.pipeline[0], paths),
        _rows(jobs.job, jobs.age, -1),
        _quantities(jobs.count, paths),
        *_dated(situation.open_lines, parts, paths),
        *_dated(lots.only(np.lexsort((lots.when, lots.part))), parts, paths),
        *(np.zeros((parts, paths)) if own is None else _quantities(own, paths) for own in (worn, awaited)),
    )


@lru_cache(maxsize=16)
def _shares(shop: Shop, period: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Parts of one supplier split its terms so that all would be ordered equally often."""
    tables, size = tables_of(shop), len(shop.parts)
    parts, uses = tables.parts, tables.uses
    rates = shop.outlook.mean(period + 1, max(shop.longest, 13)).mean(axis=1)
    flows = rates[uses["job"]] * tables.streams["chance"][uses["stream"]] * uses["need"]
    rate = np.bincount(np.repeat(np.arange(size), parts["stop_use"] - parts["first_use"]), flows, size).astype(float)
    economic = np.sqrt(2 * parts["order_cost"] * rate / (parts["added"] + 1e-300))
    cost, lot, room = (np.zeros(size) for _ in range(3))
    usual = tables.sources[parts["stop_source"][parts["stop_source"] > parts["first_source"]] - 1]
    sellers = tables.tiers["supplier"][usual["first_tier"]]
    for number, supplier in enumerate(shop.suppliers):
        if supplier.order_cost or supplier.min_order_value:
            own, price = usual["part"][sellers == number], usual["price"][sellers == number]
            held = (parts["added"] * rate)[own]
            cost[own] = supplier.order_cost * held / (held.sum() or 1)
            lot[own] = np.floor(supplier.min_order_value * rate[own] / (price @ rate[own] or np.inf))
    for part, offer in shop.offers:
        if offer.supplier >= 0 and (terms := shop.suppliers[offer.supplier]) != type(terms)():
            room[part] = max(room[part], 1, terms.min_order_value / (offer.unit_cost or np.inf))
    return np.floor(np.minimum(economic, rate * shop.two_years)), cost, lot, room


def terms_of(shop: Shop, period: int) -> Terms:
    end = NEVER if shop.last_period is None else shop.last_period - period
    has_lots = shop.suppliers or tables_of(shop).parts["order_cost"].any()
    is_steady = shop.outlook.is_stationary and shop.horizon is None
    return Terms(shop.discount, end, shop.two_years, *_shares(shop, period if has_lots and not is_steady else 1))
