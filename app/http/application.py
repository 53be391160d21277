"""Puts the service together."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager
from weakref import WeakValueDictionary

from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.datastructures import State
from starlette.middleware import Middleware

from app import __version__, limits
from app.connectors.connections import load_connections
from app.http.guards.access import Access
from app.http.guards.intake import Intake
from app.http.guards.journal import Journal
from app.http.guards.keyring import Keyring
from app.http.guards.prefix import Prefix
from app.http.guards.rates import Rates
from app.http.metrics import Metrics
from app.http.problems import install_problem_handlers, problems
from app.http.reference import DESCRIPTION, finish_reference
from app.http.routes import (
    connections,
    console,
    contracts,
    decisions,
    demand,
    forecasts,
    health,
    imports,
    models,
    offers,
    outlooks,
    planner,
    records,
    reviews,
    systems,
    tasks,
)
from app.http.solving import Solver
from app.http.starting import announce, get_ready
from app.logs import configure_logging
from app.pool.pool import LOADING, SolverPool
from app.settings import Settings, load_settings
from app.store.database import Database
from app.store.schema import migrate
from app.tasks import task_service
from app.usecases.planner.outlooks import Outlooks

_OTHER_THREADS = 64


def create_app(settings: Settings | None = None) -> FastAPI:
    """Settings come from the environment unless given. Nothing is read or opened until the server starts."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with _running(app.state, settings or _take_over_process()):
            # FastAPI prepares routes at first use, which would slow the first request.
            app.url_path_for("check_health")
            if settings:
                # A program that holds the service expects it to be ready once it has started.
                await app.state.pool.wait_until_ready()
                announce(app.state)
                yield
                return
            app.state.not_ready, starting = LOADING, asyncio.create_task(get_ready(app.state))
            try:
                yield
            finally:
                starting.cancel()

    app = FastAPIOffline(
        title="Stockwright",
        version=__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        middleware=[Middleware(Prefix), Middleware(Journal), Middleware(Access), Middleware(Intake)],
        redoc_url=None,
        # Left on, Swagger UI would send the document's address to an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        responses=problems(s422="The input has faults; `errors` lists them all."),
    )
    install_problem_handlers(app)
    stored = (systems, records, planner, forecasts, reviews, connections, contracts)
    for module in (decisions, outlooks, *stored, offers, tasks, imports, demand, models, health, console):
        app.include_router(module.router)
    finish_reference(app)
    return app


def _take_over_process() -> Settings:
    """A program that passes its own settings, such as a test, keeps its own logging too."""
    settings = load_settings()
    configure_logging(settings.log_level)
    return settings


@contextmanager
def _running(state: State, settings: Settings) -> Iterator[None]:
    with closing(SolverPool(settings)) as state.pool, closing(Database(settings.database_url)) as state.database:
        migrate(state.database)
        state.settings, state.metrics, state.outlooks = settings, Metrics(), Outlooks()
        state.keyring, state.rates = Keyring(state.database), Rates(settings.max_requests_per_minute)
        state.connections = load_connections(settings.connections)
        state.solver, state.keys_in_use = Solver(state.pool, state.metrics), WeakValueDictionary()
        # A plain `def` route that waits for a solver holds a thread, and the others must still get one.
        current_default_thread_limiter().total_tokens = limits.MAX_SOLVES + _OTHER_THREADS
        with task_service(settings, state.database) as state.tasks:
            yield
