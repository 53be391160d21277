"""What the state's stock and receipts add to each echelon position, period by period.

A receipt counts for a location once it could reach a customer as early as an order placed there now. Stock short of
a whole batch of the only location below can never be shipped, and does not count until a receipt completes it.
"""

from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.network.limits import MAX_CELLS, check_size
from app.solvers.network.model import DUST, Network


@dataclass(frozen=True, eq=False)
class Positions:
    """Arrays are [location, periods after the state's], without new orders or demand; the last column holds on.

    `arrived` is the location's own net stock. `usable` is the echelon stock that it can pass on in time, and
    `physical` is all that is at or below it.
    """

    network: Network
    arrived: Floats
    usable: Floats
    physical: Floats

    @staticmethod
    def of(network: Network) -> "Positions":
        locations = network.locations
        last = max((due for location in locations for due, _ in location.on_order), default=0)
        if network.last_period is not None:
            last = min(last, network.last_period - network.period + network.reach[0] + 2)
        check_size(4 * len(locations) * (last + 1), MAX_CELLS, "numbers to date the open orders")
        arrived = np.zeros((len(locations), last + 1))
        for row, location in zip(arrived, locations, strict=True):
            row[0] = location.net_stock
            for due, quantity in location.on_order:
                row[min(due, last)] += quantity
        arrived = arrived.cumsum(axis=1)
        usable, physical = arrived.copy(), arrived.copy()
        for index, _ in network.upwards():
            children = network.children[index]
            if len(children) == 1 and (batch := locations[children[0]].multiple):
                usable[index] = np.floor((usable[index] + DUST) / batch) * batch
            for child in children:
                usable[index] += usable[child].take(np.arange(last + 1) + locations[child].lead_time, mode="clip")
                physical[index] += physical[child, -1]
        return Positions(network, arrived, usable, physical)

    def ordering(self, index: int) -> Floats:
        """A location's position by period, until it stops changing."""
        row = self.usable[index, min(self.network.locations[index].lead_time, self.usable.shape[1] - 1) :]
        if len(row) == 1:
            return row
        changes = np.flatnonzero(np.diff(row))
        return row[: changes[-1] + 2 if len(changes) else 1]

    @property
    def unsettled(self) -> int:
        """The number of periods after which a late receipt still joins some position."""
        return max(len(self.ordering(index)) for index in range(len(self.usable))) - 1

    @property
    def short_upstream(self) -> bool:
        """Whether a location that supplies others starts with less than nothing."""
        return any(row[0] < -DUST for row, below in zip(self.arrived, self.network.children, strict=True) if below)

    @property
    def is_whole(self) -> bool:
        return bool(np.abs(self.usable - np.rint(self.usable)).max() < DUST)
