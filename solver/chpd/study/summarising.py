"""Adds a study's windows up, one scenario at a time."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from chpd.case import Case, Element
from chpd.case.case import Array
from chpd.case.storage import replacing
from chpd.results.result import Result, read_result, result_to_dict
from chpd.study.day import Curves, Day, Usage
from chpd.study.plan import Plan, Variant
from chpd.study.stitching import BrokenLawError, stitch
from chpd.study.store import Store
from chpd.study.summary import Outcome, Summary, UnitSum
from chpd.version import __version__

_CURVE_POINTS = 201


def summarise(plan: Plan, store: Store, days: list[dict[int, Day]], reused: int) -> Summary:
    study, case = plan.study, plan.variants[0].case
    stitches = plan.rolls and sum(map(len, days)) == plan.solves  # a stopped study should stop soon
    return Summary(
        name=study.name or case.name,
        currency=case.currency,
        horizon=case.horizon,
        mode=study.mode,
        window_hours=study.window_hours,
        look_ahead_hours=study.look_ahead_hours if plan.rolls else 0,
        windows=len(plan.windows),
        reused=reused,
        program=f"CHPD {__version__}",
        notes=tuple(plan.notes),
        outcomes=tuple(
            _outcome(plan, store, variant, dict(sorted(own.items())), stitches)
            for variant, own in zip(plan.variants, days, strict=True)
        ),
    )


def _outcome(plan: Plan, store: Store, variant: Variant, days: dict[int, Day], stitches: bool) -> Outcome:
    solved = {at: day for at, day in days.items() if day.cost is not None}
    usages, curves = defaultdict(list), defaultdict(list)
    for day in solved.values():
        digest = store.digest(day.file)
        for name, usage in digest.units.items():
            usages[name].append(usage)
        for carrier, named in digest.curves.items():
            for name, values in named.items():
                curves[carrier, name].append(np.array(values))
    files, fault = tuple[str, ...](), ""
    try:
        files = _stitched_files(plan, store, variant, solved) if stitches else ()
    except BrokenLawError as error:
        fault = str(error)
    elements = variant.case.by_id()
    return Outcome(
        name=variant.name,
        method=variant.options.method,
        changes=variant.changes,
        sweep_axis=variant.point.axis if variant.point else "",
        sweep_value=variant.point.value if variant.point else None,
        figures=_figures(solved.values()),
        units={name: _unit_sum(variant.case, elements[name], parts) for name, parts in usages.items()},
        durations=_durations(curves),
        stitched=files,
        fault=fault,
        days=tuple(days.values()),
    )


def _durations(curves: dict[tuple[str, str], list[Array]]) -> Curves:
    found: Curves = {}
    for (carrier, name), parts in curves.items():
        falling = np.quantile(np.concatenate(parts), np.linspace(1, 0, _CURVE_POINTS))
        found.setdefault(carrier, {})[name] = falling.round(4).tolist()
    return found


def _figures(days: Iterable[Day]) -> dict[str, float]:
    """Energies add up; of a power, the peak counts."""
    found: dict[str, float] = {}
    for day in days:
        for name, value in day.figures.items():
            found[name] = (
                max(found.get(name, 0), value) if name.endswith("_mw") else found.get(name, 0) + value
            )
    return found


def _unit_sum(case: Case, unit: Element, parts: list[Usage]) -> UnitSum:
    stated = {
        name: [value for usage in parts if (value := getattr(usage, name)) is not None]
        for name in Usage.model_fields.keys() - {"kind"}
    }
    sums = {name: sum(values) for name, values in stated.items() if values}
    rating = float(case.values(getattr(unit, unit.rating, None) or 0).max())
    return UnitSum(
        kind=unit.kind, full_load_hours=sums["output_mwh"] / rating if rating > 0 else None, **sums
    )


def _stitched_files(plan: Plan, store: Store, variant: Variant, solved: dict[int, Day]) -> tuple[str, ...]:
    key = hashlib.sha256("".join(day.file for day in solved.values()).encode()).hexdigest()[:20]
    windows = (
        (plan.windows[at].first, day.joined, read_result(store.folder / day.file))
        for at, day in solved.items()
    )
    return tuple(_save(store, result, key) for result in stitch(variant.case, windows))


def _save(store: Store, result: Result, key: str) -> str:
    name = f"stitched/{result.case.horizon.time(0):%Y-%m-%d-%H%M}-{key}.json"
    document = result_to_dict(result.model_copy(update={"schedule": {}})) | {"schedule": result.schedule}
    with replacing(store.folder / name) as scratch:
        scratch.parent.mkdir(exist_ok=True)
        scratch.write_text(json.dumps(document, allow_nan=False, separators=(",", ":")), encoding="utf-8")
    return name
