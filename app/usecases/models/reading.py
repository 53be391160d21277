"""What the models share in reading a request: rules across fields, and demand that holds still."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Literal

from app import limits
from app.documents.nodes import Node
from app.documents.parsing import Model, try_parse
from app.faults import Fault, invalid, pointer_to, raise_if_any
from app.schemas.base import Json, Notice
from app.schemas.demand import Chances, Forecast, HistoryDemand
from app.solvers.demand import Discrete, Distribution, NegativeBinomial, Pmf
from app.solvers.errors import TooLarge
from app.usecases.common.forecasts import read_level_demand
from app.usecases.common.wording import quoted

# Over all items of a request: the quantities that their demand distributions spread over.
MAX_SPREAD = 20_000_000


def read(shape: type[Model], document: Json, check: Callable[[Node], Iterable[Fault]]) -> Model:
    """The request, or a refusal that lists the faults of its fields and those that `check` finds across them."""
    body = Node(document)
    faults: list[Fault] = []
    request = try_parse(shape, body, faults)
    if isinstance(document, dict):
        known = {fault.pointer for fault in faults}
        faults.extend(fault for fault in check(body) if fault.pointer not in known)
    raise_if_any(faults)
    return request


def is_set(node: Node) -> bool:
    """Whether a field asks for something: false, 0 and [] are as good as leaving it out."""
    return bool(node.value)


def one_of(node: Node, *fields: str, required: bool = True) -> Iterator[Fault]:
    given = [field for field in fields if node[field].given]
    if required and not given:
        yield node[fields[0]].fault("missing_field", f"Give {quoted(fields, 'or')}.")
    for field in given[1:]:
        yield clash(node, field, f"'{given[0]}'")


def needs(node: Node, field: str, *others: str) -> Iterator[Fault]:
    """If `field` is given, so must one of the `others` be."""
    if node[field].given and not any(node[other].given for other in others):
        yield node[others[0]].fault("missing_field", f"'{field}' needs {quoted(others, 'or')}; add it.")


def excludes(node: Node, field: str, *others: str) -> Iterator[Fault]:
    if node[field].given:
        yield from (clash(node, other, f"'{field}'") for other in others if node[other].given)


def clash(node: Node, field: str, other: str, remedy: str = "leave one out") -> Fault:
    return node[field].fault("unsupported_combination", f"'{field}' cannot be combined with {other}; {remedy}.")


def check_order_sizes(item: Node) -> Iterator[Fault]:
    if item["order_sizes"].given and item["demand"]["distribution"].text not in ("poisson", None):
        yield clash(item, "order_sizes", "demand that is not 'poisson'")
    for size in item["order_sizes"]["values"].rows():
        if size.number == 0:
            yield size.fault("out_of_range", "An order is for 1 unit or more.")


def lead_time_within(covered: float) -> int:
    return min(max(math.ceil(covered) - 1, 0), limits.MAX_HORIZON)


def steady_demand(forecast: Forecast, pointer: str, warnings: list[Notice], covered: float = 1) -> Distribution:
    """A history's fit allows for its own error over `covered` periods."""
    demand = read_level_demand(forecast, pointer, warnings, lead_time_within(covered))
    if not demand.is_stationary:
        raise invalid(
            pointer if isinstance(forecast, HistoryDemand) else pointer_to(pointer, "mean"),
            "changing_demand",
            "This model needs the same demand in every period. Give single numbers, or use /v1/plans.",
        )
    return demand.at(1)


def chances(given: Chances) -> Pmf:
    return Discrete(tuple(given.values), tuple(given.probabilities)).pmf


def guarantee(optimal: bool, chosen: bool = True) -> Literal["optimal", "heuristic"] | None:
    if not chosen:
        return None
    return "optimal" if optimal else "heuristic"


def no_demand(pointer: str) -> Notice:
    return Notice(code="no_demand", message="There is no demand, so nothing needs to be stocked.", pointer=pointer)


def search_stopped() -> Notice:
    message = "The search reached its work limit. This is the best answer found; lower_bound shows how near it is."
    return Notice(code="search_stopped", message=message)


class Spread:
    """Counts the demand distributions of a request as they are built, to keep their total within bounds."""

    def __init__(self) -> None:
        self._total = 0

    def add(self, *pmfs: Pmf) -> None:
        self.count(sum(len(pmf.probabilities) for pmf in pmfs))

    def expect(self, law: Distribution) -> None:
        """Count what building this distribution takes, which can be far more than is kept of it."""
        if isinstance(law, Discrete):
            self.count(max(law.values) - min(law.values))
        elif isinstance(law, NegativeBinomial) and law.mean >= 1e-12:
            self.count(int(32 * law.variance / law.mean))

    def count(self, quantities: int) -> None:
        self._total += quantities
        if self._total > MAX_SPREAD:
            raise TooLarge(
                f"The demands spread over more than {MAX_SPREAD:,} quantities between them. "
                "Count fast movers in a larger unit, or send fewer."
            )
