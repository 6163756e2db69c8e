"""A study's folder. A window's files are named by the hash of its task, so no other input can find them."""

import hashlib
from pathlib import Path

from chpd.case import InputError
from chpd.case.limits import MAX_RESULT_BYTES
from chpd.case.storage import check_header, read_bytes, read_json, write_bytes, write_json
from chpd.study.day import Digest, Task
from chpd.study.definition import parse

FORMAT, VERSION = "chpd-study-day", 1
SUMMARY = "summary.json"


def day_file(task: Task) -> str:
    return f"days/{task.case.horizon.time(0):%Y-%m-%d}-{task.key()}.json"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def prepare(self) -> None:
        """An earlier summary goes, lest it be taken for this run's. Its days stay."""
        summary = self.folder / SUMMARY
        if summary.is_file() and b'"chpd-study-summary"' not in read_bytes(summary, MAX_RESULT_BYTES)[:100]:
            raise InputError(
                f"{summary} is not a study's summary, and would be replaced. Choose another folder."
            )
        try:
            for name in ("days", "digests"):
                (self.folder / name).mkdir(parents=True, exist_ok=True)
            summary.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.folder} cannot hold the study: {error.strerror}. Choose another folder."
            ) from None

    def find(self, file: str) -> Digest | None:
        """None unless both of the window's files are whole."""
        try:
            digest, data = self.digest(file), read_bytes(self.folder / file, MAX_RESULT_BYTES)
        except InputError:
            return None
        whole = digest.day.file == file and hashlib.sha256(data).hexdigest() == digest.result_sha256
        return digest if whole else None

    def digest(self, file: str) -> Digest:
        return parse(Digest, check_header(read_json(self._digest_path(file)), FORMAT, VERSION))

    def keep(self, file: str, digest: Digest, result: bytes) -> Digest:
        digest = digest.model_copy(update={"day": digest.day.model_copy(update={"file": file})})
        write_bytes(self.folder / file, result)
        write_json(
            self._digest_path(file), {"format": FORMAT, "version": VERSION, **digest.model_dump(mode="json")}
        )
        return digest

    def _digest_path(self, file: str) -> Path:
        return self.folder / "digests" / Path(file).name
