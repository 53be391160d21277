"""The periods that a simulation runs and the demand that it replays, read the same way for every kind of system."""

from collections.abc import Iterable, Iterator
from typing import Any

from app.documents.nodes import Node
from app.faults import Fault, invalid, pointer_to
from app.schemas.base import Notice
from app.solvers.books import Run
from app.usecases.common.kind import Experiment


def read_run(experiment: Experiment[Any, Any], last_period: int | None, warnings: list[Notice]) -> Run:
    """A run goes no further than `last_period`, the last with costs; one cut short there adds to `warnings`."""
    periods, warm_up = experiment.periods, experiment.warm_up
    if last_period is not None:
        left = last_period - experiment.ledger.period + 1 - (warm_up or 0)
        if left < 1:
            message = f"Costs end with period {last_period}, so this warm-up leaves nothing to count; shorten it."
            raise invalid("/warm_up", "out_of_range", message)
        if periods and periods > left:
            message = f"Costs end with period {last_period}, so the run stops there and counts {left} of the periods."
            warnings.append(Notice(code="periods_past_horizon", message=message, pointer="/periods"))
        periods = min(periods or left, left)
    assert periods is not None, "a system without a horizon is always given its periods"
    return Run(periods, warm_up, experiment.replay)


def replayed_names(run: Run) -> list[tuple[str, Node]]:
    """The name of each list of demand, and where it stands in the request."""
    return [(name, Node(None, pointer_to("/demand", name))) for name in run.replay or ()]


def check_replay(run: Run, streams: Iterable[str], first: int, last: int) -> Iterator[Fault]:
    """If demand is replayed, each of the `streams` must have it for the periods `first` to `last`."""
    if run.replay is None or last < first:
        return
    needed = last - first + 1
    for name in streams:
        pointer = pointer_to("/demand", name)
        need = f"The run needs the demand of '{name}' in periods {first} to {last}"
        if name not in run.replay:
            yield Fault(pointer, "missing_field", f"{need}; add that list.")
        elif (given := len(run.replay[name])) < needed:
            yield Fault(pointer, "too_short", f"{need}, and has {given} of the {needed}; add more, or lower 'periods'.")
