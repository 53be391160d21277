"""From the ERP's tables to a stored decision."""

from app.connectors.connections import Connection
from app.connectors.erp import opened
from app.connectors.tables import COLUMNS
from app.faults import Conflict
from app.schemas.connections import Pulled, Synced
from app.usecases.catalogue import Catalogue
from app.usecases.planner.sending import Outbox
from app.usecases.planner.week import refresh_and_decide
from app.usecases.records import Runner, run_here


def pull(connection: Connection) -> Pulled:
    """All of the tables, or `ErpFailure`: half a pull would look like a shop with no open orders."""
    with opened(connection) as erp:
        tables = erp.read()
        body = tables.finish() | connection.settings
    return Pulled(rows={table: len(body[table]) for table in COLUMNS}, request=body, warnings=tables.warnings)


def sync(
    connection: Connection,
    catalogue: Catalogue,
    author: str | None = None,
    run: Runner = run_here,
    key: str | None = None,
) -> Synced:
    if held := Outbox(catalogue, connection.system).held():
        raise Conflict(
            "A push may still be writing a draft, which this sync would miss and propose again. "
            f"Sync when the push has ended, or after {max(held):%H:%M:%S} UTC."
        )
    pulled = pull(connection)
    notices = [warning.model_dump() for warning in pulled.warnings]
    week = refresh_and_decide(catalogue, connection.system, pulled.request, author, run, notices, key)
    return Synced(
        system_id=connection.system,
        version=week.decision["system_version"],
        decision_id=week.decision["id"],
        rows=pulled.rows,
        orders=len(week.decision["orders"]),
        warnings=[
            *week.decision["warnings"],
            *(w for w in week.refresh["warnings"] if w not in week.decision["warnings"]),
        ],
    )
