"""The base of every request and answer, and the small types they share."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)
from pydantic_core import PydanticCustomError

from app import limits
from app.quantities import plain

# A value as `json.loads` gives it, not yet checked.
Json = Any


class Wire(BaseModel):
    """Unknown fields are errors, and a field's docstring is its description in the API reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, serialize_by_alias=True
    )


def omitted() -> Any:
    """The default of an optional field that is left out of the JSON, not sent as null."""
    return Field(default=None, exclude_if=lambda value: value is None)


def deferred(shape: Any) -> PlainValidator:
    """Document a value as `shape` but pass it on unchecked, for a use case to list its faults with the others."""
    return PlainValidator(lambda value: value, json_schema_input_type=shape)


def by_json_type(expected: str) -> Discriminator:
    """Choose a union's branch by JSON type, so that one mistake gives one fault and not one for each branch.

    Tag the branches `<number>`, `<text>`, `<list>` or `<object>`.
    """
    return Discriminator(_json_type, custom_error_type="wrong_type", custom_error_message=f"Give {expected}.")


def _json_type(value: Any) -> str:
    if isinstance(value, int | float):
        return "<number>"
    if isinstance(value, str | date):
        return "<text>"
    return "<list>" if isinstance(value, list | tuple) else "<object>"


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _iso_date(value: Any) -> Any:
    if isinstance(value, date) or (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        return value
    raise PydanticCustomError("invalid_date", "Write the date as YYYY-MM-DD, such as 2027-01-04.")


def whole(least: int, most: int) -> tuple[Any, ...]:
    """Annotations for a bounded whole number, to unpack into `Annotated[int, ...]`. ERPs write 2.0 for 2."""
    return Field(strict=True, ge=least, le=most), BeforeValidator(_whole)


_AS_NUMBER = (PlainSerializer(plain), WithJsonSchema({"type": "number"}, mode="serialization"))

Name = Annotated[str, Field(min_length=1, max_length=limits.MAX_NAME_LENGTH)]
Flag = Annotated[bool, Field(strict=True)]
Day = Annotated[date, BeforeValidator(_iso_date)]
Cost = Annotated[float, Field(strict=True, ge=0, le=limits.MAX_COST)]
Probability = Annotated[float, Field(strict=True, ge=0, le=1)]
Quantity = Annotated[float, Field(strict=True, ge=0, le=limits.MAX_QUANTITY), *_AS_NUMBER]
SignedQuantity = Annotated[float, Field(strict=True, ge=-limits.MAX_QUANTITY, le=limits.MAX_QUANTITY), *_AS_NUMBER]
# A quantity in an answer: any size, and whole numbers shown without a decimal point.
Amount = Annotated[float, *_AS_NUMBER]
Units = Annotated[int, *whole(0, limits.MAX_DEMAND)]
PeriodNumber = Annotated[int, *whole(1, limits.MAX_PERIOD)]
LeadTime = Annotated[int, *whole(0, limits.MAX_LEAD_TIME)]
Need = Annotated[float, Field(strict=True, ge=1e-6, le=1e9)]
Kit = Annotated[dict[Name, Need], Field(max_length=limits.MAX_ITEMS)]
Seed = Annotated[int, *whole(0, 2**53)]


class Notice(Wire):
    """Something doubtful about the input or the answer. The request was answered all the same."""

    code: str
    """A stable name for this kind of warning, such as `overdue_order`."""
    message: str
    """What was found, how it was treated and what to do about it."""
    pointer: str = ""
    """The JSON pointer of the field it concerns; empty for the request as a whole."""
    at_stake: dict[str, float | None] | None = omitted()
    """For a doubt about exports: the items that it bears on, each with the units in doubt, or null for all of them."""
    value: float | None = omitted()
    """In a decision: the money that such a doubt could move."""
