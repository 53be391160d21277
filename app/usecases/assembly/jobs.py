"""A decision's completed, waiting and promised jobs, work order by work order, and why each waits."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from functools import cache, cached_property
from typing import Any

import numpy as np

from app.moved import forward
from app.schemas.assembly import JobAllocation, WaitingJob
from app.schemas.assembly.decision import JobPromise
from app.schemas.base import Notice
from app.solvers.assembly.plan import Ready
from app.usecases.assembly.bills import Exact
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.state import Work, is_planned
from app.usecases.common.wording import listed, number, periods

__getattr__ = forward(JobRows="app.retired")


def ready_fields(outcome: Outcome, ready: Ready) -> dict[str, Any]:
    via = [outcome.item(part) for part in ready.blockers[:-1] if not outcome.is_fetched(part)]
    day = None if ready.period is None else outcome.ledger.due_date(ready.period)
    blocked = _blocked(outcome, outcome.name(ready.blockers[-1])) if ready.blockers else _blocked(outcome, None)
    return {"ready_in": ready.period, "ready_date": day, "blocked_via": via or None, **blocked}


def _blocked(outcome: Outcome, name: str | None) -> dict[str, Any]:
    places = outcome.model.places
    return {"blocked_by": name and places.item(name), "blocked_at": name and places.location(name)}


def _order_of(work: Work) -> tuple[str, str | None, str | None]:
    return work.line.name, work.line.reference, work.line.location


class WorkRows:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._model, self._shop = outcome, outcome.model, outcome.shop
        # Many work orders wait for the same few parts.
        self._takers, self._held_for = cache(self._find_takers), cache(self._find_held_for)
        self._receipts = cache(self._find_receipts)

    def _named(self, item: str, reference: str | None, location: str | None) -> dict[str, Any]:
        name = self._model.job_types[self._model.jobs[item]].name
        return {"item": item, "name": name, "reference": reference, "location": location}

    def allocations(self) -> list[JobAllocation]:
        done: Counter[tuple] = Counter()
        for work, count in self._outcome.done:
            done[_order_of(work)] += count
        return [JobAllocation(**self._named(*key), quantity=count) for key, count in (+done).items()]

    def promises(self) -> list[JobPromise]:
        outcome, rows = self._outcome, dict[str, dict[str, Any]]()
        held = {
            id(ready): (days, line) for _, ready, line, _, days in sorted(outcome.held_by_days, key=lambda own: own[-1])
        }
        for work, ready in outcome.promised:
            fields = self._named(*_order_of(work)) | ready_fields(outcome, ready)
            fields |= {"due_in": -work.age, "due_date": outcome.due_day(work)}
            if id(ready) in held and (first := outcome.ledger.first_day(ready.period or 0)):
                days, line = held[id(ready)]
                fields["ready_date"] = max(fields["ready_date"], first + timedelta(days))
                if not ready.blockers and fields["ready_date"] > fields["due_date"]:
                    fields |= _blocked(outcome, line.name)
            row = rows.setdefault(repr(fields), fields | {"quantity": 0, "late_cost": None})
            row["quantity"] += int(ready.count)
            if ready.period is not None and ready.period > -work.age:
                row["late_cost"] = round((row["late_cost"] or 0) + outcome.late_cost(work, ready), 6)
        return [JobPromise(**row) for row in rows.values()]

    def waiting(self) -> list[WaitingJob]:
        orders: dict[tuple, list[tuple[Work, Ready]]] = defaultdict(list)
        for work, ready in self._outcome.promised:
            if work.age >= 0:
                orders[_order_of(work)].append((work, ready))
        shelf, rows = self._outcome.left.pipeline[0, :, 0].clip(0).tolist(), []
        claimed: dict[str, Counter[int]] = defaultdict(Counter)
        for (item, reference, location), pieces in orders.items():
            lacking, whole = Counter[int](), 0
            for work, ready in pieces:
                kits = int(ready.count)
                for part, need in self._shop.jobs[work.job].needs:
                    free = max(shelf[part] - claimed[item][part], 0)
                    claimed[item][part] += int(ready.count) * need
                    if ready.count * need > free and not self._comes_on_the_spot(part, ready):
                        lacking[part] += ready.count * need - free  # type: ignore[assignment]
                        kits = min(kits, int(free // need))
                whole += kits
            missing = {self._outcome.item(part): self._model.amount(part, units) for part, units in lacking.items()}
            count = sum(int(ready.count) for _, ready in pieces)
            amounts = {name: float(amount) for name, amount in missing.items()}
            rows.append(
                WaitingJob(
                    **self._named(item, reference, location),
                    quantity=count,
                    missing=amounts,
                    reason=self._reason(pieces, missing, whole),
                )
            )
        return rows

    def _comes_on_the_spot(self, part: int, ready: Ready) -> bool:
        own = self._shop.parts[part]
        if own.lead_time or own.discontinued or self._outcome.plant.lines.get(part):
            return False
        return (
            part not in ready.blockers
            if own.components
            else self._outcome.policy.ordering not in ("independent", "levels")
        )

    def _reason(self, pieces: list[tuple[Work, Ready]], missing: dict[str, Exact], whole: int) -> str:
        work, last = max(pieces, key=lambda piece: float("inf") if piece[1].period is None else piece[1].period)
        if self._shop.jobs[work.job].awaits_inspection:
            return "It has not been inspected, so its kit is not known. Post the row with its 'needs'."
        if not missing and (
            self._outcome.action.held_for[work.job] >= 0 or not last.blockers or self._outcome.action.solution
        ):
            return f"The parts are there, but {self._held_for(work.job)}."
        lacks = listed(f"{number(amount)} {name}" for name, amount in missing.items())
        start = f"Lacks {lacks}" if missing else "The parts are there, but other known jobs need them more"
        held = (
            f"; the parts for {whole} are there, but {self._held_for(work.job)}"
            if whole and missing and self._outcome.action.held_for[work.job] >= 0
            else ""
        )
        if not last.blockers:
            return f"{start} once the older jobs of its type have theirs{held}."
        return f"{start}; {self._goes_to(work.job, last.blockers[0])}{self._arrival(last)}{held}."

    def _arrival(self, ready: Ready) -> str:
        """How the part that comes last will come."""
        part = ready.blockers[-1]
        name, ledger = self._outcome.name(part), self._outcome.ledger
        if ready.period is None:
            return f"no more {name} can be had"
        after = f", and the kit is ready in {periods(ledger, ready.period)}"
        if ready.receipt is None:
            how = (
                "sent"
                if self._outcome.is_fetched(part)
                else "built"
                if self._shop.parts[part].components
                else "ordered"
            )
            return f"more {name} has still to be {how}{after}"
        sources, units = [], 0.0
        for source, quantity in self._receipts(part, ready.receipt):
            if units < ready.last_unit - 1e-9 and units + quantity > ready.first_unit + 1e-9:
                sources.append(source)
            units += quantity
        sources = list(dict.fromkeys(sources)) or ["repair"]
        verb = "brings" if len(sources) == 1 else "bring"
        brings = f"{listed(sources)} {verb} more {name} in {periods(ledger, ready.receipt)}"
        return brings + (after if ready.period > ready.receipt else "")

    def _find_receipts(self, part: int, due_in: int) -> list[tuple[str, float]]:
        model, action = self._model, self._outcome.action
        lines = [
            line
            for line in self._outcome.plant.lines.get(part, ())
            if line.due_in == due_in and not is_planned(model, line)
        ]
        found = [
            (
                line.reference
                or {"repair": "a repair", "transfer": "a transfer"}.get(line.row.source, "an open order"),
                model.units(part, line.quantity),
            )
            for line in lines
        ]
        found += [
            ("a repair" if lender < 0 else "the transfer sent now", units)
            for _, due, units, lender in self._drawn.get(part, ())
            if due == due_in
        ]
        if self._shop.parts[part].components:
            how = "the transfer sent now" if self._outcome.is_fetched(part) else "the build started now"
            return [
                *found,
                (how, action.started[part, 0] * (self._shop.parts[part].lead_time == due_in)),
            ]
        return found + [
            ("the order placed now", action.bought[own, 0])
            for own in model.offers_of(part)
            if self._shop.offers[own][1].lead_time == due_in
        ]

    @cached_property
    def _drawn(self) -> dict[int, list[tuple[int, int, float, int]]]:
        found = defaultdict(list)
        for row in self._outcome.plan.drawn():
            found[row[0]].append(row)
        return found

    def _type_name(self, job: int) -> str:
        return self._model.job_types[self._shop.type_of[job]].id

    def _find_takers(self, part: int) -> list[str]:
        users = self._shop.users[part].index
        return list(dict.fromkeys(map(self._type_name, users[self._outcome.action.completed[users, 0] > 0])))

    def _goes_to(self, job: int, part: int) -> str:
        takers = self._takers(part).copy()
        with suppress(ValueError):
            takers.remove(self._type_name(job))
        return f"the {self._outcome.name(part)} in stock goes to {listed(takers)} jobs, and " if takers else ""

    def _find_held_for(self, job: int) -> str:
        shop, held_for = self._shop, self._outcome.action.held_for
        # A job that another was preferred to waits for the same work as that one is held for.
        rivals = np.concatenate([[job], *(shop.users[part].index for part, _ in shop.jobs[job].needs)])
        if len(held := rivals[held_for[rivals] >= 0]):
            other, part = self._outcome.plan.held_for(held[0])
            taker = self._outcome.name(part) if part >= 0 else f"{self._type_name(other)} jobs"
            taker = f"builds of {taker}" if part >= 0 and not self._outcome.is_fetched(part) else taker
            return f"they are held for {taker}, which would cost more to keep waiting before new stock can arrive"
        # The linear program gives no name, so it is the dearer types that share a part.
        saving = shop.late_costs + shop.kit_holding
        dearer = sorted(
            (other for other in dict.fromkeys(rivals.tolist()) if saving[other] > saving[job]),
            key=lambda other: -saving[other],
        )
        if dearer:
            return f"they are held for {listed(map(self._type_name, dearer))} jobs, which cost more to keep waiting"
        return "the policy's prices make them worth more kept than used now"

    def warnings(self) -> Iterator[Notice]:
        """One for each part that some known job can never get."""
        stuck: Counter[int] = Counter()
        for _, ready in self._outcome.promised:
            if ready.period is None:
                stuck[ready.blockers[-1]] += int(ready.count)
        for part, count in stuck.items():
            message = (
                f"{self._outcome.name(part)} is discontinued, and {count:,} known job{'s' * (count > 1)} cannot have "
                "it, so the rest of the kit is not bought. Name a successor with 'replaced_by', or change the 'needs'."
            )
            yield Notice(code="cannot_supply", message=message, pointer=f"{self._model.pointer(part)}/discontinued")
