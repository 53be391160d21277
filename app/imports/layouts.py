"""The layouts in `layouts.toml`, whose opening comment explains the keys."""

import re
import tomllib
from collections.abc import Set
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from app.imports.cells import keyword

Table = Literal["on_hand", "on_order", "backorders", "parts", "bill_of_materials", "demand_history"]
PLAIN = "plain"


@dataclass(frozen=True)
class Layout:
    """One export of one ERP, over the table's own names. Every set holds keywords, and `columns` names as written."""

    name: str
    marks: tuple[frozenset[str], ...]
    columns: dict[str, tuple[str, ...]]
    required: tuple[str, ...]
    only: dict[str, frozenset[str]]
    never: dict[str, frozenset[str]]
    issues_are_negative: bool
    returns: frozenset[str]
    doubtful: frozenset[str]
    coded_columns: frozenset[str]
    ordered_columns: frozenset[str]
    unusable_locations: re.Pattern[str]

    def marks_in(self, names: Set[str]) -> int:
        return sum(mark <= names for mark in self.marks)


@cache
def layouts_for(table: Table) -> dict[str, Layout]:
    """The plain layout first, so that it wins when no ERP's marks are found."""
    data = tomllib.loads(files(__package__).joinpath("layouts.toml").read_text(encoding="utf-8"))
    entries = [{"name": PLAIN}, *(entry for entry in data["layouts"] if entry["table"] == table)]
    return {entry["name"]: _layout(entry, data["tables"][table], data) for entry in entries}


def _layout(entry: dict[str, Any], table: dict[str, Any], data: dict[str, Any]) -> Layout:
    own: dict[str, list[str]] = entry.get("columns", {})
    taken = _keywords([*entry.get("ignored", []), *(name for names in own.values() for name in names)])
    columns = {field: tuple(names) for field, names in own.items()}
    for field, names in table["columns"].items():
        spelt_out = [name for listed in names for name in (data["synonyms"][listed[1:]] if "@" in listed else [listed])]
        columns[field] = (*own.get(field, []), *(name for name in spelt_out if keyword(name) not in taken))
    never = {**table.get("never", {}), **entry.get("never", {})}
    return Layout(
        name=entry["name"],
        marks=tuple(_keywords(mark.split(" + ")) for mark in entry.get("marks", [])),
        columns=columns,
        required=(*table["required"], *entry.get("required", [])),
        only={field: _keywords(values) for field, values in entry.get("only", {}).items()},
        never={field: _keywords(values) for field, values in never.items()},
        issues_are_negative=entry.get("issues_are_negative", False),
        returns=_keywords(entry.get("returns", [])),
        doubtful=_keywords(entry.get("doubtful", [])),
        coded_columns=_keywords(data["coded_columns"]),
        ordered_columns=_keywords(data["ordered_columns"]),
        unusable_locations=re.compile(data["unusable_locations"], re.IGNORECASE),
    )


def _keywords(names: list[str]) -> frozenset[str]:
    return frozenset(map(keyword, names))
