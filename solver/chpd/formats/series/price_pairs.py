"""A grid connection with two separate prices, of which a series replaces only one."""

from chpd.case import Case, assumptions
from chpd.formats.notes import Notes

_PAIR = ("import_price_per_mwh", "export_price_per_mwh")
_WARNINGS = {
    _PAIR[
        0
    ]: "The import price was replaced, with any fee that was in it, but the export price has its old values.",
    _PAIR[1]: "The export price was replaced, but the import price has its old values.",
}


def with_pairs_checked(case: Case, ids: tuple[str, ...], field: str, notes: Notes) -> Case:
    """The price that is left behind stays a warning in the case until it is replaced too, or confirmed."""
    if field not in _PAIR:
        return case
    (other,) = set(_PAIR) - {field}
    completed = case.assumptions.get(_WARNINGS[other], {}).keys() & set(ids)
    behind = [
        grid.id
        for grid in case.grids
        if grid.id in ids
        and grid.id not in completed
        and grid.market_price_per_mwh is None
        and getattr(grid, other)
    ]
    case = assumptions.confirmed(case, [_WARNINGS[other]], ids)
    if not behind:
        return case
    notes.assumed.append(f"{_WARNINGS[field]} With a market price and fees, one series renews both.")
    # An assumption holds a number or a profile's scale. A list is watched through a field that stays as it is.
    is_list = any(isinstance(getattr(grid, other), tuple) for grid in case.grids if grid.id in behind)
    return assumptions.recorded(
        case, _WARNINGS[field], behind, ["market_price_per_mwh" if is_list else other]
    )
