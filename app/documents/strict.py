"""Refuses JSON that Python's parser would choke on, or would read as something that its writer did not mean."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from app import limits
from app.faults import Fault, invalid, pointer_to, raise_if_any

_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))
_NUMBER_SHAPES = bytes.maketrans(b"123456789E", b"000000000e")
_SURROGATE_ESCAPE = re.compile(rb"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")


class _Pairs(list[tuple[str, Any]]):
    """An object as it was written, repeated keys included."""


def check_json(body: bytes) -> None:
    """After this, `json.loads(body)` is safe and loses nothing. It takes time in proportion to the size."""
    text = _decoded(body)
    bare = _outside_strings(body)
    _check_structure(bare)
    shapes = bare.translate(_NUMBER_SHAPES, b"+")
    if b"0" * (limits.MAX_DIGITS + 1) in shapes:
        raise invalid("", "limit_exceeded", f"A number is over the limit of {limits.MAX_DIGITS} digits. Round it.")
    # Finding where a fault stands is slow, so it is done only on a sign of one: NaN, Infinity, a large exponent…
    suspect = any(sign in shapes for sign in (b"N", b"I", b"e000")) or _SURROGATE_ESCAPE.search(body)
    if suspect or _count_distinct_keys(text) != bare.count(b":"):
        raise_if_any(list(islice(_faults(_parsed(text, _Pairs), ""), limits.MAX_LISTED_FAULTS + 1)))


def _decoded(body: bytes) -> str:
    try:
        return body.decode().removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        raise invalid("", "invalid_json", f"The body is not UTF-8 (byte {error.start}). Send it as UTF-8.") from None


def _outside_strings(body: bytes) -> bytes:
    codes = np.frombuffer(body.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    return codes[~np.logical_xor.accumulate(codes == ord('"'))].tobytes()


def _check_structure(bare: bytes) -> None:
    steps = np.frombuffer(bare.translate(_STEPS, _NOT_BRACKETS), np.int8)
    if len(steps) > limits.MAX_NESTING and steps[: limits.MAX_VALUES].cumsum(dtype=np.int32).max() > limits.MAX_NESTING:
        message = f"Lists and objects are nested past the limit of {limits.MAX_NESTING} levels. No request needs that."
        raise invalid("", "limit_exceeded", message)
    if bare.count(b",") + len(steps) > limits.MAX_VALUES:
        raise invalid("", "limit_exceeded", f"The body is over the limit of {limits.MAX_VALUES:,} values. Split it.")


def _count_distinct_keys(text: str) -> int:
    count = 0

    def add(fields: list[tuple[str, Any]]) -> None:
        nonlocal count
        count += len(dict(fields))

    _parsed(text, add)
    return count


def _parsed(text: str, on_object: Any) -> Any:
    try:
        return json.JSONDecoder(object_pairs_hook=on_object).decode(text)
    except json.JSONDecodeError as error:
        message = f"The body is not JSON (line {error.lineno}, column {error.colno}: {error.msg})."
        raise invalid("", "invalid_json", message) from None


def _faults(value: Any, pointer: str) -> Iterator[Fault]:
    if isinstance(value, _Pairs):
        for key, count in Counter(key for key, _ in value).items():
            yield from _faults(key, pointer)
            if count > 1:
                yield Fault(pointer_to(pointer, key), "duplicate_field", f"'{key}' is given {count} times; keep one.")
        for key, inner in value:
            yield from _faults(inner, pointer_to(pointer, key))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from _faults(inner, f"{pointer}/{index}")
    elif isinstance(value, float) and not math.isfinite(value):
        yield Fault(pointer, "finite_number", "Give a finite number, not NaN, Infinity or one beyond 1e308.")
    elif isinstance(value, str) and _SURROGATE.search(value):
        yield Fault(pointer, "invalid_text", "This text holds half of a character (a lone surrogate). Send it whole.")
