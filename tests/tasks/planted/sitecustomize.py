"""With this folder on its path, a service has a schedule, and a batch's request with the seed 13 kills its process.

Each leaves a line in the file that PLANTED_LOG names.
"""

import os
import signal
import sys


def note(line):
    with open(os.environ["PLANTED_LOG"], "a") as log:
        print(line, file=log)


def tick(settings, due):
    note(due)


def plant_crash():
    if batches := sys.modules.get("app.usecases.batches"):
        decide = batches.decide

        def decide_or_die(question):
            if question.seed == 13:
                note("crash")
                os.kill(os.getpid(), signal.SIGKILL)
            return decide(question)

        batches.decide = decide_or_die


os.register_at_fork(after_in_child=plant_crash)
if cron := os.environ.get("PLANTED_CRON"):
    from app.tasks import schedules

    schedules.schedules = lambda settings: [schedules.Schedule("tick", cron, tick)]
