"""The compiled steps, one by one and as plain Python, against the equations that they state."""

import itertools
import types

import numpy as np
import pytest
from numba.extending import is_jitted
from scipy import stats

from app.solvers.assembly.coordinated import ahead, chance, curves, gains
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN
from app.solvers.assembly.coordinated.survey import survey
from app.solvers.assembly.moves import chance_of
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.situation import Queue, Situation
from app.solvers.demand import Demand, Poisson


def plain(step):
    """A step with those that it calls, uncompiled."""
    names = dict(step.py_func.__globals__)
    names |= {name: lambda *given, own=own: plain(own)(*given) for name, own in names.items() if is_jitted(own)}
    return types.FunctionType(step.py_func.__code__, names)


@pytest.mark.parametrize(
    ("mean", "variance", "law"),
    [(3, 3, stats.poisson(3)), (4, 12, stats.nbinom(2, 1 / 3)), (3, 1.5, stats.binom(6, 0.5))],
)
def test_a_count_is_fitted_to_its_moments(mean, variance, law):
    chances = np.zeros(chance.ROOM)
    low, size = plain(chance.fit)(mean, variance, chances)
    assert chances[:size] == pytest.approx(law.pmf(low + np.arange(size)), abs=1e-9)
    if variance >= mean:
        assert chance_of(np.array(mean), np.array(variance), np.arange(9)) == pytest.approx(law.sf(np.arange(9) - 1))


def test_panjers_recursion_is_the_convolution_of_poisson_streams():
    chances, units = np.zeros(chance.ROOM), np.arange(40)
    size = plain(gains.compound)(2 + 3 * 0.5, 2 + 9 * 0.5, np.array([0, 2, 0, 0.5]), chances)
    threes = np.where(units % 3, 0, stats.poisson.pmf(units // 3, 0.5))
    assert size > 20 and chances[:20] == pytest.approx(np.convolve(stats.poisson.pmf(units, 2), threes)[:20])


def test_each_key_gives_one_number_in_every_slice_and_ranks_keep_ties_in_order():
    with np.errstate(over="ignore"):
        key = plain(chance.mixed)(np.uint64(7), 3)
    assert sorted(int(256 * plain(chance.uniform)(key, scenario)) for scenario in range(256)) == list(range(256))
    for size in (5, 200):
        keys, order = np.random.default_rng(size).integers(0, 9, size).astype(float), np.zeros(size, int)
        plain(chance.rank)(order, keys, size)
        assert order.tolist() == np.argsort(keys, kind="stable").tolist()


def test_the_future_is_averaged_over_the_use():
    future, curve = np.array([[0.0, 4, 9], [20, 4, 14]]), np.array([[3.0, 6, 12], [0, 0, 0]])
    plain(ahead._add_future)(curve, future, 2.0, 2.0, 1.0, 0.5, np.zeros(256))
    means = [
        sum(stats.poisson.pmf(use, 2) * plain(curves.cost_at)(future, at - use) for use in range(30)) for at in curve[0]
    ]
    assert curve[1] == pytest.approx(0.5 * np.array(means), abs=1e-4)


def test_the_band_of_positions_is_the_cheapest_of_all():
    positions = np.arange(-30.0, 60)
    costs = np.array([positions, np.maximum(positions - 5, 9 * (5 - positions))])
    best = min(
        ((64 * 3 + costs[1, low : high + 1].sum()) / (high + 1 - low), positions[low], positions[high])
        for low, high in itertools.combinations(range(90), 2)
    )
    assert plain(ahead._band)(types.SimpleNamespace(grain=1.0, added=1.0), costs, 64.0, 0.0, 3.0) == pytest.approx(best)


def test_needs_are_netted_through_the_bill_and_a_lone_part_is_a_newsvendor():
    shop = Shop((Part(3, 1.0), Part(1, 3.0, components=((0, 2),))), (Job(((1, 1),), (19.0,), Demand((Poisson(1.0),))),))
    empty = Situation.empty(shop, 2)
    waiting = Situation(shop, 2, empty.pipeline, Queue(np.array([0]), np.array([0]), np.array([[5.0]]))).with_stock(
        np.array([[0.0], [2.0]])
    )
    need = survey(waiting).paths.need
    assert (need[0, :3, KNOWN].tolist(), need[0, :3, EXPECTED].tolist()) == ([6, 6, 6], [8, 10, 12])
    lone = Shop((Part(3, 1.0),), (Job(((0, 1),), (19.0,), Demand((Poisson(2.0),))),))
    [order] = survey(Situation.empty(lone), explains=True).found.orders[0]
    assert (order["target"], order["buffer"], order["deviation"] ** 2) == pytest.approx(
        (stats.poisson.ppf(0.95, 6), 4, 6)
    )
