"""What a kind of system provides, so that one set of routes, tasks and commands serves them all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar

from app.documents.nodes import Node
from app.faults import Fault
from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Notice, Wire
from app.schemas.simulation import Bound
from app.solvers.books import Books
from app.usecases.common.ledger import Ledger

SystemT = TypeVar("SystemT")
PolicyT = TypeVar("PolicyT")


@dataclass(frozen=True)
class Question(Generic[SystemT, PolicyT]):
    """A checked request for a decision or a plan, with its stored contracts filled in."""

    system: SystemT
    ledger: Ledger
    policy: PolicyT
    seed: int
    include: Sequence[str] = ()


@dataclass(frozen=True)
class Experiment(Generic[SystemT, PolicyT]):
    """A checked request for a simulation.

    `warm_up` periods run uncounted, and then `periods` are counted; None runs to the end of the horizon's costs.
    A run that reaches that end is settled there. Costs are discounted unless `warm_up` is given.
    """

    system: SystemT
    ledger: Ledger
    policies: tuple[PolicyT, ...]
    replications: int
    periods: int | None
    warm_up: int | None
    seed: int
    replay: Mapping[str, Sequence[int]] | None


class Simulation(Protocol):
    """An experiment made ready to run. Making it is cheap and raises any refusal; solving waits for `run`."""

    @property
    def block(self) -> int:
        """Replications worth one piece of work, about a second or two. It depends on the experiment alone."""

    @property
    def warnings(self) -> Sequence[Notice]:
        """Doubts about the input, and what `run` has met so far."""

    def run(self, replications: range) -> list[Books]:
        """Each policy's books over one block. The random numbers depend only on the seed and on `replications`."""

    def bounds(self) -> list[Bound]:
        """Lower bounds on the expected cost: per period if there is a warm-up, else per replication."""


@dataclass(frozen=True)
class Kind:
    """`check(system, state)` and `check_policy(system, policy)` read raw JSON, so must bear with any shape."""

    policy_type: type[Wire]
    stock_key: Literal["item", "location"] | None
    check: Callable[[Node, Node], Iterable[Fault]]
    check_policy: Callable[[Node, Node], Iterable[Fault]]
    decide: Callable[[Question[Any, Any]], DecisionBase]
    plan: Callable[[Question[Any, Any]], PlanBase]
    prepare_simulation: Callable[[Experiment[Any, Any]], Simulation]
