"""What a connector must do. It knows its ERP's models, and nothing about planning."""

import importlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol, TypeVar

from app.connectors.connections import Connection
from app.connectors.link import Link, Refused
from app.connectors.tables import Tables
from app.faults import ErpFailure, suggestion
from app.limits import MAX_NAME_LENGTH
from app.schemas.base import Json

Value = TypeVar("Value")


@dataclass(frozen=True)
class DraftLine:
    """`quantity` and `unit_cost` are for the stock unit, in the company's currency."""

    item: str
    quantity: float
    due_date: date | None
    unit_cost: float


class Erp(Protocol):
    """Made by a module's `connect(connection, link)`, which signs in and finds the company and its warehouses."""

    def read(self) -> Tables:
        """Every table, in stock units.

        No ERP offers a snapshot, so read drafts, then open supply, then stock, then what is owed. Goods that move
        meanwhile then make the shop look better stocked until the next sync, and nothing is bought twice.
        """

    def find(self, mark: str) -> str | None:
        """The name of the purchase that carries this mark, whatever its state."""

    def compose(self, mark: str, supplier: str, lines: Sequence[DraftLine]) -> Json:
        """A draft purchase in the ERP's own terms. This only reads."""

    def create(self, draft: Json) -> None:
        """Store that draft in one call, with `link.once`."""


@contextmanager
def opened(connection: Connection) -> Iterator[Erp]:
    connect = importlib.import_module(f"app.connectors.erps.{connection.erp}").connect
    with closing(Link(connection.url, connection.secret(), connection.timeout)) as link:
        try:
            yield connect(connection, link)
        except (LookupError, TypeError, ValueError, ArithmeticError) as error:
            raise ErpFailure(
                f"The ERP's answer lacks something or cannot be understood ({link.shown(repr(error))}). "
                "Check its version and the rights of the connection's user, and try again."
            ) from None


def pages(after: Callable[[Any], list[Json]], key: str, start: Any) -> Iterator[Json]:
    """Rows in order of `key`. Offsets would skip a row when another goes, and a short page may only be a capped one."""
    while rows := after(start):
        if rows[-1][key] == start:
            raise ErpFailure("The ERP sent the same page twice.")
        yield from rows
        start = rows[-1][key]


def by_id(rows: Iterable[Json], key: str = "id") -> dict[Any, Json]:
    return {row[key]: row for row in rows}


def choose(setting: str, wanted: Sequence[str], records: Iterable[Json], *keys: str) -> list[Json]:
    """The companies or warehouses that the connection names by any of `keys`. It may leave out a sole one."""
    records = list(records)
    names = [str(next(record[key] for key in keys if record[key])) for record in records]
    if not wanted and len(records) != 1:
        raise ErpFailure(f"Set `{setting}` in the connections file; {suggestion('', names)}")
    chosen = []
    for name in wanted:
        matches = [record for record in records if name in (record[key] for key in keys)]
        if len(matches) != 1:
            trouble = "several of that name; use a code." if matches else f"none; {suggestion(name, names)}"
            raise ErpFailure(f"`{setting}` names '{name}', but the ERP has {trouble}")
        chosen += matches
    return chosen or records


def below(roots: Iterable[Value], parents: Mapping[Value, Value | None]) -> set[Value]:
    """The roots and everything under them."""
    found = set(roots)
    while more := {child for child, parent in parents.items() if parent in found} - found:
        found |= more
    return found


def numbered(name: str, number: int) -> str:
    """An id for a record whose name need not be unique."""
    return f"{name[: MAX_NAME_LENGTH - 24]} #{number}"


def supplier_number(supplier: str) -> int:
    _, found, number = supplier.rpartition(" #")
    if not (found and number.isascii() and number.isdigit()):
        raise Refused(f"The ERP has no supplier '{supplier}'. Write it as the suppliers table does, as in 'Acme #7'.")
    return int(number)


def item_ids(products: Iterable[Json], code: str) -> dict[int, str]:
    """Each product's code. One that has none, or shares it with an older active one, gets its number too."""
    taken: dict[str, int] = {}
    for product in sorted(products, key=lambda product: (not product["active"], product["id"])):
        own = (product[code] or "").strip()
        usable = own and own not in taken and len(own) <= MAX_NAME_LENGTH
        taken[own if usable else numbered(own or product["name"], product["id"])] = product["id"]
    return {number: item for item, number in taken.items()}


def product_of(line: DraftLine, products: Mapping[str, Value]) -> Value:
    if line.item not in products:
        raise Refused(f"The ERP has no item '{line.item}'. Reject its line, or sync again.")
    return products[line.item]


def in_whole(quantity: float, factor: float) -> int | None:
    """How many boxes of `factor` make the quantity, if whole ones do."""
    boxes = round(quantity / factor)
    return boxes if abs(boxes * factor - quantity) <= 1e-9 * quantity else None
