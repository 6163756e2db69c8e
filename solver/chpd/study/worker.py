"""Answers one task. Text goes in and out, so a worker needs no shared folder."""

import hashlib
import json
import time

import numpy as np

from chpd.case import InputError
from chpd.results.reading import Reading
from chpd.results.result import Result, result_to_dict
from chpd.results.totals import Totals, UnitTotal, totals
from chpd.study.day import Curves, Day, Digest, Task, Usage
from chpd.study.rolling import Rolled, roll, solve
from chpd.study.state import output
from chpd.version import __version__


class OtherVersionError(InputError):
    """It would meet every task, so it ends the study."""


def answer(task_json: str) -> tuple[str, bytes]:
    """The digest, and the result file."""
    started, body = time.perf_counter(), json.loads(task_json)
    if body["version"] != __version__:
        raise OtherVersionError(
            f"A worker has CHPD {__version__}, and the study {body['version']}. Install the same."
        )
    task = Task.model_validate(body)
    done = Rolled(solve(task.case, task.options)) if task.carry is None else roll(task, task.carry)
    result, horizon = done.result, task.case.horizon
    data = json.dumps(result_to_dict(result), allow_nan=False, separators=(",", ":")).encode()
    reading = Reading(result)
    sums = totals(reading) if reading.has_schedule else None
    day = Day(
        start=horizon.time(0),
        hours=task.kept_steps * horizon.step_hours,
        status=result.status,
        cost=result.cost,
        lower_bound=result.lower_bound if sums else None,
        figures=sums.figures if sums else {},
        message=done.note if sums else _reason(result),
        replay_k=result.replay.worst_k if result.replay else None,
        joined=done.joined,
        seconds=time.perf_counter() - started,
    )
    digest = Digest(
        day=day,
        carry=done.carry,
        units={unit.element.id: _usage(reading, unit) for unit in sums.units} if sums else {},
        curves=_curves(sums) if sums else {},
        result_sha256=hashlib.sha256(data).hexdigest(),
    )
    return digest.model_dump_json(), data


def _reason(result: Result) -> str:
    findings = [finding.message for finding in result.diagnosis]
    return " ".join(findings[:3]) or result.stop_reason or "No schedule was found."


def _usage(reading: Reading, total: UnitTotal) -> Usage:
    return Usage(
        kind=total.element.kind,
        power_mwh=total.power_mwh,
        heat_mwh=total.heat_mwh,
        cost=total.cost,
        co2_t=total.co2_t,
        output_mwh=reading.energy(np.maximum(output(reading, total.element), 0)),
        starts=total.starts,
    )


def _curves(sums: Totals) -> Curves:
    return {
        carrier: {
            name: np.round(values, 5).tolist()
            for name, values in ({"": balance.demand} | balance.units).items()
        }
        for carrier, balance in (("heat", sums.heat), ("power", sums.power))
        if balance.units
    }
