"""What a simulator of any kind of system runs on, and the books that it keeps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from app.solvers.arrays import Floats


@dataclass(frozen=True)
class Run:
    """`warm_up` periods run uncounted, and then `periods` are counted. A run that reaches the end of costs is settled.

    `replay` has each stream's demand by period, to be used in place of samples.
    """

    periods: int
    warm_up: int | None = None
    replay: Mapping[str, Sequence[int]] | None = None

    @property
    def is_discounted(self) -> bool:
        """With a warm-up, even one of 0, a run measures the cost per period instead."""
        return self.warm_up is None

    @property
    def uncounted(self) -> int:
        return self.warm_up or 0

    @property
    def length(self) -> int:
        return self.uncounted + self.periods


@dataclass(frozen=True)
class Service:
    """How one demand stream was served, in units, summed over the replications and counted periods."""

    demanded: float
    filled_at_once: float
    periods_waited: float


@dataclass(frozen=True)
class Books:
    """One policy's record over some replications.

    `costs` maps a heading (such as holding, backorder, ordering or purchasing) to one total per replication;
    the headings add up to the whole cost. `stock` is unit-periods on hand and `shipped` is units by source,
    both summed over the replications. `periods` is the number of counted periods in one replication.
    """

    periods: int
    costs: Mapping[str, Floats]
    service: Mapping[str, Service] = field(default_factory=dict)
    stock: Mapping[str, float] = field(default_factory=dict)
    shipped: Mapping[str, float] = field(default_factory=dict)

    @property
    def total(self) -> Floats:
        return np.sum(list(self.costs.values()), axis=0)

    @property
    def operating(self) -> Floats:
        """The total without purchases, which differ little between policies and can dwarf all that does."""
        return np.sum([costs for heading, costs in self.costs.items() if heading != "purchasing"], axis=0)


def half_width(sample: Floats) -> float | None:
    """Half the width of the 95% interval for the mean; one observation gives none."""
    if len(sample) < 2:
        return None
    return float(stdtrit(len(sample) - 1, 0.975) * np.std(sample, ddof=1) / np.sqrt(len(sample)))


def paired_saving(baseline: Floats, other: Floats) -> tuple[float | None, float | None]:
    """The share of the baseline's mean cost saved on the same paths, and its 95% half-width (delta method)."""
    scale = float(baseline.mean())
    if scale == 0:
        return (None, None) if other.any() else (0.0, half_width(other))
    saving = float((baseline - other).mean()) / scale
    width = half_width((baseline - other - saving * baseline) / abs(scale))
    return (saving if scale > 0 else -saving), width
