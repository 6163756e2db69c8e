"""pandapower's JSON files, versions 2 and 3: buses and branches."""

import cmath
import math
from pathlib import Path

from chpd.case import InputError
from chpd.case.feeder import Bus, Line, Switch
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.feeder import add_transformer
from chpd.formats.networks.panda_tables import PandaFile, Row
from chpd.formats.networks.pandapower_units import read_units
from chpd.formats.notes import Notes, counted

_WINDINGS = ("hv", "mv", "lv")
_SWITCH_ANGLE = math.atan(1 / 2)  # pandapower takes a switch's resistance as twice its reactance


def read_pandapower(file: PandaFile, notes: Notes) -> Draft:
    return _Reader(file, notes).read()


class _Reader:
    def __init__(self, file: PandaFile, notes: Notes) -> None:
        self.file, self.draft = file, Draft(file.settings.text("name") or Path(file.name).stem, notes)
        self.buses: dict[str, str] = {}
        self.kv: dict[str, float] = {}
        self.open_ends: dict[tuple[str, str, str], Row] = {}
        self.stubs: dict[str, str] = {}  # the bus behind an open switch, and the one before it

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
        for table, reader in readers.items():
            for row in rows(table):
                reader(row)
        read_units(self.file, self.draft, self.buses, self.kv)
        self.file.place(self.draft, "bus", self.buses, "line", lines)
        self._place_stubs()
        self.file.note_unread(self.draft)
        return self.draft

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
                fields = {"from_bus": bus, "to_bus": row.refers("element", self.buses)}
                if row.flag("closed") and (ohms := cmath.rect(row.number("z_ohm", 0), _SWITCH_ANGLE)):
                    name = self.draft.add(Line, row.name("S"), r_ohm=ohms.real, x_ohm=ohms.imag, **fields)
                    self.draft.assume("A closed switch with an impedance is a line", name)
                else:
                    self.draft.add(Switch, row.name("S"), closed=row.flag("closed"), **fields)
            elif row.flag("closed"):
                closed += 1
                row.used.update(("element", "name"))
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
            elif steps and row.text(f"{tap}_side") == side:
                self.draft.leave_out("Taps that do not change the ratio", row.name("T"))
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


def _short_circuit(row: Row, pair: str) -> complex:
    whole, resistive = row.number(f"vk{pair}_percent") / 100, row.number(f"vkr{pair}_percent", 0) / 100
    return complex(resistive, math.copysign(math.sqrt(max(whole**2 - resistive**2, 0)), whole))
