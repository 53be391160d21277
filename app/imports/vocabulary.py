"""Reads the lists of names in the TOML files beside this module. `columns.toml` explains how they are written."""

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from typing import Any

from app.imports.cells import Cell, as_text, keyword

_SYMBOLS = str.maketrans({"#": "no", "°": "o", "%": "pct"})


@cache
def knowledge(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


@cache
def spelt_out(names: str) -> tuple[str, ...]:
    """Every name that a list stands for, in order."""
    spellings = (spelling for name in names.split(",") for spelling in _spellings(name.strip()))
    return tuple(dict.fromkeys(filter(None, spellings)))


def _spellings(name: str) -> tuple[str, ...]:
    if name.startswith("@"):
        return spelt_out(knowledge("columns")["names"].get(name[1:]) or knowledge("unread")["names"][name[1:]])
    if "{" not in name:
        return (name,)
    pieces = [[each for way in piece.split("|") for each in _spellings(way)] for piece in re.split("[{}]", name)]
    return tuple("".join(chosen).strip() for chosen in product(*pieces))


@lru_cache(maxsize=16384)
def column_key(name: Cell) -> str:
    """The same for every way to write a column's name: `Order Qty`, `order_quantity`, `ORDERQTY`."""
    long_forms, short = _abbreviations()
    # NetSuite's `Item : Name` is the item's code, and `Item Name` is its description.
    text = re.sub(r":(?=\s*\w)", "colon", as_text(name)[:200].removesuffix("(string)").translate(_SYMBOLS))
    return long_forms.sub(lambda found: short[found[0]], keyword(text))


@cache
def column_keys(names: str) -> frozenset[str]:
    return frozenset(map(column_key, spelt_out(names)))


def line_key(name: Cell) -> str:
    """The key of `Order Lines/Product` or `Product (Items)` without the lines' name; empty for any other column."""
    text = as_text(name)[:200]
    before, _, after = text.partition("/")
    start, _, end = text.rpartition("(")
    prefixes = column_keys(knowledge("columns")["line_prefixes"])
    return column_key(after if column_key(before) in prefixes else start if column_key(end) in prefixes else "")


@cache
def pattern(name: str) -> re.Pattern[str]:
    return re.compile(knowledge("words")["patterns"][name])


@cache
def _abbreviations() -> tuple[re.Pattern[str], dict[str, str]]:
    listed = knowledge("columns")["abbreviations"]
    short = {keyword(long): brief for brief, longs in listed.items() for long in spelt_out(longs)}
    return re.compile("|".join(sorted(short, key=len, reverse=True))), short
