"""`stockwright serve`."""

import math
import multiprocessing
import os
import signal
import socket
import sqlite3
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.startup import checked_settings, fail, opened_database
from app.machine import memory_limit

if TYPE_CHECKING:
    from fastapi import FastAPI

    from app.settings import Settings
    from app.store.database import Database

commands = typer.Typer()


@commands.command()
def serve(
    port: Annotated[int, typer.Option(help="The port to listen on.", min=1, max=65535)] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on. Beyond loopback it needs a key.")] = "127.0.0.1",
    workers: Annotated[int, typer.Option(help="API processes, which share the cores for solving.", min=1, max=64)] = 1,
    demo: Annotated[bool, typer.Option("--demo", help="Load demo systems and their history.")] = False,
    root_path: Annotated[str | None, typer.Option(help="The path under which a proxy serves it, like /stock.")] = None,
) -> None:
    """Migrate the database and serve the API and the console."""
    from app.http.guards.access import KEY_BEFORE_PROXY
    from app.pool.processes import ONE_THREAD
    from app.store import keys
    from app.tasks.supervisor import Supervisor

    os.environ.update(ONE_THREAD)
    if root_path is not None:
        os.environ["STOCKWRIGHT_ROOT_PATH"] = root_path
    settings = checked_settings()
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    greeting = f"Stockwright is at {url}{settings.root_path} (API reference: {url}{settings.root_path}/docs)."
    with opened_database(settings, "make") as database:
        _check_address(database, host, port)
        # Making one checks that tasks and schedules can run, and here a fault is told plainly.
        Supervisor(settings, database)
        if not keys.every(database):
            greeting += f" {KEY_BEFORE_PROXY}"
        if demo:
            greeting += "\n" + import_module("app.demo").curl_line(url)
    _run(settings, host, port, workers, greeting, demo)


def _check_address(database: "Database", host: str, port: int) -> None:
    from app.http.guards.access import MAKE_A_KEY, is_loopback
    from app.store import keys

    if not is_loopback(host) and all(key.revoked_at for key in keys.every(database)):
        fail(f"With no API key, Stockwright listens only on loopback, not on '{host}'. {MAKE_A_KEY}, and start again.")
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        fail(f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --port or --host.")


def _run(settings: "Settings", host: str, port: int, workers: int, greeting: str, demo: bool) -> None:
    import uvicorn

    from app.http.metrics import SHARED_FOLDER_VARIABLE
    from app.logs import configure_logging

    configure_logging(settings.log_level)
    # Uvicorn drains the requests and then raises the signal again. That is a clean stop.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        if workers > 1:
            os.environ[SHARED_FOLDER_VARIABLE] = stack.enter_context(tempfile.TemporaryDirectory("-stockwright"))
            # A limit on long solves that was sized from memory is the container's, and not each process's.
            sized = memory_limit() and "max_long_solves" not in settings.model_fields_set
            for name in ("solver_processes", "task_processes", *(["max_long_solves"] if sized else [])):
                os.environ[f"STOCKWRIGHT_{name.upper()}"] = str(math.ceil(getattr(settings, name) / workers))
            typer.echo(greeting)
        named = f"{__name__}:{'_demo_application' if demo else '_application'}"
        uvicorn.run(
            # Alone, the service greets when it is ready, so that the address works as soon as it can be read.
            named if workers > 1 else lambda: _application(lambda: typer.echo(greeting), demo),
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            # Longer than proxies and clients keep an idle connection, or they would reuse one as it closes.
            timeout_keep_alive=125,
            # A worker on a busy machine is not a hung one.
            timeout_worker_healthcheck=60,
        )


def _application(on_ready: Callable[[], None] | None = None, demo: bool = False) -> "FastAPI":
    """Runs in each API process."""
    from app.main import app
    from app.pool.processes import ease_garbage_collection

    ease_garbage_collection()
    app.state.on_ready, app.state.load_demo = on_ready, _load_demo if demo else None
    if supervisor := multiprocessing.parent_process():
        threading.Thread(target=_stop_after, args=[supervisor], daemon=True).start()
    return app


def _demo_application() -> "FastAPI":
    return _application(demo=True)


def _load_demo(database: "Database") -> None:
    """API processes take turns, and all but the first find nothing left to load."""
    from app.demo import load_demo
    from app.http.metrics import SHARED_FOLDER_VARIABLE
    from app.usecases.catalogue import Catalogue

    with ExitStack() as turn:
        if multiprocessing.parent_process():
            # SQLite's lock works on every system, and ends with the process that holds it.
            lock = turn.enter_context(closing(sqlite3.connect(Path(os.environ[SHARED_FOLDER_VARIABLE], "demo"), 3600)))
            lock.execute("BEGIN EXCLUSIVE")
        load_demo(Catalogue(database))


def _stop_after(supervisor: multiprocessing.process.BaseProcess) -> None:
    """A worker whose supervisor was killed would keep the port, and nobody could stop it."""
    supervisor.join()
    os.kill(os.getpid(), signal.SIGTERM)
