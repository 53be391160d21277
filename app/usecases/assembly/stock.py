"""A decision's view of stock: where each part stands, what is swapped, what expires, and where it is heading."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from app.quantities import without_dust
from app.schemas.assembly import PartOrder, PartStock
from app.schemas.assembly.decision import LastBuy, ProjectedStock, Substitution, Totals
from app.schemas.base import Notice
from app.solvers.arrays import Floats
from app.solvers.assembly.effects import loans_used
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.standing import Standing, Standings
from app.usecases.assembly.transfers import Shipment
from app.usecases.common import ledger
from app.usecases.common.wording import listed, number


def stock_rows(outcome: Outcome, standings: Standings, excess: Floats) -> list[PartStock]:
    """A replaced part's stock counts in its successor's position, and as it goes first, it is the last to be excess."""
    model, on_order = outcome.model, defaultdict[str, Exact](int)
    for line in outcome.ledger.on_order:
        on_order[line.name] += tidy(line.quantity)
    spare, surplus = [model.amount(part, units) for part, units in enumerate(excess.tolist())], {}
    for name in reversed(model.bills.top_down):
        if (part := model.parts.get(name)) is not None:
            surplus[name] = max(min(spare[part], outcome.on_hand[name] + on_order[name]), 0)
            spare[part] -= surplus[name]
    rows, worn = [], ledger.totals(outcome.ledger.worn)
    for name in model.bills.parts:
        own = (
            standings.of(standings.usual_offer(model.parts[name]))
            if model.bills.pool.get(name) == name
            else Standing(0, 0, 0, 0, 0)
        )
        expiring = outcome.on_hand[name] - outcome.usable[name] + own.expiring
        is_pool = model.bills.pool.get(name) == name
        later = max(on_order[name] - own.due + own.drawn, 0) if is_pool else 0
        other = own.on_hand + own.due - (outcome.on_hand[name] - expiring + on_order[name] - later)
        rows.append(
            PartStock(
                **outcome.part_fields(name),
                on_hand=float(outcome.on_hand[name]),
                on_order=float(on_order[name]),
                owed=float(own.owed),
                blocked=float(own.blocked) or None,
                position=float(own.position),
                order_up_to=float(own.target),
                excess=float(surplus.get(name, 0)),
                later=float(later) or None,
                other=float(other) or None,
                expiring=float(expiring) or None,
                worn=float(worn.get(name, 0)) or None,
            )
        )
    return rows


def totals(outcome: Outcome, orders: list[PartOrder], stock: list[PartStock]) -> Totals:
    model = outcome.model
    rows = [(row, model.bills.parts[model.places.name(row.item, row.location)]) for row in stock]
    return Totals(
        order_value=without_dust(sum(order.value or 0 for order in orders)),
        stock_value=without_dust(sum(max(row.on_hand, 0) * part.unit_cost for row, part in rows if not part.phantom)),
        excess_value=without_dust(sum((row.excess or 0) * part.unit_cost for row, part in rows)),
    )


def substitutions(outcome: Outcome, shipped: Iterable[Shipment] = ()) -> list[Substitution]:
    """Among parts that stand in for each other the oldest goes first, and to the kits that name it."""
    model, action = outcome.model, outcome.action
    swaps: dict[tuple[str, str], Exact] = defaultdict(int)
    for (lender, borrower), lent in loans_used(outcome.situation, action).items():
        swaps[outcome.name(lender), outcome.name(borrower)] += model.amount(borrower, lent[0])
    stock = defaultdict(int, outcome.on_hand)
    for own in shipped:
        stock[own.name] -= (amount := model.amount(own.operation[-1], own.units))
        if (pair := (own.name, own.sender)) in swaps:
            swaps[pair] -= amount
    pools: dict[str, list[str]] = defaultdict(list)
    for name in model.bills.top_down:
        if model.bills.parts[name].replaced_by:
            pools[model.bills.pool[name]].append(name)
    named = _named_use(outcome) if pools else {}
    for pool, older in pools.items():
        members = list(dict.fromkeys([*older, pool]))
        wanted = {name: named.get(name, 0) for name in members}
        left, given = sum(wanted.values()), {}
        for name in members:
            given[name] = left if name == pool else min(left, max(stock[name], 0))
            left -= given[name]
        for name in members:
            same = min(given[name], wanted[name])
            given[name], wanted[name] = given[name] - same, wanted[name] - same
        for name, other in ((name, other) for name in members for other in members):
            swaps[name, other] += (amount := min(given[name], wanted[other]))
            given[name], wanted[other] = given[name] - amount, wanted[other] - amount
        if successor := model.bills.parts[pool].replaced_by:
            swaps[successor, pool] += model.amount(model.parts[pool], action.started[model.parts[pool], 0])
    return [
        Substitution(**outcome.part_fields(name), instead_of=model.places.item(other), quantity=float(amount))
        for (name, other), amount in swaps.items()
        if amount
    ]


def _named_use(outcome: Outcome) -> dict[str, Exact]:
    """What this decision's jobs and builds use, by the names in their kits."""
    model, used, generic = outcome.model, defaultdict[str, Exact](int), outcome.action.started[:, 0].copy()
    released = [own for own in outcome.released if not model.places.supply(own[0].line.name)]
    for work, count in (*outcome.done, *released):
        for name, need in work.kit.items() if count else ():
            used[name] += count * need
    for work, count in outcome.released:
        generic[outcome.shop.production_kits[work.job].part] -= count
    for part in (part for part in np.flatnonzero(generic).tolist() if not outcome.is_fetched(part)):
        for name, need in model.bills.components(outcome.name(part)).items():
            used[name] += Fraction(model.amount(part, generic[part])) * need
    return used


def expiry_warnings(outcome: Outcome) -> Iterator[Notice]:
    model, lots = outcome.model, defaultdict(list)
    for line in outcome.ledger.on_hand:
        if line.expires_in is not None and line.quantity > 0 and line.name in model.parts:
            lots[model.parts[line.name]].append(line)
    for part, lines in lots.items():
        gone = sum((line.quantity for line in lines if line.has_expired), Fraction(0))
        unused = round(outcome.plan.waste.expected[part, -1] / model.scales[part], 2)
        found = [f"{number(gone)} have expired"] * bool(gone) + [
            f"{number(unused)} are expected to expire before work can use them"
        ] * bool(unused * model.scales[part] >= 0.5)
        if found:
            message = f"Of the {outcome.name(part)} in stock, {listed(found)}. They do not count as supply."
            yield Notice(
                code="stock_expiring",
                message=message,
                pointer=min(lines, key=lambda line: line.expires_in or 0).pointer,
            )


def projection(outcome: Outcome) -> list[ProjectedStock]:
    """The first row starts from the stock as posted, and has what this decision takes among its needs."""
    model, rows, flows = outcome.model, [], outcome.plan.scenarios()
    for name in (name for name in model.bills.parts if model.bills.pool.get(name) == name):
        part = model.parts[name]
        supply, need = flows[part] / model.scales[part]
        net, on_hand, taken = (
            supply - need,
            float(outcome.on_hand[name]),
            outcome.action.taken[part, 0] / model.scales[part],
        )
        change = np.diff((supply.mean(axis=1) + taken).round(3), prepend=on_hand)
        # What expires or goes elsewhere lowers the supply, and is shown as a need.
        receipts, needs = (
            np.maximum(change, 0),
            np.diff((need.mean(axis=1) + taken).round(3), prepend=0.0) - np.minimum(change, 0),
        )
        low, high = np.quantile(net, [0.1, 0.9], axis=1, method="inverted_cdf")
        columns = receipts, needs, on_hand + (receipts - needs).cumsum(), low, high, (net < -1e-9).mean(axis=1)
        for ahead, figures in enumerate((np.round(columns, 3) + 0.0).T.tolist()):
            fields = dict(
                zip(("receipts", "needs", "expected", "low", "high", "shortage_chance"), figures, strict=True)
            )
            rows.append(
                ProjectedStock(
                    item=model.places.item(name),
                    location=model.places.location(name),
                    period=outcome.ledger.period + ahead,
                    date=outcome.ledger.first_day(ahead),
                    **fields,
                )
            )
    return rows


def last_buys(outcome: Outcome) -> list[LastBuy]:
    rows, plan = [], outcome.plan
    for part, own in enumerate(outcome.shop.parts):
        if own.last_order is not None and (day := outcome.model.posted[part].last_order_on):
            need, supply = plan.need.expected[part], plan.supply[part]
            until = min(own.last_order - outcome.ledger.period + own.lead_time + outcome.shop.two_years, len(need) - 1)
            is_out = (need > supply[-1] + 1e-6)[: outcome.shop.two_years + 1]
            rows.append(
                LastBuy(
                    **outcome.part_fields(own.name),
                    last_order_on=day,
                    runs_out_on=outcome.ledger.first_day(int(is_out.argmax())) if is_out.any() else None,
                    quantity=float(
                        outcome.model.amount(part, float(own.round_up(np.ceil(need[until] - supply[-1] - 1e-6))))
                    ),
                )
            )
    return rows
