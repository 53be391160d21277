"""What runs in a task's solver process, at low priority. It computes, and knows nothing of the database."""

import json
import logging

from app.faults import InvalidInput
from app.pool import processes
from app.schemas.base import Json
from app.schemas.problem import invalid_input
from app.usecases.assembly.service_targets import SERVICE_TARGETS
from app.usecases.batches import BATCH, OWN_ERROR, system_names
from app.usecases.common.work import Report, Work
from app.usecases.planner.backtest import BACKTEST
from app.usecases.simulations import SIMULATION

WORKS = {work.name: work for work in (SIMULATION, BATCH, SERVICE_TARGETS, BACKTEST)}
_last: dict[str, Json] = {}

log = logging.getLogger(__name__)


def perform(type: str, stage: str, request: str | None, given: str) -> Json:
    """Without a `request`, it is the last one again."""
    if request:
        _last["request"] = json.loads(request)
    return answer(WORKS[type], stage, _last["request"], json.loads(given), _report)


def answer(work: Work, stage: str, request: Json, given: Json, report: Report) -> Json:
    """One of `{pieces}`, `{outcome}`, `{result, items}` or `{error}`. They hold JSON as text, for storing unread."""
    try:
        if stage == "split":
            return {"pieces": [_text(piece) for piece in work.split(request)]}
        if stage == "run":
            return {"outcome": _text(work.run(request, given, report))}
        if stage == "rescue":
            if len(parts := work.divide(given["piece"])) > 1:
                return {"pieces": [_text(part) for part in parts]}
            problem = given["problem"]
            return {"outcome": _text(work.forfeit(problem))} if work.forfeit else {"error": _text(problem)}
        result = work.join(request, given)
        items = zip(system_names(request), result.pop("items"), strict=True) if work is BATCH else ()
        return {"result": _text(result), "items": [[_text(name), _text(item)] for name, item in items]}
    except InvalidInput as error:
        return {"error": _text(invalid_input(error.faults).model_dump(mode="json"))}
    except Exception:
        log.exception("A %s task failed.", work.name)
        return {"error": _text(OWN_ERROR.model_dump(mode="json"))}


def _report(share: float) -> None:
    processes.share.value = min(max(float(share), 0), 1)


def _text(value: Json) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
