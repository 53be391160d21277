"""Power-of-two order intervals, for locations that supply each other or items that are bought together."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.faults import Fault
from app.schemas.base import Json, Notice
from app.schemas.models.power_of_two import IntervalLocation, OrderInterval, PowerOfTwoAnswer, PowerOfTwoRequest
from app.solvers.models.power_of_two import Rhythm, Site, echelon_holding_costs, echelon_rates, plan_joint, plan_sites
from app.usecases.common.wording import quoted
from app.usecases.models.reading import excludes, guarantee, needs, no_demand, one_of, read


def answer_power_of_two(document: Json) -> PowerOfTwoAnswer:
    request = read(PowerOfTwoRequest, document, _check)
    base = request.base_period
    if request.locations:
        return _for_locations(request.locations, base)
    items = request.items or []
    sites = [Site(None, item.demand_rate, item.order_cost, item.holding_cost) for item in items]
    joint, *rhythms = plan_joint(request.order_cost or 0.0, sites, base)
    rows = [_row(rhythm, item.demand_rate, base, item=item.id) for item, rhythm in zip(items, rhythms, strict=True)]
    return _answer("joint_replenishment", [joint, *rhythms], rows, base, [], joint.multiple * base if joint else None)


def _check(body: Node) -> Iterator[Fault]:
    yield from one_of(body, "locations", "items")
    yield from needs(body, "items", "order_cost")
    yield from excludes(body, "locations", "order_cost")
    yield from duplicate_names(body["items"])
    yield from duplicate_names(body["locations"])
    rows = body["locations"].names()
    uses = [(row["supplier"].text, row["supplier"]) for row in rows.values()]
    yield from unknown_names(uses, rows, "location", "unknown_location")
    reached = set(_from_the_top({name: row["supplier"].text for name, row in rows.items()}))
    for name, row in rows.items():
        if name not in reached:
            yield row["supplier"].fault(
                "supply_cycle", "Its suppliers go round in a circle; one must buy from outside."
            )
        elif (supplier := rows.get(row["supplier"].text or "")) and (
            0 < (row["holding_cost"].number or 0) < (supplier["holding_cost"].number or 0)
        ):
            message = "This model needs holding to cost at least as much here as at the supplier; raise it."
            yield row["holding_cost"].fault("holding_below_supplier", message)


def _from_the_top(suppliers: dict[str, str | None]) -> list[str]:
    """Each location after its supplier. Those in or below a circle are left out."""
    below = defaultdict(list)
    for name, supplier in suppliers.items():
        below[supplier if supplier in suppliers else None].append(name)
    order = below[None]
    for name in order:
        order.extend(below[name])
    return order


def _for_locations(locations: Sequence[IntervalLocation], base: float) -> PowerOfTwoAnswer:
    by_id = {location.id: location for location in locations}
    index = {name: at for at, name in enumerate(_from_the_top({name: row.supplier for name, row in by_id.items()}))}
    sites = [
        Site(index.get(row.supplier or ""), row.demand_rate, row.order_cost, row.holding_cost)
        for row in map(by_id.__getitem__, index)
    ]
    rhythms, rates, holding = plan_sites(sites, base), echelon_rates(sites), echelon_holding_costs(sites)
    rows = {
        name: _row(rhythms[at], rates[at], base, location=name, echelon_holding_cost=holding[at])
        for name, at in index.items()
    }
    warnings = []
    if hurried := [name for name, at in index.items() if _is_hurried(sites[at], rates, at, rhythms)]:
        message = (
            f"It may cost less for {quoted(hurried)} to skip some of the supplier's orders. "
            "This model does not allow that, and lower_bound does not cover it."
        )
        warnings.append(Notice(code="nesting_costly", message=message, pointer="/locations"))
    return _answer("nested_intervals", rhythms, [rows[name] for name in by_id], base, warnings)


def _is_hurried(site: Site, rates: list[float], at: int, rhythms: list[Rhythm | None]) -> bool:
    """Whether the site, one of several that its supplier serves, would alone order less often than the supplier."""
    if site.supplier is None or not 0 < rates[at] < rates[site.supplier]:
        return False
    above = rhythms[site.supplier]
    return above is not None and 2 * site.order_cost / (rates[at] * site.holding_cost) > above.ideal_interval**2


def _row(rhythm: Rhythm | None, rate: float, base: float, **more: Any) -> OrderInterval:
    if rhythm is None:
        return OrderInterval(interval=None, multiple=None, ideal_interval=None, group=None, order_quantity=0, **more)
    return OrderInterval(
        interval=rhythm.multiple * base,
        multiple=rhythm.multiple,
        ideal_interval=rhythm.ideal_interval,
        group=rhythm.group,
        order_quantity=rate * rhythm.multiple * base,
        **more,
    )


def _answer(
    method: str,
    rhythms: list[Rhythm | None],
    rows: list[OrderInterval],
    base: float,
    warnings: list[Notice],
    joint_interval: float | None = None,
) -> PowerOfTwoAnswer:
    active = [rhythm for rhythm in rhythms if rhythm]
    cost, bound = sum(rhythm.cost for rhythm in active), sum(rhythm.ideal_cost for rhythm in active)
    optimal = cost <= bound * (1 + 1e-12) and not warnings
    if not active:
        warnings.append(no_demand(""))
    elif (shortest := min(rhythm.ideal_interval for rhythm in active)) < base / math.sqrt(2):
        message = (
            f"The shortest ideal interval is {shortest:.3g} periods, so the cost may be more than 6.07% above the "
            "bound. A shorter base period would help."
        )
        warnings.append(Notice(code="base_period_too_long", message=message, pointer="/base_period"))
    return PowerOfTwoAnswer(
        guarantee=guarantee(optimal),
        exact=True,
        method=method,
        warnings=warnings,
        intervals=rows,
        joint_interval=joint_interval,
        cost_per_period=cost,
        lower_bound=bound,
    )
