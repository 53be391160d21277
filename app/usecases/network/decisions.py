"""What to ship and buy now, with the reason for each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from app.quantities import plain, without_dust
from app.schemas.base import Notice
from app.schemas.network import NetworkDecision, NetworkOrder, NetworkPolicy, NetworkStock, NetworkSystem
from app.solvers.network.limits import Meter
from app.solvers.network.model import DUST, Location, Network
from app.solvers.network.planning import Choice, choose_policy, first_moves
from app.solvers.network.positions import Positions
from app.usecases.common.kind import Question
from app.usecases.common.ledger import Line, totals
from app.usecases.network.notices import about_method
from app.usecases.network.reading import by_location, read_networks, read_orderings


@dataclass(frozen=True)
class _Outcome:
    """One location's part in a decision. Its levels are infinite where it never orders, or takes all."""

    choice: Choice
    index: int
    position: float
    reorder_point: float
    order_up_to: float
    wanted: float
    quantity: float
    supplier_runs_out: bool

    @property
    def network(self) -> Network:
        return self.choice.policy.network

    @property
    def location(self) -> Location:
        return self.network.locations[self.index]

    @property
    def supplier(self) -> str | None:
        return None if self.location.supplier is None else self.network.locations[self.location.supplier].name


def decide(question: Question[NetworkSystem, NetworkPolicy]) -> NetworkDecision:
    ledger, meter = question.ledger, Meter()
    networks, warnings = read_networks(question.system, ledger)
    outcomes: dict[str, _Outcome] = {}
    for network, ordering in zip(networks, read_orderings(question.policy, networks), strict=True):
        choice = choose_policy(network, ordering, question.seed, meter)
        warnings.extend(about_method(choice))
        outcomes.update((outcome.location.name, outcome) for outcome in _outcomes(choice))
    on_hand, on_order, owed = map(totals, (ledger.on_hand, ledger.on_order, ledger.backorders))
    open_lines = by_location(ledger.on_order)
    moves, stock = [], []
    for number, name in enumerate(row.id for row in question.system.locations):
        outcome = outcomes[name]
        shared = {
            "location": name,
            "position": outcome.position,
            "reorder_point": outcome.reorder_point if math.isfinite(outcome.reorder_point) else None,
            "order_up_to": outcome.order_up_to if math.isfinite(outcome.order_up_to) else None,
            "reason": _reason(outcome),
        }
        held = {"on_hand": float(on_hand[name]), "on_order": float(on_order[name]), "owed": float(owed[name])}
        stock.append(NetworkStock.model_validate(shared | held))
        if outcome.quantity:
            due_in = outcome.location.lead_time
            due = {"due_in": due_in, "due_date": ledger.due_date(due_in)}
            moves.append(
                NetworkOrder.model_validate(shared | due | {"supplier": outcome.supplier, "quantity": outcome.quantity})
            )
        warnings.extend(_expedite(outcome, open_lines[name]))
        warnings.extend(_surplus(outcome, f"/system/locations/{number}"))
    return NetworkDecision(
        period=ledger.period,
        seed=question.seed,
        policy=question.policy,
        allocations=[move for move in moves if move.supplier is not None],
        orders=[move for move in moves if move.supplier is None],
        stock=stock,
        warnings=warnings,
    )


def _outcomes(choice: Choice) -> Iterator[_Outcome]:
    policy, moves = choice.policy, first_moves(choice.policy)
    regime = policy.network.regime
    columns = (moves.positions[:, 0], policy.reorder_points[0, regime], policy.targets[0, regime])
    rows = zip(*(column.tolist() for column in (*columns, moves.wants[:, 0], moves.quantities[:, 0])), strict=True)
    runs_out = _suppliers_run_out(policy.network, moves.quantities[:, 0].tolist())
    for index, row in enumerate(rows):
        position, reorder_point, target, wanted, quantity = map(without_dust, row)
        yield _Outcome(choice, index, position, reorder_point, target, wanted, quantity, runs_out[index])


def _suppliers_run_out(network: Network, quantities: list[float]) -> list[bool]:
    """For each location: whether its supplier has too little left to send it any more."""
    left = Positions.of(network).arrived[:, 0]
    for index, location in enumerate(network.locations):
        left[index] += 0 if location.lead_time else quantities[index]
        if location.supplier is not None:
            left[location.supplier] -= quantities[index]
    return [own.supplier is not None and left[own.supplier] < (own.multiple or 1) for own in network.locations]


def _expedite(outcome: _Outcome, lines: list[Line]) -> Iterator[Notice]:
    lead_time = outcome.location.lead_time
    for line in lines if outcome.quantity else ():
        if line.due_in > lead_time:
            message = (
                f"{line.label} is due in {line.due_in} periods and the lead time is {lead_time}, so "
                f"{plain(outcome.quantity)} more are ordered to bridge the gap. Expedite it and you can order less."
            )
            yield Notice(code="expedite", message=message, pointer=line.pointer)


def _surplus(outcome: _Outcome, pointer: str) -> Iterator[Notice]:
    ceilings = outcome.choice.policy.ceilings
    if ceilings is not None and (surplus := without_dust(outcome.position - float(ceilings[0, outcome.index]))) > 0:
        message = (
            f"{outcome.location.name} has {plain(surplus)} more than it can use before a new purchase could reach it. "
            f"They serve no other location, so the position of {outcome.supplier} leaves them out. "
            "Send them back and you can buy less."
        )
        yield Notice(code="surplus_stock", message=message, pointer=pointer)


def _reason(outcome: _Outcome) -> str:
    if outcome.choice.method == "tree_search" and not (outcome.supplier_runs_out and outcome.quantity < outcome.wanted):
        return _why_the_search_chose(outcome)
    if outcome.order_up_to == math.inf:
        return f"Stock costs less to hold here or below than at {outcome.supplier}, so it takes all there is."
    if not outcome.wanted:
        return _why_nothing(outcome)
    need = f"{_position(outcome)}, {_against_levels(outcome)}"
    if outcome.quantity < outcome.wanted - DUST:
        several = len(outcome.network.children[outcome.location.supplier or 0]) > 1
        rule = "by lowest share of the target" if outcome.choice.method == "own_levels" else "where it saves most"
        shared = f" once its short stock is shared {rule}" if several else ""
        sent = plain(outcome.quantity) or "none"
        return f"{need}; it needs {plain(outcome.wanted)}, but {outcome.supplier} can send {sent}{shared}."
    return f"{need}; {_why_this_quantity(outcome)}."


def _why_the_search_chose(outcome: _Outcome) -> str:
    if not outcome.quantity and not outcome.network.runs_in(outcome.network.period + outcome.location.lead_time):
        return _why_nothing(outcome)
    usual = f" and the usual target is {plain(outcome.order_up_to)}" if math.isfinite(outcome.order_up_to) else ""
    if outcome.quantity:
        best = f"{plain(outcome.quantity)} is the cheapest quantity"
    elif outcome.supplier_runs_out:
        return f"{_position(outcome)}{usual}; {outcome.supplier} has nothing left that it could send."
    else:
        best = f"it is cheapest to {'send' if outcome.supplier else 'buy'} nothing now"
    return f"{_position(outcome)}{usual}; given the stock and open orders at every location, {best}."


def _position(outcome: _Outcome) -> str:
    supplies = bool(outcome.network.children[outcome.index])
    if supplies and outcome.choice.policy.local:
        return f"The position, less what is asked of {outcome.location.name}, is {plain(outcome.position)}"
    scope = f" across {outcome.location.name} and the locations below it" if supplies else ""
    return f"The position{scope} is {plain(outcome.position)}"


def _against_levels(outcome: _Outcome) -> str:
    whose = "your" if outcome.choice.method == "own_levels" else "the"
    if outcome.choice.method == "lost_sales":
        return "and a unit short is a sale lost"
    if outcome.order_up_to - outcome.reorder_point <= 1 or outcome.position > outcome.reorder_point:
        return f"below {whose} target of {plain(outcome.order_up_to)}"
    return f"at or below {whose} reorder point of {plain(outcome.reorder_point)}"


def _why_this_quantity(outcome: _Outcome) -> str:
    terms, policy, batch = outcome.network.purchasing, outcome.choice.policy, outcome.location.multiple
    quantity, reached = plain(outcome.quantity), plain(without_dust(outcome.position + outcome.quantity))
    if outcome.index == 0 and reached < outcome.order_up_to:
        if terms.capacity is not None and outcome.quantity + (batch or DUST) > terms.capacity:
            return f"{quantity} is the most that the capacity allows"
        if outcome.quantity >= policy.order_limit:
            return f"orders are capped at {quantity}, so that they do not arrive in a bunch"
    if outcome.choice.method == "lost_sales":
        return f"given when the open orders arrive, {quantity} is the cheapest quantity"
    if outcome.index == 0 and outcome.quantity == terms.min_order and reached > outcome.order_up_to:
        return f"the minimum order of {quantity} lifts it to {reached}"
    if batch and batch != 1:
        return f"{quantity}, in whole batches of {plain(batch)}, lifts it to {reached}"
    if outcome.choice.method == "own_levels":
        return f"{quantity} lifts it to {reached}"
    if outcome.index == 0 and terms.order_cost:
        return f"{quantity} lifts it to {reached}, which best balances the order cost against holding"
    covered = outcome.network.reach[outcome.index] + 1
    span = "this period's demand" if covered == 1 else f"the {covered} periods until the next order reaches customers"
    return f"{quantity} lifts it to {reached}, to cover {span}"


def _why_nothing(outcome: _Outcome) -> str:
    network = outcome.network
    if not network.runs_in(network.period + outcome.location.lead_time) and outcome.choice.method != "own_levels":
        return "Nothing ordered now would arrive before costs end."
    if outcome.order_up_to == -math.inf:
        return "An order now would cost more than it saves, whatever the position."
    if outcome.position <= outcome.reorder_point:
        return f"{_position(outcome)}, and waiting is cheaper than any order that can be placed."
    whose = "your" if outcome.choice.method == "own_levels" else "the"
    if outcome.position >= outcome.order_up_to:
        return f"{_position(outcome)}, which reaches {whose} target of {plain(outcome.order_up_to)}."
    return f"{_position(outcome)}, above {whose} reorder point of {plain(outcome.reorder_point)}."
