"""Systems, contracts and decisions as the service keeps them."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from app.schemas.assembly import AssemblyDecision
from app.schemas.base import Amount, Wire
from app.schemas.network import NetworkDecision
from app.schemas.requests import Contract, Decision, System
from app.schemas.shipping import ShippingDecision
from app.schemas.state import State


class _Kept(Wire):
    created_at: datetime
    """When this was stored, in UTC."""
    created_by: str | None
    """The name of the API key that stored it; null if the service had no keys."""


class _Versioned(_Kept):
    id: str
    """The id that the caller chose."""
    version: int
    """Counts from 1, and rises with each change."""


class _Page(Wire):
    next_cursor: str | None
    """Pass it as `cursor` to get the next page; null on the last. A page may be shorter than `limit`."""


class StoredSystem(_Versioned):
    """One version of a system."""

    system: System
    """The system as it was sent."""


class SystemSummary(_Versioned):
    """A system's latest version, in brief."""

    kind: Literal["assembly", "network", "shipping"]
    """The kind of system."""
    name: str | None
    """Its title, if it has one."""


class SystemPage(_Page):
    """Systems in order of id."""

    items: list[SystemSummary]
    """The systems on this page."""


class StoredContract(_Versioned):
    """One version of a contract."""

    contract: Contract
    """The contract as it was sent."""


class ContractPage(_Page):
    """Contracts in order of id."""

    items: list[StoredContract]
    """The latest version of each contract on this page."""


class _Recorded(_Kept):
    id: str
    """The decision's id."""
    system_id: str
    """The system that it is for."""
    system_version: int
    """The version of the system that it used."""
    contract_versions: dict[str, int]
    """The version that it used of each stored contract."""
    state: State
    """The state as it was posted."""


class StoredAssemblyDecision(_Recorded, AssemblyDecision):
    """A decision for an `assembly` system, with its inputs."""


class StoredNetworkDecision(_Recorded, NetworkDecision):
    """A decision for a `network` system, with its inputs."""


class StoredShippingDecision(_Recorded, ShippingDecision):
    """A decision for a `shipping` system, with its inputs."""


StoredDecision = Annotated[
    StoredAssemblyDecision | StoredNetworkDecision | StoredShippingDecision, Field(discriminator="kind")
]


class DecisionPage(_Page):
    """Decisions, newest first."""

    items: list[StoredDecision]
    """The decisions on this page."""


class Replay(Wire):
    """A stored decision worked out again from its stored inputs."""

    matches: bool
    """Whether the orders and allocations come out as they did. Only a change of release can make them differ."""
    decision: Decision
    """The decision as this release makes it."""


class StockPoint(Wire):
    """One part, location or lane, as one decision saw it."""

    on_hand: Amount
    """Units in stock."""
    on_order: Amount
    """Units on their way."""
    owed: Amount
    """Units that waiting jobs or customers need."""
    position: Amount
    """The position before ordering."""
    order_up_to: Amount | None
    """The target aimed at; null where there was none."""


class HistoryPoint(_Kept):
    """One decision in brief."""

    decision_id: str
    """The decision's id."""
    period: int
    """The period that it was for."""
    as_of: date | None = None
    """The day of its state, if that gave one. A refreshed system counts its periods from 1 each time."""
    orders: int
    """How many orders it placed."""
    warnings: int
    """How many warnings it gave."""
    stock: StockPoint | None
    """The figures of the item or location asked for, or of the lane; null if the decision has none."""


class HistoryPage(_Page):
    """Decisions in brief, newest first."""

    items: list[HistoryPoint]
    """The decisions on this page."""
