import os

import pytest

from app.connectors import link
from tests.connectors.front import Front
from tests.connectors.standins.erpnext import ErpNext
from tests.connectors.standins.odoo import Odoo
from tests.connectors.tryton.server import running
from tests.services import free_port, local_client


@pytest.fixture(scope="session")
def start_tryton(tmp_path_factory):
    if not os.environ.get("TEST_TRYTON"):
        pytest.skip("`make test-tryton` runs this against a real Tryton")
    return lambda: running(tmp_path_factory.mktemp("tryton"), free_port())


@pytest.fixture(scope="session")
def shared_tryton(start_tryton):
    with start_tryton() as company:
        yield company


@pytest.fixture(params=["odoo", "erpnext", "tryton"])
def erp(request):
    """The same pump maker in each ERP."""
    if request.param == "tryton":
        company = request.getfixturevalue("shared_tryton")
        company.undo_pushes()
        return company
    return Odoo() if request.param == "odoo" else ErpNext()


@pytest.fixture
def front(erp, monkeypatch):
    monkeypatch.setattr(link, "PAUSES", (0.01, 0.02))
    with Front(erp) as front:
        yield front


@pytest.fixture
def connect(erp, front, tmp_path, monkeypatch):
    """Writes the connection `shop`, with any more keys, and sets the environment as an operator would."""

    def write(more="", database_url=f"sqlite:///{tmp_path}/test.db"):
        path = tmp_path / "connections.toml"
        path.write_text(f'[shop]\nurl = "{front.url}"\nsecret_env = "ERP_SECRET"\n{erp.connection}\n{more}\n')
        monkeypatch.setenv("STOCKWRIGHT_CONNECTIONS", str(path))
        monkeypatch.setenv("STOCKWRIGHT_DATABASE_URL", database_url)
        monkeypatch.setenv("ERP_SECRET", erp.secret)
        return database_url

    return write


@pytest.fixture
def service(connect):
    with local_client(connect(), run_tasks=False) as client:
        yield client
