"""Why an id in one table matches none in the others. Nothing is matched by guess: `00123` and `123` stay apart."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

_SPELLINGS: dict[str, Callable[[str], str]] = {
    "Leading zeros differ, as when a spreadsheet takes ids for numbers": lambda name: name.lstrip("0"),
    "Upper and lower case differ": str.casefold,
    "A spreadsheet has added decimals to ids": lambda name: re.sub(r"[.,]0+$", "", name).lstrip("0"),
    "Spaces or punctuation differ": lambda name: re.sub(r"[\W_]", "", name).casefold().lstrip("0"),
}
_DESCRIBED = "This table gives descriptions in place of ids"


class KnownIds:
    def __init__(self, descriptions: Mapping[str, str | None]) -> None:
        self._descriptions = descriptions

    def __contains__(self, name: object) -> bool:
        return name in self._descriptions

    def near_match(self, name: str) -> tuple[str, str] | None:
        """A cause, and the other id that `name` probably stands for."""
        for cause, (spell, known) in self._indexes.items():
            if (match := known.get(spell(name) or name, name)) != name:
                return cause, match
        return None

    def likely_causes(self, names: Iterable[str]) -> list[str]:
        """A sentence for each cause that shows among these ids."""
        unknown = [name for name in names if name not in self]
        pairs: dict[str, list[str]] = {}
        for name in unknown:
            if found := self.near_match(name):
                pairs.setdefault(found[0], []).append(f"'{name}' is probably '{found[1]}'")
        if pairs:
            return [
                f"{cause}: {own[0]}{f', and {len(own) - 1:,} more are like it' if own[1:] else ''}."
                for cause, own in pairs.items()
            ]
        numbered = {name.isdigit() for name in unknown}
        if len(numbered) == 1 and {not name.isdigit() for name in self._descriptions} == numbered:
            examples = f"'{unknown[0]}' against '{next(iter(self._descriptions))}'"
            return [f"One table may give the ERP's internal number and the other the item code: {examples}."]
        return []

    @cached_property
    def _indexes(self) -> dict[str, tuple[Callable[[str], str], dict[str, str]]]:
        names = self._descriptions
        indexes = {cause: (spell, {spell(name): name for name in names}) for cause, spell in _SPELLINGS.items()}
        return indexes | {_DESCRIBED: (str.casefold, {text.casefold(): name for name, text in names.items() if text})}
