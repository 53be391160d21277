"""Relative value iteration, for any Bellman step and any layout of states (Puterman 1994, sections 6.6 and 8.5).

The least and the greatest change that a sweep makes bound the gain (Odoni), or with a discount what is still
missing from the values (MacQueen). A caller stops when these bounds are close enough for its purpose.
"""

from collections.abc import Callable, Iterator

import numpy as np

from app.solvers.arrays import Floats


def iterate_values(
    sweep: Callable[[Floats], Floats],
    values: Floats,
    damping: float = 0.8,
    base: Callable[[Floats], Floats | float] = np.min,
) -> Iterator[tuple[Floats, Floats]]:
    """Ever better values, each with the change that `sweep` makes to them.

    Taking only the share `damping` of a change lets a periodic chain, such as a fixed order cycle, settle too.
    Values are kept relative to their `base`: one number, or one for each class of states with a gain of its own.
    """
    while True:
        # Keeping this through the next sweep stops the allocator from giving back pages that it needs again.
        swept = sweep(values)
        change = swept - values
        yield values, change
        values = values + damping * change
        values -= base(values)


def gain_and_error(change: Floats, axes: tuple[int, ...] | None = None) -> tuple[Floats, Floats]:
    """The gain of one sweep, and the most that it can be off. The states along `axes`, by default all, share a gain."""
    most, least = change.max(axis=axes), change.min(axis=axes)
    return (most + least) / 2, (most - least) / 2
