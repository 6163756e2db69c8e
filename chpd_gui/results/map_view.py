"""A schedule as overlays for the drawing. All steps are worked out at once, so that the slider only looks them up."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtGui import QColor

from chpd.results import plan, wording
from chpd.results.totals import NEGLIGIBLE_MW
from chpd_gui import theme
from chpd_gui.canvas.overlay import Overlay, Pin
from chpd_gui.jobs.tasks import Digest
from chpd_gui.results import colourings
from chpd_gui.results.element_day import step_text

_SHADES = 48
_MOST_CALLED_IDLE = 12  # more are only grey, or the word would cover the drawing
_STILL_KG_S = 1e-4


class MapView:
    def __init__(self, digest: Digest, coloured_by: str) -> None:
        reading = digest.reading
        self.digest, self.coloured_by = digest, coloured_by
        self.scale = colourings.colouring(reading, coloured_by)
        self._shades = _Rows(
            {name: np.round(self.scale.share(row) * _SHADES) for name, row in self.scale.values.items()}
            if self.scale
            else {}
        )
        self._arrows = _Rows(colourings.arrows(reading))
        self._off = _Rows({unit.id: reading.series(unit, "on") < 0.5 for unit in reading.having("on")})
        self._short = _Rows(
            {
                user.id: reading.series(user, "unserved_mw") > NEGLIGIBLE_MW
                for user in reading.having("unserved_mw")
            }
        )
        binding = {
            name: [limit.steps for limit in limits if not limit.routine]
            for name, limits in digest.bindings.items()
        }
        self._at_limit = _Rows({name: np.any(steps, axis=0) for name, steps in binding.items() if steps})
        flows = {pipe.id: reading.series(pipe, "flow_kg_s") for pipe in reading.case.pipes}
        against = {name: row * (1 if row.sum() >= 0 else -1) < -_STILL_KG_S for name, row in flows.items()}
        self._turned = _Rows({name: steps for name, steps in against.items() if steps.any()})
        plants = reading.having("supply_c", reading.case.plants)
        self._resting = _Rows({plant.id: plan.at_rest(reading, plant) for plant in plants})
        users = [
            user
            for user in reading.case.consumers
            if user.id not in reading.idle and user.node in reading.elements
        ]
        # Water that stands at a substation which draws none is nobody's concern.
        self._arriving = _Rows(
            {
                user.id: np.where(
                    reading.series(user, "flow_kg_s") > _STILL_KG_S,
                    reading.series(reading.elements[user.node], "supply_c"),
                    np.inf,
                )
                for user in users
            }
        )

    @property
    def has_turns(self) -> bool:
        return bool(self._turned.names)

    def turned(self, step: int) -> list[str]:
        """The pipes whose water runs against its main direction of the day."""
        return list(self._turned.at(step))

    def overlay(self, step: int, *, limits: bool) -> Overlay:
        reading, colours = self.digest.reading, dict[str, QColor]()
        if self.scale:
            shades = [theme.scale_colour(shade / _SHADES) for shade in range(_SHADES + 1)]
            colours = dict.fromkeys(reading.elements, theme.colour("muted"))
            colours |= {name: shades[int(shade)] for name, shade in self._shades.at(step, zeros=True).items()}
        colours |= dict.fromkeys(reading.idle, theme.colour("idle"))
        short = self._short.at(step)
        notes = (
            dict.fromkeys(reading.idle if len(reading.idle) <= _MOST_CALLED_IDLE else (), "idle")
            | dict.fromkeys(self._off.at(step), "off")
            | dict.fromkeys(short, "unserved")
        )
        marks = dict.fromkeys(self._at_limit.at(step) if limits else (), theme.colour("warning"))
        return Overlay(
            colours,
            self._arrows.at(step),
            marks | dict.fromkeys(short, theme.colour("error")),
            notes,
            self._pins(step),
            dict.fromkeys(self.turned(step), turned_colour()),
            lambda name: step_text(self.digest, name, step),
        )

    def _pins(self, step: int) -> dict[str, Pin]:
        reading, resting, pins = self.digest.reading, self._resting.at(step), {}
        arriving = self._arriving.at(step, zeros=True)
        if len(arriving) > 1 and np.isfinite(arriving[coldest := min(arriving, key=arriving.__getitem__)]):
            pins[coldest] = Pin(f"Coldest: {arriving[coldest]:.1f} °C", "power")
        for plant in reading.having("supply_c", reading.case.plants):
            supply, flow, heat = (
                reading.series(plant, name)[step] for name in ("supply_c", "flow_kg_s", "heat_mw")
            )
            text = f"{supply:.1f} °C, {wording.number(heat)} MW\n{wording.number(flow)} kg/s"
            pins[plant.id] = Pin("At rest" if plant.id in resting else text)
        return pins


def turned_colour() -> QColor:
    return theme.mixed(theme.colour("background"), theme.colour("link"), 0.45)


class _Rows:
    """A row for each name, and a column for each step."""

    def __init__(self, rows: Mapping[str, ArrayLike]) -> None:
        self.names, self._values = list(rows), np.array(list(rows.values()), dtype=float)

    def at(self, step: int, *, zeros: bool = False) -> dict[str, float]:
        values = self._values[:, step].tolist() if self.names else []
        return {name: value for name, value in zip(self.names, values, strict=True) if value or zeros}
