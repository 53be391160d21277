"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import __version__
from app.http.problems import install_problem_handlers, problems
from app.http.reference import DESCRIPTION, finish_reference
from app.http.routes import (
    console,
    contracts,
    decisions,
    demand,
    health,
    imports,
    models,
    offers,
    records,
    systems,
    tasks,
)
from app.settings import Settings
from app.store.database import Database
from app.store.schema import migrate
from app.tasks import task_service


def create_app(settings: Settings | None = None) -> FastAPI:
    """Settings come from the environment unless given. Nothing is read or opened until the server starts."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.settings = settings or Settings()
        app.state.database = Database(app.state.settings.database_url)
        try:
            migrate(app.state.database)
            with task_service(app.state.settings, app.state.database) as app.state.tasks:
                yield
        finally:
            app.state.database.close()

    app = FastAPIOffline(
        title="Stockwright",
        version=__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        # Left on, Swagger UI would send the document's address to an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        responses=problems(s422="The input has faults; `errors` lists them all."),
    )
    install_problem_handlers(app)
    for module in (decisions, systems, records, contracts, offers, tasks, imports, demand, models, health, console):
        app.include_router(module.router)
    finish_reference(app)
    return app
