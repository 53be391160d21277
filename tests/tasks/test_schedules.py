from datetime import datetime
from itertools import pairwise

import pytest

from app.settings import BadSettings
from app.tasks.schedules import Schedule
from tests.services import Server
from tests.tasks.samples import planted
from tests.waiting import until


def test_each_tick_runs_once_however_many_replicas(database_url, tmp_path):
    env, lines = planted(tmp_path, PLANTED_CRON="*/2 * * * * *", STOCKWRIGHT_SOLVER_PROCESSES="0")
    with Server(database_url, tmp_path, env=env) as first, Server(database_url, tmp_path, env=env) as second:
        until(lambda: all("is ready, with" in server.log.read_text() for server in (first, second)))
        before = len(lines())
        until(lambda: len(lines()) >= before + 4)
    times = sorted(map(datetime.fromisoformat, lines()))
    gaps = [(later - earlier).total_seconds() for earlier, later in pairwise(times)]
    assert min(gaps) == 2


@pytest.mark.parametrize(("cron", "zone"), [("daily", "UTC"), ("0 6 * * *", "Mars/Olympus")])
def test_a_schedule_that_cannot_be_kept_is_refused_by_name(cron, zone):
    with pytest.raises(BadSettings, match="'nightly'"):
        Schedule("nightly", cron, print, zone)
