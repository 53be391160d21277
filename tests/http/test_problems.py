"""Errors name the field and the remedy, and come all at once."""

import pytest


def faults_of(answer):
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    return {fault["pointer"]: fault for fault in answer.json()["errors"]}


def test_faults_of_shape_and_of_meaning_are_listed_together(client):
    lumpy = {"distribution": "negative_binomial", "mean": [1, 5], "variance": 4}
    system = {
        "kind": "assembly",
        "horizn": 8,
        "parts": [{"id": "seal", "lead_time": -1, "holding_cost": 1}, {"id": "seal", "lead_time": 2.0}],
        "jobs": [
            {"id": "a", "needs": {"sael": 1}, "backorder_cost": [3, 2], "demand": lumpy},
            {"id": "b", "needs": {"a/b": 1}, "backorder_cost": {"contract": "no"}, "demand": {"distribution": "x"}},
        ],
    }
    state = {"as_of": "2027-01-04", "on_hand": [{"item": "seals", "quantity": "3"}], "on_order": [{"quantity": 1}]}
    body = {"system": system, "state": state, "policy": {"allocation": "best"}, "seed": True}
    faults = faults_of(client.post("/v1/decisions", json=body))
    assert {pointer: fault["code"] for pointer, fault in faults.items()} == {
        "/seed": "wrong_type",
        "/system/horizn": "unknown_field",
        "/system/parts/0/lead_time": "out_of_range",
        "/system/parts/1/id": "duplicate_id",
        "/system/parts/1/holding_cost": "missing_field",
        "/system/jobs/0/needs/sael": "unknown_item",
        "/system/jobs/0/backorder_cost": "falling_ladder",
        "/system/jobs/0/demand/variance": "variance_below_mean",
        "/system/jobs/1/needs/a~1b": "unknown_item",
        "/system/jobs/1/backorder_cost/contract": "unknown_contract",
        "/system/jobs/1/demand/distribution": "unknown_choice",
        "/state/as_of": "calendar_required",
        "/state/on_hand/0/item": "unknown_item",
        "/state/on_hand/0/quantity": "wrong_type",
        "/state/on_order/0/item": "missing_field",
        "/state/on_order/0/due_in": "missing_field",
        "/policy/allocation": "unknown_choice",
    }
    assert "did you mean 'seal'?" in faults["/system/jobs/0/needs/sael"]["message"]
    assert "did you mean 'horizon'?" in faults["/system/horizn"]["message"]


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ("[]", ""),
        ('{"system": ', ""),
        ("{}", "/system"),
        ('{"system": null}', "/system"),
        ('{"system": {}}', "/system/kind"),
        ('{"system": {"kind": ["assembly"]}}', "/system/kind"),
        ('{"system": {"kind": "network", "locations": 3}, "state": 4}', "/state"),
    ],
)
def test_a_body_of_any_shape_gets_a_clear_refusal(client, body, pointer):
    answer = client.post("/v1/decisions", content=body, headers={"Content-Type": "application/json"})
    assert pointer in faults_of(answer)


def test_a_bad_parameter_is_named(client):
    assert list(faults_of(client.get("/v1/systems?limit=0"))) == ["limit"]


@pytest.mark.parametrize(("method", "path", "status"), [("GET", "/v1/nothing", 404), ("GET", "/v1/decisions", 405)])
def test_other_errors_are_problems_too(client, method, path, status):
    answer = client.request(method, path)
    assert (answer.json()["status"], answer.headers["content-type"]) == (status, "application/problem+json")
