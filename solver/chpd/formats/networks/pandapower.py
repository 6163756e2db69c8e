"""pandapower's JSON files, versions 2 and 3."""

import cmath
import math
import re
from pathlib import Path
from typing import Any

from chpd.case import InputError
from chpd.case.feeder import Bus, Grid, Line, Load, Shunt, Switch
from chpd.case.units import Battery, Generator, Pv, Wind
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.feeder import add_transformer
from chpd.formats.networks.panda_tables import PandaFile, Row
from chpd.formats.notes import Notes, counted

_NO_LIMIT = 9_000
_WINDINGS = ("hv", "mv", "lv")
_VOLTAGE_DEPENDENT = [f"const_{part}{power}_percent" for part in "zi" for power in ("", "_p", "_q")]


def read_pandapower(file: PandaFile, notes: Notes) -> Draft:
    return _Reader(file, notes).read()


class _Reader:
    def __init__(self, file: PandaFile, notes: Notes) -> None:
        self.file, self.draft = file, Draft(file.settings.text("name") or Path(file.name).stem, notes)
        self.buses: dict[str, str] = {}
        self.kv: dict[str, float] = {}
        self.open_ends: dict[tuple[str, str, str], Row] = {}
        self.stubs: dict[str, str] = {}  # the bus behind an open switch, and the one before it
        self.costs = {
            (row.text("et"), row.text("element")): row
            for row in file.rows("pwl_cost") + file.rows("poly_cost")
        }

    def read(self) -> Draft:
        rows = self.file.rows
        if not rows("bus") or any(
            "p_kw" in row.cells and "p_mw" not in row.cells for row in rows("load")[:1]
        ):
            raise InputError(
                f"{self.file.name} has no buses, or is from pandapower 1. Write it again with a newer one."
            )
        check_count(self.file.name, len(rows("bus")) + len(rows("line")) + len(rows("load")))
        for row in rows("bus"):
            self._bus(row)
        self._switches()
        lines = {row.index: self._line(row) for row in rows("line")}
        readers = {"trafo": self._transformer, "trafo3w": self._three_windings, "impedance": self._impedance}
        readers |= {"ext_grid": self._grid, "load": self._load, "motor": self._motor, "shunt": self._shunt}
        readers |= {"sgen": self._static_generator, "gen": self._generator, "storage": self._storage}
        readers |= {"ward": self._ward, "xward": self._ward}
        for table, reader in readers.items():
            for row in rows(table):
                reader(row)
        for table, sign in (("asymmetric_load", 1), ("asymmetric_sgen", -1)):
            for row in rows(table):
                self._unbalanced(row, sign)
        self.file.place(self.draft, "bus", self.buses, "line", lines)
        self._place_stubs()
        self.file.note_unread(self.draft)
        return self.draft

    def _add(self, kind: Any, row: Row, prefix: str, **fields: Any) -> str:
        bus = row.refers("bus", self.buses)
        return self.draft.add(kind, row.name(prefix), bus=bus, in_service=row.flag("in_service"), **fields)

    def _bus(self, row: Row) -> None:
        lowest, highest = row.optional("min_vm_pu"), row.optional("max_vm_pu")
        limits = {
            "v_min_pu": max(lowest, 0.3) if lowest else None,
            "v_max_pu": min(highest, 2) if highest else None,
        }
        bus = self.draft.add(
            Bus, row.name("B"), vn_kv=row.positive("vn_kv"), in_service=row.flag("in_service"), **limits
        )
        self.buses[row.index], self.kv[bus] = bus, row.number("vn_kv")
        if not lowest or not highest:
            self.draft.assume("A bus with no voltage limits keeps within 0.9 to 1.1 pu", bus)

    def _switches(self) -> None:
        closed = 0
        for row in self.file.rows("switch"):
            bus = row.refers("bus", self.buses)
            if row.text("et") == "b":
                other = row.refers("element", self.buses)
                name = self.draft.add(
                    Switch, row.name("S"), from_bus=bus, to_bus=other, closed=row.flag("closed")
                )
                if row.number("z_ohm", 0):
                    self.draft.leave_out("The impedance of switches", name)
            elif row.flag("closed"):
                closed += 1
            else:
                self.open_ends[row.text("et"), row.text("element"), bus] = row
        if closed:
            self.draft.notes.left_out.append(
                f"{counted(closed, 'closed switch')} at the ends of lines and transformers."
            )

    def _end(self, row: Row, field: str, kind: str) -> str:
        """Behind an open switch a branch gets a bus of its own, since a cable stays charged from its other end."""
        bus = row.refers(field, self.buses)
        if not (switch := self.open_ends.get((kind, row.index, bus))):
            return bus
        stub = self.draft.add(Bus, f"{switch.name('S')} end", vn_kv=self.kv[bus], v_min_pu=0.5, v_max_pu=1.5)
        self.draft.add(Switch, switch.name("S"), from_bus=bus, to_bus=stub, closed=False)
        self.kv[stub], self.stubs[stub] = self.kv[bus], bus
        return stub

    def _place_stubs(self) -> None:
        points = self.draft.points
        for item in self.draft.elements.values():
            ends = () if isinstance(item, Switch) else getattr(item, "ends", ())
            for stub, other in zip(ends, ends[::-1], strict=True):
                near, far = points.get(self.stubs.get(stub, "")), points.get(self.stubs.get(other, other))
                if near and far:
                    points[stub] = (0.7 * near[0] + 0.3 * far[0], 0.7 * near[1] + 0.3 * far[1])
                    self.draft.bends.pop(item.id, None)

    def _line(self, row: Row) -> str:
        km, count = row.number("length_km"), row.positive("parallel", 1)
        limit = (
            row.number("max_i_ka", 0)
            * count
            * row.number("df", 1)
            * row.number("max_loading_percent", 100)
            / 100
        )
        hertz = self.file.settings.number("f_hz", 50)
        return self.draft.add(
            Line,
            row.name("L"),
            from_bus=self._end(row, "from_bus", "l"),
            to_bus=self._end(row, "to_bus", "l"),
            r_ohm=row.number("r_ohm_per_km") * km / count,
            x_ohm=row.number("x_ohm_per_km") * km / count,
            b_us=2 * math.pi * hertz * row.number("c_nf_per_km", 0) / 1000 * km * count,
            g_us=row.number("g_us_per_km", 0) * km * count,
            max_i_ka=limit if 0 < limit < 100 else None,
            length_m=km * 1000,
            in_service=row.flag("in_service"),
        )

    def _tap(self, row: Row, side: str) -> float:
        """The factor on that winding's rated voltage."""
        factor = 1.0
        for tap in ("tap", "tap2"):
            kind = row.text(f"{tap}_changer_type") if f"{tap}_changer_type" in row.cells else "Ratio"
            steps = row.number(f"{tap}_pos", 0) - row.number(f"{tap}_neutral", row.number(f"{tap}_pos", 0))
            if (
                row.text(f"{tap}_side") == side
                and kind not in ("", "Ideal")
                and not row.flag(f"{tap}_phase_shifter", False)
            ):
                angle = math.radians(row.number(f"{tap}_step_degree", 0))
                factor *= abs(1 + cmath.rect(steps * row.number(f"{tap}_step_percent", 0) / 100, angle))
        if row.flag("tap_dependency_table", False) or row.flag("tap_dependent_impedance", False):
            self.draft.leave_out("Tables of ratio and impedance by tap", row.name("T"))
        return factor or 1.0

    def _winding(
        self,
        row: Row,
        name: str,
        ends: tuple[str, str],
        rated: tuple[float, float],
        size: float,
        impedance: complex,
        iron: float,
    ) -> None:
        """Refer the rated voltages to those of the buses. `iron` counts the row's no-load losses."""
        start, end = (voltage / self.kv[bus] for voltage, bus in zip(rated, ends, strict=True))
        add_transformer(
            self.draft,
            name,
            ends,
            size,
            impedance * end**2,
            ratio=start / end,
            pfe_kw=row.number("pfe_kw", 0) * iron / end**2,
            i0_percent=abs(row.number("i0_percent", 0)) * bool(iron) / end**2,
            max_loading_percent=row.number("max_loading_percent", 100) * row.number("df", 1) or None,
            in_service=row.flag("in_service"),
        )

    def _transformer(self, row: Row) -> None:
        ends = self._end(row, "hv_bus", "t"), self._end(row, "lv_bus", "t")
        high, low = (row.positive(f"vn_{side}_kv") * self._tap(row, side) for side in ("hv", "lv"))
        count = row.positive("parallel", 1)
        self._winding(
            row,
            row.name("T"),
            ends,
            (high, low),
            row.positive("sn_mva") * count,
            _short_circuit(row, ""),
            count,
        )
        if row.number("shift_degree", 0):
            self.draft.leave_out("Phase shifts, which change nothing in a radial feeder", row.name("T"))

    def _three_windings(self, row: Row) -> None:
        """A star of three transformers. The file gives the impedances hv-mv, mv-lv and hv-lv."""
        name, sizes = row.name("T3w "), [row.positive(f"sn_{side}_mva") for side in _WINDINGS]
        pairs = [
            _short_circuit(row, f"_{side}") / min(sizes[at], sizes[(at + 1) % 3])
            for at, side in enumerate(_WINDINGS)
        ]
        buses = [self._end(row, f"{side}_bus", "t3") for side in _WINDINGS]
        kv, rated_high = self.kv[buses[0]], row.positive("vn_hv_kv")
        star = self.draft.add(
            Bus, f"{name} star", vn_kv=kv, v_min_pu=0.5, v_max_pu=1.5, in_service=row.flag("in_service")
        )
        self.kv[star] = kv
        for at, side in enumerate(_WINDINGS):
            leg = (pairs[at] + pairs[at - 1] - pairs[at - 2]) / 2 * sizes[at]
            own, inner = row.positive(f"vn_{side}_kv"), rated_high
            if row.flag("tap_at_star_point", False):
                inner /= self._tap(row, side)
            else:
                own *= self._tap(row, side)
            ends, rated = ((star, buses[at]), (inner, own)) if at else ((buses[0], star), (own, inner))
            self._winding(row, f"{name} {side}", ends, rated, sizes[at], leg, 0 if at else 1)
        self.draft.assume("A transformer with three windings is a star of three transformers", name)

    def _impedance(self, row: Row) -> None:
        start, end = row.refers("from_bus", self.buses), row.refers("to_bus", self.buses)
        value, size = complex(row.number("rft_pu"), row.number("xft_pu")), row.positive("sn_mva")
        name = add_transformer(
            self.draft, row.name("Z"), (start, end), size, value, in_service=row.flag("in_service")
        )
        self.draft.change(name, max_loading_percent=None)
        self.draft.assume("An impedance is a transformer with its from-to values and no shunt", name)

    def _prices(self, table: str, row: Row, name: str) -> tuple[float | None, float]:
        if not (cost := self.costs.get((table, row.index))):
            return None, 0.0
        if isinstance(points := cost.cells.get("points"), list) and points and isinstance(points[-1], list):
            self.draft.assume("A piecewise linear cost has the slope of its last piece", name)
            return Row(cost.place, "", {"slope": next(reversed(points[-1]), None)}).number("slope"), 0.0
        if any(
            cost.number(field, 0) for field in ("cp0_eur", "cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2")
        ):
            self.draft.leave_out("Fixed costs and costs of reactive power", name)
        return cost.number("cp1_eur_per_mw", 0), cost.number("cp2_eur_per_mw2", 0)

    def _grid(self, row: Row, table: str = "ext_grid") -> None:
        price, square = self._prices(table, row, row.name("Grid "))
        limits = {
            "import_max_mw": row.number("max_p_mw", _NO_LIMIT),
            "export_max_mw": max(0, -row.number("min_p_mw", -_NO_LIMIT)),
            "q_max_mvar": max(row.number("max_q_mvar", _NO_LIMIT), -row.number("min_q_mvar", -_NO_LIMIT)),
        }
        limits = {field: value for field, value in limits.items() if 0 <= value < _NO_LIMIT}
        name = self._add(
            Grid, row, "Grid ", v_pu=row.number("vm_pu", 1), import_price_per_mwh=price, **limits
        )
        if square:
            self.draft.leave_out("Quadratic costs of grid connections", name)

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
        power, kind = _set_point(row), f"{row.text('type')} {row.text('name')}".lower()
        solar, wind = re.search(r"pv|solar|photov", kind), re.search(r"wind|\b(wp|wt|wka|wea)\b", kind)
        if row.flag("controllable", False) and not (solar or wind):
            self._generator(row, "sgen")
            return
        if power.real < 0 or not (solar or wind):
            name = self._add(Load, row, "Sgen ", p_mw=-power.real, q_mvar=-power.imag)
            self.draft.assume("A static generator that is not controllable is a negative load", name)
            return
        name = self._add(Pv if solar else Wind, row, "Sgen ", p_available_mw=power.real)
        if power.imag:
            bus, on = row.refers("bus", self.buses), row.flag("in_service")
            self.draft.add(Load, f"{name} reactive", bus=bus, p_mw=0.0, q_mvar=-power.imag, in_service=on)
        self._inject(row, power.real)
        self.draft.assume(
            "PV and wind have their set point available in every step, and may be curtailed", name
        )

    def _generator(self, row: Row, table: str = "gen") -> None:
        if row.flag("slack", False):
            self._grid(row, table)
            self.draft.assume("A slack generator is a grid connection", row.name("Grid "))
            return
        power, (price, square) = _set_point(row), self._prices(table, row, row.name("Gen "))
        p = max(power.real, 0)
        free = price is not None and row.flag("controllable", table == "gen")
        reactive = min(row.number("sn_mva", _NO_LIMIT), _NO_LIMIT) if table == "gen" else abs(power.imag)
        name = self._add(
            Generator,
            row,
            "Gen ",
            p_min_mw=max(row.number("min_p_mw", 0), 0) if free else p,
            p_max_mw=min(row.number("max_p_mw", p), _NO_LIMIT) if free else p,
            q_min_mvar=max(row.number("min_q_mvar", -reactive), -_NO_LIMIT),
            q_max_mvar=min(row.number("max_q_mvar", reactive), _NO_LIMIT),
            cost_per_mwh=price,
            cost_per_mw2h=square,
        )
        self._inject(row, complex(p, power.imag))
        if not free:
            self.draft.assume(
                "A generator that has no cost or is not controllable runs at its set point", name
            )
        if table == "gen":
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
        self.draft.assume("Storage is a dispatched battery, 95% efficient each way", name)
        if not capacity:
            self.draft.assume("A battery with no capacity holds two hours of its power", name)

    def _inject(self, row: Row, power: complex) -> None:
        if row.flag("in_service"):
            self.draft.injections[row.refers("bus", self.buses)] += power


def _set_point(row: Row) -> complex:
    return complex(row.number("p_mw"), row.number("q_mvar", 0)) * row.number("scaling", 1)


def _short_circuit(row: Row, pair: str) -> complex:
    whole, resistive = row.number(f"vk{pair}_percent") / 100, row.number(f"vkr{pair}_percent", 0) / 100
    return complex(resistive, math.copysign(math.sqrt(max(whole**2 - resistive**2, 0)), whole))
