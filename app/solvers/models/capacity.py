"""How far limited capacity leaves the position below its target (Muckstadt and Sapra 2010, section 6.3).

The shortfall follows V′ = (V + demand − capacity)⁺, whatever the target, so in the long run it is the maximum of a
random walk. Spitzer's identity gives that distribution from the positive terms of −ln(1 − φ(z)), φ being one step's
generating function. They are read off by FFT, on a circle where |φ| < 1 and wide enough for errors below 1e-13.
"""

import numpy as np
from scipy import fft, special

from app.solvers.demand import ZERO, Pmf
from app.solvers.errors import TooLarge, Unsolvable
from app.solvers.models.roots import crossing

MAX_POINTS = 4_000_000
_DECAY_LENGTHS = 160


def shortfall(demand: Pmf, capacity: Pmf) -> Pmf:
    if demand.high <= capacity.low:
        return ZERO
    if demand.mean >= capacity.mean * (1 - 1e-12):
        raise Unsolvable(
            f"Demand averages {demand.mean:.6g} and capacity only {capacity.mean:.6g}, so backorders grow without "
            "end. Raise the capacity."
        )
    step = demand + Pmf(-capacity.high, capacity.probabilities[::-1])
    possible = step.probabilities > 0
    moves, logs = step.values[possible], np.log(step.probabilities[possible])
    slowest = _DECAY_LENGTHS / MAX_POINTS
    # The tail of the shortfall falls by e^-decay a unit.
    decay = crossing(lambda rate: float(special.logsumexp(logs + rate * moves)) / rate, slowest, 20.0)
    if decay == slowest:
        raise TooLarge(
            "Capacity is so near to demand that the shortfall spreads over too many quantities. "
            "Raise the capacity, or count this item in a larger unit."
        )
    size = fft.next_fast_len(int(_DECAY_LENGTHS / decay) + 16, real=True)
    tilted = np.bincount(moves % size, np.exp(logs + decay / 2 * moves), size)
    terms = fft.irfft(-np.log(1 - fft.rfft(tilted)), size) * np.exp(-decay / 2 * np.arange(size))
    terms[0] = terms[size // 2 :] = 0.0
    weights = fft.irfft(np.exp(fft.rfft(terms) - terms.sum()), size)[: size // 4]
    return Pmf.trimmed(0, weights)
