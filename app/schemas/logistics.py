"""A logistics contract: capacity on one lane, reserved ahead."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, Tag, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from app import limits
from app.schemas.base import Cost, Name, PeriodNumber, Units, Wire, by_json_type, omitted, whole
from app.schemas.contract import ContractBase
from app.schemas.demand import Chances

SPOT = "spot"
MAX_TIERS = 10
MAX_INTERVAL = 1_000

Interval = Annotated[int, *whole(1, MAX_INTERVAL)]
_SHIPMENTS = Field(min_length=1, max_length=limits.MAX_HORIZON)


def _rising(periods: list[int]) -> list[int]:
    for before, after in pairwise(periods):
        if after <= before:
            raise PydanticCustomError(
                "not_increasing", f"Period {after} follows period {before}. List each period once, earliest first."
            )
    return periods


class Schedule(Wire):
    """When the tiers run: at a regular interval, or in listed periods."""

    every: Interval | None = omitted()
    """Periods from one shipment to the next. With a flexible date: the length of a window."""
    first: PeriodNumber | None = omitted()
    """The period of the first shipment; the same as `every` if left out. A flexible date does not use it."""
    periods: Annotated[list[PeriodNumber], _SHIPMENTS, AfterValidator(_rising)] | None = omitted()
    """The periods with a shipment, earliest first, in place of `every` and `first`."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.every is None) == (self.periods is None):
            raise PydanticCustomError("one_of_required", "Give either 'every' or 'periods'.")
        if self.periods and self.first:
            raise PydanticCustomError(
                "unsupported_combination", "'first' goes with 'every', not 'periods'; remove it.", {"field": "first"}
            )
        return self


def _not_spot(name: str) -> str:
    if name == SPOT:
        raise PydanticCustomError("reserved_name", "'spot' names the spot market; give this tier another name.")
    return name


Capacity = Annotated[
    Annotated[Units, Tag("<number>")]
    | Annotated[list[Units], _SHIPMENTS, Tag("<list>")]
    | Annotated[Chances, Tag("<object>")],
    by_json_type('a whole number, a list with one for each shipment, or {"values": [...], "probabilities": [...]}'),
]


class Tier(Wire):
    """A block of capacity with its own prices. A commitment has no usage price; an option has one."""

    name: Annotated[Name, AfterValidator(_not_spot)]
    """What decisions and plans call this tier."""
    capacity: Capacity
    """Units a shipment can take: a number; a list with one entry for each shipment (or flexible window), counted
    from the contract's first; or the chances of what turns up, which the state reports as `available`."""
    reservation_price: Cost = 0.0
    """Each shipment costs this times `capacity` to the power `scale`, used or not. Not for random capacity."""
    usage_price: Cost = 0.0
    """Paid for each unit shipped on this tier."""
    scale: Annotated[float, Field(strict=True, ge=0, le=4)] = 1.0
    """Below 1 it is a volume discount: at 0.8, twice the capacity costs 1.74 times as much to reserve."""

    @model_validator(mode="after")
    def _random_is_not_reserved(self) -> Self:
        if isinstance(self.capacity, Chances) and self.reservation_price:
            raise PydanticCustomError(
                "unsupported_combination",
                "A tier with random 'capacity' takes no 'reservation_price'; remove it, or fix the capacity.",
                {"field": "reservation_price"},
            )
        return self


class LogisticsContract(ContractBase):
    """Freight capacity on one lane. A `shipping` system names it as its `contract`."""

    type: Literal["logistics"]
    """The type of contract."""
    timing: Literal["fixed", "flexible"] = "fixed"
    """`fixed`: the tiers run in the scheduled periods. `flexible`: they can be called once, in any period, in each
    window of `every` periods counted from period 1, and the reservation is paid as the window ends."""
    schedule: Schedule
    """When the tiers run."""
    tiers: Annotated[list[Tier], Field(max_length=MAX_TIERS)]
    """The blocks of capacity. They fill from the lowest usage price, and equal ones in this order."""

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        errors = [
            InitErrorDetails(type=PydanticCustomError(code, message), loc=location, input=None)
            for location, code, message in self._conflicts()
        ]
        if errors:
            raise ValidationError.from_exception_data(type(self).__name__, errors)
        return self

    def _conflicts(self) -> Iterator[tuple[tuple[str | int, ...], str, str]]:
        periods = self.schedule.periods
        if periods and self.timing == "flexible":
            message = "Flexible 'timing' needs windows of 'every' periods, not a list of 'periods'."
            yield ("schedule", "periods"), "unsupported_combination", message
        for index, tier in enumerate(self.tiers):
            if any(tier.name == earlier.name for earlier in self.tiers[:index]):
                yield ("tiers", index, "name"), "duplicate_id", "An earlier tier has this name; give each its own."
            if periods and isinstance(tier.capacity, list) and len(tier.capacity) != len(periods):
                message = f"There are {len(periods)} shipments but {len(tier.capacity)} capacities; give one for each."
                yield ("tiers", index, "capacity"), "length_mismatch", message


ContractOrId = Annotated[
    Annotated[LogisticsContract, Tag("<object>")] | Annotated[Name, Tag("<text>")],
    by_json_type("a logistics contract, or the id of a stored one"),
]
