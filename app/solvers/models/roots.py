"""Where a rising function reaches zero."""

import math
from collections.abc import Callable

from scipy import optimize

# Multipliers are sought between e^-_LOG_REACH and e^_LOG_REACH, which spans all that bounded input can need.
_LOG_REACH = 160.0
LEAST_MULTIPLIER = math.exp(-_LOG_REACH)


def crossing(rising: Callable[[float], float], low: float, high: float) -> float:
    """The root in [low, high], or the nearer end if there is none."""
    if rising(low) >= 0:
        return low
    if rising(high) <= 0:
        return high
    return float(optimize.brentq(rising, low, high, xtol=max(1e-15 * (high - low), 1e-300), maxiter=500, disp=False))


def multiplier(usage: Callable[[float], float], limit: float) -> float:
    """The price at which a falling `usage` meets a positive limit; `LEAST_MULTIPLIER` if the limit is slack."""
    return math.exp(crossing(lambda x: math.log(limit / max(usage(math.exp(x)), 1e-200)), -_LOG_REACH, _LOG_REACH))
