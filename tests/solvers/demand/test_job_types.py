import random
from collections import Counter
from fractions import Fraction

import pytest

from app.solvers.demand import job_types
from app.solvers.demand.job_types import group_kits
from app.solvers.errors import TooLarge


def random_orders(seed):
    draw = random.Random(seed)
    scale = {"a": 1, "b": 100, "c": Fraction(1, 4), "d": 1, "e": 1, "f": 1}
    return [
        {part: Fraction(draw.choice([1, 1, 1, 2])) * scale[part] for part in draw.sample("abcdef", draw.randint(1, 3))}
        for _ in range(draw.randint(1, 60))
    ]


@pytest.mark.parametrize("keep_every_part", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_folding_agrees_with_comparing_every_order_to_every_type(seed, keep_every_part):
    orders = random_orders(seed)
    grouping = group_kits(orders, 3, keep_every_part)
    used = {part: [order[part] for order in orders if part in order] for part in grouping.parts}
    types = [dict(job.kit) for job in sorted(grouping.types, key=lambda job: (-job.matching, len(job.kit), job.kit))]
    dropped, added, modelled = Counter(), Counter(), Counter()
    for order in orders:
        nearest = min(
            (kit for kit in types if kit.keys() & order.keys()),
            key=lambda kit: sum(abs(kit.get(p, 0) - order.get(p, 0)) * len(q) / sum(q) for p, q in used.items()),
            default={},
        )
        dropped += Counter(order) - Counter(nearest)
        added += Counter(nearest) - Counter(order)
    for job in grouping.types:
        modelled.update({part: quantity * job.work_orders for part, quantity in job.kit})
    for part, usage in grouping.parts.items():
        assert (usage.used, usage.dropped, usage.added) == (sum(used[part]), dropped[part], added[part])
        assert modelled[part] == usage.used - usage.dropped + usage.added
        assert modelled[part] > 0 or not keep_every_part
    assert sum(job.work_orders for job in grouping.types) + grouping.left_out == len(orders)


def test_a_threshold_of_one_moves_nothing():
    grouping = group_kits(random_orders(0), 1, False)
    assert not any(usage.dropped or usage.added for usage in grouping.parts.values())


def test_too_many_comparisons_are_refused(monkeypatch):
    monkeypatch.setattr(job_types, "MAX_COMPARISONS", 10)
    with pytest.raises(TooLarge, match="one shop"):
        group_kits(random_orders(0), 3, True)
