import pytest


@pytest.fixture
def ask(client):
    """Post a body to a model, or to another route by its full path, and return the answer."""

    def ask(route, status=200, **body):
        reply = client.post(route if route.startswith("/") else f"/v1/models/{route}", json=body)
        assert reply.status_code == status, reply.text
        return reply.json()

    return ask
