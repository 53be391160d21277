"""Which lines differ from the decision before, and what changed for their parts."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from app.quantities import without_dust
from app.schemas.planner.progress import Cause, CauseCode, Differences, LineDifference
from app.store import decisions
from app.usecases.catalogue import Catalogue
from app.usecases.common.wording import listed, number
from app.usecases.planner.sheet import Line, Sheet
from app.usecases.planner.supply import Supply, follow
from app.usecases.planner.usage import backlog, full_kits, new_jobs, recorded_jobs
from app.usecases.records import Records, Runner, run_here

# A cause, the units by which it moves the need, and its sentence.
_Found = tuple[CauseCode, float, str]
_NOT_TERMS = ("name", "lead_time", "demand")
_NOTHING = "Nothing changed for this part itself; the line follows other parts, the policy or the date."


def differences(catalogue: Catalogue, system_id: str, decision_id: str, run: Runner = run_here) -> Differences:
    record = Records(catalogue).get(system_id, decision_id)
    with catalogue.database.reading() as connection:
        if (previous := decisions.before(connection, record)) is None:
            return Differences(decision_id=decision_id, previous_id=None, lines=[], unchanged=0)
        before, after = Sheet.of(connection, previous), Sheet.of(connection, record)
    return run(compare, before, after)


def compare(before: Sheet, after: Sheet) -> Differences:
    old, new, between = _grouped(before), _grouped(after), _Between(before, after)
    rows, unchanged = [], 0
    for key in sorted(new | old, key=lambda key: -sum(line.row.get("urgency") or 0 for line in new.get(key, ()))):
        was, now = old.get(key, []), new.get(key, [])
        if _outline(was) == _outline(now):
            unchanged += len(now)
            continue
        line, (less, more) = (now or was)[0], (sum(own.row["quantity"] for own in lines) for lines in (was, now))
        causes = between.causes(line, abs(more - less))
        rows.append(
            LineDifference(
                change="different" if was and now else "new" if now else "gone",
                action=line.action,
                item=line.item,
                name=line.row.get("name"),
                reference=line.row.get("reference"),
                location=line.point and line.row["location"],
                line=line.name if now else None,
                before=less,
                after=more,
                cause=causes[0].code,
                causes=causes,
            )
        )
    return Differences(
        decision_id=after.decision["id"], previous_id=before.decision["id"], lines=rows, unchanged=unchanged
    )


def _grouped(sheet: Sheet) -> dict[tuple[str, str, str | None], list[Line]]:
    """A part may be bought from two suppliers at once."""
    groups = defaultdict(list)
    for line in sheet.lines.values():
        groups[line.action, line.label, line.row.get("reference")].append(line)
    return groups


def _outline(lines: list[Line]) -> list[tuple[float, int, str]]:
    # The date of a change comes nearer every period, which is no news.
    return sorted(
        (own.row["quantity"], own.row["due_in"] * own.is_supply, own.supplier or own.row.get("from", ""))
        for own in lines
    )


class _Between:
    def __init__(self, before: Sheet, after: Sheet) -> None:
        self._before, self._after = before, after
        self._comparable = after.periods_since(before) is not None

    def causes(self, line: Line, difference: float) -> list[Cause]:
        name = (
            self._after.name_of(line.row | {"item": line.row["instead_of"]})
            if "instead_of" in line.row
            else line.stocked
        )
        if name not in self._before.stock or name not in self._after.stock:
            where = "the plan for this location" if self._after.sources else "the system"
            message = f"It is {'new to' if name in self._after.stock else 'no longer in'} {where}."
            return [Cause(code="terms", message=message)]
        found = list(self._of_terms_and_target(name, difference))
        old, new = self._before.stock[name]["owed"], self._after.stock[name]["owed"]
        if old != new:
            found.append(("demand", abs(new - old), f"What is owed went from {number(old)} to {number(new)}."))
        if line.action == "repair" and (old := self._before.worn(name)) != (new := self._after.worn(name)):
            found.append(("stock_count", abs(new - old), f"Its worn stock went from {number(old)} to {number(new)}."))
        if self._comparable:
            supply = follow(name, self._before, self._after)
            found += [*self._of_supply(line, supply), *self._of_stock(name, supply)]
        found.sort(key=lambda cause: (cause[0] != "lead_time", -cause[1]))
        return [Cause(code=code, message=text) for code, _, text in found] or [Cause(code="other", message=_NOTHING)]

    def _of_terms_and_target(self, name: str, difference: float) -> Iterator[_Found]:
        old, new = self._before.parts[name], self._after.parts[name]
        low, high = (sheet.stock[name].get("order_up_to") or 0 for sheet in (self._before, self._after))
        target = f"target went from {number(low)} to {number(high)}"
        moved = f", and the {target}." if low != high else "."
        fields = [field for field in new | old if field not in _NOT_TERMS and old.get(field) != new.get(field)]
        if fields:
            yield "terms", abs(high - low) or difference, f"Its {listed(fields)} changed{moved}"
        was, now = (terms.get("lead_time", "that of a transfer") for terms in (old, new))
        if was != now:
            yield (
                "lead_time",
                difference,
                f"Its lead time went from {was} to {now}{moved}",
            )
        elif low != high and (name in self._forecast_anew or old.get("demand") != new.get("demand")):
            yield "demand", abs(high - low), f"The demand behind its forecast changed{moved}"
        elif low != high and not fields:
            yield "other", abs(high - low), f"The {target}, with no change to its terms or its forecast."

    def _of_supply(self, line: Line, supply: Supply) -> Iterator[_Found]:
        now = self._after.now
        late = [
            own for old, own in supply.fates.items() if own and (own.due > old.due or self._before.now < old.due <= now)
        ]
        if late:
            # An order that still comes within the lead time is counted as before, but jobs may now wait for it.
            reach = self._after.time(line.part.get("lead_time"), None)
            size = sum(order.quantity for order in late if order.due > reach or not line.is_supply)
            names = listed(dict.fromkeys(order.reference for order in late if order.reference))
            total = number(sum(order.quantity for order in late))
            yield "late_receipt", size, f"{total} on order became overdue or was put back{names and f' ({names})'}."
        if supply.placed:
            yield "ordered", supply.placed, f"{number(supply.placed)} more was put on order."

    def _of_stock(self, name: str, supply: Supply) -> Iterator[_Found]:
        old, new = self._before.stock[name], self._after.stock[name]
        fall, used = old["on_hand"] + supply.closed - new["on_hand"], self._used.get(name)
        if used is None:
            used = max(fall if self._after.now > self._before.now else min(fall, old["owed"] - new["owed"]), 0)
        if used := without_dust(used):
            yield "demand", used, f"{number(used)} left stock."
        surplus = without_dust(used - fall)
        if surplus > 0 and name in self._could_arrive:
            yield "ordered", surplus, f"{number(surplus)} came into stock, in time for the last decision's line."
        elif surplus:
            side = "higher" if surplus > 0 else "lower"
            message = f"Stock is {number(abs(surplus))} {side} than closed orders and known use explain."
            yield "stock_count", abs(surplus), message

    @cached_property
    def _could_arrive(self) -> set[str]:
        lines = [line for line in self._before.lines.values() if line.is_supply]
        return {own.stocked for own in lines if self._before.time(own.row["due_in"], None) <= self._after.now}

    @cached_property
    def _forecast_anew(self) -> set[str]:
        """The parts of the jobs whose demand changed."""
        if "jobs" not in self._after.system or "jobs" not in self._before.system:
            return set()
        old, new = ({job["id"]: job for job in sheet.system["jobs"]} for sheet in (self._before, self._after))
        kits = [full_kits(sheet.system) for sheet in (self._before, self._after)]
        changed = [job for job in new | old if old.get(job, {}).get("demand") != new.get(job, {}).get("demand")]
        items = {part for job in changed for own in kits for part in own.get(job, ())}
        return {name for name, part in self._after.parts.items() if part["id"] in items}

    @cached_property
    def _used(self) -> dict[str, float]:
        """What jobs took from stock, for the parts that leave it in no other way that the states do not show."""
        system, jobs = self._after.system, recorded_jobs(self._before, self._after)
        # Transfers take stock too.
        if "jobs" not in system or len(self._after.sources) > 1:
            return {}
        if jobs is None:
            old, fresh, new = backlog(self._before), new_jobs(self._before, self._after), backlog(self._after)
            jobs = {job["id"]: max(old[job["id"]] + fresh[job["id"]] - new[job["id"]], 0) for job in system["jobs"]}
        used, unclear = {part["id"]: 0.0 for part in system["parts"]}, set[str]()
        for job in system["jobs"]:
            needs = job.get("needs") or {}
            unclear.update(job.get("may_need") or (), () if job["id"] in jobs else needs)
            for part, each in needs.items():
                used[part] += each * jobs.get(job["id"], 0)
        for part in system["parts"]:
            stand_ins = [*(part.get("alternatives") or ()), *filter(None, [part.get("replaced_by")])]
            unclear.update(part.get("made_from") or (), stand_ins, [part["id"]] if stand_ins else ())
        for row in (*self._before.rows("backorders"), *self._before.rows("booked")):
            unclear.update(row.get("needs") or (), row.get("issued") or ())
        return {part: quantity for part, quantity in used.items() if part not in unclear}
