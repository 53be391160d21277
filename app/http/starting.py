"""What the service does once its port is open and before it is ready. The first start compiles for up to a minute."""

import asyncio
import logging

import anyio
from starlette.datastructures import State

from app.http.guards.access import KEY_BEFORE_PROXY
from app.pool.pool import LOADING
from app.solvers.assembly.compile import warm_up

_RETRY_SECONDS = 10

log = logging.getLogger(__name__)


async def get_ready(state: State) -> None:
    """Until this ends, `state.not_ready` says why. A failure is logged, and the steps are tried again."""
    while True:
        try:
            await _prepare(state)
            return announce(state)
        except Exception:
            state.not_ready = "The service could not start, and tries again. Its log says why."
            log.exception("The service could not start, and tries again in %d seconds.", _RETRY_SECONDS)
            await asyncio.sleep(_RETRY_SECONDS)


async def _prepare(state: State) -> None:
    state.not_ready = LOADING
    await state.pool.wait_until_ready(warm_up)
    if load_demo := getattr(state, "load_demo", None):
        state.not_ready = "The service is loading the demo's systems and their history."
        log.info(state.not_ready)
        await anyio.to_thread.run_sync(load_demo, state.database, abandon_on_cancel=True)


def announce(state: State) -> None:
    state.not_ready = None
    if on_ready := getattr(state, "on_ready", None):
        on_ready()
    elif state.keyring.was_empty:
        log.warning(KEY_BEFORE_PROXY)
