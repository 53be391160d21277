"""A program written against a release keeps working in every later one."""

import copy
import json
from pathlib import Path

import pytest

from app.main import app
from tests.release.narrowing import losses

RELEASES = sorted(Path(__file__).parent.glob("v*/openapi.json"))
# A stored system comes back as it was sent. Only one with `may_need`, which 0.1.0 refuses, can leave `needs` out.
ECHOED = ".system.jobs[].needs may now be missing"


@pytest.mark.parametrize("released", RELEASES, ids=lambda path: path.parent.name)
def test_nothing_released_is_lost_or_narrowed(released):
    found = losses(json.loads(released.read_text()), app.openapi())
    assert [loss for loss in found if not loss.endswith(ECHOED)] == []


def changed(change):
    document = copy.deepcopy(app.openapi())
    change(document["paths"], document["components"]["schemas"])
    return losses(app.openapi(), document)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda paths, models: paths.pop("/v1/plans"), "/v1/plans is gone"),
        (lambda paths, models: paths["/v1/systems"]["get"]["parameters"].pop(), "cursor is gone"),
        (lambda paths, models: paths["/v1/systems/{id}"]["put"]["responses"].pop("201"), "no longer answers 201"),
        (lambda paths, models: models["OnOrder"]["properties"].pop("reference"), "reference is gone"),
        (lambda paths, models: models["OnOrder"]["required"].append("due_in"), "due_in is now required"),
        (lambda paths, models: models["OnOrder"]["properties"]["quantity"].update(maximum=9), "tighter maximum"),
        (lambda paths, models: models["OnOrder"]["properties"]["quantity"].update(type="integer"), "no longer of type"),
        (lambda paths, models: models["Calendar"]["properties"]["period"]["enum"].pop(), "lost choices"),
        (lambda paths, models: models["Notice"]["required"].remove("code"), "code may now be missing"),
        (lambda paths, models: models["NetworkSystem"]["properties"]["discount"].update({"x-default": 0.9}), "default"),
    ],
)
def test_a_narrowing_is_noticed(change, message):
    assert any(message in loss for loss in changed(change))


def test_a_widening_is_allowed():
    def widen(paths, models):
        models["Calendar"]["properties"]["period"]["enum"].append("quarter")
        models["Notice"]["properties"]["severity"] = {"type": "string"}
        models["OnOrder"]["properties"]["quantity"].pop("maximum")

    assert changed(widen) == []
