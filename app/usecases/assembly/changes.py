"""Advice on open orders, and the stock and supply that nothing will use."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from app.quantities import without_dust
from app.schemas.assembly.decision import Change
from app.schemas.base import Notice
from app.solvers.arrays import Floats
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.state import is_planned, offer_of
from app.usecases.common.ledger import Line
from app.usecases.common.wording import money, number, periods


@dataclass(frozen=True)
class Advice:
    """`saving` is what taking it is expected to save in all, and `urgency` the part that is lost in a period."""

    line: Line
    action: Literal["expedite", "defer", "cancel"]
    units: float
    due_in: int
    saving: float
    urgency: float
    reason: str
    day: date | None = None


class Changes:
    """Needs are those that are left once the decision is carried out, in the solver's units."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._model, self._shop, self._ledger = outcome, outcome.model, outcome.shop, outcome.ledger
        ends = outcome.shop.two_years + 1
        self._known, self._expected, self._high = (
            np.maximum.accumulate(own[:, :ends], axis=1) for own in outcome.plan.need
        )
        self._started = {work.line.pointer for work, count in outcome.released if count}

    @cached_property
    def _wanted(self) -> Floats:
        """The position that the policy aims at, counted before the needs that are left."""
        action = self._outcome.action
        return self._outcome.owed + (action.aim.level - action.taken)[:, 0]

    @cached_property
    def _stock(self) -> Floats:
        return self._outcome.left.pipeline[0, :, 0]

    def _units(self, line: Line) -> float:
        return self._model.units(self._model.parts[line.name], line.quantity)

    @cached_property
    def excess(self) -> Floats:
        """By part, in whole steps. What the policy would buy again is no excess, and nor is today's order."""
        shop, action = self._shop, self._outcome.action
        supply = self._stock - np.minimum(
            action.aim.quantity[:, 0] * (shop.lead_times == 0), np.maximum(self._stock, 0)
        )
        for part, lines in self._outcome.plant.lines.items():
            supply[part] += sum(map(self._units, lines))
        safety = np.array([part.safety_stock for part in shop.parts])
        return np.floor(np.maximum(supply - np.maximum(self._expected[:, -1].clip(0) + safety, self._wanted), 0) + 1e-6)

    @cached_property
    def advice(self) -> list[Advice]:
        places = {line.pointer: place for place, line in enumerate(self._ledger.on_order)}
        found = [own for part, lines in self._outcome.plant.lines.items() for own in self._advise(part, lines)]
        moved = {own.line.pointer for own in found if own.action != "cancel"}
        found += [own for own in self._by_days() if own.line.pointer not in moved]
        return sorted((own for own in found if own.line.pointer in places), key=lambda own: places[own.line.pointer])

    def _by_days(self) -> Iterator[Advice]:
        """Lines that come in the right period, but after the day on which a job needs them."""
        wanted: dict[Line, tuple[float, date, float]] = {}
        for work, ready, line, units, days in self._outcome.held_by_days:
            due, first, comes = (
                self._outcome.due_day(work),
                self._ledger.first_day(ready.period or 0),
                self._outcome.line_day(line),
            )
            if due and first and comes and first <= due and (late := (first - due).days + days) > 0:
                before, day, cost = wanted.get(line, (0.0, date.max, 0.0))
                length = (
                    (self._ledger.first_day(line.due_in + 1) or first) - (self._ledger.first_day(line.due_in) or first)
                ).days
                cost += ready.count * self._shop.jobs[work.job].ladder[0] * late / length
                wanted[line] = before + units, min(day, comes - timedelta(late)), cost
        for line, (units, day, cost) in wanted.items():
            amount = number(self._model.amount(self._model.parts[line.name], units))
            reason = f"Known work needs {amount} of it by {day}, and it is due on {self._outcome.line_day(line)}."
            yield Advice(line, "expedite", units, line.due_in, cost, cost * (line.due_in == 1), reason, day)

    def rows(self) -> list[Change]:
        rows = []
        for place, own in enumerate(self.advice, 1):
            posted = self._model.bills.parts[own.line.name]
            quantity = float(self._model.amount(self._model.parts[own.line.name], own.units))
            rows.append(
                Change(
                    **self._outcome.part_fields(posted.id),
                    line=f"change-{place}",
                    urgency=round(own.urgency, 4),
                    reference=own.line.reference,
                    action=own.action,
                    quantity=quantity,
                    due_in=own.due_in,
                    due_date=own.day
                    or (
                        self._outcome.line_day(own.line)
                        if own.action == "cancel"
                        else self._ledger.due_date(own.due_in)
                    ),
                    supplier=own.line.row.supplier
                    or (
                        None
                        if own.line.row.source == "transfer" or (posted.made_from and not posted.subcontracted)
                        else posted.supplier
                    ),
                    value=without_dust(quantity * posted.unit_cost),
                    reason=own.reason,
                )
            )
        return rows

    def _can_change(self, line: Line) -> bool:
        """Work that is under way can be hurried, but it is too late to put it off or call it off."""
        is_made = self._model.bills.parts[line.name].made_from and not self._model.places.supply(line.name)
        return line.row.source not in ("repair", "transfer") and (
            not is_made or (is_planned(self._model, line) and line.pointer not in self._started)
        )

    def _advise(self, part: int, lines: list[Line]) -> Iterator[Advice]:
        own, action, surplus = self._shop.parts[part], self._outcome.action, self.excess[part]
        kept = {line.pointer: self._units(line) for line in lines}
        for line in filter(self._can_change, reversed(lines)):
            terms, units = self._shop.offers[offer_of(self._model, line)][1], kept[line.pointer]
            cut = units if surplus >= units else min(surplus, units - terms.minimum) // terms.multiple * terms.multiple
            if cut > 0:
                surplus, kept[line.pointer] = surplus - cut, units - cut
                yield self._cancel(part, line, cut)
        if own.components:
            ordered = [
                (
                    own.lead_time,
                    float(own.good(action.started[part, 0]))
                    - sum(kept[line.pointer] for line in lines if line.pointer in self._started),
                )
            ]
        else:
            ordered = self._ordered.get(part, [])
        ordered += self._drawn.get(part, [])
        before = self._stock[part]
        for line in lines:
            today = sum(max(units, 0) for lead_time, units in ordered if 0 < lead_time < line.due_in)
            if kept[line.pointer] and line.pointer not in self._started:
                yield from self._move(part, line, kept[line.pointer], before, today)
            before += kept[line.pointer]

    @cached_property
    def _drawn(self) -> dict[int, list[tuple[int, float]]]:
        found = defaultdict(list)
        for part, due, units, _ in self._outcome.plan.drawn():
            found[part].append((due, units))
        return found

    @cached_property
    def _ordered(self) -> dict[int, list[tuple[int, float]]]:
        found = defaultdict(list)
        for offer in np.flatnonzero(self._outcome.action.bought[:, 0]):
            part, terms = self._shop.offers[offer]
            found[part].append((terms.lead_time, self._outcome.action.bought[offer, 0]))
        return found

    def _cancel(self, part: int, line: Line, units: float) -> Advice:
        own, span = self._shop.parts[part], "the horizon" if self._shop.horizon else "two years"
        saving = units * (own.unit_cost or own.holding_cost * self._shop.two_years)
        amount = number(self._model.amount(part, units))
        reason = f"No known or forecast work would use {amount} of it within {span}; cancelling saves {money(saving)}."
        return Advice(line, "cancel", units, line.due_in, saving, saving if line.due_in == 1 else 0.0, reason)

    def _move(self, part: int, line: Line, units: float, before: float, today: float) -> Iterator[Advice]:
        """`before` is the stock and the earlier lines, and `today` what this decision orders that comes sooner."""
        own, due, known = self._shop.parts[part], line.due_in, self._known[part, : line.due_in]
        if due > 1 and known[-1] > before + today + 1e-9:
            wanted = min(units, np.ceil(known[-1] - before - today - 1e-9))
            when = max(int(np.argmax(known > before + today + 1e-9)), 1)
            cost, awaited = self._outcome.waiting_for.get((part, due), (0.0, 0.0))
            rate = cost * min(wanted / (awaited or 1), 1)
            amount = number(self._model.amount(part, wanted))
            by = "now" if known[0] > before + today else f"in {periods(self._ledger, when)}"
            reason = f"Known work needs {amount} of it, starting {by}, and it is due in {periods(self._ledger, due)}."
            if (part, due) not in self._outcome.waiting_for:
                reason += " No job's promised date rests on this line alone."
            yield Advice(line, "expedite", wanted, when, rate * (due - when), rate * (when == 1), reason)
        elif self._can_change(line) and (is_needed := self._high[part] + own.safety_stock > before + 1e-9).any():
            when = int(np.argmax(is_needed)) - len(self._shop.offers[offer_of(self._model, line)][1].delay) + 1
            if (
                when > own.lead_time
                and self._outcome.plan.supply[part, own.lead_time] - units * (due <= own.lead_time) < self._wanted[part]
            ):
                # Any later, and the next decision would order again in its place.
                when = own.lead_time
            if when >= due + 2:
                saving = units * own.holding_cost
                reason = (
                    f"It is due in {periods(self._ledger, due)} and is unlikely to be needed for "
                    f"{periods(self._ledger, when)}, so deferring it saves {money(saving * (when - due))} of holding."
                )
                yield Advice(line, "defer", units, when, saving * (when - due), saving * (due == 1), reason)

    def warnings(self) -> Iterator[Notice]:
        """Name the lines that come later than a new order would, soonest first, until they would close the gap."""
        for part, lines in self._outcome.plant.lines.items():
            own, bridge = self._shop.parts[part], self._outcome.action.aim.quantity[part, 0]
            gap = (
                bridge
                or self._known[part, min(own.lead_time, self._known.shape[1] - 1)]
                - self._outcome.plan.supply[part, own.lead_time]
            )
            for line in lines if not own.components else ():
                if line.due_in > own.lead_time and gap > 0 and not own.discontinued:
                    gap -= self._units(line)
                    effect = (
                        f"a new order for {number(self._model.amount(part, bridge))} bridges the gap"
                        if bridge
                        else "jobs will wait for it"
                    )
                    message = (
                        f"{line.label} is due in {periods(self._ledger, line.due_in)}, later than a new order would "
                        f"arrive, so {effect}. Ask the supplier to bring it forward"
                        f"{', and buy less' if bridge else ''}."
                    )
                    yield Notice(code="expedite", message=message, pointer=line.pointer)
