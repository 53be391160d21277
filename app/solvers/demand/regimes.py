"""A Markov chain of regimes. In sums over it, repeated squaring serves periodic and reducible chains alike."""

import numpy as np

from app.solvers.arrays import Floats, Ints

_SQUARINGS = 64


def draw_next(transitions: Floats, regimes: Ints, uniforms: Floats) -> Ints:
    """The regime that follows each of `regimes`, by inversion."""
    return (uniforms[:, None] >= transitions.cumsum(axis=1)[regimes, :-1]).sum(axis=1)


def _squared(transitions: Floats) -> Floats:
    square = transitions @ transitions
    return square / square.sum(axis=1, keepdims=True)


def long_run(transitions: Floats) -> Floats:
    """The share of time spent in each regime in the long run, as [starting regime, regime]."""
    shares = (np.eye(len(transitions)) + transitions) / 2
    for _ in range(_SQUARINGS if len(shares) > 1 else 0):
        shares = _squared(shares)
    return shares


def discounted_visits(transitions: Floats, factor: float) -> Floats:
    """The sum of (factor · transitions)ⁿ over all n, for a factor below 1."""
    visits = np.eye(len(transitions))
    while factor > 1e-18:
        visits = visits + factor * transitions @ visits
        transitions, factor = _squared(transitions), factor * factor
    return visits
