"""Warnings that name many items in one sentence."""

from collections.abc import Iterable

from app.schemas.base import Notice

_NAMED = 8


class Notes:
    """What was assumed or left out, in the order in which it first happened."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str, str], dict[str, None]] = {}

    def add(self, code: str, pointer: str, message: str, *names: str) -> None:
        """Names given with the same message gather at its end."""
        self._names.setdefault((code, pointer, message), {}).update(dict.fromkeys(names))

    def notices(self) -> list[Notice]:
        return [
            Notice(code=code, pointer=pointer, message=f"{message}: {listed(names)}." if names else message)
            for (code, pointer, message), names in self._names.items()
        ]


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(f"'{name}'" for name in names[:_NAMED]) + more
