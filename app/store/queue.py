"""Where DBOS keeps its queues. They can be rebuilt from the open tasks, so they need no backup."""

from contextlib import closing

from dbos import DBOSPortableJSONSerializer
from dbos._sys_db import SystemDatabase
from sqlalchemy import Engine, make_url

from app.store.database import Database, new_engine
from app.store.roles import check_rights, needing_rights


def queue_engine(database_url: str) -> Engine:
    """On PostgreSQL, DBOS has a schema. On SQLite it gets a file, so that the API never waits for its writes."""
    url = make_url(database_url)
    if url.get_backend_name() == "sqlite":
        return new_engine(url.set(database=f"{url.database}-queue").render_as_string())
    return new_engine(database_url, pool_size=5, max_overflow=0)


def prepare_queue(database_url: str) -> None:
    """Create or update the schema on PostgreSQL, where a worker may have no right to."""
    # The public `DBOS.migrate` takes no engine, and its own prepares statements, which fails behind PgBouncer.
    engine, serializer = queue_engine(database_url), DBOSPortableJSONSerializer()
    with needing_rights(), closing(Database(database_url)) as database:
        queue = SystemDatabase.create(database_url, {}, engine, "dbos", serializer, None, use_listen_notify=False)
        queue.run_migrations()
        engine.dispose()
        check_rights(database)
