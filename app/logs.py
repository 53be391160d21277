"""Logs as one JSON object a line on standard error, whichever library writes them."""

import logging
from contextvars import ContextVar

import structlog
from structlog.typing import EventDict

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def configure_logging(level: str) -> None:
    """A record's `extra={"fields": {...}}` becomes fields of its line."""
    handler = logging.StreamHandler()
    steps = [
        structlog.processors.TimeStamper(fmt="iso", key="time"),
        _add_fields,
        structlog.stdlib.ProcessorFormatter.remove_processors_meta,
        # This gives tracebacks without their local variables, which could hold a key or a password.
        structlog.processors.format_exc_info,
        structlog.processors.JSONRenderer(),
    ]
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processors=steps))  # type: ignore[arg-type]
    logging.basicConfig(handlers=[handler], level=max(logging.WARNING, logging.getLevelName(level.upper())), force=True)
    logging.captureWarnings(True)
    for name in ("app", "uvicorn", "uvicorn.error"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [], True
        logger.setLevel(level.upper())
    # The service writes its own line for a request. Uvicorn's would hold the query string.
    access = logging.getLogger("uvicorn.access")
    access.handlers, access.propagate = [], False


def _add_fields(_logger: object, level: str, line: EventDict) -> EventDict:
    record = line["_record"]
    line.update(level=level, logger=record.name, process=record.process, **getattr(record, "fields", {}))
    if current := request_id.get():
        line["request_id"] = current
    return line
