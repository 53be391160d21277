"""A fixed number of places, given out in order of arrival."""

import threading
from collections import deque


class Lane:
    """Unlike a semaphore, it lets no newcomer pass those who wait, so under load nobody starves."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._line: deque[threading.Lock] = deque()
        self._lock = threading.Lock()
        self._taken = 0

    def enter(self, seconds: float = 0) -> bool:
        """Whether a place came free in time."""
        with self._lock:
            if self._taken < self._places:
                self._taken += 1
                return True
            turn = threading.Lock()
            turn.acquire()
            self._line.append(turn)
        if turn.acquire(timeout=seconds):
            return True
        with self._lock:
            if turn not in self._line:
                return True  # The place came as the time ran out.
            self._line.remove(turn)
            return False

    def leave(self) -> None:
        with self._lock:
            if self._line:
                self._line.popleft().release()
            else:
                self._taken -= 1
