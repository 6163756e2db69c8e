"""Input that has no effect in this case. None of it may be ignored without a word."""

from collections.abc import Iterator

from chpd.case import catalogue
from chpd.case.case import Case
from chpd.case.declaration import Element, Record, specs
from chpd.case.feeder import Grid
from chpd.case.problems import Problem
from chpd.case.units import Dispatchable, Fuelled, HeatPump, Storage

Unused = tuple[tuple[str, ...], str]  # fields, and why they have no effect, with the remedy
_CYCLIC = "in a cyclic case, which ends as it began. Set the case's boundary to initial"
_OTHER_SIZE = 0.25  # of the diameter: further from the catalogue's than wall thicknesses explain


def unused_inputs(case: Case) -> Iterator[Problem]:
    """One warning for each reason and element. The pipes, which are many, share one."""
    for fields, reason in _of_case(case):
        yield from _warning(case, fields, reason)
    for element in case.elements():
        for fields, reason in _of_element(case, element):
            yield from _warning(element, fields, reason)
    warm = [pipe for pipe in case.pipes if _stated(pipe, ("initial_supply_c", "initial_return_c"))]
    if warm and case.boundary == "cyclic":
        message = f"The pipes' initial temperatures have no effect {_CYCLIC}, or clear them."
        yield Problem(message, "pipes", warm[0].id, "initial_supply_c", "warning")
    yield from _other_sizes(case)


def _stated(record: Record, fields: tuple[str, ...]) -> list[str]:
    return [name for name in fields if getattr(record, name) != type(record).model_fields[name].default]


def _warning(record: Record, fields: tuple[str, ...], reason: str) -> Iterator[Problem]:
    if stated := _stated(record, fields):
        first, *others = (specs(type(record))[name].label for name in stated)
        subject = " and ".join([first, *(label[0].lower() + label[1:] for label in others)])
        message = f"{subject} {'have' if others else 'has'} no effect {reason}, or clear {'them' if others else 'it'}."
        yield Problem(message, getattr(record, "kind", ""), getattr(record, "id", ""), stated[0], "warning")


def _of_case(case: Case) -> Iterator[Unused]:
    if case.boundary == "cyclic":
        yield ("end_pipe_heat_mwh",), _CYCLIC
    else:
        yield ("repeating_day",), "in a case that starts from an initial state. Set its boundary to cyclic"
    burnt = {unit.fuel for unit in case.all_of(Fuelled)}
    sources = [*case.grids, *(fuel for fuel in case.fuels if fuel.id in burnt)]
    if not any(getattr(source, "co2_t_per_mwh", 0) for source in sources):
        yield (
            ("co2_price_per_t", "co2_cap_t"),
            "since nothing emits CO2. Give the units a fuel with a CO2 factor",
        )
    if not any(getattr(unit, "reserve_max_mw", None) for unit in case.elements()):
        prices = ("reserve_up_price_per_mwh", "reserve_down_price_per_mwh")
        yield prices, "since no unit may hold reserve. Give one a reserve_max_mw"


def _of_element(case: Case, element: Element) -> Iterator[Unused]:
    if isinstance(element, Dispatchable):
        yield from _of_dispatched(case, element)
    if isinstance(element, Storage) and case.boundary == "cyclic":
        yield ("initial_level_mwh", "end_level_mwh"), _CYCLIC
        yield ("stored_value_per_mwh",), _CYCLIC
    if isinstance(element, Grid) and not element.peak_charge_per_mw:
        yield ("peak_paid_mw", "peak_period"), "without a peak charge. Give one"
    if hasattr(element, "reserve_max_mw") and not case.reserve_ways:
        yield ("reserve_max_mw",), "since no reserve is required or paid for. Give the case one of the two"
    if element.kind == "fuels" and all(unit.fuel != element.id for unit in case.all_of(Fuelled)):
        yield ("max_mwh",), "since no unit burns this fuel. Give it to one"


def _of_dispatched(case: Case, unit: Dispatchable) -> Iterator[Unused]:
    if not unit.switchable:
        switching = ("start_cost", "min_up_h", "min_down_h", "must_run")
        yield switching, "on a unit that never switches off. Let it switch off"
        if unit.initially_on is False:
            yield ("initially_on",), "on a unit that never switches off. Let it switch off"
    if case.units_wrap_round:
        state = tuple(name for name in specs(type(unit)) if name.startswith("initial"))
        yield state, "on a repeating day, which starts as it ends. Turn that off"
    elif unit.initially_on is None and unit.initial_output_mw is None:
        yield ("initial_hours",), "while its state is unknown. Say whether it was on"
    if isinstance(unit, Fuelled) and not unit.fuel:
        yield ("efficiency", "min_load_efficiency"), "without a fuel. Choose one"
    elif isinstance(unit, Fuelled) and not getattr(unit, unit.output_limits[0]):
        yield ("min_load_efficiency",), f"without a minimum load. Give {unit.output_limits[0]}"
    if isinstance(unit, HeatPump) and unit.carnot_share is None:
        yield ("source_temperature_c",), "without a Carnot share. Give one"
    elif isinstance(unit, HeatPump):
        yield ("cop",), "beside a Carnot share. Remove that"


def _other_sizes(case: Case) -> Iterator[Problem]:
    sizes = {name: catalogue.pipe_size(name) for name in {pipe.dn for pipe in case.pipes} if name}
    odd = [
        (pipe, size)
        for pipe in case.pipes
        if (size := sizes.get(pipe.dn or ""))
        and abs((pipe.diameter_m or 0) / size.diameter_m - 1) > _OTHER_SIZE
    ]
    for pipe, size in odd[:1]:
        message = (
            f"{size.name} has a bore of {size.diameter_m:g} m, but the pipe's own {pipe.diameter_m:g} m is used. "
            "Choose the size again, or clear it."
        )
        message += f" {len(odd) - 1} more pipes differ from their size." * (len(odd) > 1)
        yield Problem(message, pipe.kind, pipe.id, "dn", "warning", tuple(each.id for each, _ in odd))
