"""Records a release for later ones to be held to: `python -m tests.release.snapshot`, with TEST_POSTGRES_URL set.

It lists the modules and the public signatures, and writes the OpenAPI document, a dump of each type of database as
this release fills it, and what the API answers from those databases, into a folder named for the version.
The folders of past releases are never edited.
"""

import json
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from app import __version__
from app.http.routes.imports import TABLES_EXAMPLE
from app.main import app
from app.samples import assembly, network, shipping
from app.store import keys
from app.store.database import Database
from app.store.schema import migrate
from app.usecases.assembly.service_targets import EXAMPLE as TARGETS
from tests.release.signatures import public_lines
from tests.services import ROOT, local_client, scratch_postgres
from tests.waiting import finished

RETRY = {"path": "/v1/systems/shop/decisions", "body": {"state": assembly.STATE}, "key": "week-1"}
SIMULATION = {"system_id": "lane", "policies": [{"ordering": "myopic"}, {}], "replications": 5, "periods": 8}


def fill(url):
    """Store some of everything. Gives what a later release must be able to do with it."""
    with closing(Database(url)) as database:
        migrate(database)
        secrets = {name: keys.create(database, name, name == "planner") for name in ("erp", "planner", "old")}
        secrets["buyer"] = keys.create(database, "buyer", may_approve=False)
        keys.revoke(database, "old")
    headers = {"Authorization": f"Bearer {secrets['erp']}"}
    with local_client(url) as api:
        api.headers.update(headers)
        paths = ["/v1/systems", "/v1/contracts", *_store_documents(api), *_plan_a_week(api), *_run_tasks(api)]
        retry = api.post(RETRY["path"], json=RETRY["body"], headers={"Idempotency-Key": RETRY["key"]}).json()
        paths += [f"/v1/systems/{name}/decisions" for name in ("shop", "depots", "lane")]
        answers = {path: api.get(path).raise_for_status().json() for path in paths}
    with local_client(url, run_tasks=False) as api:
        queued = api.post("/v1/simulations", json=SIMULATION, headers=headers).headers["Location"]
    return {"keys": secrets, "answers": answers, "retry": {**RETRY, "id": retry["id"]}, "queued": queued}


def _store_documents(api):
    shop = json.loads(json.dumps(assembly.SYSTEM))
    shop["jobs"][0]["backorder_cost"] = {"contract": "gold"}
    documents = [
        ("contracts/gold", {"type": "service", "penalty": [0, 100, 250], "counterparty": "Fähren Süd", "note": "'x'"}),
        ("contracts/truck", shipping.SYSTEM["contract"]),
        ("systems/shop", assembly.SYSTEM),
        ("systems/shop", shop),
        ("systems/depots", network.SYSTEM),
        ("systems/lane", {**shipping.SYSTEM, "contract": "truck"}),
    ]
    paths = [f"/v1/{path}?version={api.put(f'/v1/{path}', json=body).json()['version']}" for path, body in documents]
    for name, sample in (("shop", assembly), ("depots", network), ("lane", shipping)):
        paths.append(api.post(f"/v1/systems/{name}/decisions", json={"state": sample.STATE}).headers["Location"])
    api.put("/v1/contracts/gold", json={"type": "service", "penalty": [50, 300]}).raise_for_status()
    api.delete("/v1/systems/depots").raise_for_status()
    return [*paths, "/v1/contracts/gold", "/v1/systems/shop/history?item=seal"]


def _plan_a_week(api):
    plant = "/v1/systems/plant"
    state = api.post(f"{plant}/refresh", json=TABLES_EXAMPLE).raise_for_status().json()["state"]
    api.put(f"{plant}/overrides", json={"parts": {"seal": {"min_order": 30}}}).raise_for_status()
    decision = api.post(f"{plant}/decisions", json={"state": state}).headers["Location"]
    for line in ({"status": "approved", "quantity": 60, "note": "Fähren 'Süd'"}, {"status": "sent"}):
        api.put(f"{decision}/review", json={"lines": [{"line": "order-1", **line}]}).raise_for_status()
    return [plant, f"{plant}/overrides", f"{plant}/refresh", decision, f"{decision}/review"]


def _run_tasks(api):
    batch = {"requests": [{"system": network.SYSTEM, "state": network.STATE}, {"system": {}}]}
    bodies = {"simulations": SIMULATION, "service-targets": TARGETS, "batches": batch}
    tasks = [finished(api, api.post(f"/v1/{route}", json=body)) for route, body in bodies.items()]
    assert [task["status"] for task in tasks] == ["done"] * 3
    return [*(f"/v1/tasks/{task['id']}" for task in tasks), f"/v1/batches/{tasks[-1]['id']}/items"]


def main():
    folder = Path(__file__).parent / f"v{__version__}"
    folder.mkdir()
    modules = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in (ROOT / "app").rglob("*.py"))
    names = sorted(name.removesuffix(".__init__") for name in modules if not name.endswith("__main__"))
    (folder.parent / f"modules-{__version__}.txt").write_text("\n".join(names) + "\n")
    (folder.parent / f"signatures-{__version__}.txt").write_text("\n".join(public_lines()) + "\n")
    (folder / "openapi.json").write_text(json.dumps(app.openapi(), separators=(",", ":")) + "\n")
    with tempfile.TemporaryDirectory() as scratch, scratch_postgres() as postgres:
        expected = {"sqlite": fill(f"sqlite:///{scratch}/filled.db"), "postgresql": fill(postgres)}
        with closing(sqlite3.connect(f"{scratch}/filled.db")) as connection:
            dumps = {"sqlite": list(connection.iterdump())}
        options = ["--inserts", "--no-owner", "--no-privileges", "--exclude-schema=dbos"]
        dump = subprocess.check_output(["pg_dump", *options, postgres.replace("+psycopg", "")], text=True)
        dumps["postgresql"] = [line for line in dump.splitlines() if line and not line.startswith(("--", "\\", "SET "))]
    for name, lines in dumps.items():
        (folder / f"{name}.sql").write_text("\n".join(lines) + "\n", encoding="utf-8")
        (folder / f"{name}.json").write_text(json.dumps(expected[name], separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
