"""From a posted lane, contract, state and policy to the solver's terms."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from app.faults import pointer_to
from app.schemas.base import Notice
from app.schemas.demand import Chances
from app.schemas.logistics import SPOT, LogisticsContract
from app.schemas.logistics import Tier as TierTerms
from app.schemas.shipping import RateByRegime, ShippingPolicy, ShippingSystem
from app.solvers.shipping.model import Agreement, Lane, Start, Tier
from app.solvers.shipping.rules import NEVER, LevelRule, given_levels, myopic
from app.solvers.shipping.timeline import Timeline, lay_out
from app.usecases.common.forecasts import read_regime_demand, read_transitions, regime_names, regime_number
from app.usecases.common.ledger import Ledger, totals

MAX_COST_RATIO = 10**8


def read_timeline(system: ShippingSystem, ledger: Ledger) -> tuple[Timeline, Agreement, list[Notice]]:
    """The lane under its own contract, with every doubt about the input."""
    assert not isinstance(system.contract, str), "contracts are filled in before a system is solved"
    warnings = list(ledger.warnings)
    lane, start = read_lane(system, warnings), read_start(system, ledger, warnings)
    agreement = read_agreement(system.contract, "/system/contract", warnings)
    warnings.extend(_unread_state(agreement, start))
    return lay_out(lane, agreement, start), agreement, warnings


def read_lane(system: ShippingSystem, warnings: list[Notice]) -> Lane:
    names, rate = regime_names(system.regimes), system.spot_rate
    transitions = read_transitions(system.regimes)
    stocked = system.mode == "make_to_stock"
    lane = Lane(
        make_to_stock=stocked,
        demand=read_regime_demand(
            system.demand, system.regimes, system.horizon, "/system/demand", warnings, system.calendar
        ),
        spot_rates=np.array([rate.by_regime[name or ""] if isinstance(rate, RateByRegime) else rate for name in names]),
        transitions=np.ones((1, 1)) if transitions is None else transitions,
        backorder_cost=system.backorder_cost,
        holding_cost=stocked * (system.holding_cost or 0.0),
        unit_cost=stocked * system.unit_cost,
        salvage_value=stocked * system.salvage_value,
        horizon=system.horizon,
        discount=system.discount,
    )
    rates = [cost for cost in (lane.holding_cost, lane.backorder_cost) if cost]
    if rates and max(*rates, lane.unit_cost, *lane.spot_rates) > MAX_COST_RATIO * min(rates):
        message = (
            f"One cost is over {MAX_COST_RATIO:,} times another, so rounding may move the targets. To rule out the "
            "spot market or backorders, a thousand times the other costs is usually enough."
        )
        warnings.append(Notice(code="costs_far_apart", message=message, pointer="/system"))
    return lane


def source_names(agreement: Agreement) -> list[str]:
    return [*(tier.name for tier in agreement.tiers), SPOT]


def read_agreement(contract: LogisticsContract | None, pointer: str, warnings: list[Notice]) -> Agreement:
    if contract is None or not contract.tiers:
        return Agreement()
    tiers, schedule = tuple(map(_read_tier, contract.tiers)), contract.schedule
    if schedule.every is None:
        return Agreement(tiers, periods=tuple(schedule.periods or ()))
    flexible = contract.timing == "flexible"
    if flexible and schedule.first not in (None, 1, schedule.every):
        message = "Flexible windows are counted from period 1, so 'first' has no effect. Remove it."
        warnings.append(Notice(code="ignored_field", message=message, pointer=f"{pointer}/schedule/first"))
    return Agreement(tiers, schedule.every, schedule.first or schedule.every, flexible=flexible)


def _read_tier(tier: TierTerms) -> Tier:
    capacity, prices = tier.capacity, (tier.usage_price, tier.reservation_price, tier.scale)
    if not isinstance(capacity, Chances):
        return Tier(tier.name, tuple(capacity) if isinstance(capacity, list) else (capacity,), *prices)
    chances: dict[int, float] = defaultdict(float)
    total = sum(capacity.probabilities)
    for size, chance in zip(capacity.values, capacity.probabilities, strict=True):
        if chance:
            chances[size] += chance / total
    return Tier(tier.name, tuple(chances), *prices, chances=tuple(chances.values()))


def stock_totals(system: ShippingSystem, ledger: Ledger) -> tuple[Fraction, Fraction, Fraction]:
    """On hand, on order and owed, as far as they count."""
    owed = totals(ledger.backorders)[""]
    if system.mode == "make_to_order":
        return Fraction(), Fraction(), owed
    return totals(ledger.on_hand)[""], totals(ledger.on_order)[""], owed


def read_start(system: ShippingSystem, ledger: Ledger, warnings: list[Notice]) -> Start:
    ledger.check_period(system.horizon)
    arrivals: dict[int, float] = defaultdict(float)
    if system.mode == "make_to_stock":
        for line in ledger.on_order:
            arrivals[ledger.period + line.due_in] += float(line.quantity)
        if any(line.quantity.denominator > 1 for line in ledger.on_order):
            message = "Targets are whole units, so the total still on order is taken to the nearest unit."
            warnings.append(Notice(code="rounded_quantity", message=message, pointer="/state/on_order"))
    else:
        for table in (table for table in ("on_hand", "on_order") if getattr(ledger, table)):
            message = f"A make-to-order lane holds no stock, so '{table}' is not counted. Check the lane's mode."
            warnings.append(Notice(code="ignored_field", message=message, pointer=f"/state/{table}"))
    on_hand, _, owed = stock_totals(system, ledger)
    return Start(
        period=ledger.period,
        position=float(on_hand - owed),
        regime=regime_number(system.regimes, ledger.regime),
        arrivals=dict(arrivals),
        available={name: float(quantity) for name, quantity in ledger.available.items()},
        call_spent=ledger.shipment_used,
    )


def _unread_state(agreement: Agreement, start: Start) -> Iterator[Notice]:
    if start.call_spent and not agreement.flexible:
        message = "The contract has no flexible date, so 'shipment_used' has no effect and any shipment due is open."
        yield Notice(code="ignored_field", message=message, pointer="/state/shipment_used")
    if agreement.shipment(start.period) is None:
        for name in (name for name, quantity in start.available.items() if quantity):
            message = f"No shipment is scheduled in period {start.period}, so the room on '{name}' is not used."
            yield Notice(code="ignored_field", message=message, pointer=pointer_to("/state/available", name))


def simple_rule(system: ShippingSystem, policy: ShippingPolicy, timeline: Timeline, agreement: Agreement) -> LevelRule:
    """The rule of a policy that needs no solving."""
    if policy.ordering == "myopic":
        return myopic(timeline, agreement)
    regimes, sources = regime_names(system.regimes), source_names(agreement)
    levels = np.full((len(regimes), len(sources)), NEVER)
    for row in sorted(policy.levels or (), key=lambda row: row.regime is not None):
        where = slice(None) if row.regime is None else regimes.index(row.regime)
        levels[where, sources.index(row.source)] = -row.ship_down_to if row.ship_down_to else row.order_up_to or 0
    return given_levels(timeline, agreement, levels)
