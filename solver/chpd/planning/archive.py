"""The folder of a case's plans. Each day has its result, its page and its workbook there."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from chpd.case import InputError
from chpd.results.result import Result


def plans_folder(case_file: Path) -> Path:
    return case_file.with_name(f"{case_file.stem} plans")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder {folder} cannot be made: {error.strerror}. Choose another place."
        ) from None


def plan_before(folder: Path, day: date) -> Path | None:
    """The latest plan for an earlier day."""
    earlier = {}
    for path in folder.glob("*.json"):
        with suppress(ValueError):
            if (
                re.fullmatch(r"\d{4}-\d\d-\d\d", path.stem)
                and (planned := date.fromisoformat(path.stem)) < day
            ):
                earlier[planned] = path
    return earlier[max(earlier)] if earlier else None


def result_file(result: Result, folder: Path) -> Path:
    """A run without a schedule leaves the day's earlier plan as it is."""
    return folder / f"{result.case.horizon.start:%Y-%m-%d}{' no schedule' * (result.cost is None)}.json"


def keep_plan(result: Result, folder: Path) -> list[Path]:
    """Returns what it wrote."""
    from chpd.results.export import export_result

    make_folder(folder)
    result.save(written := result_file(result, folder))
    export_result(result, page := written.with_suffix(".pdf"), plan=result.cost is not None)
    if result.cost is None:
        return [written, page]
    export_result(result, workbook := written.with_suffix(".xlsx"))
    return [written, page, workbook]
