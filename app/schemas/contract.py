"""What all contracts share, and the service contract."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Name, Wire, omitted
from app.schemas.system import Ladder


class ContractBase(Wire):
    counterparty: Name | None = omitted()
    """The customer or carrier with whom it is agreed."""
    note: Annotated[str, Field(max_length=10_000)] | None = omitted()
    """Free text for people to read."""


class ServiceContract(ContractBase):
    """What lateness costs. `assembly` and `network` systems name it as their `backorder_cost`."""

    type: Literal["service"]
    """The type of contract."""
    penalty: Ladder
    """The cost per unit and period by age: age 0 pays the first entry, and the last repeats. It may not fall."""
