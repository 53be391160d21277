"""What can be wrong with a request, said without reference to HTTP."""

import difflib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice

# Looking for a near miss is quadratic, so a large catalogue is searched only in part.
_SUGGESTION_CANDIDATES = 2000


@dataclass(frozen=True)
class Choice:
    """A parameter's value that would settle a doubt. Choices with the same `about` exclude each other."""

    parameter: str
    value: str
    about: str = ""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. The message says what is wrong and how to mend it."""

    pointer: str
    code: str
    message: str
    choices: tuple[Choice, ...] = ()


class Refusal(Exception):
    """A request that the service declines. `app.http.problems` maps each subclass to a status."""


class InvalidInput(Refusal):
    """The input has faults, all of which are listed."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "; ".join(f"{fault.pointer or 'body'}: {fault.message}" for fault in self.faults)


class NotFound(Refusal):
    """Nothing is stored under the name."""


class Forbidden(Refusal):
    """The caller's role does not allow this."""


class Conflict(Refusal):
    """The request contradicts what is stored."""


class StaleVersion(Refusal):
    """The caller's copy is no longer the latest version."""


class Unavailable(Refusal):
    """The service cannot answer now, but the same request may succeed later."""


class Busy(Refusal):
    """The caller or the queue has used up its share for the moment."""


class ErpFailure(Refusal):
    """A connected ERP could not be reached, refused, or gave an answer that cannot be used."""


def invalid(pointer: str, code: str, message: str, choices: Iterable[Choice] = ()) -> InvalidInput:
    """The refusal for a single fault."""
    return InvalidInput([Fault(pointer, code, message, tuple(choices))])


def raise_if_any(faults: Collection[Fault]) -> None:
    if faults:
        raise InvalidInput(faults)


def pointer_to(base: str, *keys: str | int) -> str:
    """Extend an RFC 6901 JSON pointer."""
    for key in keys:
        base += "/" + str(key).replace("~", "~0").replace("/", "~1")
    return base


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the likeliest intended one, or some valid ones."""
    names = list(islice(known, _SUGGESTION_CANDIDATES))
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    if close := difflib.get_close_matches(name[:200].lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[close[0]]}'?"
    if not names:
        return "none is defined."
    return "use one of " + ", ".join(f"'{candidate}'" for candidate in names[:8]) + (", …" if len(names) > 8 else ".")
