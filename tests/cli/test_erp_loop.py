"""examples/erp_loop.py against a real server: whatever happens, nothing is ordered twice."""

import json
import runpy
import sqlite3
import uuid
from contextlib import closing
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from app.cli.main import cli
from tests.services import ROOT

EXAMPLES = ROOT / "examples"
TODAY = "2027-01-11"
loop = SimpleNamespace(**runpy.run_path(str(EXAMPLES / "erp_loop.py")))


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    saved = tmp_path_factory.mktemp("loop") / "request.json"
    CliRunner().invoke(cli, ["decide", str(EXAMPLES / "exports"), "--as-of", TODAY, "--save-request", str(saved)])
    return json.loads(saved.read_text())["system"]


@pytest.fixture
def plant(server, system, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    name, database = f"loop-{uuid.uuid4().hex}", str(tmp_path / "erp.db")
    server.http.put(f"/v1/systems/{name}", json=system).raise_for_status()
    with closing(sqlite3.connect(database)) as erp:
        erp.executescript((EXAMPLES / "erp.sql").read_text())
        yield SimpleNamespace(
            erp=erp,
            url=f"{server.url}/v1/systems/{name}",
            run=lambda: loop.main(server.url, name, database, TODAY),
            drafts=lambda: sorted(
                map(tuple, erp.execute("SELECT item, ordered FROM purchase_lines WHERE status = 'draft'"))
            ),
        )


def test_the_next_run_orders_nothing_again(plant):
    plant.run()
    first = plant.drafts()
    plant.run()
    assert plant.drafts() == first != []


def test_new_demand_is_ordered_for(plant):
    plant.run()
    first = plant.drafts()
    with plant.erp:
        plant.erp.execute("INSERT INTO open_work_orders VALUES ('WO-900', 'MIXER', 5, ?)", [TODAY])
    plant.run()
    assert set(plant.drafts()) > set(first)


def test_two_copies_that_read_the_same_state_order_once(plant, server):
    state = loop.read_state(plant.erp, TODAY)
    one, other = (loop.get_decision(plant.url, state) for _ in range(2))
    assert (loop.write_back(plant.erp, one), loop.write_back(plant.erp, other)) == (len(one["orders"]), 0)
    assert len(server.http.get(f"{plant.url}/decisions").json()["items"]) == 1


def test_a_refusal_orders_nothing(plant):
    with plant.erp:
        plant.erp.execute("INSERT INTO stock VALUES ('GAER-17', 5)")
    with pytest.raises(SystemExit, match="did you mean 'GEAR-17'"):
        plant.run()
    assert plant.drafts() == []
