"""The API reference is complete, and its examples run."""

import re

import pytest

from app.http.routes.imports import TABLES_EXAMPLE
from app.main import app
from app.samples import assembly
from tests.waiting import finished

DOCUMENT = app.openapi()
OPERATIONS = [(method, path, spec) for path, item in DOCUMENT["paths"].items() for method, spec in item.items()]
JSON_BODIES = [
    (method, path, content)
    for method, path, spec in OPERATIONS
    if (content := spec.get("requestBody", {}).get("content", {}).get("application/json"))
]


def test_operations_are_described_and_named_for_generated_clients():
    names = [spec["operationId"] for _, _, spec in OPERATIONS]
    assert len(set(names)) == len(names)
    assert [name for name in names if not re.fullmatch(r"[a-z]+(_[a-z]+){1,4}", name)] == []
    assert [path for _, path, spec in OPERATIONS if not spec.get("description")] == []
    parameters = [(path, parameter) for _, path, spec in OPERATIONS for parameter in spec.get("parameters", [])]
    assert [(path, parameter["name"]) for path, parameter in parameters if not parameter.get("description")] == []


def test_every_model_and_field_is_described():
    schemas = DOCUMENT["components"]["schemas"]
    assert [name for name, schema in schemas.items() if not schema.get("description") or "__" in name] == []
    fields = [(name, *field) for name, schema in schemas.items() for field in schema.get("properties", {}).items()]
    assert [(name, field) for name, field, schema in fields if not schema.get("description")] == []


def test_every_body_has_an_example():
    bodies = [(path, spec["requestBody"]["content"]) for _, path, spec in OPERATIONS if "requestBody" in spec]
    assert [path for path, content in bodies if not any(media.get("examples") for media in content.values())] == []


@pytest.mark.parametrize(
    ("method", "path", "example"),
    [
        pytest.param(method, path, example["value"], id=f"{path} {title}")
        for method, path, content in JSON_BODIES
        for title, example in content.get("examples", {}).items()
    ],
)
def test_the_example_runs(client, method, path, example):
    if path.startswith("/v1/systems/"):
        client.put("/v1/systems/example", json=assembly.SYSTEM)
    if "/forecast/" in path:
        client.post("/v1/systems/refreshed/refresh", json=TABLES_EXAMPLE)
        path = path.replace("{id}", "refreshed")
    if "{decision_id}" in path:
        decision = client.post("/v1/systems/example/decisions", json={"state": assembly.STATE}).json()
        path = path.replace("{decision_id}", decision["id"])
    answer = client.request(method, path.replace("{id}", "example"), json=example)
    assert answer.is_success, answer.text
    if answer.status_code == 202:
        assert finished(client, answer)["status"] == "done"


def test_the_example_file_is_read(client):
    content = DOCUMENT["paths"]["/v1/imports/{table}"]["post"]["requestBody"]["content"]["application/octet-stream"]
    rows = client.post("/v1/imports/on_hand", content=content["examples"]["stock"]["value"]).json()["rows"]
    assert [(row["item"], row["quantity"]) for row in rows] == [("seal", 7), ("hose", 87.5)]


def test_the_reference_loads_nothing_from_outside(client):
    page = client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and client.get(asset).status_code == 200 for asset in assets)
    assert not re.search(r"https?://", page)
