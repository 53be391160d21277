"""A plant past the limit is refused before the work starts, in words that say what to do."""

import pytest

from app import limits
from app.faults import InvalidInput
from app.usecases.decisions import read_question
from app.usecases.imports import system
from app.usecases.imports.request import request_from_tables

JOB = {"id": "job", "needs": {"0": 1}, "backorder_cost": 9, "demand": {"distribution": "poisson", "mean": 1}}


def only_fault(read, document):
    with pytest.raises(InvalidInput) as refusal:
        read(document)
    (fault,) = refusal.value.faults
    return fault


def test_too_many_stock_points_are_refused_without_a_look_at_them():
    fault = only_fault(read_question, {"system": {"kind": "assembly", "parts": [{}] * 100_001, "jobs": [JOB]}})
    assert (fault.pointer, fault.code) == ("/system/parts", "limit_exceeded")
    assert "100,001 stock points, and the limit is 100,000" in fault.message and "separate systems" in fault.message


def test_any_list_that_is_too_long_is_refused_in_our_words():
    parts = [{"id": "0", "lead_time": 1, "holding_cost": 1}]
    state = {"on_hand": [{"item": "0", "quantity": 1}] * (limits.MAX_STATE_ROWS + 1)}
    fault = only_fault(read_question, {"system": {"kind": "assembly", "parts": parts, "jobs": [JOB]}, "state": state})
    assert fault.pointer == "/state/on_hand" and "500,001 entries, and the limit is 500,000" in fault.message


def test_exports_are_refused_for_the_parts_that_demand_leads_to(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ITEMS", 5)

    def tables(needed):
        return {
            "as_of": "2027-01-11",
            "parts": [{"id": f"p{number}", "lead_time_days": 7, "unit_cost": 1} for number in range(9)],
            "bill_of_materials": [{"job": "kit", "item": f"p{number}", "quantity": 1} for number in range(needed)],
            "backorders": [{"item": "kit", "quantity": 1}],
        }

    assert len(request_from_tables(tables(5))["request"]["system"]["parts"]) == 5
    monkeypatch.delattr(system, "read_jobs")
    fault = only_fault(request_from_tables, tables(6))
    assert fault.pointer == "/parts" and "6 stock points" in fault.message
