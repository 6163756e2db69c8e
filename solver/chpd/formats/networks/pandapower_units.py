"""What stands on the buses of a pandapower network: grid connections, loads, generators and storage."""

import math
import re
from typing import Any

from chpd.case.feeder import Grid, Load, Shunt
from chpd.case.units import Battery, Generator, Pv, Wind
from chpd.formats.networks.draft import Draft
from chpd.formats.networks.panda_tables import PandaFile, Row

_NO_LIMIT = 9_000
_VOLTAGE_DEPENDENT = [f"const_{part}{power}_percent" for part in "zi" for power in ("", "_p", "_q")]


def read_units(file: PandaFile, draft: Draft, buses: dict[str, str], kv: dict[str, float]) -> None:
    """`buses` gives the ids by pandapower's index, and `kv` the voltages by id."""
    _Units(file, draft, buses, kv).read()


class _Units:
    def __init__(self, file: PandaFile, draft: Draft, buses: dict[str, str], kv: dict[str, float]) -> None:
        self.file, self.draft, self.buses, self.kv = file, draft, buses, kv
        self.costs: dict[tuple[str, str], Row] = {}
        for row in file.rows("poly_cost") + file.rows("pwl_cost"):
            element = row.text("et"), row.text("element")
            if row.text("power_type") == "q":
                row.used.add("points")
                draft.leave_out("Costs of reactive power", " ".join(element))
            else:
                self.costs[element] = row

    def read(self) -> None:
        readers = {"ext_grid": self._grid, "load": self._load, "motor": self._motor, "shunt": self._shunt}
        readers |= {"sgen": self._static_generator, "gen": self._generator, "storage": self._storage}
        readers |= {"ward": self._ward, "xward": self._ward}
        for table, reader in readers.items():
            for row in self.file.rows(table):
                reader(row)
        for table, sign in (("asymmetric_load", 1), ("asymmetric_sgen", -1)):
            for row in self.file.rows(table):
                self._unbalanced(row, sign)
        for element in self.costs:
            self.draft.leave_out(
                "Costs of loads, storage, solar, wind and fixed generators", " ".join(element)
            )

    def _add(self, kind: Any, row: Row, prefix: str, **fields: Any) -> str:
        bus = row.refers("bus", self.buses)
        return self.draft.add(kind, row.name(prefix), bus=bus, in_service=row.flag("in_service"), **fields)

    def _prices(self, table: str, row: Row) -> tuple[float | None, float | None, float]:
        """For a MWh that is fed in and one that is taken out, and the quadratic term."""
        if not (cost := self.costs.pop((table, row.index), None)):
            return None, None, 0.0
        cost.used.add("points")
        if not isinstance(points := cost.cells.get("points"), list):
            return (
                cost.number("cp1_eur_per_mw", 0),
                cost.number("cp1_eur_per_mw", 0),
                cost.number("cp2_eur_per_mw2", 0),
            )
        names = ("start", "end", "slope")
        rows = (
            Row(cost.place, "", dict(zip(names, piece, strict=False)) if isinstance(piece, list) else {})
            for piece in points
        )
        pieces = [[piece.number(name) for name in names] for piece in rows]
        means = []
        for sign in (1, -1):
            widths = [
                (width, slope)
                for *ends, slope in pieces
                if (width := abs(max(sign * ends[1], 0) - max(sign * ends[0], 0)))
            ]
            means.append(
                sum(width * slope for width, slope in widths) / sum(width for width, _ in widths)
                if widths
                else None
            )
            if len({slope for _, slope in widths}) > 1:
                self.draft.assume(
                    "A piecewise linear cost is one straight line through its ends", f"{table} {row.index}"
                )
        return means[0], means[1], 0.0

    def _grid(self, row: Row, table: str = "ext_grid") -> None:
        buying, selling, square = self._prices(table, row)
        least, reactive = (
            row.number("min_p_mw", -_NO_LIMIT),
            (row.number("max_q_mvar", _NO_LIMIT), -row.number("min_q_mvar", -_NO_LIMIT)),
        )
        limits = {
            "import_max_mw": row.number("max_p_mw", _NO_LIMIT),
            "export_max_mw": max(0, -least),
            "q_max_mvar": max(reactive),
        }
        fields: dict[str, Any] = {field: value for field, value in limits.items() if 0 <= value < _NO_LIMIT}
        if buying is not None:
            fields |= {"import_price_per_mwh": buying, "export_price_per_mwh": selling}
        name = self._add(Grid, row, "Grid ", v_pu=row.number("vm_pu", 1), **fields)
        if square:
            self.draft.leave_out("Quadratic costs of grid connections", name)
        if least > 0 or limits["import_max_mw"] < 0:
            self.draft.leave_out("A least import or export of grid connections", name)
        if reactive[0] != reactive[1] and min(reactive) < _NO_LIMIT:
            self.draft.assume("Of two reactive limits, the wider holds in both directions", name)

    def _load(self, row: Row) -> None:
        power = _set_point(row)
        name = self._add(Load, row, "Load ", p_mw=power.real, q_mvar=power.imag)
        if any(row.number(field, 0) for field in _VOLTAGE_DEPENDENT) or row.flag("controllable", False):
            self.draft.assume("A controllable or voltage-dependent load has constant power", name)
        if row.number("scaling", 1) != 1:
            self.draft.notes.taken.append("Loads and generators are multiplied by their scaling factors.")

    def _motor(self, row: Row) -> None:
        share = (
            row.number("loading_percent", 100)
            / row.positive("efficiency_percent", 100)
            * row.number("scaling", 1)
        )
        p = row.number("pn_mech_mw") * share
        q = p * math.tan(math.acos(min(row.positive("cos_phi"), 1)))
        self.draft.assume("A motor is a load", self._add(Load, row, "Motor ", p_mw=p, q_mvar=q))

    def _unbalanced(self, row: Row, sign: int) -> None:
        p, q = (
            sum(row.number(field.format(phase), 0) for phase in "abc") for field in ("p_{}_mw", "q_{}_mvar")
        )
        factor = sign * row.number("scaling", 1)
        name = self._add(Load, row, "Unbalanced ", p_mw=p * factor, q_mvar=q * factor)
        self.draft.assume("An unbalanced load or generator is spread over the three phases", name)

    def _shunt(self, row: Row) -> None:
        kv = self.kv[row.refers("bus", self.buses)]
        factor = row.number("step", 1) * (kv / row.positive("vn_kv", kv)) ** 2
        self._add(
            Shunt, row, "Shunt ", p_mw=row.number("p_mw", 0) * factor, q_mvar=row.number("q_mvar", 0) * factor
        )

    def _ward(self, row: Row) -> None:
        name = self._add(Load, row, "Ward ", p_mw=row.number("ps_mw", 0), q_mvar=row.number("qs_mvar", 0))
        self._add(Shunt, row, "Ward ", p_mw=row.number("pz_mw", 0), q_mvar=row.number("qz_mvar", 0))
        self.draft.assume("A ward equivalent is a load and a shunt, with no voltage source", name)

    def _static_generator(self, row: Row) -> None:
        kind, is_controllable = (
            f"{row.text('type')} {row.text('name')}".lower(),
            row.flag("controllable", False),
        )
        solar, wind = (
            re.search(r"pv|solar|photov", kind),
            re.search(r"wind|(?<![a-z])(wp|wt|wka|wea)(?![a-z])", kind),
        )
        if is_controllable and not (solar or wind):
            self._generator(row, "sgen")
            return
        power = _set_point(row)
        if power.real < 0 or not (solar or wind):
            name = self._add(Load, row, "Sgen ", p_mw=-power.real, q_mvar=-power.imag)
            self.draft.assume("A static generator that is not controllable is a negative load", name)
            return
        most = row.number("max_p_mw", _NO_LIMIT) if is_controllable else _NO_LIMIT
        name = self._add(
            Pv if solar else Wind, row, "Sgen ", p_available_mw=most if most < _NO_LIMIT else power.real
        )
        if power.imag:
            bus, on = row.refers("bus", self.buses), row.flag("in_service")
            self.draft.add(Load, f"{name} reactive", bus=bus, p_mw=0.0, q_mvar=-power.imag, in_service=on)
        self._inject(row, power.real)
        size = "maximum power" if most < _NO_LIMIT else "set point"
        text = f"PV and wind have their {size} available in every step, at no cost, and may be curtailed"
        self.draft.assume(text, name, "p_available_mw")

    def _generator(self, row: Row, table: str = "gen") -> None:
        if row.flag("slack", False):
            self._grid(row, table)
            self.draft.assume("A slack generator is a grid connection", row.name("Grid "))
            return
        power, (price, _, square) = _set_point(row), self._prices(table, row)
        p = max(power.real, 0)
        free = row.flag("controllable", table == "gen") and price is not None
        least = row.number("min_p_mw", 0) if free else power.real
        reactive = min(row.number("sn_mva", _NO_LIMIT), _NO_LIMIT) if table == "gen" else abs(power.imag)
        name = self._add(
            Generator,
            row,
            "Gen ",
            p_min_mw=max(least, 0),
            p_max_mw=min(row.number("max_p_mw", p), _NO_LIMIT) if free else p,
            q_min_mvar=max(row.number("min_q_mvar", -reactive), -_NO_LIMIT),
            q_max_mvar=min(row.number("max_q_mvar", reactive), _NO_LIMIT),
            cost_per_mwh=price,
            cost_per_mw2h=square,
        )
        self._inject(row, complex(p, power.imag))
        if free:
            self.draft.leave_out("The set points of generators that are dispatched", name)
        else:
            text = "A generator that has no cost or is not controllable runs at its set point"
            self.draft.assume(text, name, "p_min_mw", "p_max_mw")
        if least < 0:
            self.draft.leave_out("Power that generators draw", name)
        if table == "gen" and row.optional("vm_pu"):
            self.draft.leave_out(
                "Generators' voltage set points, since their reactive power is dispatched", name
            )

    def _storage(self, row: Row) -> None:
        size = row.optional("sn_mva") or abs(row.number("p_mw", 0))
        capacity = row.optional("max_e_mwh")
        name = self._add(
            Battery,
            row,
            "Battery ",
            capacity_mwh=capacity or 2 * size,
            min_level_mwh=row.optional("min_e_mwh"),
            charge_max_mw=abs(row.number("max_p_mw", size)),
            discharge_max_mw=abs(row.number("min_p_mw", size)),
        )
        self.draft.assume(
            "Storage is a dispatched battery, 95% efficient each way", name, "charge_efficiency"
        )
        if not capacity:
            self.draft.assume("A battery with no capacity holds two hours of its power", name, "capacity_mwh")

    def _inject(self, row: Row, power: complex) -> None:
        if row.flag("in_service"):
            self.draft.injections[row.refers("bus", self.buses)] += power


def _set_point(row: Row) -> complex:
    return complex(row.number("p_mw"), row.number("q_mvar", 0)) * row.number("scaling", 1)
