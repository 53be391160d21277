import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from app.schemas.demand import Forecast
from app.solvers.demand.fitting import fit_history
from app.usecases.common.forecasts import read_demand

PATH = "/v1/demand/fit"
LUMPY = [0, 0, 4, 0, 0, 0, None, 0, 12, 0, 0, 0, 0, 3, 0, 0, 0, 0]

QUANTITIES = st.sampled_from([0, 0, 0, 5e-324, 1e-300, 0.5, 1, 2, 1e9 - 0.4, 1e9]) | st.floats(0, 1e9)
RUNS = st.lists(st.tuples(QUANTITIES | st.none(), st.sampled_from([1, 1, 2, 9, 400])), min_size=1, max_size=8)


def test_the_fit_is_shown_with_its_reason(client):
    answer = client.post(PATH, json={"distribution": "history", "observations": LUMPY}).json()
    assert (answer["pattern"], answer["forecast"]["distribution"], answer["warnings"]) == (
        "intermittent",
        "discrete",
        [],
    )
    assert answer["history"] == pytest.approx(
        {"periods": 17, "missing_periods": 1, "periods_with_demand": 3, "mean": 19 / 17, "largest": 12}
    )
    assert "3 of 17 periods" in answer["reason"]
    pmf = fit_history(LUMPY).distribution.pmf
    assert (answer["mean"], answer["variance"]) == pytest.approx((pmf.mean, pmf.variance))


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(runs=RUNS)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_history_gives_a_valid_forecast_that_reads_back_as_the_same_fit(client, runs):
    observations = [value for value, times in runs for _ in range(times)]
    response = client.post(PATH, json={"observations": observations})
    if all(value is None for value in observations):
        assert [error["code"] for error in response.json()["errors"]] == ["no_observations"]
        return
    forecast = TypeAdapter(Forecast).validate_python(response.json()["forecast"])
    assert read_demand(forecast, None, "", []).at(1) == fit_history(observations).distribution


def test_a_weak_history_is_warned_of(client):
    warnings = client.post(PATH, json={"observations": [0.5, 2]}).json()["warnings"]
    assert [warning["code"] for warning in warnings] == ["short_history", "coarse_unit"]


def test_a_negative_observation_is_refused_by_position(client):
    response = client.post(PATH, json={"observations": [1, -2]})
    assert response.status_code == 422
    assert [error["pointer"] for error in response.json()["errors"]] == ["/observations/1"]


def system_of(kind, demand):
    costs = {"holding_cost": 1, "backorder_cost": 19}
    if kind == "network":
        return {"locations": [{"id": "store", "lead_time": 2, "demand": demand, **costs}]}
    if kind == "assembly":
        job = {"id": "repair", "needs": {"seal": 1}, "backorder_cost": 19, "demand": demand}
        return {"horizon": 6, "parts": [{"id": "seal", "lead_time": 2, "holding_cost": 1}], "jobs": [job]}
    contract = {"type": "logistics", "schedule": {"every": 2}, "tiers": [{"name": "truck", "capacity": 5}]}
    return {"mode": "make_to_stock", "horizon": 6, "demand": demand, "spot_rate": 2, "contract": contract, **costs}


@pytest.mark.parametrize("kind", ["network", "assembly", "shipping"])
def test_a_history_and_its_forecast_give_the_same_plan(client, kind):
    history = {"distribution": "history", "observations": LUMPY}
    fit = client.post(PATH, json=history).json()
    fitted, stated = (
        client.post("/v1/plans", json={"system": {"kind": kind, **system_of(kind, demand)}}).json()
        for demand in (history, fit["forecast"])
    )
    assert fitted["levels"] == stated["levels"]
    assert any(level["order_up_to"] for level in fitted["levels"])
    assert [notice["message"] for notice in fitted["warnings"] if notice["code"] == "fitted_demand"] == [fit["reason"]]
