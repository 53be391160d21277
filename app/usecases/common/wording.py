"""Small pieces of the sentences that planners read."""

from collections.abc import Iterable
from fractions import Fraction

from app.quantities import plain, without_dust
from app.usecases.common.ledger import Ledger

_NAMED = 5


def listed(names: Iterable[str], conjunction: str = "and", most: int = _NAMED) -> str:
    """'a', 'a and b', or the first `most` and a count of the rest."""
    shown = list(names)
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quoted(names: Iterable[str], conjunction: str = "and", most: int = _NAMED) -> str:
    """As `listed`, with each name in quotes."""
    return listed((f"'{name}'" for name in names), conjunction, most)


def number(quantity: float | Fraction) -> str:
    return str(plain(without_dust(quantity)))


def money(amount: float) -> str:
    """Two decimals at most, but four figures of a small amount."""
    return f"{amount:,.2f}".removesuffix(".00") if abs(amount) >= 1 else f"{amount:.4g}"


def periods(ledger: Ledger, count: int) -> str:
    """'1 period', or with a calendar '3 weeks'."""
    return f"{count} {ledger.calendar.period if ledger.calendar else 'period'}{'' if count == 1 else 's'}"
