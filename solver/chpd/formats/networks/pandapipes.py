"""pandapipes' JSON files."""

import math
from pathlib import Path
from statistics import median

from chpd.case import InputError
from chpd.case.case import Water
from chpd.case.heating import Consumer, Node, Pipe, Plant, Pump
from chpd.case.units import HeatSource
from chpd.formats.networks.draft import Draft, check_count
from chpd.formats.networks.panda_tables import PandaFile, Row
from chpd.formats.networks.sides import Link, return_junctions, supply_links
from chpd.formats.notes import Notes
from chpd.physics.water import bar_per_metre

_KELVIN = 273.15
_COOLING_K = 30.0
_MW_PER_KG_S_K = Water().heat_capacity_j_per_kg_k * 1e-6
_FITTINGS = {
    "valve": "Valve ",
    "flow_control": "Flow control ",
    "pump": "Booster ",
    "press_control": "Pressure control ",
}


def read_pandapipes(file: PandaFile, notes: Notes) -> Draft:
    return _Reader(file, notes).read()


class _Reader:
    def __init__(self, file: PandaFile, notes: Notes) -> None:
        self.file, self.draft = file, Draft(Path(file.name).stem, notes)
        self.keys = {row.index: row.index for row in file.rows("junction")}
        self.nodes: dict[str, str] = {}
        self.supply_c = 80.0

    def read(self) -> Draft:
        rows = self.file.rows
        self._refuse_other_media()
        check_count(self.file.name, (len(rows("junction")) + len(rows("pipe"))) // 2)
        pumps = rows("circ_pump_pressure") + rows("circ_pump_mass")
        users = rows("heat_consumer") + rows("heat_exchanger")
        heaters = [row for row in users if row.number("qext_w", 0) < 0]
        users = [row for row in users if row.number("qext_w", 0) >= 0]
        pipes = {row.index: self._pipe(row) for row in rows("pipe")}
        links = [*pipes.values(), *self._fittings(pipes)]
        sides = [self._ends(row) for row in users] + [self._ends(row)[::-1] for row in heaters]
        if not users or not self._in_series(pumps, heaters):
            sides += [self._pump_ends(row) for row in pumps]
        back = return_junctions(links, (hot for hot, _ in sides), (cold for _, cold in sides))
        for row in rows("junction"):
            if row.index not in back:
                fields = {"elevation_m": row.number("height_m", 0), "in_service": row.flag("in_service")}
                self.nodes[row.index] = self.draft.add(Node, row.name("N"), **fields)
        ids = {
            id(link): self.draft.add(
                Pipe, link.name, from_node=self.nodes[link.start], to_node=self.nodes[link.end], **link.fields
            )
            for link in supply_links(links, back, self.draft.notes)
        }
        self._plants(pumps, heaters)
        for row in users + rows("sink"):
            self._consumer(row)
        self._surroundings()
        drawn = {index: ids[id(link)] for index, link in pipes.items() if id(link) in ids}
        self.file.place(self.draft, "junction", self.nodes, "pipe", drawn)
        self.file.note_unread(self.draft)
        return self.draft

    def _refuse_other_media(self) -> None:
        fluid = self.file.body.get("fluid")
        fluid = self.file.nested(fluid.get("_object")) if isinstance(fluid, dict) else {"name": fluid}
        fluid = fluid if isinstance(fluid, dict) else {}
        if fluid.get("is_gas") or fluid.get("fluid_type") == "gas" or "gas" in str(fluid.get("name")):
            raise InputError(
                f"{self.file.name} is a gas network ({str(fluid.get('name'))[:40]}). Only water carries heat here."
            )
        if not self.keys:
            raise InputError(f"{self.file.name} has no junctions. Check that it is the right file.")

    def _ends(self, row: Row) -> tuple[str, str]:
        return row.refers("from_junction", self.keys), row.refers("to_junction", self.keys)

    def _pump_ends(self, row: Row) -> tuple[str, str]:
        """Supply first. Early releases call that one from_junction."""
        if "flow_junction" not in row.cells:
            return self._ends(row)
        return row.refers("flow_junction", self.keys), row.refers("return_junction", self.keys)

    def _in_series(self, pumps: list[Row], heaters: list[Row]) -> bool:
        """Whether a pump only pushes the return water into a heat exchanger."""
        return bool({self._pump_ends(row)[0] for row in pumps} & {self._ends(row)[0] for row in heaters})

    def _pipe(self, row: Row) -> Link:
        bore = row.number("inner_diameter_mm", 0) / 1000 or row.positive("diameter_m")
        outer = row.number("outer_diameter_mm", 0) / 1000 or bore
        fields = {
            "length_m": row.number("length_km") * 1000,
            "diameter_m": bore,
            "roughness_mm": row.optional("k_mm"),
            "heat_loss_w_per_m_k": (row.optional("u_w_per_m2k", "alpha_w_per_m2k") or 0) * math.pi * outer,
            "in_service": row.flag("in_service"),
        }
        if row.number("loss_coefficient", 0) or row.number("qext_w", 0):
            self.draft.leave_out("Pipes' loss coefficients and heat fed into them", row.name("P"))
        return Link(row.name("P"), *self._ends(row), fields)

    def _fittings(self, pipes: dict[str, Link]) -> list[Link]:
        links = []
        widest = max((link.fields["diameter_m"] for link in pipes.values()), default=0.2)
        for table, prefix in _FITTINGS.items():
            for row in self.file.rows(table):
                is_open = row.flag("opened") and row.flag("in_service")
                if row.text("et") == "pi":
                    pipes[row.refers("element", {index: index for index in pipes})].fields["in_service"] &= (
                        is_open
                    )
                    self.draft.assume(
                        "A valve on a pipe only decides whether that pipe is in service", row.name(prefix)
                    )
                    continue
                ends = (
                    (row.refers("junction", self.keys), row.refers("element", self.keys))
                    if "et" in row.cells
                    else self._ends(row)
                )
                links.append(
                    Link(
                        row.name(prefix),
                        *ends,
                        {"length_m": 0.0, "diameter_m": widest, "in_service": is_open},
                    )
                )
                self.draft.assume("Valves, controllers and booster pumps are ideal links", row.name(prefix))
        return links

    def _plants(self, pumps: list[Row], heaters: list[Row]) -> None:
        fed: dict[str, str] = {}
        sources = [(row, self._pump_ends(row)[0]) for row in pumps] + [
            (row, self._ends(row)[1]) for row in heaters
        ]
        sources += [
            (row, row.refers("junction", self.keys))
            for row in self.file.rows("ext_grid") + self.file.rows("source")
        ]
        for row, junction in sources:
            if junction not in self.nodes:
                self.draft.leave_out("Pumps and pressure holders on the return side", row.name("Plant "))
                continue
            if junction not in fed:
                fed[junction] = self._plant(row, self.nodes[junction])
            if (heat := -row.number("qext_w", 0) / 1e6) > 0:
                self.draft.add(
                    HeatSource, f"{fed[junction]} heat", plant=fed[junction], heat_available_mw=heat
                )
                self.draft.assume("Heat that is fed in is free, and may be left unused", fed[junction])

    def _plant(self, row: Row, node: str) -> str:
        plant = self.draft.add(Plant, row.name("Plant "), node=node, in_service=row.flag("in_service"))
        if (kelvin := row.optional("t_flow_k", "t_k")) and 50 + _KELVIN <= kelvin <= 200 + _KELVIN:
            self.supply_c = round(kelvin - _KELVIN, 2)
            self.draft.change(plant, supply_max_c=self.supply_c, supply_min_c=min(65.0, self.supply_c - 5))
            self.draft.assume(
                "The set supply temperature is the highest, and a lower one may be chosen", plant
            )
        elif kelvin:
            self.draft.leave_out("Supply temperatures outside 50 to 200 °C", plant)
        if (lift := row.number("plift_bar", 0)) > 0:
            self.draft.add(
                Pump, f"{plant} pump", plant=plant, head_m=round(lift / bar_per_metre(Water()) / 0.7, 1)
            )
            self.draft.assume(
                "The pump has variable speed, is 70% efficient, and gives the set lift at the largest flow",
                plant,
            )
        return plant

    def _consumer(self, row: Row) -> None:
        is_sink = "junction" in row.cells
        junction, name = (
            row.refers("junction" if is_sink else "from_junction", self.keys),
            row.name("Sink " if is_sink else "C"),
        )
        if junction not in self.nodes:
            self.draft.leave_out("Consumers on the return side", name)
            return
        heat, cooling = row.number("qext_w", 0) / 1e6, row.number("deltat_k", 0)
        flow = row.number("controlled_mdot_kg_per_s", 0) or row.number("mdot_kg_per_s", 0) * row.number(
            "scaling", 1
        )
        back = (
            row.number("treturn_k", 0) - _KELVIN
            if row.optional("treturn_k")
            else self.supply_c - cooling
            if cooling
            else None
        )
        if row.optional("qext_w") is None:
            heat = flow * _MW_PER_KG_S_K * (_COOLING_K if back is None else self.supply_c - back)
            self.draft.assume(
                f"The demand is the set flow at the set cooling, else at {_COOLING_K:g} K", name
            )
        fields = {"heat_mw": heat, "return_min_c": back, "in_service": row.flag("in_service")}
        name = self.draft.add(Consumer, name, node=self.nodes[junction], **fields)
        if flow:
            self.draft.leave_out("Consumers' set flows, since flows are dispatched", name)

    def _surroundings(self) -> None:
        outside = [
            kelvin - _KELVIN for row in self.file.rows("pipe") if (kelvin := row.number("text_k", 0)) > 200
        ]
        if outside:
            self.draft.settings["ground_temperature_c"] = round(median(outside), 2)
        if len(set(outside)) > 1:
            self.draft.notes.assumed.append(
                f"All pipes lie at the median of their surroundings, {median(outside):.1f} °C."
            )
