"""The same mistake gets the same answer from every kind of system."""

import pytest

from app.faults import InvalidInput
from app.usecases.common.work import run_here
from app.usecases.simulations import SIMULATION, complete_simulation

STOCK = {"holding_cost": 1, "unit_cost": 2}
CUSTOMERS = {"backorder_cost": 5, "demand": {"distribution": "poisson", "mean": 2}}
STREAMS = {"assembly": "job", "network": "store", "shipping": "lane"}

pytestmark = pytest.mark.parametrize("kind", STREAMS)


def request_for(kind, stock=None, **more):
    """Costs end with period 3 in each."""
    stock = STOCK | (stock or {})
    fields = {
        "assembly": {
            "parts": [{"id": "part", "lead_time": 0, **stock}],
            "jobs": [{"id": "job", "needs": {"part": 1}, **CUSTOMERS}],
        },
        "network": {"locations": [{"id": "store", "lead_time": 0, **stock, **CUSTOMERS}]},
        "shipping": {"mode": "make_to_stock", "spot_rate": 1, **stock, **CUSTOMERS},
    }
    return {"system": {"kind": kind, "horizon": 3, **fields[kind]}, "policies": [{}], "replications": 2, **more}


def faults_of(request):
    with pytest.raises(InvalidInput) as refusal:
        complete_simulation(request)
    return [(fault.pointer, fault.code) for fault in refusal.value.faults]


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ({"warm_up": 3}, ("/warm_up", "out_of_range")),
        ({"state": {"period": 4}}, ("/state/period", "out_of_range")),
        ({"policies": [{"ordering": "levels"}]}, ("/policies/0/levels", "missing_field")),
        ({"policies": [{"levels": []}]}, ("/policies/0/levels", "unsupported_combination")),
    ],
)
def test_a_mistake_has_one_code_and_place(kind, more, fault):
    assert faults_of(request_for(kind, **more)) == [fault]


def test_salvage_above_cost_is_refused(kind):
    ((pointer, code),) = faults_of(request_for(kind, {"salvage_value": 3.5}))
    assert (pointer.rpartition("/")[2], code) == ("salvage_value", "salvage_above_cost")


def test_replayed_demand_must_cover_the_run(kind):
    name = STREAMS[kind]
    assert faults_of(request_for(kind, demand={})) == [(f"/demand/{name}", "missing_field")]
    assert faults_of(request_for(kind, demand={name: [1]})) == [(f"/demand/{name}", "too_short")]


@pytest.mark.parametrize("periods", [2, 3])
def test_a_run_cut_short_by_the_horizon_says_so(kind, periods):
    result = run_here(SIMULATION, complete_simulation(request_for(kind, periods=periods, warm_up=1)))
    assert result["periods"] == 2
    assert [notice["code"] for notice in result["warnings"]] == ["periods_past_horizon"] * (periods > 2)
