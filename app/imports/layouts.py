"""What is known of each table and each ERP's export, from the TOML files beside this module."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from app.imports.cells import Sign, keyword
from app.imports.vocabulary import column_key, column_keys, knowledge, spelt_out
from app.moved import also_takes
from app.schemas.table_names import Table

PLAIN = "plain"


@also_takes("earlier_layout")
@dataclass(frozen=True)
class Layout:
    """One export of one ERP, over what its table knows. The opening comment of `layouts.toml` explains the keys."""

    name: str
    entry: dict[str, Any]
    table: dict[str, Any]

    @cached_property
    def columns(self) -> dict[str, tuple[str, ...]]:
        """The names for each field, the likeliest first."""
        own = {field: spelt_out(names) for field, names in self.entry.get("columns", {}).items()}
        common = {field: spelt_out(names) for field, names in self.table["columns"].items()}
        return {field: (*own.get(field, ()), *common.get(field, ())) for field in own | common}

    @cached_property
    def ranks(self) -> dict[str, list[tuple[str, int]]]:
        """For a column's key: the fields that it may give, each with its place among that field's names."""
        own = {field: column_keys(names) for field, names in self.entry.get("columns", {}).items()}
        ranks = defaultdict(list)
        for field, names in self.columns.items():
            for rank, key in enumerate(dict.fromkeys(map(column_key, names))):
                if key not in self.ignored or key in own.get(field, ()):
                    ranks[key].append((field, rank))
        return dict(ranks)

    @cached_property
    def meanings(self) -> dict[str, dict[str, str]]:
        """For each vocabulary, such as `status`: what each keyword means."""
        meanings: dict[str, dict[str, str]] = defaultdict(dict)
        for source in (knowledge("words"), self.table, self.entry):
            for vocabulary, lists in source.get("meanings", {}).items():
                meanings[vocabulary] |= {word: sense for sense, words in lists.items() for word in _keywords(words)}
        return dict(meanings)

    @cached_property
    def only(self) -> dict[str, frozenset[str]]:
        return {field: _keywords(values) for field, values in self.entry.get("only", {}).items()}

    @cached_property
    def never(self) -> dict[str, frozenset[str]]:
        return {field: _keywords(values) for field, values in self.entry.get("never", {}).items()}

    @cached_property
    def foreign(self) -> frozenset[str]:
        """Values that rule a row out, in whichever column they stand."""
        return _keywords(self.table.get("never", ""))

    @cached_property
    def marks(self) -> list[list[frozenset[str]]]:
        return [list(map(column_keys, mark.split(" + "))) for mark in self.entry.get("marks", [])]

    @property
    def required(self) -> tuple[str, ...]:
        return (*spelt_out(self.table["required"]), *spelt_out(self.entry.get("required", "")))

    @property
    def ignored(self) -> frozenset[str]:
        return column_keys(self.entry.get("ignored", ""))

    @property
    def fallbacks(self) -> dict[str, str]:
        return self.entry.get("fallbacks", {})

    @property
    def hints(self) -> dict[str, str]:
        return self.table.get("hints", {})

    @property
    def issues(self) -> Sign | None:
        return self.entry.get("issues")

    @property
    def blank_job_continues(self) -> bool:
        return self.entry.get("blank_job") != "none"

    def marks_in(self, names: Set[str]) -> int:
        return sum(all(not keys.isdisjoint(names) for keys in mark) for mark in self.marks)


@cache
def layouts_for(table: Table) -> dict[str, Layout]:
    """The plain layout first, so that it wins when no ERP's marks are found."""
    entries = [entry for entry in knowledge("layouts")["layouts"] if table in spelt_out(entry["tables"])]
    common = knowledge("columns")["tables"][table] | knowledge("unread").get(table, {})
    return {entry["name"]: Layout(entry["name"], entry, common) for entry in [{"name": PLAIN}, *entries]}


@cache
def _keywords(names: str) -> frozenset[str]:
    return frozenset(map(keyword, spelt_out(names)))
