"""Every call that a release took still binds, and each argument still lands in the parameter of its name."""

import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

from app import retired
from app.solvers.assembly.simulator import Record

RELEASES = sorted(Path(__file__).parent.glob("signatures-*.txt"))
# The releases disagree on the order of these, so they tell the two apart, and test_python_names.py runs both.
TWO_ORDERS = ("OrderRows", "JobRows")


def find(name):
    module, path = name.split(":")
    value = importlib.import_module(module)
    for own in path.split("."):
        if not hasattr(value, own) and inspect.isclass(value) and own in inspect.signature(value).parameters:
            return None  # A property has become a field.
        value = getattr(value, own)
    return value


def check_call(released, now, has_two_orders=False):
    """Raises a TypeError unless the shortest and the longest call bind, by position and by name."""
    fixed = [own for own in released.parameters.values() if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    for given in (fixed, [own for own in fixed if own.default is own.empty]):
        for in_order in (
            {inspect.Parameter.POSITIONAL_ONLY},
            {inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD},
        ):
            named = {own.name: own.name for own in given if own.kind not in in_order}
            bound = now.bind(*(own.name for own in given if own.kind in in_order), **named).arguments
            moved = [value for name, value in bound.items() if isinstance(value, str) and value not in (name, "self")]
            if moved and not has_two_orders:
                raise TypeError(f"{moved} would be taken for other arguments")
    kinds = {own.kind for own in now.parameters.values()}
    if lost := [own.name for own in released.parameters.values() if own not in fixed and own.kind not in kinds]:
        raise TypeError(f"{lost} is no longer taken")


def check_line(line):
    name, is_called, arguments = line.partition("(")
    value = find(name)
    try:
        if is_called:
            check_call(declared(arguments), inspect.signature(value), name.split(":")[1] in TWO_ORDERS)
    except TypeError:
        if not hasattr(value, "_earlier"):
            raise
        # The earlier form is tried only if the call does not fit today's.
        with pytest.raises(TypeError):
            inspect.signature(value).bind(*re.findall(r"(\w+)(?=[,)])", arguments))
        check_call(declared(arguments), inspect.signature(getattr(retired, value._earlier)))


def declared(text):
    return inspect.signature(eval(f"lambda {text.strip('()')}: None"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_call_still_binds(release):
    broken = {}
    for line in release.read_text().splitlines():
        try:
            check_line(line)
        except (ImportError, AttributeError, TypeError) as error:
            broken[line.partition("(")[0]] = f"{line}: {error}"
    assert not broken, "\n".join(broken.values())


@pytest.mark.parametrize(
    "now", ["(b, a=1)", "(a)", "(a, c=1)", "(a, b)", "(a, b=1, *, c)", "(a, *, b=1)", "(a, c=1, b=1)"]
)
def test_a_changed_argument_is_found(now):
    check_call(declared("(a, b=...)"), declared("(a, b=1, c=2)"))
    with pytest.raises(TypeError):
        check_call(declared("(a, b=...)"), declared(now))


@pytest.mark.parametrize("gap", [(), (0.5,)])
def test_a_record_of_the_first_release_keeps_its_fields(gap):
    record = Record(*np.arange(7.0)[:, None], *gap)
    assert (record.total, record.demanded, record.stock, record.gap) == (3, 3, 6, sum(gap))
