"""What a lane ships now."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from app.quantities import exact, plain
from app.schemas.base import Notice
from app.schemas.shipping import LaneStock, Shipment, ShippingDecision, ShippingPolicy, ShippingSystem, UnusedCapacity
from app.solvers.shipping.model import Start
from app.solvers.shipping.optimum import Need, solve
from app.solvers.shipping.rules import LevelRule, Rule, States
from app.usecases.common.kind import Question
from app.usecases.common.ledger import Ledger
from app.usecases.shipping.reasons import Narrator, Turn
from app.usecases.shipping.translate import read_timeline, simple_rule, source_names, stock_totals

_MAX_EXPEDITE_WARNINGS = 20


def decide(question: Question[ShippingSystem, ShippingPolicy]) -> ShippingDecision:
    system, ledger, policy = question.system, question.ledger, question.policy
    timeline, agreement, warnings = read_timeline(system, ledger)
    start = timeline.start
    if policy.ordering == "optimal":
        rule = solve(timeline, agreement, Need.DECISION).rule
    else:
        rule = simple_rule(system, policy, timeline, agreement)
    on_hand, on_order, owed = stock_totals(system, ledger)
    turns = list(_turns(rule, start, on_hand - owed))
    calls = any(turn.quantity and turn.capacity for turn in turns)
    narrator = Narrator(timeline.lane, agreement, start, policy.ordering, calls)
    stock = LaneStock(
        on_hand=float(on_hand),
        on_order=float(on_order),
        owed=float(owed),
        position=start.position,
        order_up_to=_aim(turns),
        reason=narrator.summary(turns),
    )
    return ShippingDecision(
        period=ledger.period,
        seed=question.seed,
        policy=policy,
        orders=[
            Shipment(
                source=turn.name,
                quantity=float(turn.quantity),
                freight_cost=float(turn.quantity * exact(turn.price)),
                due_date=ledger.due_date(0),
                reason=narrator.shipped(turn),
            )
            for turn in turns
            if turn.quantity
        ],
        unused=[
            UnusedCapacity(
                source=turn.name,
                capacity=float(turn.capacity),
                quantity=float(turn.capacity - turn.quantity),
                reason=narrator.left_empty(turn),
            )
            for turn in turns
            if turn.capacity and turn.quantity < turn.capacity
        ],
        stock=[stock],
        shipment_used=(start.call_spent or calls) if agreement.flexible else None,
        warnings=[*warnings, *(_expedite(rule, start, ledger) if on_order else ())],
    )


def _turns(rule: Rule, start: Start, position: Fraction) -> Iterator[Turn]:
    """The open sources from the cheapest, with the rule's quantities made exact."""
    agreement, states = rule.agreement, States.at(start, rule.agreement)
    shipped, prices = rule.ship(0, states)[0].tolist(), rule.lane.freight(agreement)[start.regime]
    rooms = [*map(exact, states.capacities[0].tolist()), None]
    for source in np.argsort(prices, kind="stable").tolist():
        if (room := rooms[source]) == 0:
            continue
        quantity = Fraction()
        if shipped[source]:
            # A source stops where it is full or at a whole position; floats only tell us which.
            stops = [round(position + Fraction(shipped[source])) - position, *([room] if room else [])]
            quantity = min((abs(stop - Fraction(shipped[source])), stop) for stop in stops)[1]
        level = float(rule.levels[0, start.regime, source]) if isinstance(rule, LevelRule) else None
        prepaid = room is not None and agreement.tiers[source].reservation_price > 0
        yield Turn(source_names(agreement)[source], float(prices[source]), room, level, position, quantity, prepaid)
        position += quantity


def _aim(turns: list[Turn]) -> float | None:
    used = [turn for turn in turns if turn.quantity]
    level = (used[-1] if used else turns[0]).level
    if level is None:
        return float(used[-1].after) if used else None
    return level if math.isfinite(level) else None


def _expedite(rule: Rule, start: Start, ledger: Ledger) -> Iterator[Notice]:
    """The earliest open orders, as far as having them here would let less be shipped now."""

    def shipped_with(extra: float) -> float:
        return float(rule.ship(0, States.at(replace(start, position=start.position + extra), rule.agreement)).sum())

    gap = round(shipped_with(0) - shipped_with(sum(start.arrivals.values())), 9)
    left = gap
    for line in sorted(ledger.on_order, key=lambda line: line.due_in)[:_MAX_EXPEDITE_WARNINGS]:
        if left <= 0:
            return
        message = (
            f"{line.label} arrives in period {ledger.period + line.due_in}, and {plain(gap)} of the units shipped now "
            "bridge the gap until the open orders are in. Expedite it if you can."
        )
        yield Notice(code="expedite", message=message, pointer=line.pointer)
        left -= float(line.quantity)
