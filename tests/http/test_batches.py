import csv
import io

import pytest

from app.samples import SAMPLES
from tests.tasks.samples import store
from tests.waiting import finished

FORMULA = '=HYPERLINK("x")'
REQUESTS = [
    {"system": store(name=FORMULA)},
    {"system": store(name="stocked"), "state": {"on_hand": [{"location": "store", "quantity": 500}]}},
    {"system": store(name="broken", lead_time=-1, holding_cost="1")},
    "not an object",
    {"system": store(backorder_cost={"contract": "never stored"})},
    {"system": {**store(), "name": "Ölpumpe \x00"}},
    {"system": store(mean=1e300)},
    *({"system": sample.SYSTEM, "state": sample.STATE} for sample in SAMPLES.values()),
]


@pytest.fixture(scope="module")
def batch(client):
    return finished(client, client.post("/v1/batches", json={"requests": REQUESTS}))


def test_each_item_is_what_its_request_would_get_alone(client, batch):
    answers = [client.post("/v1/decisions", json=request) for request in REQUESTS]
    items = [{"decision" if answer.is_success else "problem": answer.json()} for answer in answers]
    assert (batch["status"], batch["result"]) == ("done", {"decisions": 6, "problems": 4, "items": items})


def test_pages_hold_every_item_once_with_its_place_and_name(client, batch):
    path, cursor, items = f"/v1/batches/{batch['id']}/items", "", []
    while cursor is not None:
        page = client.get(path, params={"limit": 5, "cursor": cursor}).json()
        assert len(page["items"]) == 5
        items, cursor = items + page["items"], page["next_cursor"]
    assert [item.pop("index") for item in items] == list(range(len(REQUESTS)))
    assert [item.pop("name") for item in items][:4] == [FORMULA, "stocked", "broken", None]
    assert items == batch["result"]["items"]
    assert client.get(path, params={"cursor": "9" * 18}).json() == {"items": [], "next_cursor": None}


def test_the_csv_accounts_for_every_request_and_runs_no_formula(client, batch):
    answer = client.get(f"/v1/batches/{batch['id']}/csv")
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))
    assert {int(row["index"]) for row in rows} == set(range(len(REQUESTS)))
    assert [(row["name"], row["action"]) for row in rows[:4]] == [
        (f"'{FORMULA}", "order"),
        ("stocked", "none"),
        ("broken", "problem"),
        ("broken", "problem"),
    ]
    # Three periods of Poisson demand with mean 5 stay at or below 20 with a chance of 0.917, and below 20 with 0.875.
    assert rows[0]["quantity"] == "20"
    assert rows[2]["reason"].startswith("/system/locations/0/")


@pytest.mark.parametrize("body", [[], {}, {"requests": []}, {"requests": {}}, {"requests": [0] * 100_001}])
def test_a_batch_without_a_usable_list_is_refused(client, body):
    assert client.post("/v1/batches", json=body).status_code == 422
