"""Heat demand from a file: a column for each consumer, or one for their total."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from chpd.case import Case, InputError, ProfileRef
from chpd.case.case import Array
from chpd.formats.series import SeriesFile
from chpd.formats.tables.table import simple
from chpd.formats.tables.units import split_header
from chpd.planning.renewal import Place, Renewal
from chpd.results.wording import listing

_PREFIX = "demand, "  # of a profile that has been scaled to a total


def matched_columns(case: Case, headers: list[str]) -> dict[str, str]:
    """For each consumer that has one, its column. Units, and then letter case and punctuation, do not count."""
    matched: dict[str, str] = {}
    for spelling in (str.strip, simple):
        names = defaultdict(list)
        for consumer in case.consumers:
            if consumer.id not in matched:
                names[spelling(consumer.id)].append(consumer.id)
        for header in [header for header in headers if header not in matched.values()]:
            fitting = names.get(spelling(header)) or names.get(spelling(split_header(header)[0]), [])
            if fitting[1:]:
                raise InputError(
                    f"The column '{header}' fits {listing(fitting)}. Name it exactly as one of them."
                )
            if fitting and matched.setdefault(fitting[0], header) != header:
                raise InputError(
                    f"'{matched[fitting[0]]}' and '{header}' both fit {fitting[0]}. Keep one of them."
                )
    return matched


def put_meters(day: Renewal, file: SeriesFile, matched: dict[str, str], read: Callable[[str], Array]) -> None:
    day.set({(name, "heat_mw"): read(header) for name, header in matched.items()})
    if unused := [header for header in file.columns if header not in matched.values()]:
        day.warnings.append(f"Columns that name no consumer are left out: {listing(unused)}.")
    lacking = [
        each.id for each in day.case.consumers if each.in_service and (each.id, "heat_mw") not in day.renewed
    ]
    if lacking:
        day.warnings.append(f"The demand file has no column for {listing(lacking)}.")


def put_total(day: Renewal, total: Array) -> None:
    """In each step, the consumers keep the shares that they have in the case or get from the weather."""
    case = day.case
    users = [each for each in case.consumers if each.in_service]
    if lacking := [each.id for each in users if each.heat_mw is None]:
        raise InputError(
            f"A total cannot be shared out, since {listing(lacking)} has no demand yet. Give one, or the weather."
        )
    rows = np.array([case.values(each.heat_mw) for each in users]).reshape(-1, case.horizon.steps)
    if not (rows.sum(axis=0) > 0).all():
        raise InputError(
            "A total cannot be shared out, since in some step no consumer has a demand. Give them one."
        )
    factor = total / rows.sum(axis=0)
    by_profile: dict[str, dict[Place, float]] = defaultdict(dict)
    own: dict[Place, Array] = {}
    for user, row in zip(users, rows, strict=True):
        if isinstance(user.heat_mw, ProfileRef):
            by_profile[user.heat_mw.profile][user.id, "heat_mw"] = user.heat_mw.scale
        else:
            own[user.id, "heat_mw"] = row * factor
    day.set(own)
    for profile, scales in by_profile.items():
        day.put(_PREFIX + profile.removeprefix(_PREFIX), np.array(case.profiles[profile]) * factor, scales)
    day.assumed.append(
        "The demand file is the consumers' total, without the pipes' losses. Each keeps its share of it."
    )
