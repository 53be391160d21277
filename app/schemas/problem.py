"""Errors, as RFC 9457 problem details."""

from collections.abc import Iterable

from app.faults import Choice, Fault
from app.schemas.base import Wire, omitted


class Remedy(Wire):
    """A value for a parameter that would settle a doubt. Send the request again with it."""

    parameter: str
    """The parameter."""
    value: str
    """Its value. A parameter that takes a list gets this besides what it has."""
    about: str
    """The status, type or field in doubt, if there are several. Choose one remedy for each."""


class InputFault(Wire):
    """One thing wrong with the request."""

    pointer: str
    """The JSON pointer of the field, or the name of the parameter or header."""
    code: str
    """A stable name for this kind of fault, such as `unknown_item`."""
    message: str
    """What is wrong, and how to mend it."""
    choices: list[Remedy] | None = omitted()
    """For a file with several readings: the ways to settle it."""


class Problem(Wire):
    """Why a request was not answered."""

    type: str = "about:blank"
    """Always `about:blank`: the status and the faults' codes tell problems apart."""
    title: str
    """The status in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What happened, and what to do about it."""
    errors: list[InputFault] | None = omitted()
    """Every fault found in the input."""


def printable(text: str) -> str:
    """Messages quote the caller's text, which JSON allows to hold halves of characters that UTF-8 cannot."""
    return text.encode("utf-8", "backslashreplace").decode()


def remedies(choices: Iterable[Choice]) -> list[Remedy] | None:
    return [Remedy(parameter=c.parameter, value=printable(c.value), about=printable(c.about)) for c in choices] or None


def listed_fault(fault: Fault) -> InputFault:
    pointer, message = printable(fault.pointer), printable(fault.message)
    return InputFault(pointer=pointer, code=fault.code, message=message, choices=remedies(fault.choices))


def invalid_input(faults: tuple[Fault, ...]) -> Problem:
    errors = list(map(listed_fault, faults))
    detail = f"The request has {len(errors)} faults; `errors` lists them."
    if len(errors) == 1:
        detail = f"{errors[0].pointer or 'The request'}: {errors[0].message}"
    return Problem(title="Unprocessable Content", status=422, detail=detail, errors=errors)
