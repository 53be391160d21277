"""The planner's week, three times over, against a real Tryton and with nothing but the commands and the review."""

from datetime import timedelta

import pytest

from tests.connectors.planner import approve, decisions, purchases, run, same, statuses

RATES = {"EUR": 1, "USD": 1.25}


@pytest.fixture
def erp(start_tryton):
    with start_tryton() as company:
        yield company


def synced(service):
    done = run("sync", "shop")
    assert done.exit_code == 0, done.output
    decision = decisions(service)[0]
    assert "approved_not_on_order" not in [warning["code"] for warning in decision["warnings"]]
    return decision


def confirm_drafts(erp, sent):
    lines = [f"lines.{name}" for name in ("product.code", "unit_price", "unit.factor", "taxes", "delivery_date")]
    new = [own for own in erp.purchases("state", "currency.code", *lines) if own["state"] == "draft"]
    assert len(new) == len({line["supplier"] for line in sent.values()})
    for purchase in new:
        for line in purchase["lines."]:
            item, price = line["product."]["code"], float(line["unit_price"]["decimal"]) / line["unit."]["factor"]
            # Tryton prices the line itself, and must come to what the planner was shown, price breaks included.
            assert price == pytest.approx(sent[item]["unit_cost"] * RATES[purchase["currency."]["code"]])
            assert purchase["currency."]["code"] == ("EUR" if sent[item]["supplier"] == erp.acme else "USD")
            assert len(line["taxes"]) == (item == "FILTER")
            assert "{year}-{month:02}-{day:02}".format(**line["delivery_date"]) == sent[item]["due_date"]
    erp.confirm([purchase["id"] for purchase in new])


def test_three_weeks_in_tryton_order_nothing_twice(erp, service):
    written, filters = [], 4
    for _ in range(3):
        decision = synced(service)
        assert decision["state"]["as_of"] == str(erp.today)
        assert sum(row["quantity"] for row in decision["state"]["on_hand"] if row["item"] == "FILTER") == filters
        proposed = purchases(service, decision)["FILTER"]["proposed"]

        written += approve(service, decision, FILTER=1)
        for _ in range(2):
            assert run("push", "shop").exit_code == 0
        same(erp.drafts(), written)
        assert set(statuses(service, decision).values()) == {"sent"}
        assert purchases(service, synced(service)) == {}
        confirm_drafts(erp, purchases(service, decision))
        assert purchases(service, synced(service)) == {}

        # The company ships on the same day of each week.
        erp.turn_to(erp.today + timedelta(2))
        erp.finish(erp.produce(2))
        erp.sell_over_the_counter("PUMP", 2)
        erp.sell_over_the_counter("FILTER", sold := min(filters, 6))
        erp.turn_to(erp.today + timedelta(5))
        erp.receive_what_is_due()
        filters += proposed + 1 - sold
