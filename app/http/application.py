"""Puts the service together."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.http.problems import install_problem_handlers, problems
from app.http.routes import console, decisions, demand, imports, models, offers, tasks


def create_app() -> FastAPI:
    app = FastAPIOffline(
        title="Stockwright",
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        responses=problems(s422="The input has faults; `errors` lists them all."),
    )
    install_problem_handlers(app)
    for module in (decisions, offers, tasks, imports, demand, models, console):
        app.include_router(module.router)
    return app
