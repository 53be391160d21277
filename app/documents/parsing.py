"""Checks JSON against a schema, and words pydantic's errors for the caller."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from app.documents.nodes import Node
from app.faults import Fault, InvalidInput, invalid, pointer_to, suggestion
from app.schemas.base import Json
from app.solvers.errors import Unsolvable

Model = TypeVar("Model", bound=BaseModel)

_CODES = {
    "missing": "missing_field",
    "union_tag_not_found": "missing_field",
    "extra_forbidden": "unknown_field",
    "union_tag_invalid": "unknown_choice",
    "literal_error": "unknown_choice",
    "too_long": "limit_exceeded",
    "string_too_long": "limit_exceeded",
    "greater_than": "out_of_range",
    "greater_than_equal": "out_of_range",
    "less_than": "out_of_range",
    "less_than_equal": "out_of_range",
}
_MESSAGES = {
    "int_type": "Give a whole number, without quotes.",
    "float_type": "Give a number, without quotes.",
    "string_type": "Give text, in quotes.",
    "bool_type": "Give true or false.",
    "list_type": "Give a JSON list.",
    "dict_type": "Give a JSON object.",
    "model_type": "Give a JSON object.",
    "model_attributes_type": "Give a JSON object.",
}


def parse(model: type[Model], document: Json) -> Model:
    """The document as a `model`, or a refusal that lists its faults."""
    faults: list[Fault] = []
    parsed = try_parse(model, Node(document), faults)
    if faults:
        raise InvalidInput(faults)
    return parsed


def try_parse(shape: Any, node: Node, faults: list[Fault]) -> Any:
    """The node's value as a `shape`; or None, with its faults added to `faults`."""
    try:
        return _adapter(shape).validate_python(node.value)
    except ValidationError as error:
        faults.extend(describe(detail, node, shape) for detail in error.errors(include_url=False))
        return None


@contextmanager
def solver_refusals(pointer: str) -> Iterator[None]:
    """Turn a solver's refusal into a fault at `pointer`."""
    try:
        yield
    except Unsolvable as error:
        raise invalid(pointer, error.code, str(error)) from error


def describe(error: Mapping[str, Any], root: Node, shape: Any = None) -> Fault:
    """One pydantic error as a fault. A validator names the field it blames with a context of `{"field": ...}`."""
    kind, context = error["type"], error.get("ctx", {})
    pointer, parent = _locate(error["loc"], root, missing=kind == "missing")
    message = _MESSAGES.get(kind, error["msg"].removeprefix("Value error, ").rstrip(".") + ".")
    if kind == "missing":
        message = f"'{error['loc'][-1]}' is required; add it."
    elif kind == "too_long" and hasattr(error.get("input"), "__len__"):
        count, most = len(error["input"]), context["max_length"]
        message = f"There are {count:,} entries, and the limit is {most:,}. Send fewer, or split the request."
    elif kind == "extra_forbidden":
        name = str(error["loc"][-1])
        message = f"'{name}' is not a field here; {suggestion(name, _unused_fields(shape, parent))}"
        message = message.replace("none is defined.", "remove it.")
    elif kind.startswith("union_tag") and (field := re.fullmatch(r"'(\w+)'", context["discriminator"])):
        pointer = pointer_to(pointer, field[1])
        choices = context.get("expected_tags")
        message = f"Use one of {choices}." if choices else f"'{field[1]}' is required; add it."
    elif "field" in context:
        pointer = pointer_to(pointer, context["field"])
    return Fault(pointer, _CODES.get(kind, "wrong_type" if kind in _MESSAGES else kind), message)


def _locate(location: Sequence[str | int], root: Node, missing: bool) -> tuple[str, Json]:
    """Follow an error's location through the document, passing over the union tags that pydantic puts in it."""
    pointer, value, parent = root.pointer, root.value, None
    for depth, key in enumerate(location, 1):
        if (isinstance(value, dict) and key in value) or (isinstance(value, list) and isinstance(key, int)):
            pointer, parent, value = pointer_to(pointer, key), value, value[key]  # type: ignore[index]
        elif missing and depth == len(location):
            pointer = pointer_to(pointer, key)
    return pointer, parent


def _unused_fields(shape: Any, written: Json) -> list[str]:
    """The fields not yet given, of the model within `shape` that the written object most resembles."""
    keys = set(written) if isinstance(written, dict) else set()
    best = max(_models(shape), key=lambda model: len(keys & model.model_fields.keys()), default=None)
    return [name for name in best.model_fields if name not in keys] if best else []


@cache
def _models(shape: Any) -> list[type[BaseModel]]:
    found: list[type[BaseModel]] = []
    queue = [shape]
    for candidate in queue:
        if not (isinstance(candidate, type) and issubclass(candidate, BaseModel)):
            queue.extend(get_args(candidate))
        elif candidate not in found:
            found.append(candidate)
            queue.extend(field.annotation for field in candidate.model_fields.values())
    return found


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
