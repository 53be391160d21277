"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI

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
"""


def finish_reference(app: FastAPI) -> None:
    """Mend what FastAPI cannot be told: the media type of errors, and summaries in sentence case."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        for operation in (operation for path in document["paths"].values() for operation in path.values()):
            operation["summary"] = operation["summary"].capitalize()
            for status, answer in operation["responses"].items():
                if status >= "400":
                    answer["content"] = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        return document

    app.openapi = openapi  # type: ignore[method-assign]
