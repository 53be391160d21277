"""From a posted forecast to the solvers' demand model."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from statistics import fmean
from typing import cast

import numpy as np

from app.documents.nodes import Node, unknown_names
from app.faults import Fault, pointer_to
from app.schemas.base import Notice
from app.schemas.demand import (
    DemandByRegime,
    DiscreteDemand,
    Forecast,
    HistoryDemand,
    NegativeBinomialDemand,
    NormalDemand,
    by_period,
)
from app.schemas.history_fit import FittedForecast
from app.schemas.system import Calendar, Regimes
from app.solvers.arrays import Floats
from app.solvers.demand import Demand, Discrete, Distribution, NegativeBinomial, Normal, Poisson
from app.usecases.common.histories import Posted as Posted
from app.usecases.common.histories import fit_histories, fit_notices


def read_demands(
    posted: Sequence[Posted[Forecast]], horizon: int | None, calendar: Calendar | None, warnings: list[Notice]
) -> list[Demand]:
    """A stream for each of a system's forecasts. Histories are fitted together, so that they can borrow."""
    histories = [cast(Posted[HistoryDemand], own) for own in posted if isinstance(own.forecast, HistoryDemand)]
    fitted, reasons = fit_histories(histories, horizon, calendar) if histories else ((), [])
    warnings.extend(fit_notices(histories, fitted, reasons))
    in_turn = iter(fitted)
    return [
        next(in_turn).demand if isinstance(own.forecast, HistoryDemand) else _stated_demand(own.forecast, horizon)
        for own in posted
    ]


def read_demand(
    forecast: Forecast, horizon: int | None, pointer: str, warnings: list[Notice], lead_time: int = 0
) -> Demand:
    """A forecast that stands alone. What a planner should know of the reading is added to `warnings`."""
    return read_demands([Posted(forecast, pointer, None, lead_time)], horizon, None, warnings)[0]


def read_level_demand(forecast: Forecast, pointer: str, warnings: list[Notice], lead_time: int) -> Demand:
    """As `read_demand`, for a model that takes no trend: a history's is held at its mean over the periods covered."""
    demand = read_demand(forecast, None, pointer, warnings, lead_time)
    if not isinstance(forecast, HistoryDemand) or not demand.lead_in or len(demand.cycle) > 1:
        return demand
    (own,), _ = fit_histories([Posted(forecast, pointer, None, lead_time)], None, None)
    if own.means or own.ends:
        return demand
    mean = fmean(map(own.mean, range(1, lead_time + 2)))
    message = (
        f"This model takes no trend, so demand is held at {mean:,.2f} a period, its mean over the periods covered."
    )
    warnings.append(Notice(code="trend_held", message=message, pointer=pointer))
    return Demand((own.fit.demand(lead_time, None, [mean]).at(1),))


def _stated_demand(forecast: FittedForecast, horizon: int | None) -> Demand:
    if isinstance(forecast, DiscreteDemand):
        return Demand((Discrete(tuple(forecast.values), tuple(forecast.probabilities)),), horizon=horizon)
    laws: list[Distribution]
    if isinstance(forecast, NegativeBinomialDemand):
        laws = [NegativeBinomial(*row) for row in by_period(forecast.cycle, forecast.mean, forecast.variance)]
    elif isinstance(forecast, NormalDemand):
        laws = [Normal(*row) for row in by_period(forecast.cycle, forecast.mean, forecast.sd)]
    else:
        laws = [Poisson(*row) for row in by_period(forecast.cycle, forecast.mean)]
    # Equal periods share one object, and so one pmf.
    shared = {law: law for law in laws}
    laws = [shared[law] for law in laws]
    if forecast.cycle and len(shared) > 1:
        return Demand(tuple(laws), horizon=horizon)
    while len(laws) > 1 and laws[-2] == laws[-1]:
        laws.pop()
    return Demand((laws[-1],), tuple(laws[:-1]), horizon)


def read_regime_demands(
    posted: Sequence[Posted[Forecast | DemandByRegime]],
    regimes: Regimes | None,
    horizon: int | None,
    calendar: Calendar | None,
    warnings: list[Notice],
) -> list[tuple[Demand, ...]]:
    """For each forecast, one stream for each regime, in the order of their names; a system without regimes has one."""
    names = regimes.names if regimes else []
    parts: list[list[Posted[Forecast]]] = [
        [
            Posted(own.forecast.by_regime[name], pointer_to(own.pointer, "by_regime", name), None, own.lead_time)
            for name in names
        ]
        if isinstance(own.forecast, DemandByRegime)
        else [Posted(own.forecast, own.pointer, own.name, own.lead_time)]
        for own in posted
    ]
    demands = iter(read_demands(list(chain.from_iterable(parts)), horizon, calendar, warnings))
    return [tuple(islice(demands, len(own))) * (max(len(names), 1) // len(own)) for own in parts]


def read_regime_demand(
    forecast: Forecast | DemandByRegime,
    regimes: Regimes | None,
    horizon: int | None,
    pointer: str,
    warnings: list[Notice],
    calendar: Calendar | None = None,
) -> tuple[Demand, ...]:
    """The streams of a system that has one forecast and no lead time."""
    return read_regime_demands([Posted(forecast, pointer)], regimes, horizon, calendar, warnings)[0]


def read_transitions(regimes: Regimes | None) -> Floats | None:
    if regimes is None:
        return None
    transitions = np.array(regimes.transitions)
    return transitions / transitions.sum(axis=1, keepdims=True)


def regime_names(regimes: Regimes | None) -> list[str | None]:
    """The names in the solvers' order. A system without regimes has one, which has no name."""
    return list(regimes.names) if regimes else [None]


def regime_number(regimes: Regimes | None, name: str | None) -> int:
    """A state that names no regime is in the first."""
    return regime_names(regimes).index(name) if name else 0


def unknown_regimes(system: Node, uses: Iterable[tuple[str | None, Node]]) -> Iterator[Fault]:
    return unknown_names(uses, _posted_names(system), "regime", "unknown_regime")


def check_regimes(system: Node, state: Node, fields: Iterable[Node]) -> Iterator[Fault]:
    """The state's regime must exist, and each of `fields` that is given by regime must cover them all."""
    yield from unknown_regimes(system, [(state["regime"].text, state["regime"])])
    for table in (field["by_regime"] for field in fields):
        if not isinstance(table.value, dict):
            continue
        if not system["regimes"].given:
            yield table.fault("regimes_required", "Values by regime need the system's 'regimes'; add them.")
            continue
        yield from unknown_regimes(system, table.entries())
        for name in _posted_names(system):
            if name not in table.value:
                yield table[name].fault("missing_field", f"Add a value for the regime '{name}'.")


def _posted_names(system: Node) -> list[str]:
    return [name for row in system["regimes"]["names"].rows() if (name := row.text) is not None]
