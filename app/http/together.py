"""Lets callers that come at the same time share one trip to the database."""

import asyncio
from collections.abc import Callable, Sequence
from contextvars import Context
from typing import Generic, TypeVar

import anyio

from app.faults import Unavailable

Item = TypeVar("Item")
Result = TypeVar("Result")


class Together(Generic[Item, Result]):
    """Has `work` done in a thread, for one group of items at a time. Those that come meanwhile are the next group.

    `work` gives a result for each item. If it raises for a group it must have changed nothing, as each item is then
    tried alone, so that no caller gets another's error.
    """

    def __init__(self, work: Callable[[Sequence[Item]], Sequence[Result]]) -> None:
        self._work = work
        self._waiting: list[tuple[Item, asyncio.Future[Result]]] = []
        self._serving: asyncio.Task[None] | None = None

    async def __call__(self, item: Item) -> Result:
        answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting.append((item, answer))
        if self._serving is None or self._serving.done():
            # In a context of its own, or its log lines would bear the first caller's request id.
            self._serving = asyncio.create_task(self._serve(), context=Context())
        return await answer

    async def _serve(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting, []
            outcomes = await anyio.to_thread.run_sync(self._outcomes, [item for item, _ in group])
            for (_, answer), outcome in zip(group, outcomes, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)

    def _outcomes(self, items: list[Item]) -> Sequence[Result | Exception]:
        try:
            return self._work(items)
        except Exception as error:
            # An outage is everybody's, and may have struck after a commit.
            if len(items) == 1 or isinstance(error, Unavailable):
                return [error] * len(items)
        return [self._outcomes([item])[0] for item in items]
