"""`app.stockwright` answers as the routes do."""

import pytest

from app import stockwright
from app.samples import assembly, network, shipping
from tests.waiting import finished


@pytest.mark.parametrize("sample", [assembly, network, shipping])
def test_a_program_gets_the_answers_of_the_routes(client, sample):
    body = {"system": sample.SYSTEM, "state": sample.STATE}
    decision = stockwright.decide(body)
    assert isinstance(decision, stockwright.Decision)
    assert decision.model_dump(mode="json") == client.post("/v1/decisions", json=body).json()
    if sample is assembly:
        assert stockwright.outlook(body).model_dump(mode="json") == client.post("/v1/outlooks", json=body).json()
    body |= {"policies": [{}], "replications": 2, "periods": 3}
    task = finished(client, client.post("/v1/simulations", json=body))
    assert stockwright.simulate(body).model_dump(mode="json") == task["result"]


@pytest.mark.parametrize("function", [stockwright.decide, stockwright.outlook, stockwright.simulate])
def test_a_fault_names_its_field(function):
    with pytest.raises(stockwright.InvalidInput) as refusal:
        function({"system": assembly.SYSTEM, "state": {"on_hand": [{"item": "nothing", "quantity": 1}]}})
    assert "/state/on_hand/0/item" in [fault.pointer for fault in refusal.value.faults]
