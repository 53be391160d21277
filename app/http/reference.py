"""The OpenAPI document."""

import json
import re
from functools import cache
from typing import Any

from fastapi import FastAPI

from app.http.guards.access import HEALTH_PATHS, only_reads
from app.http.problems import MEDIA_TYPE

DESCRIPTION = """\
Post what is on hand, on order and owed. Stockwright answers which jobs get the parts, what to ship and what to buy,
each with its reason.

* A **system** is what changes slowly: items, lead times, costs and the demand forecast.
* A **state** is what the ERP sees now.
* A **decision** is what to do now, and a **plan** is the levels behind it.
* A **task** is background work, such as a simulation. A *job* is always a repair or assembly job.

Errors are `application/problem+json` (RFC 9457), and a 422 lists every fault at once. Doubtful but usable input is
answered, with `warnings`. The same request always gets the same answer.

Once the service has an API key (`stockwright keys create NAME`), send one as `Authorization: Bearer KEY`. Until then
it answers only callers on its own machine. Every answer has an `X-Request-ID`, which finds its lines in the log.
"""

_SCHEME = {"type": "http", "scheme": "bearer", "description": "A key made with `stockwright keys create NAME`."}
_RETRY_AFTER = {"description": "Seconds to wait before trying again.", "schema": {"type": "integer"}}
_ANY_REQUEST = {
    "401": "The API key is missing, unknown or revoked.",
    "403": "The service has no keys, and the caller is not on its machine.",
    "429": "The caller is over its request rate.",
    "503": "The database is not answering, or the service is full.",
}
_WITH_A_BODY = {"408": "The body stopped arriving.", "413": "The body is over the size limit."}
_A_CHANGE = {
    "403": "The key's role does not allow this; or the service has no keys, and the caller is not on its machine."
}


def finish_reference(app: FastAPI) -> None:
    """Add what FastAPI cannot be told: the guards' answers, the media type of errors, summaries in sentence case."""
    generate = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"] = {"apiKey": _SCHEME}
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                if path not in HEALTH_PATHS:
                    _describe_guards(method.upper(), path, operation)
                _describe_errors(operation)
                operation["summary"] = operation["summary"].capitalize()
        _describe_defaults(document)
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _describe_defaults(document: dict[str, Any]) -> None:
    """Generators such as openapi-typescript demand a field that has a `default`, so requests have `x-default`."""
    bodies = [operation.get("requestBody") for item in document["paths"].values() for operation in item.values()]
    unread, seen = [bodies], set[str]()
    while unread:
        for name in set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(unread.pop()))) - seen:
            seen.add(name)
            unread.append(model := document["components"]["schemas"][name])
            for field in model.get("properties", {}).values():
                if (default := field.pop("default", None)) is not None:
                    field["x-default"] = default
                    field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".strip()


def _describe_guards(method: str, path: str, operation: dict[str, Any]) -> None:
    # The empty alternative is a service that has no keys yet.
    operation["security"] = [{"apiKey": []}, {}]
    refusals = _ANY_REQUEST | ({} if only_reads(method, path) else _A_CHANGE)
    for status, text in (refusals | (_WITH_A_BODY if "requestBody" in operation else {})).items():
        own = operation["responses"].get(status, {}).get("description")
        operation["responses"][status] = {"description": f"{own} Or: {text}" if own else text}


def _describe_errors(operation: dict[str, Any]) -> None:
    operation["responses"] = dict(sorted(operation["responses"].items()))
    for status, answer in operation["responses"].items():
        if status >= "400":
            answer["content"] = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        if status in ("429", "503"):
            answer["headers"] = {"Retry-After": _RETRY_AFTER}
