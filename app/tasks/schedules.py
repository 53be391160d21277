"""What the service does at set times. Each tick runs on one worker, however many there are."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from zoneinfo import available_timezones

from croniter import croniter

from app.connectors.connections import Connection, load_connections
from app.settings import BadSettings, Settings
from app.store.database import Database


@dataclass(frozen=True)
class Schedule:
    """`function` must pickle. It gets the settings and the tick's time in ISO form, again if its worker dies."""

    name: str
    cron: str
    function: Callable[[Settings, str], object]
    timezone: str = "UTC"

    def __post_init__(self) -> None:
        known_zone = self.timezone == "UTC" or self.timezone in available_timezones()
        if not (known_zone and croniter.is_valid(self.cron, second_at_beginning=True)):
            raise BadSettings(f"Schedule '{self.name}' needs a cron like '0 6 * * 1-5' and a zone like 'Europe/Oslo'.")


def schedules(settings: Settings) -> list[Schedule]:
    return [
        Schedule(f"sync-{own.name}", own.schedule, partial(_sync, own), own.timezone)
        for own in load_connections(settings.connections).values()
        if own.schedule
    ]


def _sync(connection: Connection, settings: Settings, due: str) -> None:
    """A tick may run again after a crash, and the key makes that harmless. Only a solver process loads the solvers."""
    from app.connectors.sync import sync
    from app.usecases.catalogue import Catalogue

    with closing(Database(settings.database_url)) as database:
        sync(connection, Catalogue(database), "schedule", key=f"schedule:{due}")
