"""The Study tab's page: setting up, running and reading."""

from pathlib import Path

from PySide6.QtWidgets import QProgressBar, QTabWidget, QVBoxLayout, QWidget

from chpd.bundled import home
from chpd.case import InputError, require_valid
from chpd.study.definition import Study, load_study, save_study
from chpd.study.summary import Summary, load_summary
from chpd_gui import dialogs, icons
from chpd_gui.document.change import same_physics
from chpd_gui.jobs.job import Job
from chpd_gui.jobs.worker import Outcome
from chpd_gui.study import tasks
from chpd_gui.study.findings import Findings
from chpd_gui.study.setup import Setup
from chpd_gui.widgets.labels import Label
from chpd_gui.widgets.parts import button, row, scrolled
from chpd_gui.window import MainWindow

_STUDY_FILTERS = "CHPD study (*.json)"
_EXPORT_FILTERS = "Excel workbook (*.xlsx);;Report (*.pdf);;Report (*.html);;Every day as CSV (*.csv)"
_SECONDS_TO_SUM_UP = 5  # after Stop; a second Stop does not wait
_STALE = "The case or the set-up has changed since this run. Run again: only what changed is solved."


class StudyPage(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._window, self._document = window, window.document
        self.job: Job | None = None
        self.findings: Findings | None = None
        self.path: Path | None = None
        self._started: Study | None = None
        self._shown: Study | None = None  # what the findings answer, if they were made here
        self._exports: list[Job] = []
        self._is_stopping, self._folder = False, Path()
        self.setup, self.tabs = Setup(window.document), QTabWidget()
        self._saved = self._settings()
        self._area = scrolled(QWidget())
        self.run_button, self.stop_button = button("Run study", self.run), button("Stop", self.stop)
        self.export_button = button("Export…", self._export)
        self.save_button = button("Save…", self.save)
        self.bar, self.status, self.stale = QProgressBar(textVisible=False), Label(), Label(_STALE, "warning")
        self._lay_out()
        self._follow_case()
        self._show_running()
        self.setup.edited.connect(self._mark_stale)
        self._document.changed.connect(self._mark_stale)
        self._document.replaced.connect(self._follow_case)
        window.may_close.append(self._may_discard)
        window.closing.connect(self._close)

    def run(self) -> None:
        self._window.commit_typing()
        with dialogs.reporting(self, "The study cannot run"):
            self._window.require_entered()
            study = self.setup.study()
            require_valid(study.case)
            self._folder = (
                Path(self.setup.folder.text().strip() or self.setup.folder.placeholderText())
                .expanduser()
                .absolute()
            )
            self.job, self._started, self._is_stopping = Job(self), study, False
            self.job.reported.connect(self._show_progress)
            self.job.ended.connect(self._finish)
            self.job.start(tasks.run, study, self._folder, self.setup.scheduler.text().strip() or None)
            self._show_progress((0, 0, "Preparing…"))
            self._show_running()

    def stop(self) -> None:
        if self.job and self._is_stopping:
            self.job.close()
            self._finish(Outcome(killed=True))
        elif self.job:
            self._is_stopping = True
            self.status.setText("Stopping…")
            self.job.stop(_SECONDS_TO_SUM_UP)

    def open_study(self, path: Path) -> None:
        study, case_file = load_study(path)
        if not self._may_discard():
            return
        is_open = same_physics(study.case, self._document.case)
        if is_open or (
            self._window.open_path(case_file)
            if case_file
            else self._window.open_case(study.case, modified=False)
        ):
            self.setup.show_study(study)
            self._belongs_to(path)
            self.tabs.setCurrentIndex(0)

    def open_summary(self, path: Path) -> None:
        self._show_findings(load_summary(path), path.parent, None)

    def save(self) -> bool:
        """The study refers to the case's file if that is saved, and else holds the case."""
        with dialogs.reporting(self, "The study was not saved"):
            study, case_file = self.setup.study(), self._document.path
            name = str(self.path or f"{self._window.files.stem()} study.json")
            if not (path := dialogs.choose_save(self, "Save the study", _STUDY_FILTERS, name)):
                return False
            if case_file and path.resolve() == case_file.resolve():
                raise InputError(f"{path.name} is the case itself. Give the study another name.")
            save_study(study, path, None if self._document.modified else case_file)
            self._belongs_to(path)
            self.status.setText(f"Saved {path.name}. The command chpd study runs it too.")
            return True
        return False

    def _lay_out(self) -> None:
        self.run_button.setIcon(icons.icon("solve"))
        self.stop_button.setIcon(icons.icon("stop"))
        self.tabs.addTab(scrolled(self.setup), "Set-up")
        self.tabs.addTab(self._area, "Findings")
        self.tabs.setTabEnabled(1, False)
        self.bar.setFixedWidth(9 * self.fontMetrics().height())
        files = button("Open…", self._choose_study), self.save_button, self.export_button
        top = row(self.run_button, self.stop_button, self.bar, self.status, *files)
        top.setStretch(3, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 0)
        column.addLayout(top)
        column.addWidget(self.stale)
        column.addWidget(self.tabs, 1)

    def _settings(self) -> Study | None:
        """Without the case; None while an entry is faulty."""
        try:
            return self.setup.study().model_copy(update={"case": None})
        except InputError:
            return None

    def _belongs_to(self, path: Path) -> None:
        self.path, self._saved = path, self._settings()
        if self.findings is None:  # else the days that were just solved would be out of reach
            self.setup.folder.setPlaceholderText(str(path.with_name(f"{path.stem} results")))

    def _follow_case(self) -> None:
        self.setup.folder.setPlaceholderText(str(home() / "studies" / self._window.files.stem()))
        self._mark_stale()

    def _mark_stale(self) -> None:
        shown = self._shown
        fits = shown is None or (
            shown.model_copy(update={"case": None}) == self._settings()
            and same_physics(shown.case, self._document.case)
        )
        self.stale.setVisible(not fits)

    def _show_running(self) -> None:
        running = self.job is not None
        self.run_button.setEnabled(not running)
        self.stop_button.setEnabled(running)
        self.bar.setVisible(running)
        self.export_button.setEnabled(self.findings is not None)

    def _show_progress(self, news: tuple[int, int, str]) -> None:
        done, total, text = news
        self.bar.setRange(0, total)
        self.bar.setValue(done)
        self.status.setText(text)

    def _finish(self, outcome: Outcome) -> None:
        if self.job:
            self.job.close()
        self.job = None
        self.status.setText(
            "Stopped. Finished days are kept: run again to resume." if self._is_stopping else ""
        )
        if outcome.error:
            self._window.show_error("The study did not finish", outcome.error)
        elif outcome.value is not None:
            self._show_findings(outcome.value, self._folder, self._started)
        self._show_running()

    def _show_findings(self, summary: Summary, folder: Path, study: Study | None) -> None:
        self.findings, self._shown = Findings(self._window, summary, folder), study
        self._area.setWidget(self.findings)
        self.tabs.setTabEnabled(1, True)
        self.tabs.setCurrentIndex(1)
        self._show_running()
        self._mark_stale()

    def _choose_study(self) -> None:
        if path := dialogs.choose_open(self, "Open a study or its summary", _STUDY_FILTERS):
            self._window.open_path(path)

    def _export(self) -> None:
        name = f"{self._window.files.stem()} study"
        if self.findings and (path := dialogs.choose_save(self, "Export the study", _EXPORT_FILTERS, name)):
            job = Job(self)
            self._exports.append(job)
            job.ended.connect(lambda outcome: self._exported(job, outcome))
            job.start(tasks.export, self.findings.summary, path)
            self.status.setText(f"Writing {path.name}…")

    def _exported(self, job: Job, outcome: Outcome) -> None:
        self._exports.remove(job)
        job.close()
        self.status.setText(f"Wrote {outcome.value}" if outcome.value else "")
        if outcome.error:
            self._window.show_error("The study was not exported", outcome.error)

    def _may_discard(self) -> bool:
        """Scenarios and series are work; a few settings are not worth a question."""
        lists = self.setup.scenario_list
        if self._settings() == self._saved or not (lists.scenarios or lists.sweeps or self.setup.series):
            return True
        answers = ("Save", "Don't save", "Cancel")
        while (answer := dialogs.ask(self, "Unsaved study", "Save the study's set-up?", *answers)) == "Save":
            if self.save():
                return True
        return answer != "Cancel"

    def _close(self) -> None:
        if self.job:
            self.job.close()
            self.job = None
        for job in self._exports:
            job.close(wait_seconds=30)
        self._exports.clear()
