import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy import stats

from app.schemas.demand import Forecast
from app.schemas.history_fit import DemandFitRequest
from app.solvers.demand.fitting import fit_history
from app.usecases.common.forecasts import read_demand
from app.usecases.demand.fit import fit_demand

PATH = "/v1/demand/fit"
LUMPY = [0, 0, 4, 0, 0, 0, None, 0, 12, 0, 0, 0, 0, 3, 0, 0, 0, 0]
MONTHS = {"period": "month", "start": "2027-01-01"}
SUMMER = np.array([80, 90, 120, 180, 260, 340, 360, 300, 200, 140, 100, 80])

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


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(runs=RUNS, repeats=st.sampled_from([1, 3]), lead_time=st.sampled_from([0, 0, 3, 30]))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_history_gives_a_valid_forecast_that_reads_back_as_the_same_fit(runs, repeats, lead_time):
    observations = ([value for value, times in runs for _ in range(times)] * repeats)[:5000]
    assume(any(value is not None for value in observations))
    length = min(len(observations) // repeats, 12) or 1
    answer = fit_demand(DemandFitRequest(observations=observations, season_length=length, lead_time=lead_time))
    posted = TypeAdapter(Forecast).validate_json(answer.forecast.model_dump_json())
    stated, learned = read_demand(posted, None, "", []), fit_history(observations, length).demand(lead_time)
    assert all(period.low <= period.high for period in answer.periods)
    if answer.season is None:
        assert stated == learned


def test_a_weak_history_is_warned_of(client):
    warnings = client.post(PATH, json={"observations": [0.5, 2]}).json()["warnings"]
    assert [warning["code"] for warning in warnings] == ["short_history", "coarse_unit"]


@pytest.mark.parametrize(
    ("fields", "pointer", "code"),
    [
        ({"observations": [1, -2]}, "/observations/1", "out_of_range"),
        ({"observations": [None]}, "/observations", "no_observations"),
        ({"outliers": [1], "out_of_stock": [2]}, "/observations", "no_observations"),
        ({"out_of_stock": [3]}, "/out_of_stock", "out_of_range"),
        ({"like": "nothing"}, "/like", "unknown_history"),
        ({"replaces": ["a", "a"], "others": {"a": {"observations": [1]}}}, "/replaces/1", "duplicate_id"),
        ({"others": {"a": {"observations": [], "like": "a"}}}, "/others/a", "circular_history"),
        ({"adjustments": [{"from": 1}]}, "/adjustments/0/scale", "missing_field"),
        ({"adjustments": [{"from": 3, "to": 2, "mean": 1}]}, "/adjustments/0/to", "out_of_range"),
        ({"adjustments": [{"from": "May", "mean": 1}]}, "/adjustments/0/from", "invalid_date"),
        ({"end_of_life": "2027-05-01"}, "/end_of_life", "calendar_required"),
        ({"end_of_life": "9999-05-01", "calendar": MONTHS}, "/end_of_life", "limit_exceeded"),
    ],
)
def test_bad_input_is_refused_at_its_field(client, fields, pointer, code):
    response = client.post(PATH, json={"observations": [1, 2], **fields})
    assert response.status_code == 422
    assert [(error["pointer"], error["code"]) for error in response.json()["errors"]] == [(pointer, code)]


def fitted(client, observations, **fields):
    response = client.post(PATH, json={"observations": observations, **fields})
    assert response.status_code == 200, response.text
    return response.json()


def means(answer):
    return [period["mean"] for period in answer["periods"]]


def summers(years, scale=1, seed=0):
    return np.random.default_rng(seed).poisson(np.tile(SUMMER * scale, years)).tolist()


def test_the_calendar_tells_the_season_and_the_band_is_the_forecasts_own(client):
    answer = fitted(client, summers(4), calendar=MONTHS)
    assert means(answer) == pytest.approx(SUMMER, rel=0.2)
    assert answer["season"] == pytest.approx(SUMMER / SUMMER.mean(), rel=0.2)
    assert answer["forecast"]["cycle"]
    assert answer["forecast"]["mean"] == pytest.approx(means(answer))
    first, success = answer["periods"][0], min(answer["mean"] / answer["variance"], 1 - 1e-9)
    band = stats.nbinom.ppf([0.1, 0.9], answer["mean"] * success / (1 - success), success)
    assert [first["date"], first["low"], first["high"]] == ["2027-01-01", *band]
    assert fitted(client, summers(4), calendar=MONTHS, season_length=1)["season"] is None
    assert fitted(client, summers(4))["season"] is None
    assert fitted(client, summers(4), season_length=12)["season"] == answer["season"]


def test_past_errors_are_those_of_fits_that_had_not_seen_the_period(client):
    history = summers(3)
    errors = fitted(client, history, season_length=12)["errors"]
    forecasts = [fit_history(history[:seen], 12).mean(1) for seen in range(24, 36)]
    assert [past["observation"] for past in errors["periods"]] == list(range(25, 37))
    assert [past["mean"] for past in errors["periods"]] == pytest.approx(forecasts)
    misses = np.array(forecasts) - history[24:]
    assert (errors["bias"], errors["typical_miss"]) == pytest.approx((misses.mean(), np.abs(misses).mean()))
    assert fitted(client, [4, 5])["errors"] is None


def test_marked_periods_are_not_learned_and_odd_ones_are_named(client):
    marked = fitted(client, [9, 12, 40, 10, 2, 11], outliers=[3], out_of_stock=[5])
    assert marked["forecast"] == fitted(client, [9, 12, None, 10, None, 11])["forecast"]
    closed = [98, 103, 95, 97] * 5 + [0, 0]
    assert fitted(client, closed)["set_aside"] == [21, 22]
    assert fitted(client, closed)["mean"] == pytest.approx(98, abs=1)
    assert fitted(client, closed, find_outliers=False)["mean"] < 50


def test_a_short_history_borrows_its_groups_season_but_a_long_one_keeps_its_own(client):
    others = {str(seed): {"observations": summers(3, 0.3, seed), "group": "garden"} for seed in range(8)}
    shared = {"calendar": MONTHS, "group": "garden", "others": others}
    assert means(fitted(client, summers(1)[-6:], **shared)) == pytest.approx(SUMMER, rel=0.2)
    winters = np.roll(summers(4), 6).tolist()
    assert means(fitted(client, winters, **shared)) == pytest.approx(np.roll(SUMMER, 6), rel=0.25)
    assert fitted(client, summers(1)[-6:], **{**shared, "group": "tools"})["season"] is None


def test_a_new_item_starts_like_another_and_grows_into_its_own_size(client):
    shared = {"calendar": MONTHS, "like": "old", "others": {"old": {"observations": summers(3)}}}
    assert means(fitted(client, [], **shared)) == means(fitted(client, summers(3), calendar=MONTHS))
    smaller = fitted(client, summers(1, 0.5)[-8:], **shared)
    assert means(smaller) == pytest.approx(SUMMER / 2, rel=0.35)
    assert "first 28 periods are those of 'old'" in smaller["reason"]
    assert fitted(client, [1], like="old", others={"old": {"observations": [3, 4, 2, 5] * 4}})["warnings"] == []


def test_a_part_inherits_the_history_of_all_that_it_replaces(client):
    others = {
        "second": {"observations": [4, 9, 6, None, None], "replaces": ["first"]},
        "first": {"observations": [10, 11, 5, 0, None, None, None]},
    }
    answer = fitted(client, [5, None, 12], replaces=["second"], others=others)
    assert answer["forecast"] == fitted(client, [10, 11, 9, 9, 11, None, 12])["forecast"]


@pytest.mark.parametrize("history", [summers(3), LUMPY, [0] * 12])
def test_a_planner_scales_replaces_and_ends_the_forecast(client, history):
    adjustments = [
        {"from": "2026-06-01", "to": "2026-07-01", "scale": 0},
        {"from": "2026-12-01", "to": "2027-02-15", "scale": 2},
        {"from": 4, "mean": 500},
    ]
    plain = means(fitted(client, history, calendar=MONTHS, periods=20))
    expected = [2 * plain[0], 2 * plain[1], plain[2], 500, *plain[4:]]
    shared = {"calendar": MONTHS, "periods": 20, "adjustments": adjustments}
    assert means(fitted(client, history, **shared)) == pytest.approx(expected, rel=0.02)
    ended = fitted(client, history, **shared, end_of_life="2027-06-30")
    assert means(ended) == pytest.approx([*expected[:6], *[0] * 14], rel=0.02)
    assert ended["forecast"]["mean"] == pytest.approx([*expected[:6], 0], rel=0.05)


def stores(demands, **system):
    costs = {"lead_time": 1, "holding_cost": 1, "backorder_cost": 19}
    rows = [{"id": name, "demand": {"distribution": "history", **own}, **costs} for name, own in demands.items()]
    return {"system": {"kind": "network", "calendar": MONTHS, "locations": rows, **system}}


def test_a_system_gets_one_summary_and_a_line_for_each_doubtful_fit(client):
    demands = {
        "summer": {"observations": summers(3), "adjustments": [{"from": 1, "scale": 1.5}]},
        "new": {"observations": [3, 4]},
        "closed": {"observations": [7, 0]},
        "moved": {"observations": LUMPY, "replaces": ["closed"]},
    }
    answer = client.post("/v1/decisions", json=stores(demands)).json()
    summary, doubt = (notice for notice in answer["warnings"] if "fit" in notice["code"])
    assert "4 histories: 2 regular, 2 intermittent. With a season: 1. Adjusted: 1. Ending or" in summary["message"]
    assert (doubt["code"], doubt["pointer"]) == ("doubtful_fit", "/system/locations/1/demand")
    levels = {row["location"]: row["order_up_to"] for row in answer["stock"]}
    assert levels["summer"] > 1.5 * SUMMER[0] + SUMMER[1]
    assert not levels["closed"]


@pytest.mark.parametrize("share", [1, 0.3])
def test_volumes_in_the_millions_give_the_level_of_a_smaller_unit(client, share):
    rng = np.random.default_rng(1)
    history = (rng.gamma(8, 1000, 30) * (rng.random(30) < share)).round()
    small, large = (
        client.post("/v1/decisions", json=stores({"store": {"observations": (history * unit).tolist()}})).json()
        for unit in (1, 1000)
    )
    assert large["stock"][0]["order_up_to"] == pytest.approx(1000 * small["stock"][0]["order_up_to"], rel=0.02)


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
    fit = client.post(PATH, json={**history, "lead_time": 0 if kind == "shipping" else 2}).json()
    learned, stated = (
        client.post("/v1/plans", json={"system": {"kind": kind, **system_of(kind, demand)}}).json()
        for demand in (history, fit["forecast"])
    )
    assert learned["levels"] == stated["levels"]
    assert any(level["order_up_to"] for level in learned["levels"])
    assert [notice["message"] for notice in learned["warnings"] if notice["code"] == "fitted_demand"] == [fit["reason"]]


def test_a_history_with_a_trend_serves_every_kind_of_plan(client):
    demand = {"distribution": "history", "observations": list(range(40, 160, 5))}
    costs = {"demand": demand, "holding_cost": 1, "backorder_cost": 1}
    fit = client.post("/v1/demand/fit", json=demand | {"lead_time": 2}).json()
    assert fit["lead_time_demand"]["mean"] == pytest.approx(160 + 165 + 170, rel=0.02)
    held = client.post("/v1/models/periodic-review", json=costs | {"lead_time": 2}).json()
    assert "trend_held" in [warning["code"] for warning in held["warnings"]]
    assert held["order_up_to"] == pytest.approx(fit["lead_time_demand"]["mean"], abs=2)
    system = {"kind": "network", "locations": [costs | {"id": "shop", "lead_time": 2}]}
    levels = [row["order_up_to"] for row in client.post("/v1/plans", json={"system": system}).json()["levels"]]
    assert levels[0] == pytest.approx(held["order_up_to"], abs=2)
    assert levels == sorted(levels) != levels[::-1]
