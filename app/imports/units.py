"""Units of measure: which names mean the same, and the factors between the plain measures in `units.toml`."""

import re
from fractions import Fraction
from functools import cache, lru_cache

from app.imports.cells import keyword
from app.imports.vocabulary import knowledge, spelt_out

# A unit that states its own size, such as `Box of 12`.
_PACK = re.compile(r"[^\W\d]+ (?:of|de|zu|à|com) ([1-9]\d{0,5})", re.IGNORECASE)


@lru_cache(maxsize=4096)
def unit_factor(unit: str, into: str) -> Fraction | None:
    """How many `into` make one `unit`, as 1/100 for cm into m. None if the names alone do not tell."""
    (measure, size), (other_measure, other_size) = _measured(unit), _measured(into)
    return size / other_size if measure == other_measure else None


def is_plain_measure(unit: str) -> bool:
    """True for pieces, metres and the like, and false for a box or a drum, which holds some number of those."""
    return _measured(unit)[0] in ("count", "length", "weight", "volume", "area") and not _PACK.fullmatch(unit)


def is_known(unit: str) -> bool:
    return keyword(unit) in _measures() or bool(_PACK.fullmatch(unit))


def _measured(unit: str) -> tuple[str, Fraction]:
    """What the unit measures, and its size. One that is not known is a measure of its own."""
    if pack := _PACK.fullmatch(unit):
        return "count", Fraction(pack[1])
    return _measures().get(keyword(unit), (f"in {keyword(unit) or unit}", Fraction(1)))


@cache
def _measures() -> dict[str, tuple[str, Fraction]]:
    return {
        keyword(name): (measure, Fraction(size))
        for measure, sizes in knowledge("units").items()
        for size, names in sizes.items()
        for name in spelt_out(names)
    }
