"""Reads a request about offers: the lane, its state and the contracts, with all their faults together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from app.documents.nodes import Node, unknown_names
from app.documents.parsing import try_parse
from app.faults import Fault, raise_if_any
from app.schemas.base import Json, Wire
from app.schemas.logistics import ContractOrId, LogisticsContract
from app.schemas.offers import BreakEvenRequest, CompareRequest, SearchRequest
from app.schemas.shipping import ShippingSystem
from app.schemas.state import State
from app.usecases.common.contracts import Lookup, fill_contracts
from app.usecases.common.ledger import Ledger, read_ledger
from app.usecases.common.request import read
from app.usecases.shipping.checks import check_available, check_contract
from app.usecases.simulations import find_system

Request = TypeVar("Request", bound=Wire)


@dataclass(frozen=True)
class Offer:
    name: str
    contract: LogisticsContract
    pointer: str


@dataclass(frozen=True)
class Menu(Generic[Request]):
    """A checked request, with its stored system and contracts filled in."""

    request: Request
    system: ShippingSystem
    ledger: Ledger
    offers: tuple[Offer, ...]
    contract_versions: dict[str, int]


def read_comparison(document: Json, systems: Lookup, contracts: Lookup) -> Menu[CompareRequest]:
    body = Node(document)
    # A list that is too long has its fault already, and is not worth looking up.
    places = body["offers"].rows()[:100]
    return _read(CompareRequest, body, places, systems, contracts, _check_offers)


def read_search(document: Json, systems: Lookup, contracts: Lookup) -> Menu[SearchRequest]:
    body = Node(document)
    return _read(SearchRequest, body, [body["offer"]], systems, contracts, _check_search)


def read_break_even(document: Json, systems: Lookup, contracts: Lookup) -> Menu[BreakEvenRequest]:
    body = Node(document)
    places = [body["offer"], *([body["against"]] if body["against"].given else [])]
    return _read(BreakEvenRequest, body, places, systems, contracts, _check_break_even)


def _read(
    shape: type[Request],
    body: Node,
    places: Sequence[Node],
    systems: Lookup,
    contracts: Lookup,
    check: Callable[[Node, Node, list[Node]], Iterator[Fault]],
) -> Menu[Request]:
    faults: list[Fault] = []
    request = try_parse(shape, body, faults)
    system, state = find_system(body, systems, faults), body["state"]
    if system["kind"].text in ("assembly", "network"):
        blamed = body["system_id"] if body["system_id"].given else system["kind"]
        raise_if_any([*faults, blamed.fault("wrong_kind", "Offers are priced for a 'shipping' system; give one.")])
    filled = [_fill(place, contracts, faults) for place in places]
    terms = [node for node, _ in filled]
    known = {fault.pointer for fault in faults}
    parsed = [None if node.pointer in known else try_parse(ContractOrId, node, faults) for node in terms]
    known = {fault.pointer for fault in faults}
    across = [*check(body, system, terms), *check_available(state, terms)]
    faults.extend(fault for fault in across if fault.pointer not in known)
    # The lane is read without its own contract, so `available`, which speaks of the offers' tiers, is read apart.
    room = try_parse(State, Node({"available": state["available"].value}, state.pointer), faults)
    reading = read(_without(system, "contract"), _without(state, "available"), [], contracts, faults)
    ledger = replace(reading.ledger, available=read_ledger(room, None).available)
    offers = tuple(
        Offer(place.text or contract.counterparty or f"offer {number}", contract, place.pointer)
        for number, (place, contract) in enumerate(zip(places, parsed, strict=True), 1)
        if contract is not None
    )
    versions = {name: version for _, used in filled for name, version in used.items()}
    return Menu(request, reading.system, ledger, offers, versions)


def _fill(place: Node, contracts: Lookup, faults: list[Fault]) -> tuple[Node, dict[str, int]]:
    """The offer's terms, looked up as a system's own contract would be."""
    found: list[Fault] = []
    holder, versions = fill_contracts(Node({"contract": place.value}), contracts, found)
    faults.extend(place.fault(fault.code, fault.message) for fault in found)
    return Node(holder["contract"].value, place.pointer), versions


def _without(node: Node, key: str) -> Node:
    return Node({**node.value, key: None}, node.pointer) if isinstance(node.value, dict) else node


def _check_offers(body: Node, system: Node, offers: list[Node]) -> Iterator[Fault]:
    for offer in offers:
        yield from check_contract(system, offer)


def _check_break_even(body: Node, system: Node, offers: list[Node]) -> Iterator[Fault]:
    yield from _check_offers(body, system, offers)
    yield from _check_reserved(offers[0], [body["tier"]])


def _check_search(body: Node, system: Node, offers: list[Node]) -> Iterator[Fault]:
    offer, linked = offers[0], body["linked_tiers"].rows()
    yield from _check_reserved(offer, [body["tier"], *linked])
    tiers = _reserved_tiers(offer)
    if body["intervals"].given and offer["schedule"]["periods"].given:
        message = "'intervals' vary the schedule's 'every', but this offer lists 'periods'; remove one of the two."
        yield body["intervals"].fault("unsupported_combination", message)
    for capacity in (tier["capacity"] for tier in tiers.values() if isinstance(tier["capacity"].value, list)):
        yield capacity.fault("unsupported_combination", "A search needs one capacity for all shipments, not a list.")
    searched = tiers.get(body["tier"].text or next(iter(tiers), ""))
    if linked and searched and searched["capacity"].number == 0:
        message = "'linked_tiers' keep their ratio to this capacity, so make it more than 0."
        yield searched["capacity"].fault("out_of_range", message)


def _reserved_tiers(offer: Node) -> dict[str, Node]:
    return {name: tier for name, tier in offer["tiers"].names("name").items() if not tier["capacity"].entries()}


def _check_reserved(offer: Node, names: list[Node]) -> Iterator[Fault]:
    """The offer needs a tier that can be reserved, and `names` must be such tiers."""
    if not isinstance(offer["tiers"].value, list):
        return
    if not (tiers := _reserved_tiers(offer)):
        yield offer["tiers"].fault("missing_field", "The offer needs a tier whose capacity is not random; add one.")
    yield from unknown_names([(name.text, name) for name in names], tiers, "reserved tier", "unknown_tier")
