"""Real databases and real server processes for the tests."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from sqlalchemy import create_engine, make_url

from app.http.application import create_app
from app.settings import Settings

ROOT = Path(__file__).parents[1]
POSTGRES_VARIABLE = "TEST_POSTGRES_URL"


@contextmanager
def scratch_postgres():
    """A new database on the server that TEST_POSTGRES_URL names, dropped afterwards."""
    if not os.environ.get(POSTGRES_VARIABLE):
        pytest.skip(f"set {POSTGRES_VARIABLE} to run this on PostgreSQL too")
    url = make_url(os.environ[POSTGRES_VARIABLE]).set(drivername="postgresql+psycopg")
    name = f"stockwright_test_{uuid.uuid4().hex}"
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    with engine.connect() as admin:
        admin.exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


def local_client(database_url, **settings):
    """The service in this process, seen from loopback. Use it in a `with`.

    Solves run in this process too, which starts sooner; what goes in and out of them is still pickled.
    """
    app = create_app(Settings(database_url=database_url, **{"solver_processes": 0, **settings}))
    return TestClient(app, base_url="http://127.0.0.1", client=("127.0.0.1", 50000))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """`stockwright serve` in its own process group. Use it in a `with`."""

    def __init__(self, database_url, folder, *arguments, command=(sys.executable, "-m", "app"), env=None, cwd=ROOT):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = Path(folder) / f"server-{self.port}.log"
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "serve", "--port", str(self.port), *arguments],
                cwd=cwd,
                env={**os.environ, "STOCKWRIGHT_DATABASE_URL": database_url, **(env or {})},
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    def wait_until_ready(self, seconds=180):
        deadline = time.monotonic() + seconds
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if self.http.get("/readyz").status_code == 200:
                    return self
            time.sleep(0.05)
        self.kill()
        raise AssertionError(f"The server did not start:\n{self.log.read_text()}")

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self.wait_until_ready()

    def __exit__(self, *error):
        self.kill()
        self.http.close()
