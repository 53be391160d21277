"""The ASGI entry point: `uvicorn app.main:app`."""

from app.http.application import create_app

app = create_app()
