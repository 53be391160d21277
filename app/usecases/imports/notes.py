"""Warnings that name many items in one sentence."""

from collections import defaultdict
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
        self._at_stake: dict[tuple[str, str, str], dict[str, float | None]] = defaultdict(dict)

    def add(self, code: str, pointer: str, message: str, *names: str) -> None:
        """Names given with the same message gather at its end."""
        self._names.setdefault((code, pointer, message), {}).update(dict.fromkeys(names))

    def doubt(
        self, code: str, pointer: str, message: str, item: str, name: str = "", units: float | None = None
    ) -> None:
        """As `add`, for what leaves these `units` of an item in doubt, or else its whole order."""
        self.add(code, pointer, message, name or item)
        at_stake = self._at_stake[code, pointer, message]
        at_stake[item] = None if units is None else (at_stake.get(item) or 0) + units

    def notices(self) -> list[Notice]:
        notices = []
        for (code, pointer, message), names in self._names.items():
            causes = self.ids.likely_causes(names) if code == "unknown_item" else []
            text = " ".join([f"{message}: {listed(names)}." if names else message, *causes])
            at_stake = self._at_stake.get((code, pointer, message))
            if causes:
                at_stake = {
                    found[1]: None for name in names if name not in self.ids and (found := self.ids.near_match(name))
                }
            notices.append(Notice(code=code, pointer=pointer, message=text, at_stake=at_stake or None))
        return notices
