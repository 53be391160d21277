"""Reads the system, state and policies of a request, and lists all their faults together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from app.documents.nodes import Node
from app.documents.parsing import try_parse
from app.faults import Fault, raise_if_any
from app.schemas.requests import System
from app.schemas.state import State
from app.usecases import assembly, network, shipping
from app.usecases.common.contracts import Lookup, fill_contracts
from app.usecases.common.kind import Kind
from app.usecases.common.ledger import TABLES, Ledger, check_dates, read_ledger
from app.usecases.common.rules import refuse_too_many

KINDS: dict[str, Kind] = {"assembly": assembly.KIND, "network": network.KIND, "shipping": shipping.KIND}
_ASSEMBLY_FIELDS = (
    "needs",
    "issued",
    "backorder_cost",
    "started",
    "source",
    "supplier",
    "expires_in",
    "expires_on",
    "worn",
    "in_transit",
)


@dataclass(frozen=True)
class Reading:
    """`filled` is the system as JSON with its contracts' terms in place, fit to be read again without a store."""

    system: Any
    ledger: Ledger
    policies: tuple[Any, ...]
    filled: Any
    contract_versions: dict[str, int]


def read(system: Node, state: Node, policies: Sequence[Node], contracts: Lookup, faults: list[Fault]) -> Reading:
    """Refuses if there are any faults, those already in `faults` included."""
    for table, what in (("parts", "stock points"), ("jobs", "job types")):
        if isinstance(rows := system[table].value, list):
            refuse_too_many(len(rows), what, system[table].pointer)
    system, versions = fill_contracts(system, contracts, faults)
    known = {fault.pointer for fault in faults}
    parsed_system = None if system.pointer in known else try_parse(System, system, faults)
    parsed_state = try_parse(State, state, faults) if state.given else State()
    parsed_policies = []
    if kind := KINDS.get(system["kind"].text or ""):
        across = [*check_dates(system, state), *_check_row_names(kind, system, state), *kind.check(system, state)]
        for policy in policies:
            given = policy if policy.given else Node({}, policy.pointer)
            parsed_policies.append(try_parse(kind.policy_type, given, faults))
            across.extend(kind.check_policy(system, given))
        # A field that is already at fault gets no second message.
        known = {fault.pointer for fault in faults}
        faults.extend(fault for fault in across if fault.pointer not in known)
    raise_if_any(faults)
    assert parsed_system is not None
    ledger = read_ledger(parsed_state, parsed_system.calendar)
    return Reading(parsed_system, ledger, tuple(parsed_policies), system.value, versions)


def _check_row_names(kind: Kind, system: Node, state: Node) -> Iterator[Fault]:
    """Rows name what their kind of system stocks, and nothing else."""
    kind_name = system["kind"].text
    keys = ("item",) if kind_name == "assembly" and system["locations"].given else ("item", "location")
    for row in (row for table in (*TABLES, "booked") for row in state[table].rows() if isinstance(row.value, dict)):
        for key in keys:
            given = row.value.get(key) is not None
            if key == kind.stock_key and not given:
                yield row[key].fault("missing_field", f"Each row of a state for this {kind_name} system needs '{key}'.")
            elif key != kind.stock_key and given:
                remedy = "remove it, or give the system 'locations'" if kind_name == "assembly" else "remove it"
                yield row[key].fault("unknown_field", f"Rows for this {kind_name} system take no '{key}'; {remedy}.")
        for key in _ASSEMBLY_FIELDS if kind_name != "assembly" else ():
            if row.value.get(key) is not None:
                yield row[key].fault("unknown_field", f"Only rows for assembly systems take '{key}'; remove it.")
    if kind_name != "assembly" and state["booked"].value:
        yield state["booked"].fault("unknown_field", "Only assembly systems take 'booked'; remove it.")
    for key in ("available", "shipment_used"):
        if kind_name != "shipping" and state[key].given:
            yield state[key].fault("unknown_field", f"Only shipping systems take '{key}'; remove it.")
    if kind_name == "assembly" and state["regime"].given:
        yield state["regime"].fault("unknown_field", "Assembly systems have no regimes; remove it.")
