import pytest
from fastapi.testclient import TestClient

from app.http.application import create_app


@pytest.fixture(scope="session")
def client():
    """The service, in this process, on a database of its own. Tests share it, so choose ids that are yours."""
    with TestClient(create_app(), base_url="http://127.0.0.1", client=("127.0.0.1", 50000)) as client:
        yield client
