"""Long work as independent pieces, so that workers, or one command with a progress bar, can run it."""

from collections.abc import Callable
from dataclasses import dataclass

from app.schemas.base import Json

# Told the share of a piece that is done. It may raise to cancel the piece, so let its exceptions pass.
Report = Callable[[float], None]


@dataclass(frozen=True)
class Work:
    """A type of task. Requests, pieces and results are plain JSON, and the functions are pure.

    The request is complete: checked, with stored systems and contracts filled in. `split` looks only at the
    request, so the result cannot depend on how many workers there are.

    A piece that keeps crashing its process is run as the smaller pieces that `divide` gives. If there are none, its
    result is what `forfeit` makes of the problem. Without `forfeit`, the task fails.
    """

    name: str
    split: Callable[[Json], list[Json]]
    run: Callable[[Json, Json, Report], Json]
    join: Callable[[Json, list[Json]], Json]
    divide: Callable[[Json], list[Json]] = lambda piece: [piece]
    forfeit: Callable[[Json], Json] | None = None


def run_here(work: Work, request: Json, report: Report = lambda share: None) -> Json:
    """Do all the pieces in this process, reporting the share of the whole that is done."""
    pieces = work.split(request)
    results: list[Json] = []
    for piece in pieces:
        results.append(work.run(request, piece, lambda share: report((len(results) + share) / len(pieces))))
        report(len(results) / len(pieces))
    return work.join(request, results)
