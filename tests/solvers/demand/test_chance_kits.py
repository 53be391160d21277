import random
from collections import Counter

import pytest

from app.solvers.demand.chance_kits import chance_kits


def shop(families, orders, seed=0):
    """Each family of equipment has twelve parts of its own, and all share three."""
    rng = random.Random(seed)
    parts = [[*(f"{family}-{n}" for n in range(12)), "oil", "seal", "bolt"] for family in range(families)]
    chances = [{part: rng.uniform(0.1, 0.7) for part in own} for own in parts]
    kits = (rng.choice(chances).items() for _ in range(orders))
    drawn = [{part: rng.choice([1, 1, 4]) for part, chance in kit if rng.random() < chance} for kit in kits]
    return [order for order in drawn if order]


@pytest.mark.parametrize("families", [1, 2, 6])
def test_hundreds_of_kits_give_back_the_families_that_made_them(families):
    orders = shop(families, 900)
    kits = chance_kits(orders, 3)
    assert len({frozenset(order) for order in orders}) > 500
    assert [len({part[0] for part in kit.parts if "-" in part}) for kit in kits] == [1] * families


def test_every_part_keeps_its_usage_whatever_the_sequence():
    orders = shop(4, 120)
    kits, modelled = chance_kits(orders, 3), Counter()
    for kit in kits:
        assert all(0 < chance <= 1 for chance, _ in kit.parts.values())
        modelled.update({part: kit.work_orders * chance * each for part, (chance, each) in kit.parts.items()})
    assert modelled == sum(map(Counter, orders), Counter())
    assert chance_kits(orders[::-1], 3) == kits
