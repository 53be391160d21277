"""Compares policies by simulation, for a system of any kind."""

import json
from collections import Counter
from dataclasses import astuple
from functools import lru_cache
from typing import Any

import numpy as np

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals, try_parse
from app.faults import Fault, invalid, raise_if_any
from app.schemas.base import Json, Notice
from app.schemas.simulation import (
    Bound,
    PolicyResult,
    ServiceResult,
    SimulationRequest,
    SimulationResult,
    SourceResult,
    StockResult,
)
from app.solvers.books import Books, Service, half_width, paired_saving
from app.usecases.assembly.places import where_is
from app.usecases.common.contracts import Lookup, nothing_stored
from app.usecases.common.kind import Experiment, Simulation
from app.usecases.common.request import KINDS, Reading, read
from app.usecases.common.work import Report, Work

_MAX_PIECES = 200
_BOUNDS = "bounds"


def complete_simulation(document: Json, systems: Lookup = nothing_stored, contracts: Lookup = nothing_stored) -> Json:
    """Check a simulation request, and fill in what it names from the store: the request for `SIMULATION`."""
    experiment, reading = _read(document, systems, contracts)
    with solver_refusals("/system"):
        KINDS[experiment.system.kind].prepare_simulation(experiment)
    return {**document, "system": reading.filled, "system_id": None}


def find_system(body: Node, systems: Lookup, faults: list[Fault]) -> Node:
    """The request's own `system`, or the stored one that its `system_id` names."""
    name = body["system_id"].text
    if body["system"].given == body["system_id"].given:
        faults.append(body["system"].fault("one_of_required", "Give either 'system' or 'system_id'."))
    elif name is not None and (stored := systems(name)):
        return Node(stored.body, "/system")
    elif name is not None:
        faults.append(body["system_id"].fault("unknown_system", f"No system '{name}' is stored; correct the id."))
    if not body["system"].given:
        raise_if_any(faults)
    return body["system"]


def _read(document: Json, systems: Lookup, contracts: Lookup) -> tuple[Experiment[Any, Any], Reading]:
    body = Node(document)
    faults: list[Fault] = []
    request = try_parse(SimulationRequest, body, faults)
    system = find_system(body, systems, faults)
    if not (system["horizon"].given or body["periods"].given or body["demand"].given):
        faults.append(body["periods"].fault("missing_field", "The system has no horizon, so give 'periods'."))
    reading = read(system, body["state"], body["policies"].rows(), contracts, faults)
    periods = request.periods
    if periods is None and reading.system.horizon is None:
        periods = min(map(len, request.demand.values()), default=0) - (request.warm_up or 0)
        if periods < 1:
            raise invalid("/demand", "too_short", "Give demand for each stream that reaches past the warm-up.")
    experiment = Experiment(
        system=reading.system,
        ledger=reading.ledger,
        policies=reading.policies,
        replications=request.replications,
        periods=periods,
        warm_up=request.warm_up,
        seed=request.seed,
        replay=request.demand,
    )
    return experiment, reading


# A worker runs many pieces of one request in a row, and should solve for its levels once.
@lru_cache(maxsize=1)
def _prepared(request_text: str) -> tuple[Experiment[Any, Any], Simulation]:
    experiment, _ = _read(json.loads(request_text), nothing_stored, nothing_stored)
    return experiment, KINDS[experiment.system.kind].prepare_simulation(experiment)


def _split(request: Json) -> list[Json]:
    experiment, simulation = _prepared(json.dumps(request))
    count = experiment.replications
    size = simulation.block * -(-count // (simulation.block * _MAX_PIECES))
    return [*([first, min(first + size, count)] for first in range(0, count, size)), _BOUNDS]


def _run(request: Json, piece: Json, report: Report) -> Json:
    experiment, simulation = _prepared(json.dumps(request))
    with solver_refusals("/system"):
        if piece == _BOUNDS:
            # A bound on the expected cost says nothing about one given path.
            result = {"bounds": [] if experiment.replay else [bound.model_dump() for bound in simulation.bounds()]}
        else:
            first, stop = piece
            blocks = []
            for start in range(first, stop, simulation.block):
                report((start - first) / (stop - first))
                blocks.append(simulation.run(range(start, min(start + simulation.block, stop))))
            result = {"books": [_to_json(_merge(list(books))) for books in zip(*blocks, strict=True)]}
    return {**result, "warnings": [notice.model_dump() for notice in simulation.warnings]}


def _join(request: Json, results: list[Json]) -> Json:
    experiment, _ = _prepared(json.dumps(request))
    pieces = [result["books"] for result in results if "books" in result]
    books = [_merge([_from_json(part) for part in parts]) for parts in zip(*pieces, strict=True)]
    bounds = [Bound(**bound) for result in results for bound in result.get("bounds", [])]
    best = max(bounds, key=lambda bound: bound.value, default=None)
    warnings = {Notice(**notice) for result in results for notice in result["warnings"]}
    return SimulationResult(
        policies=[
            _summarise(experiment, policy, own, books[0])
            for policy, own in zip(experiment.policies, books, strict=True)
        ],
        replications=experiment.replications,
        periods=books[0].periods,
        per_period=experiment.warm_up is not None,
        seed=experiment.seed,
        lower_bound=best.value if best else None,
        lower_bound_method=best.method if best else None,
        bounds=bounds,
        warnings=sorted(warnings, key=lambda notice: (notice.code, notice.pointer, notice.message)),
    ).model_dump(mode="json")


def _summarise(experiment: Experiment[Any, Any], policy: Any, books: Books, baseline: Books) -> PolicyResult:
    key = KINDS[experiment.system.kind].stock_key
    periods = max(books.periods, 1)
    unit = periods if experiment.warm_up is not None else 1
    saving, saving_half_width = paired_saving(baseline.total, books.total)
    operating_saving, operating_half_width = paired_saving(baseline.operating, books.operating)

    def named(name: str) -> dict[str, str]:
        return {key: name} if key else {}

    def stocked(name: str) -> dict[str, str]:
        return where_is(experiment.system, name) if key == "item" else named(name)

    homes = {job.id: {"location": job.location} for job in experiment.system.jobs} if key == "item" else {}

    return PolicyResult(
        policy=policy,
        mean_cost=float(books.total.mean()) / unit,
        half_width=half_width(books.total / unit),
        saving=saving,
        saving_half_width=saving_half_width,
        operating_saving=operating_saving,
        operating_saving_half_width=operating_half_width,
        costs={heading: float(costs.mean()) / unit for heading, costs in books.costs.items()},
        service=[
            ServiceResult(
                **named(name) | homes.get(name, {}),
                fill_rate=served.filled_at_once / served.demanded if served.demanded else None,
                mean_wait=served.periods_waited / served.demanded if served.demanded else None,
            )
            for name, served in books.service.items()
        ],
        stock=[
            StockResult(**stocked(name), mean_on_hand=held / periods / experiment.replications)
            for name, held in books.stock.items()
        ],
        sources=[
            SourceResult(source=name, mean_quantity=shipped / unit / experiment.replications)
            for name, shipped in books.shipped.items()
        ],
    )


def _merge(parts: list[Books]) -> Books:
    stock: Counter[str] = Counter()
    shipped: Counter[str] = Counter()
    for part in parts:
        stock.update(part.stock)
        shipped.update(part.shipped)
    return Books(
        periods=parts[0].periods,
        costs={heading: np.concatenate([part.costs[heading] for part in parts]) for heading in parts[0].costs},
        service={
            name: Service(*np.sum([astuple(part.service[name]) for part in parts], axis=0).tolist())
            for name in parts[0].service
        },
        stock=stock,
        shipped=shipped,
    )


def _to_json(books: Books) -> Json:
    return {
        "periods": int(books.periods),
        "costs": {heading: costs.tolist() for heading, costs in books.costs.items()},
        "service": {name: list(astuple(served)) for name, served in books.service.items()},
        "stock": {name: float(held) for name, held in books.stock.items()},
        "shipped": {name: float(quantity) for name, quantity in books.shipped.items()},
    }


def _from_json(books: Json) -> Books:
    costs = {heading: np.array(costs, dtype=float) for heading, costs in books["costs"].items()}
    service = {name: Service(*served) for name, served in books["service"].items()}
    return Books(books["periods"], costs, service, books["stock"], books["shipped"])


SIMULATION = Work("simulation", _split, _run, _join)
