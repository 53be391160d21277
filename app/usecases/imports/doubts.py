"""Weighs the doubts about exports by the money that they could move, and marks the lines that rest on a large one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter

from app.schemas.base import Json
from app.usecases.common.wording import money

# A doubt is large from this share of the orders' value. It marks the lines of which it could move the second share.
LARGE_SHARE, LINE_SHARE = 0.01, 0.1
_TABLES = ("orders", "builds", "repairs", "transfers")


def weigh(decision: Json, system: Json, warnings: Iterable[Json]) -> list[Json]:
    """The warnings that have something `at_stake`, the costliest first, each with its `value`. Marks `decision`."""
    doubts = [warning for warning in warnings if warning.get("at_stake")]
    if not doubts or system.get("kind") != "assembly":
        return []
    kits = _kits(system)
    prices = {part["id"]: part.get("unit_cost") or 0 for part in system["parts"]}
    orders = decision["orders"]
    weighed: list[tuple[Json, dict[str, float]]] = []
    for doubt in doubts:
        units = _exploded(doubt["at_stake"], kits)
        value = sum(row.get("value") or 0 for row in orders if units.get(row["item"]) == math.inf)
        # Units that are wrongly counted may also hide an order, so they are worth their price with or without one.
        value += sum(
            count * prices.get(item, 0) for item, count in units.items() if count < math.inf and item not in kits
        )
        shown = {field: own for field, own in doubt.items() if field != "at_stake"}
        weighed.append((shown | {"value": round(value, 2)}, units))
    weighed.sort(key=lambda pair: -pair[0]["value"])
    large = LARGE_SHARE * sum(row.get("value") or 0 for row in orders)
    for doubt, units in (pair for pair in weighed if pair[0]["value"] > large):
        for row in (row for table in _TABLES for row in decision.get(table) or () if not row.get("doubtful")):
            if units.get(row["item"], 0) >= LINE_SHARE * row["quantity"] > 0:
                cause = (
                    f"A doubt about {doubt['pointer'].strip('/') or 'the exports'} could move {money(doubt['value'])}."
                )
                row.update(doubtful=True, doubt=f"{cause} {doubt['message']}")
    return [doubt for doubt, _ in weighed]


def ranked(weighed: list[Json], warnings: Iterable[Json]) -> list[Json]:
    """All the warnings: a missing table, which buys everything again, then those that were weighed, then the rest."""
    known = {(doubt["code"], doubt["message"], doubt["pointer"]) for doubt in weighed}
    rest = [own for own in warnings if (own["code"], own["message"], own["pointer"]) not in known]
    return sorted([*weighed, *rest], key=lambda warning: warning["code"] != "file_missing")


def _kits(system: Json) -> dict[str, dict[str, float]]:
    """What one of each made part or job takes, with each before its components. A sold part stands for its job."""
    parts = {part["id"]: part for part in system["parts"]}
    kits = {item: part["made_from"] for item, part in parts.items() if part.get("made_from")}
    for job in (job for job in system["jobs"] if job["id"] not in parts):
        likely = {item: need["chance"] * need.get("quantity", 1) for item, need in (job.get("may_need") or {}).items()}
        kits[job["id"]] = likely | (job.get("needs") or {})
    return {item: kits[item] for item in reversed([*TopologicalSorter(kits).static_order()]) if item in kits}


def _exploded(at_stake: Mapping[str, float | None], kits: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """The units in doubt of these items and of all that goes into them; infinite where the whole order is."""
    units = defaultdict(float, {item: math.inf if count is None else count for item, count in at_stake.items()})
    for item, kit in kits.items():
        for part, each in kit.items() if units.get(item) else ():
            units[part] += units[item] * each if each else 0
    return units
