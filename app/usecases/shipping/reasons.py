"""The sentences that explain a lane's decision."""

import math
from dataclasses import dataclass
from fractions import Fraction

from app.quantities import plain
from app.solvers.shipping.model import Agreement, Lane, Start
from app.usecases.common.wording import money


@dataclass(frozen=True)
class Turn:
    """One source's part in a decision. Spot has no `capacity`, and the optimal flexible policy has no `level`."""

    name: str
    price: float
    capacity: Fraction | None
    level: float | None
    before: Fraction
    quantity: Fraction
    prepaid: bool

    @property
    def after(self) -> Fraction:
        return self.before + self.quantity


@dataclass(frozen=True)
class Narrator:
    lane: Lane
    agreement: Agreement
    start: Start
    ordering: str
    calls: bool

    def shipped(self, turn: Turn) -> str:
        if self.lane.make_to_stock:
            move = f"Raises stock less backorders from {plain(turn.before)} to {plain(turn.after)}"
        else:
            move = f"Brings the pending orders down from {plain(-turn.before)} to {plain(-turn.after)}"
        return f"{move}, at {money(turn.price)} a unit. {self._why_this_far(turn)}"

    def _why_this_far(self, turn: Turn) -> str:
        full = turn.quantity == turn.capacity
        if not self.lane.make_to_stock and self.start.period == self.lane.horizon:
            return "This is the last period, so everything pending ships."
        if turn.level is None and turn.capacity is not None:
            last = self._window_end == self.start.period
            call = "The window's call lapses after this period" if last else "Calling now beats keeping the call"
            return f"{call}, and the tier is full." if full else f"{call}."
        if turn.level == math.inf:
            return "The tier is full: at this price even a spare unit is worth having."
        if full and turn.level is not None:
            return f"The tier is full; {self._level(turn)}."
        if not self.lane.make_to_stock and not turn.after:
            return "That is every pending order."
        if turn.level is None:
            return "A further unit would cost more than it is expected to save."
        if self.ordering == "optimal":
            return "That is its target: a further unit would cost more than it is expected to save."
        return "That is the target you set." if self.ordering == "levels" else "That covers this period."

    def left_empty(self, turn: Turn) -> str:
        kept = self.agreement.flexible and not self.calls and self._window_end > self.start.period
        sunk = " The reservation is paid either way, so it is no reason to ship." if turn.prepaid and not kept else ""
        keeps = f" The call stays open until period {self._window_end}." if kept else ""
        return self._why_empty(turn, kept) + sunk + keeps

    def _why_empty(self, turn: Turn, kept: bool) -> str:
        rate = float(self.lane.spot_rates[self.start.regime])
        if not self.lane.make_to_stock and not turn.after:
            return "No pending order is left for it."
        if turn.price > rate and self.ordering != "levels":
            return f"Its usage price, {money(turn.price)}, is above the spot rate, {money(rate)}."
        if turn.level is None and kept:
            return "The window's one call is expected to save more later than it would now."
        if turn.level == -math.inf:
            waiting = f"Waiting costs less than shipping at {money(turn.price)} a unit."
            return "You set no target for this tier." if self.ordering == "levels" else waiting
        where = self._standing(turn.after) + ("" if turn.level is None else f", and {self._level(turn)}")
        if self.ordering != "optimal":
            return f"{where}."
        cost = "buy, ship and hold than it is expected to save" if self.lane.make_to_stock else "ship now than to wait"
        return f"{where}. A further unit would cost more to {cost}."

    def summary(self, turns: list[Turn]) -> str:
        moves = [f"{plain(turn.quantity)} on {turn.name}" for turn in turns if turn.quantity]
        spot = next(turn for turn in turns if turn.capacity is None)
        action = f"ship {', '.join(moves)}" if moves else "ship nothing"
        parts = [f"{self._standing(turns[0].before)}: {action}."]
        if not spot.quantity and (self.lane.make_to_stock or spot.before):
            parts.append(self._why_no_spot(spot))
        if self.agreement.flexible and self.start.call_spent:
            parts.append("This window's call is spent.")
        later = self.agreement.next_shipment(self.start.period) if self.agreement.tiers else None
        if later and later <= (self.lane.horizon or later):
            parts.append(f"The next {'window opens' if self.agreement.flexible else 'shipment is'} in period {later}.")
        return " ".join(parts)

    def _why_no_spot(self, spot: Turn) -> str:
        if spot.level == -math.inf and self.ordering == "levels":
            return "You set no target for the spot market."
        if spot.level is None or spot.level == -math.inf:
            return f"A unit by spot, at {money(spot.price)}, would cost more than it is expected to save."
        if self.lane.make_to_stock:
            return f"The spot market, at {money(spot.price)}, is used only below {int(spot.level)}."
        return f"The spot market, at {money(spot.price)}, is used only above {int(-spot.level)} pending."

    def _standing(self, position: Fraction) -> str:
        if self.lane.make_to_stock:
            return f"Stock less backorders is {plain(position)}"
        return f"Pending orders stand at {plain(-position)}"

    def _level(self, turn: Turn) -> str:
        assert turn.level is not None
        return f"its target is {int(turn.level if self.lane.make_to_stock else -turn.level)}"

    @property
    def _window_end(self) -> int:
        end = -(-self.start.period // self.agreement.every) * self.agreement.every
        return min(end, self.lane.horizon or end)
