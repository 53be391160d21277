"""The plan beside the rows that were posted. The rows of an answer are all worded from this."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from app.schemas.assembly import AssemblyPolicy, AssemblySystem
from app.schemas.assembly.decision import Served
from app.schemas.base import Json
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.plan import Arrival, Peg, Plan, Promiser, Ready
from app.solvers.assembly.policy import Action, Controller
from app.solvers.assembly.situation import Situation
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.checks import refuse_unsupported
from app.usecases.assembly.model import Model, points_ruled, read_model, read_policy
from app.usecases.assembly.places import Where
from app.usecases.assembly.state import Work, is_planned, read_plant
from app.usecases.common.kind import Question
from app.usecases.common.ledger import Ledger, Line


class Outcome:
    """`left` is the situation once the decision is carried out."""

    def __init__(self, question: Question[AssemblySystem, AssemblyPolicy], more: Iterable[Where] = ()) -> None:
        refuse_unsupported(question.system, question.ledger, question.policy, "/policy")
        model = read_model(question.system, question.ledger, [*more, *points_ruled(question.policy)])
        self.follow(model, question.ledger, question.policy, question.seed)

    def follow(
        self, model: Model, ledger: Ledger, policy: AssemblyPolicy, seed: int = 0, action: Action | None = None
    ) -> None:
        """Decide, unless the `action` is given."""
        ledger = model.places.ledger(ledger)
        self.model, self.ledger, self.policy, self.plant = model, ledger, policy, read_plant(model, ledger)
        self.situation, self.shop = self.plant.situation, self.plant.situation.shop
        self.controller = Controller(model.shop, read_policy(model, policy), seed)
        self.action = action or self.controller.decide(self.situation)
        self.plan = Plan(self.situation, self.action, self.controller.policy)
        self.left, self.worn = self.plan.left, self.plan.used

    def name(self, part: int) -> str:
        return self.model.posted[part].id

    def part_fields(self, name: str) -> dict[str, Any]:
        part, places = self.model.bills.parts[name], self.model.places
        return {"item": places.item(name), "name": part.name, "unit": part.unit, "location": places.location(name)}

    def item(self, part: int) -> str:
        return self.model.places.item(self.name(part))

    def is_fetched(self, part: int) -> bool:
        """Whether its usual supply is a transfer."""
        return self.model.places.supply(self.name(part)) is not None

    def part_of(self, row: Json) -> int:
        """The part that a row of an answer supplies."""
        return self.model.parts[self.model.places.name(row.get("instead_of") or row["item"], row.get("location"))]

    def is_purchase(self, offer: int) -> bool:
        """Whether it is ordered from a supplier, who may work on our components."""
        part = self.shop.offers[offer][0]
        return not self.shop.parts[part].components or bool(self.model.posted[part].subcontracted)

    def operation_of(self, action: str, row: Json) -> tuple:
        """The plan's name for a row of an answer."""
        part = self.part_of(row)
        if action == "transfer":
            for route in self.shop.parts[part].routes:
                if self.model.places.location(self.name(route.lender)) == row["from"]:
                    return "send", route.lender, part
        if action == "repair" or self.shop.parts[part].components:
            return "repair" if action == "repair" else "build", part
        terms = {offer: self.model.terms(offer) for offer in self.model.offers_of(part)}
        return "order", min(
            terms,
            key=lambda own: (terms[own].supplier != row.get("supplier"), abs(terms[own].lead_time - row["due_in"])),
        )

    def lead_time(self, operation: tuple) -> int:
        if operation[0] == "send":
            return next(
                route.lead_time for route in self.shop.parts[operation[2]].routes if route.lender == operation[1]
            )
        return (
            self.shop.parts[operation[1]].repair_time
            if operation[0] == "repair"
            else self.shop.offers[operation[1]][1].lead_time
        )

    def proposed(self, operation: tuple) -> float:
        action, key = self.action, operation[1] if len(operation) == 2 else operation[1:]
        if operation[0] in ("order", "build"):
            return float((action.bought if operation[0] == "order" else action.started)[key, 0])
        moved: dict = action.moves.repaired if operation[0] == "repair" else action.moves.sent
        return moved.get(key, np.zeros(1))[0]

    @cached_property
    def owed(self) -> Floats:
        """What known work needs of each part within its lead time, by the policy's count."""
        return (self.situation.owed if self.action.aim.owed is None else self.action.aim.owed)[:, 0]

    @cached_property
    def waiting_for(self) -> dict[tuple[int, int], tuple[float, float]]:
        """By part and due period: what a period's wait costs the jobs for which that comes last, and their units."""
        found: dict[tuple[int, int], tuple[float, float]] = {}
        for work, ready in self.promised:
            if ready.receipt and ready.period:
                cost, units = found.get(key := (ready.blockers[-1], ready.receipt), (0.0, 0.0))
                cost += ready.count * float(self.shop.penalty(work.job, work.age + ready.period))
                found[key] = cost, units + ready.last_unit - ready.first_unit
        return found

    @property
    def paths(self) -> Any:
        return self.plan.netted

    @cached_property
    def on_hand(self) -> dict[str, Exact]:
        """As posted, by id."""
        return _totals(self.ledger.on_hand)

    @cached_property
    def usable(self) -> dict[str, Exact]:
        """The same without what has expired."""
        return _totals(tuple(line for line in self.ledger.on_hand if not line.has_expired))

    @cached_property
    def done(self) -> list[tuple[Work, int]]:
        """Each row's jobs, oldest first, with how many of them are completed now."""
        return _oldest_first(self.plant.work, self.action.completed)

    @cached_property
    def released(self) -> list[tuple[Work, int]]:
        """The same for the production orders that are not started, and the units that are started now."""
        return _oldest_first(self.plant.orders, self.action.released)

    @cached_property
    def promised(self) -> list[tuple[Work, Ready]]:
        """The jobs that are left, oldest first, split where their dates differ."""
        return self._by_row(self.plan.promises)

    def pegged(self, promiser: Promiser) -> list[tuple[Work, Ready]]:
        return self._by_row(promiser.known())

    def _by_row(self, promises: dict[tuple[int, int], list[Ready]]) -> list[tuple[Work, Ready]]:
        """Among rows of one job and period, the earliest date goes first."""
        groups, pieces = {key: found[::-1] for key, found in promises.items()}, defaultdict(list)
        for place, (work, done) in sorted(
            enumerate(self.done), key=lambda entry: self.due_day(entry[1][0]) or date.min
        ):
            count = work.units - done
            while count:
                ready = groups[work.job, work.age].pop()
                taken = min(count, int(ready.count))
                middle = ready.first_unit + (ready.last_unit - ready.first_unit) * taken / ready.count
                pieces[place].append((work, replace(ready, count=taken, last_unit=middle)))
                if taken < ready.count:
                    groups[work.job, work.age].append(replace(ready, count=ready.count - taken, first_unit=middle))
                count -= taken
        return [piece for place in sorted(pieces) for piece in pieces[place]]

    def promiser(self, left: Situation, slack: Ints) -> Promiser:
        return self.plan.promiser(left, slack)

    def due_day(self, work: Work) -> date | None:
        """The row's own date, if it has one."""
        return getattr(work.line.row, "due_date", None) or self.ledger.first_day(-work.age)

    def line_day(self, line: Line) -> date | None:
        """An open line's own date, unless that has passed or falls in this period."""
        return line.row.due_date if line.row.due_date and not line.overdue else self.ledger.due_date(line.due_in)

    @cached_property
    def _pegs(self) -> tuple[list[tuple[Work, Ready]], list[Peg]]:
        """The known jobs in the order that they are served, and what serves each. An open line is named by its
        `Line`."""
        dated = [(work, Ready(count, 0)) for work, count in self.done if count]
        dated += sorted(
            (own for own in self.promised if own[1].period is not None),
            key=lambda own: self.due_day(own[0]) or date.min,
        )
        lines = {
            part: [
                Arrival(line.due_in, self.model.units(part, line.quantity), line)
                for line in sorted(own, key=lambda line: self.line_day(line) or date.min)
                if not is_planned(self.model, line)
            ]
            for part, own in self.plant.lines.items()
        }
        return dated, list(self.plan.pegs([(work.job, ready.count, ready.period or 0) for work, ready in dated], lines))

    @cached_property
    def _served(self) -> dict[tuple, dict[tuple[str, str | None, str | None], float]]:
        (dated, pegs), found = self._pegs, defaultdict[tuple, dict](lambda: defaultdict(float))
        for peg in pegs:
            if isinstance(peg.name, tuple):
                line = dated[peg.work][0].line
                found[peg.name][line.name, line.reference, line.location] += peg.quantity
        return found

    def serves(self, operation: tuple, part: int, first: float = 0.0, stop: float = np.inf) -> list[Served]:
        """The known jobs that a line of the decision is for, or those units of it."""
        rows, before = [], 0.0
        for (item, reference, location), units in self._served.get(operation, {}).items():
            if (own := min(before + units, stop) - max(before, first)) > 1e-9:
                quantity = round(own / self.model.scales[part], 6)
                rows.append(Served(item=item, reference=reference, quantity=quantity, location=location))
            before += units
        return rows

    @cached_property
    def held_by_days(self) -> list[tuple[Work, Ready, Line, float, int]]:
        """Promises that rest on a line which comes after its period's first day: with the line, its units and the
        days."""
        if self.ledger.calendar is None or self.ledger.calendar.period == "day":
            return []
        (dated, pegs), found = self._pegs, []
        for peg in pegs:
            if (
                peg.is_tight
                and isinstance(line := peg.name, Line)
                and (day := self.line_day(line))
                and (first := self.ledger.first_day(line.due_in))
            ):
                found += [(*dated[peg.work], line, peg.quantity, (day - first).days)] * (day > first)
        return found

    def late_cost(self, work: Work, ready: Ready) -> float:
        """What the jobs cost from now until they are ready."""
        ladder, first, stop = self.shop.jobs[work.job].ladder, max(work.age, 0), work.age + (ready.period or 0)
        return ready.count * (sum(ladder[first:stop]) + ladder[-1] * max(stop - max(first, len(ladder)), 0))


def _totals(lines: tuple[Line, ...]) -> dict[str, Exact]:
    stock: dict[str, Exact] = defaultdict(int)
    for line in lines:
        stock[line.name] += tidy(line.quantity)
    return stock


def _oldest_first(rows: list[Work], counts: Floats) -> list[tuple[Work, int]]:
    quota, found = counts[:, 0].tolist(), []
    for work in sorted(rows, key=lambda work: (-work.age, getattr(work.line.row, "due_date", None) or date.min)):
        found.append((work, int(min(work.units, quota[work.job]))))
        quota[work.job] -= found[-1][1]
    return found
