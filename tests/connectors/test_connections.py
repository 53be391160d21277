"""The operator's file, the keys' roles and the schedule."""

from contextlib import closing

import pytest

from app.connectors.connections import load_connections
from app.settings import BadSettings
from app.store import keys
from app.store.database import Database
from app.store.schema import migrate
from tests.connectors.planner import decisions, run
from tests.services import Server, local_client
from tests.waiting import until

pytestmark = pytest.mark.parametrize("erp", ["odoo"], indirect=True)


def test_every_fault_of_the_file_is_named_and_no_secret(erp, tmp_path):
    path = tmp_path / "connections.toml"
    path.write_text(
        'stray = 1\n[plant]\nerp = "odo"\nurl = "https://me:hunter2@erp.example.com"\npassword = "hunter2"\n'
        'warehouse = "WH"\ntimeout = 0\n[plant.settings]\nholding_rat = 0.2\n'
        '[depot]\nerp = "odoo"\nurl = "https://erp.example.com"\n'
        '[site]\nsettings = { period = "fortnight" }\n'
    )
    with pytest.raises(BadSettings) as caught:
        load_connections(path)
    message = str(caught.value)
    for words in (
        "stray: put",
        "'odoo'?",
        "plant.url",
        "keep secrets out",
        "'warehouses'?",
        "plant.timeout",
        "'holding_rate'?",
        "depot: give",
        "site.settings: period",
    ):
        assert words in message
    assert "hunter2" not in message


def test_a_secret_file_saved_by_windows_is_read_beside_the_connections(erp, connect, tmp_path):
    connect()
    path = tmp_path / "connections.toml"
    path.write_text(path.read_text().replace('secret_env = "ERP_SECRET"', 'secret_file = "secret"'), "utf-8-sig")
    assert "cannot be read" in run("pull", "shop", tmp_path / "tables").stderr
    (tmp_path / "secret").write_bytes(f"{erp.secret}\r\n".encode("utf-8-sig"))
    assert run("pull", "shop", tmp_path / "tables").exit_code == 0
    unknown = run("sync", "shpo")
    assert (unknown.exit_code, "did you mean 'shop'?" in unknown.stderr) == (2, True)


def test_each_role_may_do_its_part(connect):
    url = connect("settings = { holding_rate = 0.3, holidays = [2030-12-25] }")
    with closing(Database(url)) as database:
        migrate(database)
        secrets = {
            role: keys.create(database, role, role == "read", role == "approve") for role in ("read", "plan", "approve")
        }
    with local_client(url, run_tasks=False) as client:
        found = {}
        for role, secret in secrets.items():
            client.headers["Authorization"] = f"Bearer {secret}"
            found[role] = [client.post(f"/v1/connections/shop/{verb}").status_code for verb in ("pull", "sync", "push")]
            assert client.get("/v1/connections").json()["items"] == [
                {"name": "shop", "erp": "odoo", "system_id": "shop", "schedule": None, "timezone": "UTC"}
            ]
        assert found == {"read": [403, 403, 403], "plan": [200, 201, 403], "approve": [200, 201, 200]}
        assert [decision["created_by"] for decision in decisions(client)] == ["approve", "plan"]
        assert client.get("/v1/systems/shop/refresh").json()["settings"]["holding_rate"] == 0.3
        assert client.post("/v1/connections/other/sync").status_code == 404


def test_the_service_syncs_on_schedule(connect, tmp_path):
    with Server(connect('schedule = "*/2 * * * * *"'), tmp_path) as server:
        until(lambda: decisions(server.http))
        assert decisions(server.http)[0]["created_by"] == "schedule"
