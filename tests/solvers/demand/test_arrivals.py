"""Counts of separate jobs are taken for Poisson only while they look it, and then their spread is the true one."""

import numpy as np
import pytest

from app.solvers.demand.arrivals import fit_arrivals

WEEKS = np.ones(104)


@pytest.mark.parametrize("rate", [0.3, 4])
def test_the_error_over_a_lead_time_is_what_the_fit_says(rate):
    counts = np.random.default_rng(0).poisson(rate, (2000, 104 + 13)).astype(float)
    fits = [(fit, row[104:].sum()) for row in counts if (fit := fit_arrivals(row[:104], WEEKS))]
    assert len(fits) > 0.96 * len(counts)
    stated = np.mean([13 * fit.mean * fit.spread(np.ones(13)) for fit, _ in fits])
    assert np.mean([(came - 13 * fit.mean) ** 2 for fit, came in fits]) == pytest.approx(stated, rel=0.08)


def test_lumps_a_new_rate_and_clockwork_are_left_to_the_other_models():
    rng = np.random.default_rng(1)
    for counts in (5.0 * rng.poisson(0.5, 104), rng.poisson([2] * 92 + [5] * 12).astype(float), 3 * WEEKS):
        assert fit_arrivals(counts, WEEKS) is None


def test_jobs_that_a_shortage_held_up_are_still_steady_arrivals():
    counts = np.random.default_rng(2).poisson(3, 104).astype(float)
    counts[70], counts[60:70] = counts[60:71].sum(), 0
    assert fit_arrivals(counts, WEEKS).mean == counts.mean()
