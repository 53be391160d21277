"""From a checked system and state to the solver's networks: one for each location that buys from outside."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from app.quantities import exact, plain
from app.schemas.base import Notice
from app.schemas.network import NetworkPolicy, NetworkSystem
from app.schemas.system import as_ladder
from app.solvers.demand import Demand
from app.solvers.network.flows import moments
from app.solvers.network.model import Location, Network, Purchasing, Rows
from app.solvers.network.planning import Ordering, OwnLevels
from app.usecases.common.forecasts import Posted, read_regime_demands, read_transitions, regime_number
from app.usecases.common.ledger import Ledger, Line


def by_location(lines: Iterable[Line]) -> dict[str, list[Line]]:
    grouped: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        grouped[line.name].append(line)
    return grouped


def read_networks(system: NetworkSystem, ledger: Ledger) -> tuple[list[Network], list[Notice]]:
    """Also gives all the warnings about the input."""
    reader = _Reader(system, ledger)
    networks = [reader.network(index) for index, row in enumerate(system.locations) if row.supplier is None]
    if system.horizon is not None:
        last_period = system.horizon + max(network.reach[0] for network in networks)
        ledger.check_period(last_period)
        networks = [replace(network, last_period=last_period) for network in networks]
    return networks, [*ledger.warnings, *reader.warnings]


def read_orderings(policy: NetworkPolicy, networks: Iterable[Network]) -> list[Ordering]:
    if policy.ordering != "levels":
        return [policy.ordering for _ in networks]
    levels = {row.location: (row.reorder_point, row.order_up_to) for row in policy.levels or ()}
    local = policy.basis == "local"
    return [OwnLevels([levels[location.name] for location in network.locations], local) for network in networks]


def _rows(pairs: Iterable[tuple[int, Fraction]]) -> Rows:
    sums: dict[int, Fraction] = defaultdict(Fraction)
    for key, quantity in pairs:
        sums[key] += quantity
    return tuple((key, float(quantity)) for key, quantity in sums.items())


class _Reader:
    def __init__(self, system: NetworkSystem, ledger: Ledger) -> None:
        self.system, self.ledger = system, ledger
        self.warnings: list[Notice] = []
        self.on_hand, self.on_order, self.owed = map(by_location, (ledger.on_hand, ledger.on_order, ledger.backorders))
        self.supplied: dict[str, list[int]] = defaultdict(list)
        for index, row in enumerate(system.locations):
            if row.supplier is not None:
                self.supplied[row.supplier].append(index)
        self.demands = self._demands()

    def _demands(self) -> dict[int, tuple[Demand, ...]]:
        system, rows = self.system, self.system.locations
        # A forecast must hold for the whole way from the outside supplier.
        ways = [(index, row.lead_time) for index, row in enumerate(rows) if row.supplier is None]
        for index, way in ways:
            ways.extend((below, way + rows[below].lead_time) for below in self.supplied[rows[index].id])
        posted = {
            index: Posted(forecast, f"/system/locations/{index}/demand", rows[index].id, way)
            for index, way in sorted(ways)
            if (forecast := rows[index].demand)
        }
        read = read_regime_demands([*posted.values()], system.regimes, system.horizon, system.calendar, self.warnings)
        return dict(zip(posted, read, strict=True))

    def network(self, top: int) -> Network:
        system, rows = self.system, self.system.locations
        order: list[tuple[int, int | None]] = [(top, None)]
        for place, (index, _) in enumerate(order):
            order.extend((below, place) for below in self.supplied[rows[index].id])
        multiples: dict[int, float | None] = {}
        for index, _ in reversed(order):
            below = self.supplied[rows[index].id]
            multiples[index] = rows[index].order_multiple or (multiples[below[0]] if len(below) == 1 else None)
            self.warnings.extend(self._doubts(index, multiples))
        terms = rows[top]
        return Network(
            tuple(self._location(index, supplier, multiples[index]) for index, supplier in order),
            Purchasing(
                terms.unit_cost or 0.0,
                terms.salvage_value or 0.0,
                terms.order_cost or 0.0,
                terms.min_order or 0.0,
                terms.capacity,
            ),
            period=self.ledger.period,
            discount=system.discount,
            transitions=read_transitions(system.regimes),
            regime=regime_number(system.regimes, self.ledger.regime),
            lost_sales=bool(terms.lost_sales),
        )

    def _location(self, index: int, supplier: int | None, multiple: float | None) -> Location:
        system, row = self.system, self.system.locations[index]
        pointer = f"/system/locations/{index}/demand"
        demand = self.demands.get(index, ())
        if system.horizon is None and system.discount == 1 and demand and all(map(self._runs_out, demand)):
            message = "Demand ends but costs run for ever, so no unit is worth the risk of being left. Give a horizon."
            self.warnings.append(Notice(code="demand_ends", message=message, pointer=pointer))
        stock = self.on_hand[row.id]
        shortfalls = [(line.age, -line.quantity) for line in stock if line.quantity < 0]
        return Location(
            name=row.id,
            lead_time=row.lead_time,
            holding=as_ladder(row.holding_cost),
            supplier=supplier,
            backorder=as_ladder(row.backorder_cost or 0.0),
            demand=demand,
            multiple=multiple,
            on_hand=_rows((line.age, line.quantity) for line in stock if line.quantity > 0),
            on_order=_rows((line.due_in, line.quantity) for line in self.on_order[row.id]),
            owed=_rows([*shortfalls, *((line.age, line.quantity) for line in self.owed[row.id])]),
        )

    def _runs_out(self, stream: Demand) -> bool:
        return self.ledger.period <= len(stream.lead_in) and not moments(stream.cycle[0])[0]

    def _doubts(self, index: int, multiples: Mapping[int, float | None]) -> Iterator[Notice]:
        row = self.system.locations[index]
        below, owed = self.supplied[row.id], self.owed[row.id]
        if owed and (below or row.lost_sales):
            why = "supplies other locations" if below else "has lost sales"
            message = f"{row.id} {why}, so its backorders carry no penalty; they are filled first from its stock."
            yield Notice(code="backorder_not_costed", message=message, pointer=owed[0].pointer)
        if len(below) == 1 and (batch := multiples[below[0]]):
            held = sum(line.quantity for line in self.on_hand[row.id]) - sum(line.quantity for line in owed)
            lines = [*self.on_hand[row.id], *self.on_order[row.id], *owed]
            if any(part % exact(batch) for part in (held, *(line.quantity for line in self.on_order[row.id]))):
                message = (
                    f"Stock at or due at {row.id} is not in whole batches of {plain(batch)}, in which it ships. "
                    "The remainder is held, and left out of its position; move it by hand."
                )
                yield Notice(code="broken_batch", message=message, pointer=lines[0].pointer)
