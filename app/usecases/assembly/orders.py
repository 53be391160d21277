"""A decision's orders with their reasons, its stock rows, and the warnings about supply."""

from collections import defaultdict
from collections.abc import Iterator

from app.schemas.assembly import AssemblyPolicy, PartOrder, PartStock
from app.schemas.base import Notice
from app.solvers.assembly.blocking import bottlenecks
from app.solvers.assembly.policy import Action
from app.solvers.assembly.situation import Situation
from app.usecases.assembly.model import Model, tidy
from app.usecases.common.ledger import Ledger, Line, totals
from app.usecases.common.wording import number, periods


class OrderRows:
    """Exact quantities in the planner's units, each a list by part. `lines` are the open orders, soonest first."""

    def __init__(
        self, model: Model, ledger: Ledger, policy: AssemblyPolicy, situation: Situation, action: Action
    ) -> None:
        self._model, self._ledger, self._policy = model, ledger, policy
        self._parts = parts = model.system.parts
        self.lines: dict[int, list[Line]] = defaultdict(list)
        for line in sorted(ledger.on_order, key=lambda line: line.due_in):
            self.lines[model.parts[line.name]].append(line)
        self.quantity, self._level, self._lowering, self._owed = (
            [model.amount(part, units) for part, units in enumerate(column[:, 0].tolist())]
            for column in (action.aim.quantity, action.aim.level, action.aim.lowering, situation.owed)
        )
        self._blockers = bottlenecks(situation, (part for part, less in enumerate(self._lowering) if less > 0))
        self._rules = {model.parts[rule.item]: rule for rule in policy.levels or ()}
        for part, rule in self._rules.items():
            self._level[part] = tidy(rule.order_up_to)
        stock = totals(ledger.on_hand)
        self.on_hand = [tidy(stock[part.id]) for part in parts]
        self._due = [
            sum(tidy(line.quantity) for line in self.lines[index] if line.due_in <= part.lead_time)
            for index, part in enumerate(parts)
        ]
        self._position = [
            held + due - owed for held, due, owed in zip(self.on_hand, self._due, self._owed, strict=True)
        ]

    def is_bought_as_used(self, part: int) -> bool:
        return self._parts[part].lead_time == 0 and self._policy.ordering not in ("independent", "levels")

    def stock(self) -> list[PartStock]:
        return [
            PartStock(
                item=part.id,
                on_hand=float(self.on_hand[index]),
                on_order=float(sum(tidy(line.quantity) for line in self.lines[index])),
                owed=float(self._owed[index]),
                position=float(self._position[index]),
                order_up_to=float(self._level[index]),
            )
            for index, part in enumerate(self._parts)
        ]

    def orders(self) -> list[PartOrder]:
        return [
            PartOrder(
                item=part.id,
                quantity=float(self.quantity[index]),
                due_in=part.lead_time,
                due_date=self._ledger.due_date(part.lead_time),
                position=float(self._position[index]),
                order_up_to=float(self._level[index]),
                reason=f"{self._why(index)}{self._lot(index)}.",
            )
            for index, part in enumerate(self._parts)
            if self.quantity[index]
        ]

    def _why(self, part: int) -> str:
        level, on_hand = self._level[part], number(self.on_hand[part])
        if self.is_bought_as_used(part):
            used = number(level + self._owed[part])
            return f"It is bought on the spot, as the jobs completed now need {used} and {on_hand} are on hand"
        standing = (
            f"The position is {number(self._position[part])} ({on_hand} on hand + {number(self._due[part])} due in time"
            f" − {number(self._owed[part])} for waiting jobs)"
        )
        if rule := self._rules.get(part):
            if rule.reorder_point is None:
                return f"{standing}, below your level of {number(level)}"
            return (
                f"{standing}, at or below your minimum of {number(rule.reorder_point)}; your maximum is {number(level)}"
            )
        lowering = self._lowering[part]
        if (slower := self._blockers.get(part)) is not None:
            return (
                f"{standing} and the target is {number(level)}, lowered from {number(level + lowering)} because jobs "
                f"may still be waiting for {self._parts[slower].id} when this arrives"
            )
        if level <= 0:
            return f"{standing} and the target is {number(level)}, so only what is already owed is bought"
        return f"{standing} and the target is {number(level)}, {self._cover(part)}"

    def _cover(self, part: int) -> str:
        shop, lead_time = self._model.shop, self._parts[part].lead_time
        users = shop.users[part]
        jobs = shop.outlook.means[shop.outlook.numbers(self._ledger.period + 1, lead_time, users.index)].sum(axis=1)
        use = float(users.quantity @ jobs) / self._model.scales[part]
        rounded = number(round(use, 1) if use >= 1 else float(f"{use:.2g}"))
        return f"against an expected use of {rounded} in the {periods(self._ledger, lead_time)} until this arrives"

    def _lot(self, part: int) -> str:
        terms, need, quantity = self._parts[part], self._level[part] - self._position[part], self.quantity[part]
        if quantity == need:
            return ""
        rounded = f"; the need of {number(need)} is rounded {'up' if quantity > need else 'down'}"
        if terms.min_order and need < terms.min_order and quantity == tidy(terms.min_order):
            return f"{rounded} to the minimum order of {number(terms.min_order)}"
        if terms.order_multiple:
            least = (
                f", with a minimum of {number(terms.min_order)}" if terms.min_order and need < terms.min_order else ""
            )
            return f"{rounded} to packs of {number(terms.order_multiple)}{least}"
        return f"{rounded} to {number(quantity)}"

    def warnings(self) -> Iterator[Notice]:
        for index, part in enumerate(self._parts):
            yield from self._expedite(index)
            need = self._level[index] - self._position[index]
            if need > 0 and not self.quantity[index] and self._policy.ordering != "levels":
                message = (
                    f"{part.id} is {number(need)} below its target, but the smallest order would cost more to hold "
                    "than it would save, so none is placed yet."
                )
                yield Notice(code="order_deferred", message=message, pointer=f"/system/parts/{index}")

    def _expedite(self, part: int) -> Iterator[Notice]:
        """Name the lines that come too late, soonest first, until they would close the gap."""
        lead_time, bridge = self._parts[part].lead_time, self.quantity[part]
        gap = bridge or -self._position[part]
        for line in self.lines[part]:
            if line.due_in > lead_time and gap > 0:
                gap -= line.quantity
                effect = f"a new order for {number(bridge)} bridges the gap" if bridge else "jobs will wait for it"
                message = (
                    f"{line.label} is due in {periods(self._ledger, line.due_in)}, later than a new order would "
                    f"arrive, so {effect}. Ask the supplier to bring it forward{', and buy less' if bridge else ''}."
                )
                yield Notice(code="expedite", message=message, pointer=line.pointer)
