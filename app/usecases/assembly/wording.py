"""Small pieces of the sentences that planners read."""

from collections.abc import Sequence
from fractions import Fraction

from app.quantities import plain
from app.usecases.ledger import Ledger

_NAMED = 5


def listed(names: Sequence[str]) -> str:
    """'a', 'a and b', or the first few and a count of the rest."""
    names = [*names[: _NAMED - 1], f"{len(names) - _NAMED + 1} more"] if len(names) > _NAMED else names
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def number(quantity: float | Fraction) -> str:
    return str(plain(round(float(quantity), 6)))


def periods(ledger: Ledger, count: int) -> str:
    return f"{count} {ledger.calendar.period if ledger.calendar else 'period'}{'' if count == 1 else 's'}"
