"""Live ERPs, by the names that the operator gave them."""

import io
import time
import zipfile
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from app.connectors.connections import Connection, named
from app.connectors.push import push
from app.connectors.sync import pull, sync
from app.connectors.tables import as_files
from app.http.answers import path_of
from app.http.dependencies import KeyName, Stored
from app.http.parameters import IdempotencyKey, Printable, path_id
from app.http.problems import problems
from app.http.solving import Solve
from app.schemas.connections import ConnectionList, ConnectionSummary, Pulled, Pushed, Synced

router = APIRouter(prefix="/v1/connections", tags=["Connections"])
_REFUSALS = problems(
    s404="No such connection, or no decision to push.",
    s502="The ERP cannot be reached, refused, or broke off its answer.",
)
_ZIP = "application/zip"
# Long enough for another replica's push to end, and short enough for a proxy.
_PATIENCE_SECONDS = 20


async def _connection(
    name: Annotated[Printable, path_id("The connection's name.", "plant")], request: Request
) -> Connection:
    return named(request.app.state.connections, name)


Named = Annotated[Connection, Depends(_connection)]


@router.get("", response_model=ConnectionList)
def list_connections(request: Request) -> Any:
    """The ERPs that the operator has connected. Addresses and secrets are never shown."""
    return ConnectionList(
        items=[
            ConnectionSummary(
                name=own.name, erp=own.erp, system_id=own.system, schedule=own.schedule, timezone=own.timezone
            )
            for own in request.app.state.connections.values()
        ]
    )


@router.post("/{name}/pull", response_model=Pulled, responses=_REFUSALS)
def pull_tables(connection: Named) -> Any:
    """Read the ERP's tables. Stores nothing. Needs a `plan` key."""
    return Response(pull(connection).model_dump_json(), media_type="application/json")


@router.post(
    "/{name}/pull/zip",
    response_class=Response,
    responses={200: {"content": {_ZIP: {}}, "description": "A CSV file for each table."}, **_REFUSALS},
)
def download_tables(connection: Named) -> Response:
    """Read the ERP's tables, as the files that `stockwright decide` reads. Needs a `plan` key."""
    body, data = pull(connection).request, io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for file, content in as_files(body):
            archive.writestr(file, content)
    headers = {"Content-Disposition": f'attachment; filename="{connection.name}-{body["as_of"]}.zip"'}
    return Response(data.getvalue(), headers=headers, media_type=_ZIP)


@router.post(
    "/{name}/sync",
    status_code=201,
    response_model=Synced,
    responses=_REFUSALS | problems(s409="A push may still be writing a draft."),
)
def sync_system(
    connection: Named, stored: Stored, solve: Solve, author: KeyName, response: Response, key: IdempotencyKey = None
) -> Any:
    """Pull, refresh the connection's system, and store a decision to review. Needs a `plan` key."""
    synced = sync(connection, stored, author, solve, key)
    response.headers["Location"] = path_of("systems", synced.system_id, "decisions", synced.decision_id)
    return synced


@router.post(
    "/{name}/push",
    response_model=Pushed,
    responses=_REFUSALS | problems(s409="Another push took an order over, as this one was too slow."),
)
def push_orders(connection: Named, stored: Stored, author: KeyName) -> Any:
    """Write the newest decision's approved purchases as drafts, one for each supplier, and mark them `sent`.

    It confirms nothing, and sending it again doubles nothing. Read `not_sent`. Needs an `approve` key.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS
    return push(connection, stored, author, lambda until: time.monotonic() < deadline)
