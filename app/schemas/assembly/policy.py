"""How an `assembly` system is run."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from app import limits
from app.schemas.base import Name, Quantity, SignedQuantity, Wire, omitted, whole

MAX_SAMPLES = 1_000


class PartRule(Wire):
    """Your own ordering rule for one part."""

    item: Name
    """The part."""
    order_up_to: Quantity
    """The position to order up to: the max of a min/max rule. Orders round up to the part's minimum and pack."""
    reorder_point: SignedQuantity | None = omitted()
    """Order only when the position is at or below this: the min. Left out, order whenever it is below the max."""
    location: Name | None = omitted()
    """Where the rule holds. Needed if the system has several `locations`."""


def _hide_default(schema: dict[str, Any]) -> None:
    """For a default that depends on another field: generated clients would send it regardless."""
    del schema["default"]


class AssemblyPolicy(Wire):
    """How parts are given to jobs, and how they are ordered."""

    allocation: Literal["priced", "myopic", "first_come"] = "priced"
    """`priced` looks ahead, and may hold parts for a dearer job to come. `myopic` saves the most in this period.
    `first_come` completes the oldest jobs whose kits are there."""
    ordering: Literal["coordinated", "clark_scarf", "clark_scarf_strict", "independent", "levels"] = "coordinated"
    """`coordinated` computes the targets together, and buys no part long before the rest of its kit can come.
    `clark_scarf` and `clark_scarf_strict` value each part against the prices of the others. `independent` treats
    each part alone. `levels` follows your own rule."""
    pricing: Literal["linear_program", "estimate"] = Field("estimate", json_schema_extra=_hide_default)
    """Where `priced` gets its prices: the sampled linear program, or a far quicker estimate from scenarios of the
    coming lead times. Left out: `estimate` with `coordinated` or `levels`, and else `linear_program`."""
    samples: Annotated[int, *whole(1, MAX_SAMPLES)] = 50
    """Demand paths for which the linear program is solved."""
    levels: Annotated[list[PartRule], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """Your rule for each part, when `ordering` is `levels`. A part left out is bought only for waiting jobs."""

    @model_validator(mode="before")
    @classmethod
    def _default_pricing(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("ordering", "coordinated") not in ("coordinated", "levels"):
            return {"pricing": "linear_program", **given}
        return given
