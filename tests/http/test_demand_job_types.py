import random

import pytest

PATH = "/v1/demand/job-types"


def rows_of(*kits):
    return [
        {"reference": f"WO-{number}", "date": "2026-03-02", "item": item, "quantity": quantity}
        for number, kit in enumerate(kits)
        for item, quantity in kit.items()
    ]


def derive(client, rows, **options):
    body = {"rows": rows, "period": "week", "start": "2026-03-02", "end": "2026-03-29", **options}
    response = client.post(PATH, json={key: value for key, value in body.items() if value is not None})
    assert response.status_code == 200, response.text
    return response.json()


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_the_same_kit_is_the_same_type_and_a_rare_kit_joins_the_nearest(client):
    small, large = {"seal": 2}, {"seal": 2, "bearing": 1}
    answer = derive(client, rows_of(*[small] * 6, *[large] * 3, {"seal": 3, "bearing": 1}))
    jobs = [(job["needs"], job["rate"], job["folded_work_orders"]) for job in answer["jobs"]]
    assert jobs == [(small, 1.5, 0), (large, 1, 1)]
    assert answer["parts"][1] == {"item": "seal", "used": 21, "modelled": 20, "dropped": 1, "added": 0}
    assert answer["moved_share"] == pytest.approx(1 / 25)
    assert "4.0%" in answer["reason"]
    assert codes(answer) == []


def test_decimals_and_reversals_net_off_without_dust(client):
    issues = [{"reference": "A", "date": "2026-03-03", "item": "oil", "quantity": q} for q in (0.1, 0.7, -0.5)]
    undone = [{"reference": "B", "date": "2026-03-03", "item": "oil", "quantity": q} for q in (4, -4)]
    answer = derive(client, rows_of({"oil": 0.3}) + issues + undone, min_work_orders=1)
    assert [(job["needs"], job["work_orders"]) for job in answer["jobs"]] == [({"oil": 0.3}, 2)]


def test_a_part_in_rare_kits_only_is_kept_or_named(client):
    rows = rows_of(*[{"seal": 1}] * 3, {"seal": 1, "shaft": 1}, {"pump": 1})
    assert len(derive(client, rows)["jobs"]) == 3
    answer = derive(client, rows, keep_every_part=False)
    assert (len(answer["jobs"]), answer["folded_work_orders"], answer["left_out_work_orders"]) == (1, 1, 1)
    assert codes(answer) == ["part_left_out"]
    assert "'pump' and 'shaft'" in answer["warnings"][0]["message"]


def test_a_large_change_in_usage_is_warned_of(client):
    assert codes(derive(client, rows_of(*[{"seal": 1}] * 3, {"seal": 9}))) == ["usage_moved"]


def test_rows_that_cannot_count_are_warned_of(client):
    rows = [
        *rows_of({"seal": 1, "shaft": -1}),
        {"date": "2026-03-03", "item": "seal", "quantity": 5},
        {"reference": "old", "date": "2026-02-27", "item": "seal", "quantity": 1},
        {"reference": "old", "date": "2026-03-03", "item": "pump", "quantity": 1},
    ]
    answer = derive(client, rows)
    assert codes(answer) == ["no_reference", "outside_history", "negative_usage"]
    assert [job["needs"] for job in answer["jobs"]] == [{"seal": 1}]


@pytest.mark.parametrize(
    ("period", "start", "end", "periods"),
    [
        ("month", "2026-01-01", "2026-06-30", 6),
        ("month", "2026-02-15", "2026-04-15", 2),
        ("day", "2026-03-01", "2026-03-10", 10),
        ("day", None, None, 1),
        ("month", "0001-01-01", "9999-12-31", 9999 * 12),
    ],
)
def test_rates_are_per_period_of_the_history(client, period, start, end, periods):
    answer = derive(client, rows_of({"seal": 1}), period=period, start=start, end=end)
    assert answer["jobs"][0]["demand"]["mean"] == pytest.approx(1 / periods)
    assert ("short_history" in codes(answer)) == (periods < 4)


def test_the_order_of_rows_changes_nothing(client):
    draw = random.Random(1)
    rows = rows_of(*({part: draw.randint(1, 2) for part in draw.sample("abcde", 2)} for _ in range(80)))
    assert derive(client, rows) == derive(client, draw.sample(rows, len(rows)))


@pytest.mark.parametrize("quantity", [5e-324, 1e-300, 1e12])
def test_extreme_quantities_are_answered(client, quantity):
    answer = derive(client, rows_of(*[{"a": 1e12, "b": quantity}] * 3, {"a": quantity}, {"b": 5e-324}))
    assert answer["work_orders"] == 5


@pytest.mark.parametrize(
    ("change", "pointer", "code"),
    [
        ({"end": "2020-01-01"}, "/end", "out_of_range"),
        ({"start": "2030-01-01"}, "/start", "out_of_range"),
        ({"rows": rows_of({"seal": -1})}, "/rows", "no_work_orders"),
        ({"period": "year"}, "/period", "unknown_choice"),
        ({"rows": [rows_of({"oil": 1})[0] | {"unit": unit} for unit in ("l", "ml")]}, "/rows/1/unit", "mixed_units"),
    ],
)
def test_refusals_name_the_field(client, change, pointer, code):
    response = client.post(PATH, json={"rows": rows_of({"seal": 1}), "period": "week", **change})
    assert response.status_code == 422
    assert [(error["pointer"], error["code"]) for error in response.json()["errors"]] == [(pointer, code)]


def test_the_types_are_jobs_of_an_assembly_system(client):
    answer = derive(client, rows_of(*[{"seal": 2}] * 8, *[{"seal": 1, "oil": 1.5}] * 6))
    jobs = [{"backorder_cost": 30, **{key: job[key] for key in ("id", "needs", "demand")}} for job in answer["jobs"]]
    parts = [{"id": part["item"], "lead_time": 2, "holding_cost": 1} for part in answer["parts"]]
    system = {"kind": "assembly", "horizon": 6, "parts": parts, "jobs": jobs}
    orders = client.post("/v1/decisions", json={"system": system}).json()["orders"]
    assert {order["item"] for order in orders} == {"seal", "oil"}


def test_chance_kits_are_given_on_request(client):
    rows = rows_of(*[{"seal": 2}] * 6, *[{"seal": 2, "shaft": 1}] * 2)
    (job,) = derive(client, rows, chance_kits=True)["jobs"]
    assert (job["needs"], job["may_need"], job["rate"]) == ({"seal": 2}, {"shaft": {"chance": 0.25, "quantity": 1}}, 2)
    assert derive(client, rows[1:], chance_kits=True)["jobs"][0]["id"] == job["id"]
    assert not any("may_need" in job for job in derive(client, rows)["jobs"])
