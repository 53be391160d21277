"""Looking into JSON that may be malformed.

Checks across fields (unknown names, duplicates, cycles) read the raw request through a `Node`, so they still run
when another field is broken, and the caller gets every fault at once.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from app import limits
from app.faults import Fault, pointer_to, suggestion
from app.schemas.base import Json

# Suggesting a name is slow, and a wrong export can have thousands of unknown ones.
_SUGGESTIONS = 20


# A large request makes millions of these, and a frozen one takes three times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class Node:
    """A JSON value and where it stands. What is missing or of the wrong type reads as None or as empty."""

    value: Json
    pointer: str = ""

    def __getitem__(self, key: str) -> "Node":
        return Node(self.value.get(key) if isinstance(self.value, dict) else None, pointer_to(self.pointer, key))

    @property
    def given(self) -> bool:
        return self.value is not None

    @property
    def text(self) -> str | None:
        return self.value if isinstance(self.value, str) else None

    @property
    def number(self) -> float | None:
        is_number = isinstance(self.value, (int, float)) and not isinstance(self.value, bool)
        return self.value if is_number and abs(self.value) < 1e300 else None

    def rows(self) -> list["Node"]:
        # A list past every limit is refused for its length, which must not wait for a look at each row.
        rows = self.value if isinstance(self.value, list) and len(self.value) <= limits.MAX_STATE_ROWS else []
        return [Node(row, f"{self.pointer}/{index}") for index, row in enumerate(rows)]

    def entries(self) -> list[tuple[str, "Node"]]:
        return [(key, self[key]) for key in self.value] if isinstance(self.value, dict) else []

    def fields(self) -> Collection[str]:
        return self.value.keys() if isinstance(self.value, dict) else ()

    def entries_beyond(self, known: Collection[str]) -> list[tuple[str, "Node"]]:
        return [(key, self[key]) for key in self.fields() if key not in known]

    def names(self, key: str = "id") -> dict[str, "Node"]:
        """The rows of a list by their id."""
        return {name: row for row in self.rows() if (name := row[key].text) is not None}

    def fault(self, code: str, message: str) -> Fault:
        return Fault(self.pointer, code, message)


def request_digest(document: Json) -> str:
    """Tells a retry from another body under the same idempotency key. It is stored, so it must never change."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def duplicate_names(rows: Node, key: str = "id") -> Iterator[Fault]:
    seen: set[str] = set()
    for row in rows.rows():
        if (name := row[key].text) in seen:
            yield row[key].fault("duplicate_id", f"'{name}' is used twice; give each its own {key}.")
        elif name is not None:
            seen.add(name)


def unknown_names(
    uses: Iterable[tuple[str | None, Node]], known: Collection[str], noun: str, code: str
) -> Iterator[Fault]:
    """A fault for each use of a name that is not among the `known`."""
    endings: dict[str, str] = {}
    for name, node in uses:
        if name is not None and name not in known:
            if name not in endings:
                endings[name] = suggestion(name, known) if len(endings) < _SUGGESTIONS else "add it or correct it."
            yield node.fault(code, f"There is no {noun} '{name}'; {endings[name]}")
