"""What happens as a decision is stored: it is held against those before it, and a rule may approve its small lines.

Each decision keeps a *brief* of what the next ones need, so that they seldom have to open it.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

from sqlalchemy import Connection

from app import __version__
from app.schemas.base import Notice
from app.store import decisions, refreshes, reviews
from app.store.decisions import Record
from app.store.reviews import Standing
from app.usecases.common.wording import money, number
from app.usecases.imports.doubts import weigh
from app.usecases.planner.sheet import Line, Sheet
from app.usecases.planner.supply import follow

RULE = "(auto_approve)"
GUARD_CODES = ("table_missing", "unusual_total", "approved_not_on_order")
UNUSUAL_TIMES = 3
_RECENT = 12
# Rows move from `booked` to `backorders` as they fall due, so the two are one table here.
_TABLES = {"on_hand": ("on_hand",), "on_order": ("on_order",), "backorders": ("backorders", "booked")}


@dataclass(frozen=True)
class Brief:
    """`period` counts on across refreshes. `unplaced` has the approved lines of earlier decisions that this one's
    state still lacked, by decision."""

    period: float
    made_on: str
    as_of: str | None
    tables: list[str]
    order_value: float
    has_rule: bool
    release: str = __version__
    doubted: bool = False
    unplaced: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, sheet: Sheet) -> "Brief":
        return cls(
            period=sheet.periods(sheet.now),
            made_on=sheet.decision["created_at"][:10],
            as_of=sheet.decision["state"].get("as_of"),
            tables=[table for table, parts in _TABLES.items() if any(map(sheet.rows, parts))],
            order_value=sheet.order_value,
            has_rule=bool(sheet.system.get("auto_approve")),
        )

    @classmethod
    def read(cls, text: str) -> "Brief":
        return cls(**json.loads(text))

    def as_text(self) -> str:
        return json.dumps(vars(self))


def table_missing(table: str, pointer: str) -> Notice:
    message = f"The table {table} had rows last time and has none now. Check that its export is not missing."
    effect = " If it is, what is on order is about to be bought again." if table == "on_order" else ""
    return Notice(code="table_missing", message=message + effect, pointer=pointer)


def admit(connection: Connection, record: Record) -> Record:
    """Store a new decision, with the guards' warnings and then the exports' doubts before its own."""
    reviews.lock(connection, record.system_id)
    recent = decisions.recent(connection, record.system_id, _RECENT)
    brief = Brief.read(record.brief) if record.brief else Brief.of(Sheet.of(connection, record))
    earlier = [found for row in recent if (found := brief_of(connection, record.system_id, row.id, row.brief))]
    # Posting a doubtful state a second time does not make it the usual one.
    trusted = [own for own in earlier if not own.doubted or (own.period, own.made_on) != (brief.period, brief.made_on)]
    doubts = [*_missing_tables(connection, record.system_id, brief, trusted), *_unusual_total(brief, trusted)]
    awaited: dict[str, Collection[str] | None] = dict(earlier[0].unplaced) if earlier else {}
    if recent and recent[0].reviewed:
        awaited[recent[0].id] = None
    read = refreshes.warnings_on(connection, record.system_id, brief.as_of) if brief.as_of else []
    if not (doubts or awaited or brief.has_rule or any("at_stake" in warning for warning in read)):
        return decisions.insert(connection, replace(record, brief=brief.as_text()))

    sheet, warnings, unplaced = Sheet.of(connection, record), list(doubts), defaultdict(list)
    for decision_id, names in awaited.items():
        for line, warning in _not_on_order(connection, record.system_id, decision_id, names, sheet):
            warnings.append(warning)
            unplaced[decision_id].append(line.name)
    sheet.decision["warnings"][:0] = [
        *(warning.model_dump() for warning in warnings),
        *weigh(sheet.decision, sheet.system, read),
    ]
    answer = json.dumps(sheet.decision, separators=(",", ":"))
    brief = replace(brief, doubted=bool(doubts), unplaced=dict(unplaced))
    record = decisions.insert(connection, replace(record, answer=answer, brief=brief.as_text()))
    if brief.has_rule and not doubts:
        routine = {line.name: Standing("approved") for line in _routine(sheet)}
        reviews.append(connection, record.id, 1, routine, RULE)
    return record


def brief_of(connection: Connection, system_id: str, decision_id: str, text: str | None) -> Brief | None:
    """None for a decision that has just been pruned."""
    if text:
        return Brief.read(text)
    record = decisions.read(connection, system_id, decision_id)
    return Brief.of(Sheet.of(connection, record)) if record else None


def _missing_tables(connection: Connection, system_id: str, brief: Brief, earlier: Sequence[Brief]) -> list[Notice]:
    missing = [table for table in earlier[0].tables if table not in brief.tables] if earlier else []
    if brief.as_of:
        missing += [name for name in refreshes.missing_on(connection, system_id, brief.as_of) if name not in _TABLES]
    return [table_missing(table, f"/state/{table}" if table in _TABLES else "/system") for table in missing]


def _unusual_total(brief: Brief, earlier: Sequence[Brief]) -> Iterator[Notice]:
    values = [other.order_value for other in earlier if other.order_value]
    if values and brief.order_value > UNUSUAL_TIMES * (usual := median(values)):
        message = (
            f"These orders are worth {money(brief.order_value)}, which is {brief.order_value / usual:,.1f} times the "
            f"usual {money(usual)}. Check the exports before you approve them."
        )
        yield Notice(code="unusual_total", message=message)


def _not_on_order(
    connection: Connection, system_id: str, decision_id: str, names: Collection[str] | None, now: Sheet
) -> Iterator[tuple[Line, Notice]]:
    """The approved lines of an earlier decision that are neither on order nor due. `names` of None means all."""
    if (record := decisions.read(connection, system_id, decision_id)) is None:
        return
    then, log = Sheet.of(connection, record), reviews.log(connection, decision_id)
    if bool(then.calendar) != bool(now.calendar):
        return
    placed: dict[str, float] = {}
    for line in then.lines.values():
        standing = log.standing(line.name)
        # A build with a reference starts an order that the ERP already has.
        is_new = line.is_supply and not line.row.get("reference")
        if not is_new or standing.status not in ("approved", "sent") or (names is not None and line.name not in names):
            continue
        due_date = standing.due_date or line.row.get("due_date")
        if then.time(line.row["due_in"], due_date) <= now.now:
            continue
        quantity = line.row["quantity"] if standing.quantity is None else standing.quantity
        if line.stocked not in placed:
            placed[line.stocked] = follow(line.stocked, then, now).placed
        found = min(quantity, placed[line.stocked])
        placed[line.stocked] -= found
        # What is on order of a build or a repair may be what will come out good.
        if found < line.output(quantity) - 1e-6:
            due = due_date or f"period {then.time(line.row['due_in'], None)}"
            message = (
                f"{number(quantity)} of {line.label} ({line.name} of decision {decision_id}) was {standing.status} and "
                f"is not due until {due}, but {f'only {number(found)}' if found else 'none'} of it is on order. "
                "This decision does not count the rest. If it was placed, add it to the open orders and decide again, "
                "or it may be bought twice."
            )
            pointer = now.pointers.get(line.stocked, "/state/on_order")
            yield line, Notice(code="approved_not_on_order", message=message, pointer=pointer)


def _routine(sheet: Sheet) -> Iterator[Line]:
    """The purchases within the rule's value, of parts about which nothing needs a person."""
    most = sheet.system["auto_approve"]["max_value"]
    in_doubt = {name for name, pointer in sheet.pointers.items() if pointer in sheet.unplaced}
    in_doubt |= {line.stocked for line in sheet.lines.values() if not line.is_supply}
    in_doubt |= {line.stocked for line in sheet.lines.values() if line.row.get("doubtful")}
    in_doubt |= {name for name, row in sheet.stock.items() if row["on_hand"] < 0}
    small: dict[str | None, list[tuple[Line, float]]] = defaultdict(list)
    for line in sheet.lines.values():
        value = line.value(line.row["quantity"])
        if line.action == "order" and value and value <= most and line.stocked not in in_doubt:
            small[line.supplier].append((line, value))
    for supplier, lines in small.items():
        if sum(value for _, value in lines) >= (sheet.suppliers.get(supplier, {}).get("min_order_value") or 0):
            yield from (line for line, _ in lines)
