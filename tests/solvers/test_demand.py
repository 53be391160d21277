"""The demand model against scipy's distributions and direct sums."""

import numpy as np
import pytest
from scipy import stats

from app.solvers.books import half_width, paired_saving
from app.solvers.demand import Demand, Discrete, NegativeBinomial, Normal, Poisson
from app.solvers.errors import TooLarge


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Poisson(0.01), stats.poisson(0.01)),
        (Poisson(7.5), stats.poisson(7.5)),
        (Poisson(100_000), stats.poisson(100_000)),
        (NegativeBinomial(0.2, 30), stats.nbinom(0.2**2 / 29.8, 0.2 / 30)),
        (NegativeBinomial(4, 16), stats.nbinom(16 / 12, 4 / 16)),
        (NegativeBinomial(900, 5000), stats.nbinom(900**2 / 4100, 900 / 5000)),
    ],
)
def test_pmfs_match_scipy(ours, theirs):
    assert ours.pmf.probabilities == pytest.approx(theirs.pmf(ours.pmf.values), abs=1e-10)
    assert (ours.pmf.mean, ours.pmf.variance) == pytest.approx((theirs.mean(), theirs.var()), rel=1e-7)


def test_normal_demand_is_rounded_and_negatives_count_as_zero():
    pmf, normal = Normal(2, 3).pmf, stats.norm(2, 3)
    assert pmf.low == 0
    assert pmf.probabilities[[0, 4]] == pytest.approx([normal.cdf(0.5), normal.cdf(4.5) - normal.cdf(3.5)])


def test_shortage_and_leftover_match_direct_sums_inside_and_outside_the_support():
    pmf, stock = Discrete((3, 4, 9), (0.2, 0.5, 0.3)).pmf, np.arange(-3, 15)
    gap = np.array([3, 4, 9]) - stock[:, None]
    assert pmf.shortage(stock) == pytest.approx(np.maximum(gap, 0) @ [0.2, 0.5, 0.3])
    assert pmf.leftover(stock) == pytest.approx(np.maximum(-gap, 0) @ [0.2, 0.5, 0.3])
    assert [pmf.quantile(share) for share in (0.2, 0.21, 0.7, 1.0)] == [3, 4, 4, 9]


def test_a_stream_runs_its_lead_in_then_cycles_and_ends_at_the_horizon():
    demand = Demand((Poisson(2), NegativeBinomial(3, 7)), lead_in=(Poisson(1),), horizon=5)
    assert demand.means(1, 7) == pytest.approx([1, 2, 3, 2, 3, 0, 0])
    assert (demand.total(2, 9).mean, demand.total(2, 9).variance) == pytest.approx((10, 18))
    paths = demand.draw(2, np.random.default_rng(0).random((40_000, 5)))
    assert paths.mean(axis=0) == pytest.approx([2, 3, 2, 3, 0], abs=0.05)


def test_a_change_of_unit_keeps_the_mean():
    assert Poisson(1000).pmf.in_units_of(7).mean == pytest.approx(1000 / 7)
    assert Poisson(4).pmf.scaled(3).mean == pytest.approx(12)


def test_demand_too_wide_to_hold_is_refused_before_it_is_built():
    with pytest.raises(TooLarge, match="larger unit"):
        _ = NegativeBinomial(1, 1e15).pmf


def test_confidence_intervals_cover_the_truth_95_times_in_100():
    rng = np.random.default_rng(1)
    covered = np.zeros(2)
    for _ in range(2000):
        baseline = rng.normal(100, 20, 30)
        saving, width = paired_saving(baseline, 0.9 * baseline + rng.normal(0, 5, 30))
        covered += [abs(baseline.mean() - 100) <= half_width(baseline), abs(saving - 0.1) <= width]
    assert covered / 2000 == pytest.approx([0.95, 0.95], abs=0.015)
