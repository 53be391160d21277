"""From a posted forecast to the solvers' demand model."""

from collections.abc import Iterable, Iterator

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
from app.schemas.system import Regimes
from app.solvers.arrays import Floats
from app.solvers.demand import Demand, Discrete, Distribution, NegativeBinomial, Normal, Poisson
from app.solvers.demand.fitting import fit_history


def read_demand(forecast: Forecast, horizon: int | None, pointer: str, warnings: list[Notice]) -> Demand:
    """The forecast as a stream. What a planner should know of the reading is added to `warnings`."""
    if isinstance(forecast, HistoryDemand):
        fit = fit_history(forecast.observations)
        warnings.append(Notice(code="fitted_demand", message=fit.reason, pointer=pointer))
        return Demand((fit.distribution,), horizon=horizon)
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


def read_regime_demand(
    forecast: Forecast | DemandByRegime,
    regimes: Regimes | None,
    horizon: int | None,
    pointer: str,
    warnings: list[Notice],
) -> tuple[Demand, ...]:
    """One stream for each regime, in the order of their names; a system without regimes has one."""
    if not isinstance(forecast, DemandByRegime):
        return (read_demand(forecast, horizon, pointer, warnings),) * (len(regimes.names) if regimes else 1)
    return tuple(
        read_demand(forecast.by_regime[name], horizon, pointer_to(pointer, "by_regime", name), warnings)
        for name in (regimes.names if regimes else ())
    )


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
