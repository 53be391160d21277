"""A decision's completed and waiting jobs, work order by work order, and why each waits."""

from collections import Counter, defaultdict
from functools import cache

import numpy as np

from app.schemas.assembly import AssemblyPolicy, JobAllocation, WaitingJob
from app.solvers.assembly.policy import Action
from app.usecases.assembly.model import Exact, Model, tidy
from app.usecases.assembly.orders import OrderRows
from app.usecases.common.ledger import Ledger
from app.usecases.common.wording import listed, number, periods

# The first few open orders of a part nearly always settle when it comes, and a state may hold very many.
_LINES = 50


class JobRows:
    def __init__(self, model: Model, ledger: Ledger, policy: AssemblyPolicy, action: Action, orders: OrderRows) -> None:
        self._model, self._ledger, self._policy, self._orders = model, ledger, policy, orders
        self._completed = action.completed[:, 0]
        quota = [int(count) for count in self._completed]
        done: Counter[tuple[str, str | None]] = Counter()
        self._left: Counter[tuple[str, str | None]] = Counter()
        for line in sorted(ledger.backorders, key=lambda line: -line.age):
            count = min(int(line.quantity), quota[model.jobs[line.name]])
            quota[model.jobs[line.name]] -= count
            done[line.name, line.reference] += count
            self._left[line.name, line.reference] += int(line.quantity) - count
        self.allocations = [
            JobAllocation(item=name, quantity=count, reference=reference)
            for (name, reference), count in (+done).items()
        ]
        self._used = model.shop.usage(self._completed)
        # Many work orders wait for the same few parts.
        self._shelf, self._whereabouts = cache(self._find_shelf), cache(self._find_whereabouts)
        self._held_for = cache(self._find_held_for)

    def waiting(self) -> list[WaitingJob]:
        rows, ahead = [], defaultdict[str, int](int)
        for (name, reference), count in (+self._left).items():
            job = self._model.jobs[name]
            missing, ready = self._missing(job, ahead[name], count)
            rows.append(
                WaitingJob(
                    item=name,
                    quantity=count,
                    reference=reference,
                    missing={self._name(part): float(amount) for part, amount in missing.items()},
                    reason=self._reason(job, missing, ready, count + ahead[name]),
                )
            )
            ahead[name] += count
        return rows

    def _name(self, part: int) -> str:
        return self._model.system.parts[part].id

    def _find_shelf(self, part: int) -> Exact:
        """What is left after this period's completions."""
        bought = self._orders.quantity[part] if self._model.shop.parts[part].lead_time == 0 else 0
        return max(self._orders.on_hand[part] + bought - self._model.amount(part, self._used[part]), 0)

    def _missing(self, job: int, ahead: int, count: int) -> tuple[dict[int, Exact], int]:
        """What `count` jobs lack once the `ahead` older ones have theirs, and how many of them have a whole kit."""
        missing, ready = {}, count
        for part, units in self._model.shop.jobs[job].needs:
            if self._orders.is_bought_as_used(part) and not self._orders.lines[part]:
                continue
            need = self._model.amount(part, units)
            free = max(self._shelf(part) - ahead * need, 0)
            if count * need > free:
                missing[part], ready = count * need - free, min(ready, free // need)
        return missing, ready

    def _reason(self, job: int, missing: dict[int, Exact], ready: int, queued: int) -> str:
        if not missing:
            return f"The parts are there, but {self._held_for(job)}."
        lacks = listed([f"{number(amount)} {self._name(part)}" for part, amount in missing.items()])
        needs = dict(self._model.shop.jobs[job].needs)
        awaited = {part: self._arrival(part, queued * self._model.amount(part, needs[part])) for part in missing}
        last = max(awaited, key=lambda part: awaited[part][0])
        held = f"; the parts for {ready} are there, but {self._held_for(job)}" if ready else ""
        return f"Lacks {lacks}; {self._whereabouts(job, last)}{awaited[last][1]}{held}."

    def _arrival(self, part: int, need: Exact) -> tuple[float, str]:
        """When enough of a part has come for a type's queue, if other types take none, and how to say so."""
        orders, name = self._orders, self._name(part)
        lead_time = self._model.shop.parts[part].lead_time
        receipts = [
            (line.due_in, tidy(line.quantity), line.reference or "an open order")
            for line in orders.lines[part][:_LINES]
        ]
        if lead_time and orders.quantity[part]:
            receipts.append((lead_time, orders.quantity[part], "the order placed now"))
        stock = self._shelf(part) + min(orders.on_hand[part], 0)
        for due_in, quantity, source in sorted(receipts, key=lambda receipt: receipt[0]):
            if (stock := stock + quantity) >= need:
                return due_in, f"{source} brings more {name} in {periods(self._ledger, due_in)}"
        if len(orders.lines[part]) > _LINES:
            return np.inf, f"more {name} is on order"
        return np.inf, f"the rest of the {name} is not on order yet"

    def _find_whereabouts(self, job: int, part: int) -> str:
        jobs = self._model.system.jobs
        takers = [
            jobs[other].id for other in self._model.shop.users[part].index if other != job and self._completed[other]
        ]
        if not takers:
            return ""
        why = "came first" if self._policy.allocation == "first_come" else "save more"
        return f"the {self._name(part)} in stock goes to {listed(takers)} jobs, which {why}, and "

    def _find_held_for(self, job: int) -> str:
        shop, jobs = self._model.shop, self._model.system.jobs
        saving = shop.penalty(np.arange(len(jobs)), shop.top_ages) + shop.kit_holding
        rivals: dict[int, float] = {}
        for part, units in shop.jobs[job].needs:
            users = shop.users[part]
            for other, need in zip(users.index.tolist(), users.quantity, strict=True):
                if other != job and shop.parts[part].lead_time:
                    rivals[other] = max(rivals.get(other, -np.inf), saving[other] / need * units - saving[job])
        names = [jobs[other].id for other in sorted(rivals, key=rivals.__getitem__, reverse=True) if rivals[other] > 0]
        if not rivals:
            return "waiting costs less than the interest on using them now"
        return (
            f"they are held for {listed(names or [jobs[other].id for other in rivals])} jobs, which would cost more "
            "to keep waiting before new stock can arrive"
        )
