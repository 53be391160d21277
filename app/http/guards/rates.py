"""The request rate of each key, as a token bucket that holds a minute's allowance."""

import math
import time
from collections.abc import Callable

from starlette.exceptions import HTTPException


class Rates:
    """Each API process counts for itself. Callers of a service with no keys count as one."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_minute, self._clock = per_minute, clock
        self._buckets: dict[str | None, tuple[float, float]] = {}

    def charge(self, key_name: str | None) -> None:
        now, per_second = self._clock(), self._per_minute / 60
        left, then = self._buckets.get(key_name, (self._per_minute, now))
        left = min(left + (now - then) * per_second, self._per_minute)
        if left < 1:
            detail = (
                f"This caller is over the limit of {self._per_minute:,} requests a minute "
                "(STOCKWRIGHT_MAX_REQUESTS_PER_MINUTE). Wait as long as Retry-After says."
            )
            raise HTTPException(429, detail, {"Retry-After": str(math.ceil((1 - left) / per_second))})
        self._buckets[key_name] = (left - 1, now)
