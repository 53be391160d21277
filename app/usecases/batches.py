"""Many decisions as one task. Each request gets what `POST /v1/decisions` would answer, and a bad one fails alone."""

import json
import logging
import math
from collections.abc import Iterable, Iterator

from app.documents.nodes import Node
from app.documents.parsing import parse
from app.faults import InvalidInput
from app.schemas.base import Json
from app.schemas.batches import BatchRequest
from app.schemas.problem import Problem, invalid_input, printable
from app.spreadsheet import DECISION_COLUMNS, decision_rows, write_csv
from app.usecases.common.contracts import Lookup, Versioned, nothing_stored, stored_contracts
from app.usecases.common.work import Report, Work
from app.usecases.decisions import decide, read_question

OWN_ERROR = Problem(
    title="Internal Server Error", status=500, detail="The service met an error of its own, which is in its log."
)

log = logging.getLogger(__name__)


def complete_batch(document: Json, contracts: Lookup = nothing_stored) -> Json:
    """Check a batch's outline, and add the stored contracts that it names, as they are now: the request for `BATCH`."""
    requests = parse(BatchRequest, document).requests
    named = stored_contracts((Node(request)["system"] for request in requests), contracts)
    return {"requests": requests, "contracts": {name: vars(contract) for name, contract in named.items()}}


def system_names(request: Json) -> list[str | None]:
    """What each request calls its system, by which people know an answer."""
    names = (Node(body)["system"]["name"].text for body in request["requests"])
    return [name and printable(name) for name in names]


def batch_csv(items: Iterable[tuple[str, str]]) -> str:
    """Each request's rows, from its name and answer as JSON text. Every request has at least one row."""
    rows = (
        [index, json.loads(name), *row]
        for index, (name, item) in enumerate(items)
        for row in list(_rows(json.loads(item))) or [_remark("none", "Nothing to do now.")]
    )
    return write_csv(("index", "name", *DECISION_COLUMNS), rows)


def _rows(item: Json) -> Iterator[list[object]]:
    if "decision" in item:
        yield from decision_rows(item["decision"])
    elif faults := item["problem"].get("errors"):
        yield from (_remark("problem", f"{fault['pointer'] or 'The request'}: {fault['message']}") for fault in faults)
    else:
        yield _remark("problem", item["problem"]["detail"])


def _remark(action: str, reason: str) -> list[object]:
    return [{"action": action, "reason": reason}.get(column) for column in DECISION_COLUMNS]


def _split(request: Json) -> list[Json]:
    # A few large requests go to different workers, and many small ones are not stored one by one.
    count = len(request["requests"])
    size = math.isqrt(count)
    return [[first, min(first + size, count)] for first in range(0, count, size)]


def _run(request: Json, piece: Json, report: Report) -> Json:
    def contracts(name: str) -> Versioned | None:
        return Versioned(**request["contracts"][name]) if name in request["contracts"] else None

    first, stop = piece
    items = []
    for index in range(first, stop):
        report((index - first) / (stop - first))
        items.append(_answer(request["requests"][index], contracts, index))
    return items


def _answer(body: Json, contracts: Lookup, index: int) -> Json:
    try:
        decision = decide(read_question(body, contracts)[0]).model_dump(mode="json")
        # A number that JSON cannot hold would otherwise fail the whole piece.
        json.dumps(decision, allow_nan=False)
    except InvalidInput as error:
        return {"problem": invalid_input(error.faults).model_dump(mode="json")}
    except Exception:
        log.exception("Request %d of a batch failed.", index)
        return {"problem": OWN_ERROR.model_dump(mode="json")}
    return {"decision": decision}


def _join(request: Json, results: list[Json]) -> Json:
    items = [item for result in results for item in result]
    decisions = sum("decision" in item for item in items)
    return {"decisions": decisions, "problems": len(items) - decisions, "items": items}


def _one_by_one(piece: Json) -> list[Json]:
    return [[index, index + 1] for index in range(*piece)]


BATCH = Work("batch", _split, _run, _join, _one_by_one, forfeit=lambda problem: [{"problem": problem}])
