"""A situation and its forecasts as the arrays that the compiled loops read. Periods count from now, which is 0."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.records import NEVER
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Dated, Situation
from app.solvers.compiled import Record, Rows
from app.solvers.demand import Discrete, Normal

# A forecast given value by value is used as it is, up to this many values; any other, by its mean and variance.
_TABLED = 256


class Row(Record):
    """Jobs of a type and age, or a quantity of a part with its period and the number of its offer or kit."""

    owner: int
    when: int
    offer: int


class Forecast(NamedTuple):
    """`mean`, `variance` and `law` are [job, period due]. `unbooked[job, k]` is the share still unknown k periods
    ahead, and −1 throughout for a type whose booked jobs use up its forecast.

    A `law` of 0 or more has the probabilities `chances[starts[law] : starts[law + 1]]`, from 0 jobs up.
    """

    mean: Floats
    variance: Floats
    unbooked: Floats
    law: Ints
    starts: Ints
    chances: Floats
    type_of: Ints


class Facts(NamedTuple):
    """`rows` has the jobs by age, the production orders by their start, the open lines by when they are due, and the
    lots by their last period. `quantities` is [row, path].

    `orders`, `lines_of[part]` and `lots_of[part]` are where those rows begin. `stock`, and what jobs have just
    `used`, are [part, path].
    """

    stock: Floats
    used: Floats
    rows: Rows[Row]
    quantities: Floats
    orders: int
    lines_of: Ints
    lots_of: Ints


class Terms(NamedTuple):
    """`end` is the last period with costs. The arrays are by part.

    `usual_lot` is what a made part is expected to be built in. A part bears a `shared_cost` and a `shared_lot` of its
    supplier's order cost and minimum value. `room` is how far above its target its costs must be known.
    `last_order` is the last period in which it can be ordered. `apart` is from `_kept_apart`.
    """

    discount: float
    end: int
    two_years: int
    usual_lot: Floats
    shared_cost: Floats
    shared_lot: Floats
    room: Floats
    last_order: Ints
    apart: Floats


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


def facts_of(situation: Situation, used: Floats | None = None) -> Facts:
    stock, jobs, lines, lots = (
        situation.pipeline[0],
        situation.queue + situation.booked,
        situation.supplies,
        situation.expiring,
    )
    tables = [
        Dated.of(jobs.job, jobs.age, jobs.count),
        situation.production,
        lines,
        lots.only(np.lexsort((lots.when, lots.part))),
    ]
    rows, firsts = sum(tables[1:], tables[0]), np.cumsum([len(own.part) for own in tables])
    return Facts(
        np.ascontiguousarray(stock, float),
        np.zeros(stock.shape) if used is None else np.ascontiguousarray(used, float),
        Row.table(owner=rows.part, when=rows.when, offer=rows.offer),
        np.ascontiguousarray(rows.quantity, float).reshape(-1, situation.paths),
        int(firsts[0]),
        *(firsts[own - 1] + np.searchsorted(tables[own].part, np.arange(len(stock) + 1)) for own in (2, 3)),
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
    own, price, sellers = usual["part"][sellers >= 0], usual["price"][sellers >= 0], sellers[sellers >= 0]
    order_costs, minimums = (
        np.array([(terms.order_cost, terms.min_order_value) for terms in shop.suppliers]).reshape(-1, 2).T
    )
    held, spent = (parts["added"] * rate)[own], np.bincount(sellers, price * rate[own])[sellers]
    cost[own] = order_costs[sellers] * held / np.maximum(np.bincount(sellers, held)[sellers], 1e-300)
    lot[own] = np.floor(minimums[sellers] * rate[own] / np.where(spent > 0, spent, np.inf))
    for part, offer in shop.offers:
        if offer.supplier >= 0 and (order_costs[offer.supplier] or minimums[offer.supplier]):
            room[part] = max(room[part], 1, minimums[offer.supplier] / (offer.unit_cost or np.inf))
    return np.floor(np.minimum(economic, rate * shop.two_years)), cost, lot, room


@lru_cache(maxsize=16)
def _kept_apart(shop: Shop, period: int) -> Floats:
    """The share by which the variance of each part's demand over its products' build times is above the pooled one.

    A unit that has gone into one parent cannot serve another, so at each level of the bill the parents' standard
    deviations add up, and not their variances (Eppen and Schrage, 1981):

        committed(part) = Σ_parents each × √(parent's build time × its variance a period + committed(parent)²)
    """
    tables, size = tables_of(shop), len(shop.parts)
    if not tables.parts["made"].any():
        return np.zeros(size)
    streams, uses, periods = tables.streams, tables.uses, max(shop.longest, 1)
    mean, variance = (
        own(period + 1, periods).mean(axis=1)[streams["job"]] for own in (shop.outlook.mean, shop.outlook.variance)
    )
    variance = streams["chance"] * (streams["chance"] * variance + (1 - streams["chance"]) * mean)
    cells = np.repeat(np.arange(size), tables.parts["stop_use"] - tables.parts["first_use"]), uses["stream"]
    needs = (
        sparse.csr_array((own, cells), (size, len(streams)))
        for own in (uses["need"], uses["need"] * np.sqrt(uses["offset"]))
    )
    each_period, pooled = (own.power(2) @ variance for own in needs)
    committed = [0.0] * size
    for index in reversed(shop.bottom_up):
        part = shop.parts[index]
        for component, each in part.components:
            committed[component] += (
                each / part.good_share * math.sqrt(part.lead_time * each_period[index] + committed[index] ** 2)
            )
    return np.maximum(np.square(committed) / np.maximum(pooled, 1e-300) - 1 - 1e-9, 0) * (pooled > 0)


def terms_of(shop: Shop, period: int) -> Terms:
    end = NEVER if shop.last_period is None else shop.last_period - period
    has_lots = shop.suppliers or tables_of(shop).parts["order_cost"].any()
    is_steady = shop.outlook.is_stationary and shop.horizon is None
    shares = _shares(shop, period if has_lots and not is_steady else 1)
    apart = _kept_apart(shop, 1 if is_steady else period)
    return Terms(shop.discount, end, shop.two_years, *shares, tables_of(shop).parts["last_order"] - period, apart)
