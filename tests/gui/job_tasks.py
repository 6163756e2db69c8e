"""Tasks for the tests of jobs. Child processes import this module, so it has no Qt."""

import subprocess
import sys
import time
from dataclasses import replace

from chpd.case import InputError
from chpd.results.result import Progress


def count_until_stopped(channel):
    channel.report("begun")
    while not channel.should_stop():
        time.sleep(0.01)
    return "stopped politely"


def never_listen(channel):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
    channel.report(helper.pid)
    time.sleep(120)


def fail(_, bad_input):
    raise InputError("Too long.") if bad_input else ZeroDivisionError


def one_schedule_then_hang(channel, *_):
    """A solver that finds a schedule, raises the bound, and then answers no more."""
    from chpd_gui.jobs.tasks import quick_digest
    from tests.results.samples import by_hand

    news = Progress(1, 0.1, 350, 300)
    channel.report((news, quick_digest(by_hand().model_copy(update={"lower_bound": 300}))))
    channel.report((replace(news, iteration=2, lower_bound=315), None))
    time.sleep(120)
