"""The parts that every kind of system shares."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, Tag, model_validator
from pydantic_core import PydanticCustomError

from app import limits
from app.schemas.base import Cost, Day, Name, Wire, by_json_type, omitted, whole
from app.schemas.demand import Probabilities


def _never_falls(ladder: list[float]) -> list[float]:
    for age, (before, after) in enumerate(pairwise(ladder), 1):
        if after < before:
            raise PydanticCustomError(
                "falling_ladder",
                f"The cost falls from {before:g} to {after:g} at age {age}. Make each entry at least the one before.",
            )
    return ladder


Ladder = Annotated[list[Cost], Field(min_length=1, max_length=limits.MAX_LADDER), AfterValidator(_never_falls)]


class ContractReference(Wire):
    """A stored service contract, whose latest penalty ladder applies."""

    contract: Name
    """The contract's id."""


BackorderCost = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[Ladder, Tag("<list>")] | Annotated[ContractReference, Tag("<object>")],
    by_json_type('a number, a list of costs by age, or {"contract": id}'),
]
OwnBackorderCost = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[Ladder, Tag("<list>")],
    by_json_type("a number, or a list of costs by age"),
]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def as_ladder(cost: float | list[float] | ContractReference) -> tuple[float, ...]:
    """A cost by age, without the repeats at its end."""
    assert not isinstance(cost, ContractReference), "contracts are filled in before a system is solved"
    ladder = cost if isinstance(cost, list) else [cost]
    return tuple(ladder[: ladder.index(ladder[-1]) + 1])


class Calendar(Wire):
    """Ties periods to dates."""

    start: Day
    """The first day of period 1."""
    period: Literal["day", "week", "month"]
    """The length of a period."""
    working_days: Annotated[list[Weekday], Field(min_length=1, max_length=7)] | None = omitted()
    """The days of the week on which you work. A `day` period is then a working day."""
    holidays: Annotated[list[Day], Field(max_length=limits.MAX_HOLIDAYS)] | None = omitted()
    """Other days on which you are closed. No due date falls on a closed day."""


class Regimes(Wire):
    """States of the world, such as calm and busy, that follow a Markov chain and are known as each period starts."""

    names: Annotated[list[Name], Field(min_length=1, max_length=limits.MAX_REGIMES)]
    """The regimes. A state that names none is in the first."""
    transitions: Annotated[list[Probabilities], Field(max_length=limits.MAX_REGIMES)]
    """Row i holds the chance of each regime next period, when this period is in regime i."""

    @model_validator(mode="after")
    def _square(self) -> Self:
        size = len(self.names)
        if len(set(self.names)) < size:
            raise PydanticCustomError("duplicate_id", "Give each regime its own name.", {"field": "names"})
        if len(self.transitions) != size or any(len(row) != size for row in self.transitions):
            raise PydanticCustomError(
                "length_mismatch",
                f"Give {size} rows of {size} probabilities, one for each regime.",
                {"field": "transitions"},
            )
        return self


class AutoApprove(Wire):
    """A rule that approves small, routine purchases as a decision is stored."""

    max_value: Cost
    """The most that one such line may be worth."""


class SystemBase(Wire):
    name: Name | None = omitted()
    """A title for people to read. It changes no decision."""
    horizon: Annotated[int, *whole(1, limits.MAX_HORIZON)] | None = None
    """The last period with demand. Left out, the system runs for ever."""
    discount: Annotated[float, Field(strict=True, ge=0.01, le=1)] = 1.0
    """What a cost one period later is worth today, per unit of money."""
    calendar: Calendar | None = None
    """Lets states use dates, and gives orders a `due_date`."""
    auto_approve: AutoApprove | None = omitted()
    """For a stored system. Left out, every line waits for a person."""
