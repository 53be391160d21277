"""Errors, as RFC 9457 problem details."""

from app.faults import Fault
from app.schemas.base import Wire, omitted


class InputFault(Wire):
    """One thing wrong with the request."""

    pointer: str
    """The JSON pointer of the field, or the name of the parameter or header."""
    code: str
    """A stable name for this kind of fault, such as `unknown_item`."""
    message: str
    """What is wrong, and how to mend it."""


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


def invalid_input(faults: tuple[Fault, ...]) -> Problem:
    errors = [InputFault(pointer=printable(f.pointer), code=f.code, message=printable(f.message)) for f in faults]
    detail = f"The request has {len(errors)} faults; `errors` lists them."
    if len(errors) == 1:
        detail = f"{errors[0].pointer or 'The request'}: {errors[0].message}"
    return Problem(title="Unprocessable Content", status=422, detail=detail, errors=errors)
