"""Flattening, against a walk along every path of the bill."""

import random
from collections import Counter
from fractions import Fraction

import pytest

from app.faults import InvalidInput
from app.imports.bills import flatten
from tests.imports.samples import read


def explode(bills, item, quantity, into):
    if item not in bills:
        into[item] += quantity
    for component, each in bills.get(item, {}).items():
        explode(bills, component, quantity * each, into)
    return into


@pytest.mark.parametrize("seed", range(20))
def test_flattening_adds_up_every_path(seed):
    rng = random.Random(seed)
    bills = {
        f"i{job}": {f"i{item}": Fraction(rng.randint(1, 30), 10) for item in rng.sample(range(job + 1, 10), 3)}
        for job in rng.sample(range(7), 5)
    }
    assert flatten(bills, "") == {job: explode(bills, job, 1, Counter()) for job in bills}


@pytest.mark.parametrize(
    ("lines", "named"),
    [("A,A,1", "'A' needs 'A'"), ("A,B,1\nB,C,1\nC,A,1\nC,D,1", "'A' needs 'B' needs 'C' needs 'A'")],
)
def test_a_cycle_is_named(lines, named):
    with pytest.raises(InvalidInput, match=named) as caught:
        read("bill_of_materials", f"job,item,quantity\n{lines}")
    assert caught.value.faults[0].code == "bill_cycle"


def test_a_very_deep_bill_keeps_its_levels_or_is_flattened():
    bill = "job,item,quantity\n" + "".join(f"L{n},L{n + 1},1\n" for n in range(3000))
    assert read("bill_of_materials", bill).rows[0] == {"job": "L0", "item": "L1", "quantity": 1}
    assert read("bill_of_materials", bill, flatten=True).rows[0] == {"job": "L0", "item": "L3000", "quantity": 1}


def test_needs_that_multiply_out_of_range_are_refused():
    with pytest.raises(InvalidInput, match="Check the bill's units"):
        read(
            "bill_of_materials",
            "job,item,quantity\n" + "".join(f"L{n},L{n + 1},1000\n" for n in range(200)),
            flatten=True,
        )


def test_a_bill_that_makes_nothing_is_refused():
    with pytest.raises(InvalidInput, match="Line 2, column 'Quantity'"):
        read("bill_of_materials", "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\n[A] a,0,[B] b,1")
