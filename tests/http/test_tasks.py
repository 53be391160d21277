import pytest
from pydantic import TypeAdapter

from app.schemas.tasks import Task
from app.store import keys
from app.usecases.assembly.service_targets import EXAMPLE, SERVICE_TARGETS, complete_service_targets
from app.usecases.common.work import run_here
from tests.services import local_client
from tests.tasks.samples import ENDLESS, result_in_one_process, simulation, store
from tests.waiting import finished, until


@pytest.fixture
def unstaffed(database_url):
    """A service whose tasks stay queued."""
    with local_client(database_url, run_tasks=False, max_queued_tasks=3) as client:
        yield client


def test_a_simulation_is_accepted_and_gives_what_one_process_would(client):
    accepted = client.post("/v1/simulations", json=simulation())
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    assert accepted.headers["Location"] == f"/v1/tasks/{accepted.json()['id']}"
    task = finished(client, accepted)
    assert (task["type"], task["status"], task["progress"], task["error"]) == ("simulation", "done", 1, None)
    assert task["result"] == result_in_one_process(simulation())
    assert client.get(accepted.headers["Location"], params={"include_result": False}).json() == {**task, "result": None}
    assert client.post(f"/v1/tasks/{task['id']}/cancel").status_code == 409
    assert client.get(f"/v1/batches/{task['id']}/items").status_code == 404


def test_service_targets_are_searched_for_in_a_stored_system(client):
    client.put("/v1/systems/targeted", json=EXAMPLE["system"])
    task = finished(
        client, client.post("/v1/service-targets", json={**EXAMPLE, "system": None, "system_id": "targeted"})
    )
    assert TypeAdapter(Task).validate_python(task).type == "service_targets"
    assert task["result"] == run_here(SERVICE_TARGETS, complete_service_targets(EXAMPLE))
    assert client.post("/v1/service-targets", json={**EXAMPLE, "system": store()}).status_code == 422


def test_a_running_task_shows_progress_and_gives_way_when_cancelled(client):
    location = client.post("/v1/simulations", json=ENDLESS).headers["Location"]
    try:
        until(lambda: client.get(location).json()["progress"] > 0)
        assert client.get(location).json()["status"] == "running"
    finally:
        cancelled = client.post(f"{location}/cancel").json()
    assert cancelled["status"] == "cancelled"
    assert finished(client, client.post("/v1/simulations", json=simulation()))["status"] == "done"
    assert client.get(location).json() == {**cancelled, "result": None}


def test_stored_systems_and_contracts_are_taken_as_they_were_at_submission(tmp_path):
    url = f"sqlite:///{tmp_path}/test.db"
    system = store(backorder_cost={"contract": "gold"})
    with local_client(url, run_tasks=False) as client:
        client.put("/v1/contracts/gold", json={"type": "service", "penalty": [9]})
        client.put("/v1/systems/shop", json=system)
        simulating = client.post("/v1/simulations", json=simulation(system=None, system_id="shop"))
        deciding = client.post("/v1/batches", json={"requests": [{"system": system}]})
        decision = client.post("/v1/decisions", json={"system": system}).json()
        client.put("/v1/contracts/gold", json={"type": "service", "penalty": [900]})
        client.delete("/v1/systems/shop")
    with local_client(url, task_processes=1) as client:
        assert finished(client, simulating)["result"] == result_in_one_process(
            simulation(system=store(backorder_cost=[9]))
        )
        assert finished(client, deciding)["result"]["items"] == [{"decision": decision}]
        assert client.post("/v1/decisions", json={"system": system}).json()["orders"] != decision["orders"]


@pytest.mark.parametrize(
    ("body", "pointers"),
    [
        ({}, {"/policies", "/replications", "/system"}),
        (simulation(replications=0, system=store(lead_time=-1)), {"/replications", "/system/locations/0/lead_time"}),
        (simulation(system=None, system_id="never\x00stored"), {"/system_id"}),
        (simulation(system=store(backorder_cost={"contract": "no"})), {"/system/locations/0/backorder_cost/contract"}),
    ],
)
def test_a_bad_simulation_is_refused_at_once(client, body, pointers):
    answer = client.post("/v1/simulations", json=body)
    assert answer.status_code == 422
    assert {fault["pointer"] for fault in answer.json()["errors"]} == pointers


def test_an_unknown_task_is_not_found(client):
    answers = [client.get(path) for path in ("/v1/tasks/no", "/v1/batches/no/items", "/v1/batches/no/csv")]
    assert {answer.status_code for answer in (*answers, client.post("/v1/tasks/no/cancel"))} == {404}


def test_a_full_queue_refuses_new_tasks_but_not_retries(unstaffed):
    def submit(key, seed=0):
        return unstaffed.post("/v1/simulations", json=simulation(seed=seed), headers={"Idempotency-Key": key})

    first, *_ = (submit(key) for key in "abc")
    full = submit("d")
    assert (full.status_code, full.headers["Retry-After"]) == (429, "1")
    assert "limit of 3" in full.json()["detail"]
    assert (submit("a").status_code, submit("a").json()) == (202, first.json())
    assert submit("a", seed=1).status_code == 409

    for _ in range(2):
        assert unstaffed.post(f"{first.headers['Location']}/cancel").json()["status"] == "cancelled"
    assert submit("d").status_code == 202


def test_tasks_are_listed_newest_first_in_pages_and_by_status_and_type(unstaffed):
    def listed(**parameters):
        page = unstaffed.get("/v1/tasks", params=parameters).json()
        return [task["id"] for task in page["items"]], page["next_cursor"]

    first, second = (unstaffed.post("/v1/simulations", json=simulation()).json()["id"] for _ in range(2))
    batch = unstaffed.post("/v1/batches", json={"requests": [{}]}).json()["id"]
    unstaffed.post(f"/v1/tasks/{second}/cancel")
    newest, cursor = listed(limit=2)
    assert (newest, listed(limit=2, cursor=cursor)) == ([batch, second], ([first], None))
    assert listed(status="queued", type="simulation") == ([first], None)
    assert listed(cursor="9" * 18)[0] == [batch, second, first]
    assert unstaffed.get(f"/v1/batches/{batch}/csv").status_code == 409


def test_a_task_records_the_name_of_its_key(tmp_path):
    with local_client(f"sqlite:///{tmp_path}/test.db", run_tasks=False) as client:
        client.headers["Authorization"] = f"Bearer {keys.create(client.app.state.database, 'planning')}"
        location = client.post("/v1/simulations", json=simulation()).headers["Location"]
        assert client.get(location).json()["created_by"] == "planning"
