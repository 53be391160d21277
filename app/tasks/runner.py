"""The process that computes: `python -m app.tasks.runner`, started by a worker.

It reads one line of JSON for each step, `{type, stage, request, given}`, where a null `request` means the last one.
It writes lines of `{share}` as it goes, and then one of `{pieces}`, `{outcome}`, `{result, items}` or `{error}`.
Those hold JSON as text, which the worker stores unread.
"""

import ctypes
import json
import logging
import os
import signal
import sys
import time
from collections.abc import Callable

from app.faults import InvalidInput
from app.logs import configure_logging
from app.schemas.base import Json
from app.schemas.problem import invalid_input
from app.usecases.assembly.service_targets import SERVICE_TARGETS
from app.usecases.batches import BATCH, OWN_ERROR, system_names
from app.usecases.common.work import Report, Work
from app.usecases.planner.backtest import BACKTEST
from app.usecases.simulations import SIMULATION

WORKS = {work.name: work for work in (SIMULATION, BATCH, SERVICE_TARGETS, BACKTEST)}

_REPORT_SECONDS = 0.1
# Against a busy API, a runner gets about a tenth of a core.
_NICENESS = 10
_PR_SET_PDEATHSIG = 1

log = logging.getLogger("app.tasks.runner")


def answer(work: Work, stage: str, request: Json, given: Json, report: Report) -> Json:
    try:
        if stage == "split":
            return {"pieces": [_text(piece) for piece in work.split(request)]}
        if stage == "run":
            return {"outcome": _text(work.run(request, given, report))}
        result = work.join(request, given)
        items = zip(system_names(request), result.pop("items"), strict=True) if work is BATCH else ()
        return {"result": _text(result), "items": [[_text(name), _text(item)] for name, item in items]}
    except InvalidInput as error:
        return {"error": _text(invalid_input(error.faults).model_dump(mode="json"))}
    except Exception:
        log.exception("A %s task failed.", work.name)
        return {"error": _text(OWN_ERROR.model_dump(mode="json"))}


def main() -> None:
    # Ctrl-C reaches every process of a terminal's group, and is for the topmost to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # Elsewhere a runner learns of its worker's death at its next report.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    configure_logging("warning")
    send = _sender()
    # This ends a runner whose worker died while it was starting.
    send({"share": 0})
    reported = 0.0

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() > reported + _REPORT_SECONDS:
            reported = time.monotonic()
            send({"share": min(max(float(share), 0), 1)})

    request = None
    while (line := sys.stdin.buffer.readline()).endswith(b"\n"):
        order = json.loads(line)
        request = order["request"] or request
        send(answer(WORKS[order["type"]], order["stage"], request, order["given"], report))


def _sender() -> Callable[[Json], None]:
    """Keeps standard output for the worker: whatever a solver prints goes to standard error."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(message: Json) -> None:
        try:
            channel.write(_text(message).encode() + b"\n")
            channel.flush()
        except OSError:
            os._exit(0)

    return send


def _text(value: Json) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


if __name__ == "__main__":
    main()
