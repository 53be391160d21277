"""What the service does at set times. Each tick runs on one worker, however many there are."""

from collections.abc import Callable
from dataclasses import dataclass
from zoneinfo import available_timezones

from croniter import croniter

from app.settings import BadSettings, Settings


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
    return []
