"""Warnings that name many items in one sentence."""

from functools import partial

from app.schemas.base import Notice
from app.usecases.common.wording import quoted

listed = partial(quoted, most=8)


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
