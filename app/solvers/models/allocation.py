"""One choice for each item, for the least total loss within one budget: the multiple-choice knapsack problem.

Moving along the items' lower convex hulls, steepest step first, gives the trade-off curve, each point of which is
optimal for its own spend (Everett 1963). A budget seldom falls on a point. The step that does not fit prices the
budget, and only choices whose reduced cost is below the remaining gap can do better; a dynamic programme over those,
dropping dominated states, closes the gap (after Pisinger 1995). If it reaches its work limit, the best choice found
is returned with a lower bound, and is not called optimal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.errors import TooLarge, Unsolvable

MAX_CHOICES = 5_000_000
MAX_SEARCH_STATES = 20_000_000
_MAX_STATES_A_STEP = 3_000_000
_FILL_STEPS = 50_000
# Stock stops where an item's loss is this near its least, since free or ample money would buy without end.
NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Menu:
    """An item's choices, in any order."""

    spend: Floats
    loss: Floats


@dataclass(frozen=True, eq=False)
class Allocation:
    """`bound` is on what was minimised, and `price` is its fall for one more unit of the limit, along the curve."""

    choices: list[int]
    optimal: bool
    bound: float
    price: float
    curve: Menu


class OutOfReach(Unsolvable):
    """Even the most frugal choices pass the limit; they come to `least`."""

    def __init__(self, least: float) -> None:
        super().__init__(f"The limit cannot be met: the least that can be reached is {least:.6g}. Raise it.")


def check_choices(count: float) -> None:
    if count > MAX_CHOICES:
        raise TooLarge(
            f"The items have more than {MAX_CHOICES:,} stock levels between them. "
            "Count fast movers in a larger unit, or send fewer items."
        )


def worth_stocking(loss: Floats) -> int:
    """How many of the leading entries of a falling loss are worth choosing among."""
    return int(np.argmax(loss <= loss.min() + NEGLIGIBLE)) + 1


def least_spend(menus: Sequence[Menu], most_loss: float) -> Allocation:
    """The same problem with the roles exchanged."""
    found = least_loss([Menu(menu.loss, menu.spend) for menu in menus], most_loss)
    curve = Menu(found.curve.loss[::-1], found.curve.spend[::-1])
    return Allocation(found.choices, found.optimal, found.bound, found.price, curve)


def least_loss(menus: Sequence[Menu], budget: float) -> Allocation:
    kept = [_undominated(menu.spend, menu.loss) for menu in menus]
    menus = [Menu(menu.spend[keep], menu.loss[keep]) for menu, keep in zip(menus, kept, strict=True)]
    owners, targets, slopes, curve = _steps(menus)
    # Sums of decimal prices carry rounding, which must not push an exact fit over the budget.
    budget *= 1 + 1e-12
    taken = int(np.searchsorted(curve.spend, budget, side="right")) - 1
    if taken < 0:
        raise OutOfReach(float(curve.spend[0]))
    choices = np.zeros(len(menus), dtype=np.int64)
    np.maximum.at(choices, owners[:taken], targets[:taken])
    price, gap, gain = 0.0, 0.0, 0.0
    if taken < len(slopes):
        price, room = float(slopes[taken]), budget - float(curve.spend[taken])
        search = _Search(menus, choices, price, room, tie=1e-10 * float(curve.loss[taken + 1]))
        choices, gain, gap = search.improve(*_fill(menus, choices, owners[taken:], targets[taken:], room))
    chosen = [int(keep[choice]) for keep, choice in zip(kept, choices, strict=True)]
    return Allocation(chosen, gap == 0, max(float(curve.loss[taken]) - gain - gap, 0.0), price, curve)


def lower_hull(menu: Menu) -> Ints:
    """The choices on the lower convex hull, for spend that rises and loss that falls."""
    slopes = np.diff(menu.loss) / np.diff(menu.spend)
    if (slopes[1:] >= slopes[:-1]).all():
        return np.arange(len(menu.spend))
    x, y = menu.spend.tolist(), menu.loss.tolist()
    hull: list[int] = []
    for c in range(len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) / (x[b] - x[a]) <= (y[c] - y[b]) / (x[c] - x[b]):
                break
            hull.pop()
        hull.append(c)
    return np.array(hull)


def _undominated(spend: Floats, loss: Floats) -> Ints:
    order = np.lexsort((loss, spend))
    ordered = loss[order]
    return order[np.append(True, ordered[1:] < np.minimum.accumulate(ordered)[:-1])]


def _steps(menus: Sequence[Menu]) -> tuple[Ints, Ints, Floats, Menu]:
    """Every hull step, steepest first: its item, the choice it leads to and its slope; and the curve they trace."""
    hulls = [lower_hull(menu) for menu in menus]
    owners = np.repeat(np.arange(len(menus)), [len(hull) - 1 for hull in hulls])
    costs = np.concatenate([np.diff(menu.spend[hull]) for menu, hull in zip(menus, hulls, strict=True)])
    gains = np.concatenate([-np.diff(menu.loss[hull]) for menu, hull in zip(menus, hulls, strict=True)])
    slopes = gains / costs
    order = np.argsort(-slopes, kind="stable")
    spend = np.cumsum(np.append(sum(menu.spend[0] for menu in menus), costs[order]))
    loss = np.cumsum(np.append(sum(menu.loss[-1] for menu in menus), gains[order][::-1]))[::-1]
    return owners[order], np.concatenate([hull[1:] for hull in hulls])[order], slopes[order], Menu(spend, loss)


def _fill(menus: Sequence[Menu], choices: Ints, owners: Ints, targets: Ints, room: float) -> tuple[Ints, float]:
    """Go on down the steps, passing over those that do not fit. Gives the choices and the fall in loss."""
    filled, gain = choices.copy(), 0.0
    for item, target in zip(owners[:_FILL_STEPS].tolist(), targets[:_FILL_STEPS].tolist(), strict=True):
        menu, at = menus[item], filled[item]
        if (cost := menu.spend[target] - menu.spend[at]) <= room:
            filled[item], room, gain = target, room - cost, gain + float(menu.loss[at] - menu.loss[target])
    return filled, gain


class _Search:
    """A state is a change in spend and in loss from the curve's point, made by the items looked at so far."""

    def __init__(self, menus: Sequence[Menu], start: Ints, price: float, room: float, tie: float) -> None:
        self._start, self._price, self._room, self._tie = start, price, room, tie
        self._changes = [
            Menu(menu.spend - menu.spend[at], menu.loss - menu.loss[at]) for menu, at in zip(menus, start, strict=True)
        ]
        self._reduced = [change.loss + price * change.spend for change in self._changes]
        self._trail: list[tuple[int, Ints, Ints]] = []

    def improve(self, choices: Ints, gain: float) -> tuple[Ints, float, float]:
        """The best choices, their fall in loss, and the further fall that could not be ruled out."""
        # The least reduced cost for each unit of spend that an item moves; the cheapest movers go first.
        tolls = np.array([*map(_toll, self._changes, self._reduced), 1e200])
        states, work, best, open_gap = Menu(np.zeros(1), np.zeros(1)), 0, None, 0.0
        for item, following in pairwise([*np.argsort(tolls[:-1], kind="stable").tolist(), -1]):
            gap = self._price * self._room - gain - self._tie
            options = np.flatnonzero(self._reduced[item] < gap)
            if not len(options) or not len(states.spend):
                break
            if len(options) == 1:
                continue
            work += (size := len(options) * len(states.spend))
            if work > MAX_SEARCH_STATES or size > _MAX_STATES_A_STEP:
                open_gap = gap + self._tie
                break
            states = self._extend(states, item, options, gap, min(float(tolls[following]), 1e200))
            fits = int(np.searchsorted(states.spend, self._room, side="right")) - 1
            if fits >= 0 and -states.loss[fits] > gain:
                best, gain = (len(self._trail), fits), -float(states.loss[fits])
        return (self._trace(*best) if best else choices), gain, open_gap

    def _extend(self, states: Menu, item: int, options: Ints, gap: float, toll: float) -> Menu:
        """Keep the states that could still win, given that later items charge `toll` to bring spend to the budget."""
        spend = np.add.outer(self._changes[item].spend[options], states.spend).ravel()
        loss = np.add.outer(self._changes[item].loss[options], states.loss).ravel()
        onward = np.where(spend > self._room, toll, min(toll, self._price)) * np.abs(self._room - spend)
        alive = np.flatnonzero(loss + self._price * spend + onward < gap)
        if len(alive):
            alive = alive[_undominated(spend[alive], loss[alive])]
        option, parent = np.divmod(alive, len(states.spend))
        self._trail.append((item, options[option], parent))
        return Menu(spend[alive], loss[alive])

    def _trace(self, depth: int, state: int) -> Ints:
        choices = self._start.copy()
        for item, picked, parent in reversed(self._trail[:depth]):
            choices[item], state = picked[state], int(parent[state])
        return choices


def _toll(change: Menu, reduced: Floats) -> float:
    moves = change.spend != 0
    return max(0.0, float((reduced[moves] / np.abs(change.spend[moves])).min(initial=np.inf)))
