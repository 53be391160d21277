"""Random numbers that follow from names, and distributions of counts from their mean and variance."""

import math
from typing import Any

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.compiled import step

SCENARIOS = 256
# Room for a distribution that `grid_step` keeps to `POINTS` of usual width.
POINTS, ROOM = 512, 2048
_NEGLIGIBLE = 1e-12


@step
def mixed(key: Any, tag: int) -> Any:
    """Another key, by the SplitMix64 finaliser (Steele, Lea and Flood, 2014)."""
    key = np.uint64(key) + np.uint64(tag + 1_000_003) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


@step
def uniform(key: Any, scenario: int) -> float:
    """Over all scenarios, a key gives one number in each equal slice of the unit interval, in an order of its own."""
    bits: Any = np.int64(key >> np.uint64(1))
    place = scenario
    for _ in range(3):
        place = ((place ^ (bits & 255)) * (((bits >> 8) & 255) | 1)) & 255
        place ^= place >> 4
        bits >>= 16
    return (place + (bits + 0.5) / 32768) / SCENARIOS


@step
def grid_step(mean: float, variance: float, unit: float, points: int) -> float:
    """The multiple of `unit` in which a distribution takes about `points` values at most."""
    if mean <= 0:
        return unit
    return unit * max(1.0, np.ceil((12 * math.sqrt(variance) + 16 * variance / mean) / unit / points))


@step
def fit(mean: float, variance: float, chances: Floats) -> tuple[float, int]:
    """Fill `chances`, and give their first value and number: Poisson, negative binomial, binomial or normal."""
    nearest = np.rint(mean)
    if mean <= 0 or (variance < 1e-9 and abs(mean - nearest) < 1e-6):
        chances[0] = 1.0
        return max(nearest, 0.0), 1
    is_narrow = variance < mean * (1 - 1e-7)
    low = max(0.0, np.floor(mean - 7 * math.sqrt(variance) - 1))
    trials = np.ceil(mean * mean / (mean - variance) - 1e-6) if is_narrow else 0.0
    failure = 0.0 if is_narrow else max(1 - mean / variance, 0.0)
    chance, total, size = 1.0, 0.0, 0
    while size < len(chances) and (low + size <= mean or chance > _NEGLIGIBLE * total):
        value = low + size
        chances[size], total, size = chance, total + chance, size + 1
        if not is_narrow:
            chance *= (mean * (1 - failure) + value * failure) / (value + 1)
        elif variance > 4 or mean > 100:
            chance *= math.exp((mean - value - 0.5) / max(variance, 0.1))
        else:
            chance *= (trials - value) / (value + 1) * mean / max(trials - mean, 1e-9)
    for index in range(size):
        chances[index] /= total
    return low, size


@step
def binomial(trials: float, chance: float, place: float) -> float:
    """The number of successes at `place` in their distribution."""
    if trials <= 0 or chance <= 0 or chance >= 1:
        return max(trials, 0.0) * chance
    if trials * chance * (1 - chance) > 25:
        # Tukey's approximation of the normal quantile.
        deviations = 4.91 * (place**0.14 - (1 - place) ** 0.14)
        return min(max(np.rint(trials * chance + deviations * math.sqrt(trials * chance * (1 - chance))), 0.0), trials)
    whole, rare = np.floor(trials), min(chance, 1 - chance)
    left, count, each = (place if rare == chance else 1 - place), 0.0, (1 - rare) ** whole
    while left > each and count < whole:
        left, each, count = left - each, each * (whole - count) / (count + 1) * rare / (1 - rare), count + 1
    return count if rare == chance else whole - count


@step
def delay(delays: Floats, offer: int, least: int, place: float) -> int:
    """How late a line comes, given that it is at least `least` periods late."""
    late = max(least, 0)
    if offer < 0 or late >= delays.shape[1]:
        return late
    before = delays[offer, late - 1] if late else 0.0
    while delays[offer, late] < min(before + place * (1 - before), 1 - 1e-12):
        late += 1
    return late


@step
def shortened(gap: int) -> int:
    """The next gap of Shell's sort, which compiles in a fraction of the time that numpy's sort does."""
    return max(1, (gap * 5 - 1) // 11)


@step
def sort(values: Floats, size: int) -> None:
    """Sort the first `size` values."""
    gap = size
    while gap > 1:
        gap = shortened(gap)
        for index in range(gap, size):
            value = values[index]
            while index >= gap and values[index - gap] > value:
                values[index] = values[index - gap]
                index -= gap
            values[index] = value


@step
def below(values: Floats, size: int, value: float) -> int:
    """How many of the first `size` values, which rise, are less than `value`."""
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@step
def rank(order: Ints, keys: Floats, size: int) -> None:
    """Fill `order` with the places of the first `size` keys, least first. Equal keys keep their order."""
    for index in range(size):
        order[index] = index
    gap = size if size > 16 else min(size, 2)
    while gap > 1:
        gap = shortened(gap)
        for index in range(gap, size):
            place, key = order[index], keys[order[index]]
            while index >= gap and (keys[order[index - gap]], order[index - gap]) > (key, place):
                order[index] = order[index - gap]
                index -= gap
            order[index] = place
