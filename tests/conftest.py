import os

# Tests run side by side, one to a core. This must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Otherwise each process that a test starts would compile every package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest

from tests.services import Server, local_client, scratch_postgres


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """The service, in this process, on a database of its own. Tests share it, so choose ids that are yours."""
    with local_client(f"sqlite:///{tmp_path_factory.mktemp('client')}/test.db") as client:
        yield client


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real `stockwright serve`, shared like `client`."""
    folder = tmp_path_factory.mktemp("server")
    with Server(f"sqlite:///{folder}/test.db", folder) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each type."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/test.db"
    else:
        with scratch_postgres() as url:
            yield url
