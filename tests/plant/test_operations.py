"""Repairs on request, subcontracting, components for a whole run, stock in transit and last orders."""

import pytest
from scipy.stats import poisson

from app.usecases.assembly.outlooks import outlook
from app.usecases.common.work import run_here
from app.usecases.simulations import SIMULATION, complete_simulation
from tests.plant.plants import ask, job, part, row, shop, total

REPAIR = {"share": 1, "lead_time": 2, "cost": 150, "on_request": True}
ROTOR = part("rotor", 10, 5, unit_cost=1000, repair=REPAIR)


def test_worn_units_are_repaired_for_the_jobs_that_wait_and_the_rest_are_bought():
    state = {"on_hand": [row("rotor", 2, worn=True)], "backorders": [row("overhaul", 3, reference="WO-1")]}
    answer = ask(shop([ROTOR | {"repair": REPAIR | {"share": 0}}], [job("overhaul", {"rotor": 1})]), state)
    [repair] = answer["repairs"]
    assert (repair["quantity"], repair["value"], total(repair["for"]), total(answer["orders"])) == (2, 300, 2, 1)
    assert [(own["quantity"], own["ready_in"]) for own in answer["promises"]] == [(2, 2), (1, 10)]


def test_as_many_are_sent_as_the_newsvendor_would_have_back_in_time():
    answer = ask(
        shop([ROTOR], [job("overhaul", {"rotor": 1}, 95, 1.5)]),
        {"on_hand": [row("rotor", 30, worn=True), row("rotor", 1)]},
    )
    assert (total(answer["repairs"]), answer["orders"]) == (poisson.ppf(95 / 100, 3) - 1, [])


def test_a_rotor_is_not_repaired_for_a_job_that_waits_for_something_slower():
    system, state = (
        shop([ROTOR, part("case", 6)], [job("overhaul", {"rotor": 1, "case": 1})]),
        {"on_hand": [row("rotor", 4, worn=True)]},
    )
    state["backorders"] = [row("overhaul", 1)]
    rotor = outlook({"system": system, "state": state, "periods": 8}).items[0]
    assert (ask(system, state)["repairs"], rotor.repairs, rotor.use) == (
        [],
        [0, 0, 0, 0, 1, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 1, 0],
    )


def test_a_simulation_pays_for_each_repair():
    body = {
        "system": shop([ROTOR], [job("overhaul", {"rotor": 1}, 300, 1)]),
        "state": {"on_hand": [row("rotor", 20, worn=True)]},
    }
    body |= {"policies": [{}], "replications": 1, "periods": 12, "warm_up": 8, "demand": {"overhaul": [1] * 19}}
    assert run_here(SIMULATION, complete_simulation(body))["policies"][0]["costs"]["purchasing"] == 150


@pytest.mark.parametrize(
    ("terms", "ready_in", "codes"),
    [({"repair": {"share": 1, "lead_time": 3}}, 3, []), ({"repair": None}, 10, ["worn_not_repaired"])],
)
def test_worn_stock_goes_to_repair_by_itself_or_is_named(terms, ready_in, codes):
    answer = ask(
        shop([ROTOR | terms], [job("fix", {"rotor": 1})]),
        {"on_hand": [row("rotor", 1, worn=True)], "backorders": [row("fix", 1)]},
    )
    assert (answer["promises"][0]["ready_in"], [own["code"] for own in answer["warnings"]]) == (ready_in, codes)


def test_a_run_takes_its_fixed_component_once_and_does_not_start_without_it():
    parts = [part("case", 1, 3, made_from={"resin": 2}, per_run={"purge": 5}), part("resin", 2), part("purge", 2)]
    system, state = (
        shop(parts, [job("sale", {"case": 1})]),
        {"on_hand": [row("resin", 40)], "backorders": [row("sale", 20)]},
    )
    answer = ask(system, state)
    assert (answer["builds"], total(answer["orders"]), answer["promises"][0]["ready_in"]) == ([], 5, 3)
    state["on_hand"].append(row("purge", 5))
    assert (total(ask(system, state)["builds"]), ask(system, state)["orders"]) == (20, [])


def test_a_subcontracted_part_is_ordered_once_its_components_are_there():
    plated = part("plated", 2, 2, made_from={"raw": 1}, subcontracted=True, supplier="plater", unit_cost=4)
    system = shop([plated, part("raw", 1)], [job("sale", {"plated": 1})])
    answer = ask(
        system, {"on_hand": [row("raw", 20), row("raw", 10, in_transit=True)], "backorders": [row("sale", 30)]}
    )
    assert (answer["builds"], answer["purchase_orders"]) == ([], [{"supplier": "plater", "value": 80, "lines": 1}])
    assert [(own["quantity"], own["ready_in"]) for own in answer["promises"]] == [(20, 2), (10, 3)]


def test_a_last_order_is_announced_then_placed_for_two_years_and_is_the_last():
    steady = {"distribution": "discrete", "values": [1], "probabilities": [1]}
    system = shop(
        [part("chip", 2, last_order_on="2027-02-03")],
        [job("fix", {"chip": 1}, rate=steady)],
        calendar={"start": "2027-01-11", "period": "week"},
    )

    def on(day):
        return ask(system, {"as_of": day, "on_hand": [row("chip", 6)]})

    assert on("2027-01-11")["last_buys"] == [
        {"item": "chip", "last_order_on": "2027-02-03", "runs_out_on": "2027-03-01", "quantity": 103}
    ]
    assert (total(on("2027-02-01")["orders"]), on("2027-02-04")["orders"]) == (100, [])
    assert outlook({"system": system, "state": {"as_of": "2027-01-11", "on_hand": [row("chip", 6)]}}).items[0].orders[
        :5
    ] == [0, 0, 0, 103, 0]


def test_a_line_for_more_than_two_years_use_is_doubtful():
    system = shop([part("seal", 2, min_order=50), part("ring", 2)], [job("fix", {"seal": 1, "ring": 1})])
    assert [own.get("doubtful") for own in ask(system, {"backorders": [row("fix", 2)]})["orders"]] == [True, None]
