"""PostgreSQL as it is often run: with locks held, behind PgBouncer, and under a role that may create nothing."""

import uuid

import psycopg
import pytest
from sqlalchemy import make_url

from app.store.database import Database
from tests.operations.proxies import pgbouncer
from tests.operations.tools import SYSTEM, command, state_request
from tests.services import free_port, local_client, scratch_postgres
from tests.waiting import finished

BATCH = {"requests": [{"system": SYSTEM, **state_request()}] * 9}


@pytest.fixture
def postgres():
    with scratch_postgres() as url:
        yield url


def connect(url, **options):
    return psycopg.connect(url.replace("+psycopg", ""), **options)


@pytest.fixture
def restricted(postgres):
    """The URL of a role that may only log in."""
    name = f"Stockwright-{uuid.uuid4().hex}"
    with connect(postgres, autocommit=True) as owner:
        owner.execute(f"""CREATE ROLE "{name}" LOGIN PASSWORD 'test'; REVOKE ALL ON SCHEMA public FROM PUBLIC""")
        yield make_url(postgres).set(username=name, password="test").render_as_string(hide_password=False)
        owner.execute(f'DROP OWNED BY "{name}"; DROP ROLE "{name}"')


def test_behind_pgbouncer_tasks_run_and_a_held_lock_is_reported(postgres):
    with pgbouncer(postgres) as url, local_client(url, task_processes=1) as api:
        api.put("/v1/systems/shop", json=SYSTEM)
        assert finished(api, api.post("/v1/batches", json=BATCH))["result"]["decisions"] == 9
        with connect(postgres) as other:
            other.execute("LOCK TABLE decisions IN SHARE MODE")
            assert api.post("/v1/systems/shop/decisions", json=state_request()).status_code == 503
            assert (api.get("/readyz").status_code, api.get("/healthz").status_code) == (503, 200)
        assert api.get("/readyz").status_code == 200
        assert {api.post("/v1/systems/shop/decisions", json=state_request()).status_code for _ in range(12)} == {201}


def test_timeouts_in_the_url_are_kept(postgres):
    def timeouts(query):
        database = Database(postgres + query)
        with database.reading() as connection:
            shown = [connection.exec_driver_sql(f"SHOW {kind}_timeout").scalar() for kind in ("lock", "statement")]
            shown.append(connection.connection.driver_connection.info.get_parameters()["connect_timeout"])
        database.close()
        return shown

    assert timeouts("") == ["5s", "1min", "3"]
    assert timeouts("?connect_timeout=17&options=-c%20lock_timeout%3D9s") == ["9s", "1min", "17"]


def test_a_role_without_create_is_refused_with_the_remedy_and_then_runs_tasks(postgres, restricted):
    def assert_refused():
        for name in ("serve", "worker"):
            done = command(restricted, name, *["--port", str(free_port())] * (name == "serve"))
            assert (done.exit_code, "stockwright migrate --role" in done.stderr) == (1, True), done.output

    assert_refused()
    assert command(postgres, "migrate").exit_code == 0
    assert_refused()
    assert "no role 'nobody-at-all'" in command(postgres, "migrate", "--role", "nobody-at-all").stderr
    assert command(postgres, "migrate", "--role", make_url(restricted).username).exit_code == 0
    with connect(restricted) as own:
        closed = "relkind = 'r' AND relnamespace = 'public'::regnamespace AND NOT has_table_privilege(oid, 'INSERT')"
        assert own.execute(f"SELECT relname FROM pg_class WHERE {closed}").fetchall() == [("alembic_version",)]
    with local_client(restricted, task_processes=1) as api:
        api.put("/v1/systems/shop", json=SYSTEM)
        assert api.post("/v1/systems/shop/decisions", json=state_request()).status_code == 201
        assert finished(api, api.post("/v1/batches", json=BATCH))["result"]["decisions"] == 9
        assert api.get("/readyz").status_code == 200
