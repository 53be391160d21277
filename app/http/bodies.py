"""Request bodies that the API reference describes and the use cases check."""

from collections.abc import Mapping
from typing import Any

from fastapi import Body
from pydantic import PlainValidator

from app.faults import invalid
from app.schemas.base import Json


def json_body(shape: Any, examples: Mapping[str, Json]) -> tuple[Any, ...]:
    """Annotations to unpack into `Annotated[Json, ...]`. Each example, keyed by its title, is run by the tests.

    The route gets the raw JSON, so its use case can list faults of shape and of meaning together.
    """
    titled = {title: {"summary": title, "value": value} for title, value in examples.items()}
    return PlainValidator(_sent_as_json, json_schema_input_type=shape), Body(openapi_examples=titled)  # type: ignore[arg-type]


def _sent_as_json(body: Json) -> Json:
    if isinstance(body, bytes):
        raise invalid("", "invalid_json", "Send the body as JSON, with the header Content-Type: application/json.")
    return body
