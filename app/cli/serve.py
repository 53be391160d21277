"""`stockwright serve`."""

from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def serve(port: Annotated[int, typer.Option(help="The port to listen on.", min=1, max=65535)] = 8000) -> None:
    """Migrate the database and serve the API and the console."""
    import uvicorn

    uvicorn.run("app.main:app", host="127.0.0.1", port=port)
