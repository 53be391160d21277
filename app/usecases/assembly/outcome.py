"""A decision in the solver's terms, and what follows from it. The rows of an answer are all worded from this."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from app.schemas.assembly import AssemblyPolicy, AssemblySystem
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import KNOWN, Paths
from app.solvers.assembly.coordinated.projection import needs_of
from app.solvers.assembly.effects import carried_out, worn_by
from app.solvers.assembly.policy import Controller
from app.solvers.assembly.promises import Promiser, Ready
from app.solvers.assembly.situation import Situation
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.checks import refuse_unsupported
from app.usecases.assembly.model import read_model, read_policy
from app.usecases.assembly.state import Work, read_plant
from app.usecases.common.kind import Question


class Outcome:
    """`left` is the situation once the decision is carried out."""

    def __init__(self, question: Question[AssemblySystem, AssemblyPolicy]) -> None:
        self.ledger, self.policy = question.ledger, question.policy
        refuse_unsupported(question.system, self.ledger, self.policy, "/policy")
        self.model = read_model(question.system, self.ledger)
        self.plant = read_plant(self.model, self.ledger)
        self.situation, self.shop = self.plant.situation, self.plant.situation.shop
        self.controller = Controller(self.model.shop, read_policy(self.model, self.policy), question.seed)
        self.action = self.controller.decide(self.situation)
        self.left, self.worn = carried_out(self.situation, self.action), worn_by(self.situation, self.action)

    def name(self, part: int) -> str:
        return self.model.posted[part].id

    def part_fields(self, name: str) -> dict[str, Any]:
        part = self.model.bills.parts[name]
        return {"item": name, "name": part.name, "unit": part.unit}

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

    @cached_property
    def paths(self) -> Paths:
        return needs_of(self.left, self.worn)

    @cached_property
    def on_hand(self) -> dict[str, Exact]:
        """As posted, by id."""
        stock: dict[str, Exact] = defaultdict(int)
        for line in self.ledger.on_hand:
            stock[line.name] += tidy(line.quantity)
        return stock

    @cached_property
    def done(self) -> list[tuple[Work, int]]:
        """Each row's work, oldest first, with how much of it is completed or started now."""
        quota, rows = self.action.completed[:, 0].tolist(), []
        for work in sorted(self.plant.work, key=lambda work: -work.age):
            rows.append((work, int(min(work.units, quota[work.job]))))
            quota[work.job] -= rows[-1][1]
        return rows

    @cached_property
    def promised(self) -> list[tuple[Work, Ready]]:
        """The jobs that are left, oldest first, split where their dates differ."""
        return self.pegged(self.promiser(self.left, np.zeros(len(self.shop.offers), np.int64)))

    def pegged(self, promiser: Promiser) -> list[tuple[Work, Ready]]:
        groups, rows = {key: found[::-1] for key, found in promiser.known().items()}, []
        for work, done in self.done:
            count = work.units - done if self.shop.jobs[work.job].makes < 0 else 0
            while count:
                ready = groups[work.job, work.age].pop()
                taken = min(count, int(ready.count))
                middle = ready.first_unit + (ready.last_unit - ready.first_unit) * taken / ready.count
                rows.append((work, Ready(taken, ready.period, ready.blockers, ready.receipt, ready.first_unit, middle)))
                if taken < ready.count:
                    rest = Ready(
                        ready.count - taken, ready.period, ready.blockers, ready.receipt, middle, ready.last_unit
                    )
                    groups[work.job, work.age].append(rest)
                count -= taken
        return rows

    def promiser(self, left: Situation, slack: Ints) -> Promiser:
        supply, size = self.action.supply, len(self.shop.parts)
        index, lead_times, bridged = np.arange(size), self.shop.lead_times, np.zeros(size)
        in_time = self.paths.supply[index, lead_times]
        awaits: Floats = (self.paths.need[index, lead_times, KNOWN] - in_time) * (self.paths.supply[:, -1] > in_time)
        if supply.survey is not None and supply.awaited is not None:
            awaits, sources = supply.awaited, supply.survey.tables.sources
            own = sources["part"]
            planned = (
                supply.orders["position"] + supply.orders["quantity"] - self.paths.supply[own, sources["lead_time"]]
            )
            has_quicker = np.diff(own, prepend=-1) == 0
            bridged[own[has_quicker]] = np.maximum(planned[has_quicker], 0)
        return Promiser(left, self.paths, self.worn[:, 0], awaits, bridged, slack)

    def late_cost(self, work: Work, ready: Ready) -> float:
        """What the jobs cost from now until they are ready."""
        ladder, first, stop = self.shop.jobs[work.job].ladder, max(work.age, 0), work.age + (ready.period or 0)
        return ready.count * (sum(ladder[first:stop]) + ladder[-1] * max(stop - max(first, len(ladder)), 0))
