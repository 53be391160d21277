"""The numbers and the answer fields that all the planning models share."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PlainSerializer, WithJsonSchema
from pydantic_core import PydanticCustomError

from app import limits
from app.quantities import plain
from app.schemas.base import Notice, Wire, whole

SMALLEST = 1e-9
MAX_TIME = 100_000
MAX_CURVE_POINTS = 10_000


def _zero_if_tiny(value: float) -> float:
    return value if abs(value) >= 1e-12 else 0.0


def _above_zero(value: float) -> float:
    if value < SMALLEST:
        raise PydanticCustomError("out_of_range", f"Give a number above 0 (at least {SMALLEST:g}).")
    return value


def _without_dust(value: float) -> int | float:
    return plain(float(f"{value:.14g}"))


_TINY = AfterValidator(_zero_if_tiny)
Number = Annotated[float, Field(strict=True, ge=0, le=limits.MAX_COST), _TINY]
Signed = Annotated[float, Field(strict=True, ge=-limits.MAX_COST, le=limits.MAX_COST), _TINY]
Positive = Annotated[
    float,
    Field(strict=True, le=limits.MAX_COST, json_schema_extra={"minimum": SMALLEST}),
    AfterValidator(_above_zero),
]
Time = Annotated[float, Field(strict=True, ge=0, le=MAX_TIME), _TINY]
Target = Annotated[float, Field(strict=True, ge=1e-6, le=1 - 1e-6)]
Level = Annotated[int, *whole(0, limits.MAX_DEMAND)]
CurvePoints = Annotated[int, *whole(2, MAX_CURVE_POINTS)]
Figure = Annotated[float, PlainSerializer(_without_dust), WithJsonSchema({"type": "number"}, mode="serialization")]
ITEMS = Field(min_length=1, max_length=limits.MAX_MODEL_ITEMS)


class ModelAnswer(Wire):
    guarantee: Literal["optimal", "heuristic"] | None
    """`optimal` only when nothing that the request allows does better. Null when your own policy was priced."""
    exact: bool
    """Whether the figures are exact for the demand you gave, and not an approximation."""
    method: str
    """The method that gave the answer."""
    warnings: list[Notice]
    """Doubts about the input, and assumptions of the model that do not hold for it."""


class BudgetPoint(Wire):
    """A point of a trade-off curve: no stock that costs this much or less does better."""

    spend: Figure
    """What the stock costs."""
    value: Figure
    """The measure that was optimised, at that spend: expected backorders, or the fill rate."""
