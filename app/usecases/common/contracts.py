"""The stored contracts that a system names, and the system with their terms filled in."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from app.documents.nodes import Node
from app.faults import Fault
from app.schemas.base import Json


@dataclass(frozen=True)
class Versioned:
    """One version of a stored system or contract."""

    version: int
    body: Json


Lookup = Callable[[str], Versioned | None]


def nothing_stored(name: str) -> None:
    """The lookup for callers without a database."""


@dataclass(frozen=True)
class Reference:
    contract_id: str
    contract_type: str
    pointer: str
    path: tuple[str | int, ...]


def contract_references(system: Node) -> list[Reference]:
    found = []
    if (name := system["contract"].text) is not None:
        found.append(Reference(name, "logistics", system["contract"].pointer, ("contract",)))
    for table in ("jobs", "locations"):
        for index, row in enumerate(system[table].rows()):
            cost = row["backorder_cost"]
            if (name := cost["contract"].text) is not None and len(cost.value) == 1:
                found.append(Reference(name, "service", cost["contract"].pointer, (table, index, "backorder_cost")))
    return found


def stored_contracts(systems: Iterable[Node], contracts: Lookup) -> dict[str, Versioned]:
    """Those of the contracts that the systems name which are stored. Its `get` is a lookup that needs no database."""
    names = {reference.contract_id for system in systems for reference in contract_references(system)}
    return {name: contract for name in sorted(names) if (contract := contracts(name))}


def fill_contracts(system: Node, contracts: Lookup, faults: list[Fault]) -> tuple[Node, dict[str, int]]:
    """The system with each named contract's terms in its place, and the versions used."""
    references = contract_references(system)
    if not references:
        return system, {}
    stored = {name: contracts(name) for name in {reference.contract_id for reference in references}}
    filled, versions = copy.deepcopy(system.value), {}
    for reference in references:
        name, wanted = reference.contract_id, reference.contract_type
        if (contract := stored[name]) is None:
            message = f"No contract '{name}' is stored; store it with PUT /v1/contracts/{{id}}, or correct the id."
            faults.append(Fault(reference.pointer, "unknown_contract", message))
        elif contract.body["type"] != wanted:
            message = f"'{name}' is a {contract.body['type']} contract; name a {wanted} contract here."
            faults.append(Fault(reference.pointer, "wrong_contract_type", message))
        else:
            owner = filled
            for key in reference.path[:-1]:
                owner = owner[key]
            owner[reference.path[-1]] = contract.body["penalty"] if wanted == "service" else contract.body
            versions[name] = contract.version
    return Node(filled, system.pointer), versions
