"""A worker's end of its runner processes. `runner` describes what passes between them."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from app.pool.processes import ONE_THREAD
from app.store.steps import Step
from app.tasks.children import end_child, start_child

# Runners beyond these start when they are needed, as each takes memory.
_READY_AT_START = 2


class Crash(Exception):
    """The runner's process ended before it answered."""


class Runner:
    """One process, which does one step at a time. `share` is how far it has come with it."""

    def __init__(self) -> None:
        self.share = 0.0
        self._task: int | None = None
        self._child = start_child("app.tasks.runner", ONE_THREAD)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, step: Step, request: Callable[[], str | None]) -> dict[str, Any]:
        """The runner's answer. It keeps the last request, so `request` is asked only when the task is another."""
        assert self._child.stdin and self._child.stdout
        text = (request() if step.task != self._task else None) or "null"
        self._task = step.task
        with suppress(OSError):
            order = f'{{"type":"{step.type}","stage":"{step.stage}","request":{text},"given":{step.given}}}\n'
            self._child.stdin.write(order.encode())
            self._child.stdin.flush()
            while (line := self._child.stdout.readline()).endswith(b"\n"):
                answer = json.loads(line)
                if "share" not in answer:
                    return answer
                self.share = answer["share"]
        raise Crash(f"status {end_child(self._child)}")

    def kill(self) -> None:
        self._child.kill()


class Runners:
    """The caller sees to it that no more are borrowed at once than there should be processes."""

    def __init__(self, processes: int) -> None:
        self._lock = threading.Lock()
        self._idle = [Runner() for _ in range(min(processes, _READY_AT_START))]
        self._busy: dict[Runner, Step] = {}

    @contextmanager
    def borrow(self, step: Step) -> Iterator[Runner]:
        with self._lock:
            self._idle = [runner for runner in self._idle if runner.alive]
            runner = self._idle.pop() if self._idle else Runner()
            runner.share = 0.0
            self._busy[runner] = step
        try:
            yield runner
        finally:
            with self._lock:
                del self._busy[runner]
                self._idle.append(runner if runner.alive else Runner())

    @property
    def busy(self) -> int:
        return len(self._busy)

    def shares(self) -> dict[Step, float]:
        """The steps under way, and how far each has come."""
        with self._lock:
            return {step: runner.share for runner, step in self._busy.items()}

    def interrupt(self, step: Step) -> None:
        with self._lock:
            for runner in (runner for runner, own in self._busy.items() if own.id == step.id):
                runner.kill()
