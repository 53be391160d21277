import random
from collections import Counter

import pytest

from app.solvers.delays import fit_delays


@pytest.mark.parametrize("spread", [0, 0.25, 0.45])
def test_borrowing_is_about_as_good_as_the_better_of_own_and_pooled_receipts(spread):
    rng = random.Random(0)
    late = {("acme", f"part-{n}"): 0.5 + rng.choice([-spread, spread]) for n in range(200)}
    seen = {source: Counter(int(rng.random() < chance) for _ in range(5)) for source, chance in late.items()}
    fitted = fit_delays(seen, late)

    def error(estimate):
        return sum((estimate(source) - chance) ** 2 for source, chance in late.items()) / len(late)

    best = min(error(lambda source: seen[source][1] / 5), error(lambda source: 0.5))
    assert error(lambda source: fitted[source][1]) < best + 0.003


def test_nothing_is_borrowed_across_suppliers_or_without_one():
    seen = {("acme", "a"): Counter({2: 3}), (None, "b"): Counter({1: 3})}
    wanted = [("acme", "c"), ("other", "a"), (None, "b"), (None, "d")]
    assert fit_delays(seen, wanted) == {("acme", "c"): {2: 1}, (None, "b"): {1: 1}}
