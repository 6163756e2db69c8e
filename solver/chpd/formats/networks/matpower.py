"""MATPOWER case files."""

import math
from pathlib import Path

import numpy as np

from chpd.case import InputError
from chpd.case.feeder import Bus, Grid, Line, Load, Shunt
from chpd.case.units import Generator
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.feeder import add_transformer
from chpd.formats.networks.matlab import read_matlab
from chpd.formats.networks.matlab_expressions import Unreadable, Value, Workspace
from chpd.formats.notes import Notes, listed
from chpd.formats.options import ImportOptions


def _numbered(names: str, numbers: list[int]) -> dict[str, int]:
    return dict(zip(names.split(), numbers, strict=True))


# What MATPOWER's idx_ functions return, in their order.
_INDICES = {
    "idx_bus": _numbered(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": _numbered(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": _numbered(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", [1, 2, 1, 2, 3, 4, 5]),
}
_READ = ("version", "baseMVA", "bus", "gen", "branch", "gencost", "bus_name")
_REFERENCE, _ISOLATED = 3, 4
_NO_LIMIT = 9_000  # files write 9900 or 9999 for none
Row = list[float]


def read_matpower(name: str, text: str, options: ImportOptions, notes: Notes) -> Draft:
    return _Reader(read_matlab(name, text, _INDICES), options, notes).read()


class _Reader:
    def __init__(self, space: Workspace, options: ImportOptions, notes: Notes) -> None:
        self.space, self.options, self.draft = space, options, Draft(Path(space.name).stem, notes)
        structs = [key.removesuffix("bus") for key in space.values if key.endswith(".bus")]
        self.prefix = f"{space.output}." if space.output.isidentifier() else next(iter(structs), "")
        self.base = self._matrix("baseMVA", 1)[0][0]
        if not 1e-9 < self.base < 1e9:
            raise InputError(f"{space.name}: baseMVA is {self.base:g}. Give the power base in MVA.")
        self.ids: dict[float, str] = {}
        self.kv: dict[str, float] = {}

    def read(self) -> Draft:
        buses, gens, branches = (
            self._matrix("bus", 13),
            self._matrix("gen", 10, False),
            self._matrix("branch", 11, False),
        )
        check_count(self.space.name, len(buses) + len(gens) + len(branches))
        self._buses(buses)
        for row in branches:
            self._branch(row)
        self._units(gens, {row[0]: row[7] for row in buses if row[1] == _REFERENCE})
        fields = [
            key.removeprefix(self.prefix)
            for key in self.space.values
            if self.prefix and key.startswith(self.prefix)
        ]
        if others := [field for field in fields if field not in _READ]:
            self.draft.notes.left_out.append(f"The fields {listed(others)}.")
        if self.space.skipped:
            self.draft.notes.left_out.append(
                f"The commands in line {listed(self.space.skipped)}: nothing is executed."
            )
        return self.draft

    def _value(self, field: str) -> Value | None:
        try:
            return self.space.get(self.prefix + field)
        except Unreadable as fault:
            raise InputError(
                f"{self.space.name}, line {fault.line}: {fault}, so {self.prefix}{field} cannot be worked out. The file "
                "is read, never executed: mend the line, or import what MATPOWER's savecase writes."
            ) from None

    def _matrix(self, field: str, columns: int, required: bool = True) -> list[Row]:
        value = self._value(field)
        if not isinstance(value, np.ndarray) or not value.size:
            if required or (value is None and field != "gencost"):
                raise InputError(
                    f"{self.space.name} has no matrix {self.prefix}{field}. Check that it is a whole MATPOWER case."
                )
            return []
        if value.shape[1] < columns:
            raise InputError(
                f"{self.space.name}: {field} has {value.shape[1]} columns. Give at least {columns}."
            )
        check_count(self.space.name, len(value))
        faulty = np.isnan(value[:, :columns]) if field == "gen" else ~(np.abs(value[:, :columns]) < 1e30)
        faulty[:, 5:8] &= field != "branch"  # a rating may be infinite
        if faulty.any():
            row, column = np.argwhere(faulty)[0] + 1
            raise InputError(
                f"{self.space.name}: {field} has no number in row {row}, column {column}. Give one."
            )
        return (value * 1.0).tolist()  # type: ignore[no-any-return]

    def _bus(self, number: float, user: str) -> str:
        if number not in self.ids:
            raise InputError(
                f"{self.space.name}: a {user} is on bus {number:g}, which is not in the bus matrix. Add it."
            )
        return self.ids[number]

    def _buses(self, rows: list[Row]) -> None:
        names = self._value("bus_name")
        names = names if isinstance(names, list) and len(names) == len(rows) else [""] * len(rows)
        usual_kv = self.options.kv or (20.0 if sum(row[2] for row in rows) < 50 else 220.0)
        for row, name in zip(rows, names, strict=True):
            number, kind, p, q, conductance, susceptance, _, _, _, kv, _, highest, lowest = row[:13]
            if number in self.ids:
                raise InputError(f"{self.space.name}: two buses have the number {number:g}. Renumber one.")
            label, known = f"{number:.12g}", kv > 1e-6
            bus = self.draft.add(
                Bus,
                " ".join(name.split()) or f"B{label}",
                vn_kv=kv if known else usual_kv,
                v_min_pu=max(lowest, 0.3) if highest else None,
                v_max_pu=min(highest, 2) if highest else None,
                in_service=kind != _ISOLATED,
            )
            self.ids[number], self.kv[bus] = bus, kv if known else usual_kv
            if not known:
                self.draft.notes.options_used.add("kv")
                self.draft.assume(
                    f"A bus with no base voltage has {usual_kv:g} kV, which changes no per-unit result", bus
                )
            if p or q:
                self.draft.add(Load, f"Load {label}", bus=bus, p_mw=p, q_mvar=q)
            if conductance or susceptance:
                self.draft.add(Shunt, f"Shunt {label}", bus=bus, p_mw=conductance, q_mvar=-susceptance)

    def _branch(self, row: Row) -> None:
        _, _, r, x, b, rating, _, _, tap, shift, status = row[:11]
        start, end = self._bus(row[0], "branch"), self._bus(row[1], "branch")
        label, kv, rating = (
            f"{row[0]:.12g}-{row[1]:.12g}",
            self.kv[start],
            rating if 0 < rating < _NO_LIMIT else 0,
        )
        if tap in (0, 1) and kv == self.kv[end]:
            ohms = kv**2 / self.base
            limit = rating / math.sqrt(3) / kv if 0 < rating < 100 * kv else None
            fields = {"r_ohm": r * ohms, "x_ohm": x * ohms, "b_us": b / ohms * 1e6, "max_i_ka": limit}
            name = self.draft.add(
                Line, f"L{label}", from_bus=start, to_bus=end, in_service=status > 0, **fields
            )
        else:
            size = rating or self.base
            impedance = complex(r, x) * size / self.base
            name = add_transformer(
                self.draft,
                f"T{label}",
                (start, end),
                size,
                impedance,
                ratio=tap or 1.0,
                max_loading_percent=100.0,
                in_service=status > 0,
            )
            if not rating:
                self.draft.change(name, max_loading_percent=None)
            for bus, ratio in ((start, tap or 1), (end, 1)) if b and status > 0 else ():
                self.draft.add(Shunt, f"{name} charging", bus=bus, q_mvar=-b / 2 * self.base / ratio / ratio)
        if shift:
            self.draft.leave_out("Phase shifts, which change nothing in a radial feeder", name)

    def _units(self, rows: list[Row], references: dict[float, float]) -> None:
        costs = self._matrix("gencost", 4, False)
        if len(costs) > len(rows):
            self.draft.notes.left_out.append("The costs of reactive power.")
        for place, row in enumerate(rows):
            bus, cost = self._bus(row[0], "generator"), costs[place] if place < len(costs) else None
            if row[7] > 0 and row[0] in references:
                del references[row[0]]
                self._grid(bus, row, cost)
            else:
                self._generator(bus, row, cost)
        for number, voltage in references.items():
            name = self.draft.add(Grid, f"Grid {number:.12g}", bus=self.ids[number], v_pu=voltage)
            self.draft.assume("A reference bus with no generator has a grid connection", name)

    def _grid(self, bus: str, row: Row, cost: Row | None) -> None:
        _, _, _, q_max, q_min, voltage, _, _, p_max, p_min = row[:10]
        name = f"Grid {row[0]:.12g}"
        linear, square = self._prices(name, cost) if cost else (None, 0.0)
        limits = {"import_max_mw": p_max, "export_max_mw": max(-p_min, 0), "q_max_mvar": max(q_max, -q_min)}
        limits = {key: value for key, value in limits.items() if 0 <= value < _NO_LIMIT and p_max > 0}
        self.draft.add(Grid, name, bus=bus, v_pu=voltage, import_price_per_mwh=linear, **limits)
        self.draft.assume("The generator of a reference bus is a grid connection", name)
        if square or p_min > 0:
            self.draft.leave_out("Quadratic costs and least outputs of grid connections", name)

    def _generator(self, bus: str, row: Row, cost: Row | None) -> None:
        _, p, q, q_max, q_min, _, _, status, p_max, p_min = np.clip(row[:10], -_NO_LIMIT, _NO_LIMIT).tolist()
        name = f"Gen {row[0]:.12g}"
        if p_max <= 0 and min(p_min, p) < 0:
            name = self.draft.add(Load, name, bus=bus, p_mw=-p, q_mvar=-q, in_service=status > 0)
            self.draft.assume("A dispatchable load is fixed at its set point", name)
            return
        linear, square = self._prices(name, cost) if cost else (0.0, 0.0)
        lowest, highest = (max(p_min, 0), p_max) if cost else (max(p, 0), max(p, 0))
        fields = {"p_min_mw": lowest, "p_max_mw": highest, "q_min_mvar": q_min, "q_max_mvar": q_max}
        name = self.draft.add(
            Generator,
            name,
            bus=bus,
            cost_per_mwh=linear,
            cost_per_mw2h=square,
            in_service=status > 0,
            **fields,
        )
        self.draft.injections[bus] += (
            complex(min(max(p, lowest), highest), min(max(q, q_min), q_max)) if status > 0 else 0
        )
        self.draft.leave_out("Generators' voltage set points, since their reactive power is dispatched", name)
        if not cost:
            self.draft.assume("A generator with no cost runs at its set point", name)

    def _prices(self, name: str, row: Row) -> tuple[float, float]:
        """Per MWh and per MW² h."""
        model, start, stop, count = row[:4]
        terms = row[4 : 4 + max(0, int(count)) * (2 if model == 1 else 1)]
        if model == 1:
            self.draft.assume("A piecewise linear cost is one straight line through its ends", name)
            span = terms[-2] - terms[0] if len(terms) >= 4 else 0
            return (terms[-1] - terms[1]) / span if span else 0.0, 0.0
        constant, linear, square, *higher = [*terms[::-1], 0.0, 0.0, 0.0]
        if start or stop or constant or any(higher):
            self.draft.leave_out("Fixed, start and cubic costs", name)
        return linear, square
