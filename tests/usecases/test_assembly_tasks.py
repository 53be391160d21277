"""Simulations and service targets for `assembly` systems."""

import pytest
from scipy.stats import poisson

from app.faults import InvalidInput
from app.usecases.assembly.service_targets import EXAMPLE, SERVICE_TARGETS, complete_service_targets
from app.usecases.common.work import run_here
from app.usecases.decisions import decide, read_question
from app.usecases.simulations import SIMULATION, complete_simulation
from benchmarks.assembly_loop import drive
from benchmarks.assembly_systems import BENCHMARK, DEFAULT, DISSERTATION, base_case, compare, system


def faults(complete, request):
    with pytest.raises(InvalidInput) as refusal:
        complete(request)
    return {fault.pointer: fault.code for fault in refusal.value.faults}


@pytest.mark.parametrize(
    "policy", [DEFAULT, BENCHMARK, DISSERTATION, {"allocation": "first_come", "ordering": "independent"}]
)
def test_a_replay_costs_what_posting_each_period_costs(policy):
    shop = system([(3, 2), (1, 1), (0, 1)], [([0, 2], 4, 2), ([0, 1], [1, 9, 30], 1)], horizon=6)
    shop["parts"][1]["order_multiple"] = 3
    demand = {"j0": [4, 0, 3, 6, 1, 2], "j1": [1, 3, 0, 0, 4, 2]}
    posted = drive(lambda body: decide(read_question(body)[0]).model_dump(), shop, policy, demand)
    assert compare(shop, [policy], 2, demand=demand, seed=0)["policies"][0]["mean_cost"] == pytest.approx(posted)


def test_the_books_of_a_replay_worked_by_hand():
    shop = {**system([(2, 1)], [([0], [3, 10], 1)], horizon=3), "discount": 0.5}
    shop["parts"][0].update(unit_cost=8, salvage_value=4)
    state = {"on_hand": [{"item": "p0", "quantity": 2}], "backorders": [{"item": "j0", "quantity": 1}]}
    rule = {"ordering": "levels", "levels": [{"item": "p0", "order_up_to": 2, "reorder_point": 0}]}
    result = compare(shop, [rule], 1, state=state, demand={"j0": [3, 0]})["policies"][0]
    # One is left in period 1. In period 2 two jobs wait and 4 are ordered, which come in period 4 and leave 2.
    expected = {"holding": 1 + 2 / 8 + 2 / 16, "backorder": 6 / 2 + 20 / 4, "purchasing": 32 / 2 - 8 / 32}
    assert result["costs"] == pytest.approx(expected)
    assert result["service"] == [{"item": "j0", "fill_rate": 0.5, "mean_wait": 1.0}]
    assert result["stock"] == [{"item": "p0", "mean_on_hand": 1.0}]


def test_a_base_stock_rule_costs_what_theory_says_and_meets_the_bound():
    shop = system([(3, 1)], [([0], 9, 2)], horizon=None)
    rule = {"allocation": "first_come", "ordering": "levels", "levels": [{"item": "p0", "order_up_to": 9}]}
    result = compare(shop, [rule, DEFAULT], 200, bounds=True, periods=50, warm_up=3)
    exact = poisson(6).expect(lambda jobs: (9 - jobs) + 10 * (jobs > 9) * (jobs - 9))
    assert result["policies"][0]["mean_cost"] == pytest.approx(exact, abs=1.5 * result["policies"][0]["half_width"])
    assert result["policies"][1]["saving"] == 0
    assert (result["lower_bound"], result["lower_bound_method"]) == (pytest.approx(exact), "reiman_wang")


def test_demand_paths_do_not_depend_on_the_other_policies():
    request = {"system": base_case(horizon=4), "replications": 12}
    runs = ([BENCHMARK], [BENCHMARK, {**DISSERTATION, "samples": 2}])
    alone, beside = (run_here(SIMULATION, complete_simulation({**request, "policies": own})) for own in runs)
    assert alone["policies"][0] == beside["policies"][0]
    assert len(alone["bounds"]) == 3


def test_a_simulation_is_refused_before_it_starts():
    request = {"system": base_case(), "policies": [DISSERTATION], "replications": 1}
    assert faults(complete_simulation, {**request, "demand": {"j0": [1], "j9": [1]}}) == {
        "/demand/j0": "too_short",
        "/demand/j1": "missing_field",
        "/demand/j9": "unknown_item",
    }
    assert faults(complete_simulation, {**request, "warm_up": 38}) == {"/warm_up": "out_of_range"}
    assert faults(complete_simulation, {**request, "replications": 100_000, "policies": [DISSERTATION] * 9}) == {
        "/system": "limit_exceeded"
    }


def test_the_cost_found_gives_the_lowest_level_that_meets_the_target():
    def in_time(level):
        """Jobs are late if the two periods up to their own bring more than the level."""
        late = [poisson(mean).expect(lambda jobs: (jobs > level) * (jobs - level)) for mean in (12, 6)]
        return 1 - (late[0] - late[1]) / 6

    found = run_here(SERVICE_TARGETS, complete_service_targets(EXAMPLE))["targets"][0]
    shop = {**EXAMPLE["system"], "jobs": [{**EXAMPLE["system"]["jobs"][0], "backorder_cost": found["backorder_cost"]}]}
    level = decide(read_question({"system": shop})[0]).orders[0].order_up_to
    assert in_time(level - 1) < 0.95 <= in_time(level)
    assert found["met"] and found["reached"] == pytest.approx(in_time(level), abs=2 * found["half_width"])


def test_service_target_faults():
    targets = [{"item": "resael", "share": 0.9}, {"item": "reseal", "share": 1}]
    assert faults(
        complete_service_targets, {**EXAMPLE, "targets": targets, "policy": {"ordering": "levels", "levels": []}}
    ) == {
        "/targets/0/item": "unknown_item",
        "/targets/1/share": "out_of_range",
        "/policy/ordering": "unsupported_combination",
    }
    short = {**EXAMPLE["system"], "horizon": 4}
    assert faults(complete_service_targets, {**EXAMPLE, "system": short}) == {"/system": "unsolvable"}
