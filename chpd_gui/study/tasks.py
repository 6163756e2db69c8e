"""What the Study tab has done in a child process. This module imports no Qt."""

import time
from pathlib import Path

from chpd.study.definition import Study
from chpd.study.summary import Summary
from chpd_gui.jobs.worker import Channel

_SECONDS_BETWEEN_REPORTS = 0.1


def run(channel: Channel, study: Study, folder: Path, scheduler: str | None) -> Summary:
    from chpd.study.runner import StudyProgress, run_study

    last = 0.0

    def report(progress: StudyProgress) -> None:
        nonlocal last
        if progress.activity or time.monotonic() - last >= _SECONDS_BETWEEN_REPORTS:
            channel.report((progress.done, progress.total, str(progress)))
            last = time.monotonic()

    return run_study(study, folder, scheduler=scheduler, on_progress=report, should_stop=channel.should_stop)


def export(_: Channel, summary: Summary, path: Path) -> Path:
    from chpd.study.export import export_summary

    export_summary(summary, path)
    return path
