"""Warnings that name many items in one sentence."""

from collections.abc import Mapping
from functools import partial

from app.schemas.base import Notice
from app.usecases.common.wording import quoted
from app.usecases.imports.ids import KnownIds

listed = partial(quoted, most=8)


class Notes:
    """What was assumed or left out, in the order in which it first happened."""

    def __init__(self, items: Mapping[str, str | None] | None = None) -> None:
        """`items` are the known ids and their descriptions, by which an `unknown_item` is explained."""
        self.ids = KnownIds(items or {})
        self._names: dict[tuple[str, str, str], dict[str, None]] = {}

    def add(self, code: str, pointer: str, message: str, *names: str) -> None:
        """Names given with the same message gather at its end."""
        self._names.setdefault((code, pointer, message), {}).update(dict.fromkeys(names))

    def notices(self) -> list[Notice]:
        notices = []
        for (code, pointer, message), names in self._names.items():
            causes = self.ids.likely_causes(names) if code == "unknown_item" else []
            text = " ".join([f"{message}: {listed(names)}." if names else message, *causes])
            notices.append(Notice(code=code, pointer=pointer, message=text))
        return notices
