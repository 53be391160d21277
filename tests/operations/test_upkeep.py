"""`stockwright migrate` and `stockwright prune`."""

import subprocess
from datetime import timedelta

from sqlalchemy import update

from app.store import pruning, tables, task_tables
from tests.operations.proxies import program
from tests.operations.tools import SYSTEM, command, state_request
from tests.services import ROOT, local_client


def test_migrating_twice_is_harmless(database_url):
    assert [command(database_url, "migrate").stdout for _ in range(2)] == ["The database is up to date.\n"] * 2


def test_the_manuals_backup_works_twice_while_the_file_is_in_use(tmp_path):
    program("sqlite3")
    (line,) = (line for line in (ROOT / "docs/operations.md").read_text().splitlines() if "VACUUM INTO" in line)
    with local_client(f"sqlite:///{tmp_path}/stockwright.db") as client:
        client.put("/v1/systems/shop", json=SYSTEM)
        for _ in range(2):
            stored = client.post("/v1/systems/shop/decisions", json=state_request())
            subprocess.run(line, shell=True, cwd=tmp_path, check=True)
    with local_client(f"sqlite:///{tmp_path}/backup.db") as restored:
        assert restored.get(stored.headers["Location"]).text == stored.text


def test_in_the_wrong_folder_no_database_is_made_in_silence(tmp_path):
    url = f"sqlite:///{tmp_path}/stockwright.db"
    for arguments in ("prune --keep-days 1", "keys list", "keys revoke erp"):
        done = command(url, *arguments.split())
        assert (done.exit_code, f"no database at {tmp_path}" in done.stderr) == (1, True)
    assert list(tmp_path.iterdir()) == []
    assert f"Made a new database at {tmp_path}" in command(url, "keys", "create", "erp").stderr


def test_pruning_keeps_what_is_recent_or_latest_and_all_that_it_needs(database_url, monkeypatch):
    monkeypatch.setattr(pruning, "_BATCH", 2)
    monkeypatch.setenv("STOCKWRIGHT_RUN_TASKS", "false")
    with local_client(database_url) as client:

        def decide_on_new_version(system, name):
            client.put(f"/v1/systems/{system}", json={**SYSTEM, "name": name})
            return client.post(f"/v1/systems/{system}/decisions", json=state_request()).headers["Location"]

        old = [decide_on_new_version("busy", name) for name in "123"]
        kept = [decide_on_new_version("idle", "1")]
        client.put("/v1/systems/idle", json={**SYSTEM, "name": "2"})
        ended, waiting = (client.post("/v1/batches", json={"requests": [{"system": SYSTEM}]}) for _ in range(2))
        client.post(f"{ended.headers['Location']}/cancel")
        long_ago = tables.now() - timedelta(days=31)
        with client.app.state.database.writing() as connection:
            for table in (tables.decisions, tables.system_versions):
                connection.execute(update(table).values(created_at=long_ago))
            finished_at = task_tables.tasks.c.finished_at
            connection.execute(update(task_tables.tasks).where(finished_at.is_not(None)).values(finished_at=long_ago))
        kept += [decide_on_new_version("busy", name) for name in "45"]

        counts = "3 decisions, 2 system versions and 1 tasks"
        assert f"Would delete {counts}" in command(database_url, "prune", "--keep-days", "30", "--dry-run").stdout
        assert "Deleted 0 decisions, 0 system" in command(database_url, "prune", "--keep-days", "32").stdout
        assert f"Deleted {counts}" in command(database_url, "prune", "--keep-days", "30").stdout
        assert {client.get(path).status_code for path in [*old, ended.headers["Location"]]} == {404}
        assert all(client.get(f"{path}/replay").json()["matches"] for path in kept)
        assert client.get(waiting.headers["Location"]).is_success
        assert [n for n in range(1, 6) if client.get(f"/v1/systems/busy?version={n}").is_success] == [3, 4, 5]
