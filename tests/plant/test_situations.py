"""Situations from real shops, each small enough to work out by hand."""

import pytest

from tests.plant.plants import ask, job, part, row, shop, total

SEAL = part("seal", 3, unit_cost=50)
RESEAL = job("reseal", {"seal": 2})
PUMPS = shop(
    [part("pump", 2, 9, made_from={"rotor": 1}), part("rotor", 1, 6, made_from={"blade": 3}), part("blade", 4)],
    [job("pump", {"pump": 1})],
)


def seals(**terms):
    return shop([SEAL | terms], [RESEAL])


def quantities(rows):
    return {own["item"]: total(rows, item=own["item"]) for own in rows}


def codes(answer):
    return [own["code"] for own in answer["warnings"]]


@pytest.mark.parametrize(("due_in", "bought"), [(4, 0), (3, 12), (-2, 12)])
def test_booked_work_is_bought_one_lead_time_ahead(due_in, bought):
    assert total(ask(seals(), {"booked": [row("reseal", 6, due_in=due_in)]})["orders"]) == bought


def test_booked_jobs_use_up_the_forecast_unless_there_is_notice():
    steady, booked = {"distribution": "discrete", "values": [4], "probabilities": [1]}, [row("reseal", 3, due_in=2)]
    orders = [
        total(ask(shop([SEAL], [job("reseal", {"seal": 1}, rate=steady, **terms)]), {"booked": booked})["orders"])
        for terms in ({}, {"notice": [1]}, {"notice": [0, 0, 0, 1]})
    ]
    assert orders == [12, 15, 3]


def test_a_job_waits_to_be_inspected_and_is_then_completed_on_its_own_kit():
    system = shop([SEAL], [job("look", {}, may_need={"seal": {"chance": 0.5}})])
    rows = [row("look", 1, reference="closed"), row("look", 1, reference="fine", needs={})]
    answer = ask(system, {"backorders": rows})
    assert [own["reference"] for own in answer["allocations"]] == ["fine"]
    assert "not been inspected" in answer["waiting"][0]["reason"]


def test_what_was_issued_is_not_bought_again_and_too_much_is_named():
    answer = ask(seals(), {"backorders": [row("reseal", 4, issued={"seal": 5}), row("reseal", 1, issued={"seal": 9})]})
    assert (total(answer["allocations"]), total(answer["orders"]), codes(answer)) == (3, 3, ["over_issued"])


def test_every_level_is_netted_and_the_blocker_is_traced_down_the_bill():
    state = {
        "on_hand": [row("pump", 1), row("rotor", 2), row("blade", 4)],
        "on_order": [row("pump", 1, due_in=1, reference="MO-1")],
        "backorders": [row("pump", 7)],
    }
    answer = ask(PUMPS, state)
    assert (quantities(answer["builds"]), quantities(answer["orders"])) == ({"pump": 2, "rotor": 1}, {"blade": 5})
    dates = [
        (own["quantity"], own["ready_in"], own["blocked_by"], own.get("blocked_via")) for own in answer["promises"]
    ]
    assert dates == [
        (1, 1, "pump", None),
        (2, 2, "pump", None),
        (1, 3, "rotor", ["pump"]),
        (2, 7, "blade", ["pump", "rotor"]),
    ]


def test_a_production_order_is_started_by_name_with_what_it_still_needs():
    planned = row("rotor", 4, due_in=1, reference="MO-7", started=False, issued={"blade": 10})
    answer = ask(PUMPS, {"on_hand": [row("blade", 2)], "on_order": [planned]})
    assert [(own["reference"], own["quantity"]) for own in answer["builds"]] == [("MO-7", 4)] and not answer["orders"]


def test_a_phantom_is_its_components_and_losses_are_started_too():
    parts = [part("kit", 5, made_from={"gear": 2}, phantom=True), part("blank", 1)]
    parts.append(part("gear", 1, 2, made_from={"blank": 1}, setup_loss=2, **{"yield": 0.8}))
    answer = ask(
        shop(parts, [job("fit", {"kit": 1})]),
        {"on_hand": [row("kit", 9), row("blank", 99)], "backorders": [row("fit", 7)]},
    )
    assert (quantities(answer["builds"]), codes(answer)) == ({"gear": 20}, ["phantom_stock"])


def test_open_orders_are_expedited_deferred_and_cancelled_in_whole_packs():
    lines = [row("seal", 10, due_in=due_in, reference=name) for name, due_in in (("A", 3), ("B", 4), ("C", 5))]
    answer = ask(
        seals(order_multiple=5), {"on_order": lines, "booked": [row("reseal", 5, due_in=1), row("reseal", 6, due_in=9)]}
    )
    advice = [(own["reference"], own["action"], own["quantity"], own["due_in"]) for own in answer["changes"]]
    assert advice == [("A", "expedite", 10, 1), ("B", "defer", 10, 9), ("C", "cancel", 5, 5), ("C", "defer", 5, 9)]
    assert answer["totals"] == {"order_value": 0, "stock_value": 0, "excess_value": 400}


def test_an_expedite_says_when_it_would_not_help_alone():
    system = {
        "kind": "assembly",
        "parts": [part("seal", 9), part("shaft", 9)],
        "jobs": [job("fix", {"seal": 1, "shaft": 1}, 90, 0)],
    }

    def decision(**due_in):
        lines = [row(name, 1, due_in=own) for name, own in due_in.items()]
        return ask(system, {"on_order": lines, "backorders": [row("fix", 1)]})

    seal, shaft = decision(seal=3, shaft=5)["changes"]
    assert ("alone" in seal["reason"], seal["urgency"], "alone" in shaft["reason"], shaft["urgency"]) == (
        True,
        0,
        False,
        90,
    )
    assert [
        decision(seal=1, shaft=5)["promises"][0]["ready_in"],
        decision(seal=3, shaft=1)["promises"][0]["ready_in"],
    ] == [5, 3]


def test_orders_come_in_boxes_on_working_days_and_a_wasteful_minimum_is_named():
    system = seals(purchase_unit={"name": "box", "factor": 12}, min_order=30, unit="EA")
    system["calendar"] = {"start": "2027-03-01", "period": "day", "working_days": ["mon", "tue", "wed", "thu"]}
    answer = ask(system, {"as_of": "2027-03-03", "backorders": [row("reseal", 1)]})
    wanted = {"quantity": 36, "purchase_quantity": 3, "unit": "EA", "value": 1800, "due_date": "2027-03-09"}
    assert answer["orders"][0].items() >= wanted.items() and codes(answer) == ["large_minimum"]


def test_the_projection_is_the_poisson_distribution_of_what_is_left():
    system = shop([SEAL], [job("reseal", {"seal": 1}, rate=3)])
    second = ask(system, {"on_hand": [row("seal", 8)]}, include=["projection"])["projection"][2]
    assert (second["period"], second["low"], second["high"]) == (3, -1, 5)
    assert (second["expected"], second["shortage_chance"]) == (
        pytest.approx(2, abs=0.05),
        pytest.approx(0.153, abs=0.04),
    )


def test_spare_stock_of_an_alternative_is_used_before_any_is_bought():
    system = shop([SEAL | {"alternatives": ["other"]}, part("other", 3)], [RESEAL, job("own", {"other": 1})])
    answer = ask(
        system, {"on_hand": [row("other", 7)], "backorders": [row("reseal", 3)], "booked": [row("own", 3, due_in=8)]}
    )
    assert answer["substitutions"] == [{"item": "other", "instead_of": "seal", "quantity": 4}]
    assert (total(answer["allocations"]), quantities(answer["orders"])) == (2, {"seal": 2})


def test_a_small_order_waits_for_its_supplier_unless_a_job_does():
    system = shop(
        [SEAL | {"supplier": "acme"}],
        [job("reseal", {"seal": 1}, 3, 0.3)],
        suppliers=[{"id": "acme", "min_order_value": 1000}],
    )
    waits = ask(system, {"period": 2})
    assert waits["orders"] == [] and codes(waits) == ["order_deferred"]
    assert ask(system, {"backorders": [row("reseal", 1)]})["purchase_orders"] == [
        {"supplier": "acme", "value": 1000, "lines": 1}
    ]


def test_a_part_whose_mate_waits_for_a_late_line_is_not_bought_early():
    system = shop([part("rotor", 2, unit_cost=9_000), SEAL], [job("overhaul", {"rotor": 1, "seal": 1})])
    answer = ask(
        system, {"on_order": [row("rotor", 1, due_in=7, reference="PO-1")], "backorders": [row("overhaul", 1)]}
    )
    assert (
        answer["orders"] == [] and answer["promises"][0]["ready_in"] == 7 and "PO-1" in answer["waiting"][0]["reason"]
    )


def test_a_shop_that_can_buy_nothing_still_answers():
    answer = ask(seals(discontinued=True), {"on_hand": [row("seal", 2)], "backorders": [row("reseal", 2)]})
    assert answer["promises"][0]["ready_in"] is None and codes(answer) == ["cannot_supply"]


@pytest.mark.parametrize(
    ("more", "ready_in"),
    [({}, 0), ({"quantity": 2}, 3), ({"confidence": 0.8}, 6), ({"needs": {"seal": 9}, "confidence": 0.95}, 7)],
)
def test_a_quote_delays_no_known_job_and_allows_for_risk(client, more, ready_in):
    parts = [SEAL | {"delay": {"values": [0, 4], "probabilities": [0.9, 0.1]}}, part("shaft", 6)]
    system = shop(parts, [RESEAL | {"may_need": {"shaft": {"chance": 0.3}}}])
    state = {"on_hand": [row("seal", 4)], "booked": [row("reseal", 1, due_in=1, needs={"seal": 2})]}
    reply = client.post("/v1/promises", json={"system": system, "state": state, "item": "reseal", **more})
    assert reply.json()["ready_in"] == ready_in, reply.text


DEEP = [part(f"p{level}", 1, made_from={f"p{level + 1}": 1}) for level in range(10_000)] + [part("p10000", 1)]


@pytest.mark.parametrize(
    ("body", "code", "pointer"),
    [
        ({"system": shop(DEEP, [job("j", {"p0": 1})])}, "limit_exceeded", "/system/parts/9899"),
        ({"system": seals(made_from={"seal": 1})}, "bill_cycle", "/system/parts/0/made_from"),
        ({"system": seals(replaced_by="seal")}, "replacement_cycle", "/system/parts/0/replaced_by"),
        ({"system": seals(made_from={"sael": 1})}, "unknown_item", "/system/parts/0/made_from/sael"),
        (
            {"system": seals(discontinued=True, offers=[{"supplier": "a", "lead_time": 1}])},
            "unsupported_combination",
            "/system/parts/0/offers",
        ),
        (
            {"system": seals(price_breaks=[{"from": 9, "unit_cost": 60}])},
            "unsupported_combination",
            "/system/parts/0/price_breaks/0",
        ),
        ({"system": seals(), "state": {"booked": [row("reseal", 1)]}}, "missing_field", "/state/booked/0/due_in"),
        (
            {"system": seals(order_cost=5), "policy": {"ordering": "clark_scarf"}},
            "unsupported_combination",
            "/system/parts/0/order_cost",
        ),
    ],
)
def test_bad_input_is_named(client, body, code, pointer):
    reply = client.post("/v1/decisions", json=body)
    assert [(own["code"], own["pointer"]) for own in reply.json()["errors"]] == [(code, pointer)]
