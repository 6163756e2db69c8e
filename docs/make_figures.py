"""Draws the manual's pictures of the model and of a solve: `python -m docs.make_figures`, in a checkout."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import chpd
from chpd.bundled import examples

IMAGES = Path(__file__).parent / "images"
HOT, COLD, GREY = "#D55E00", "#0072B2", "#555555"


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 2.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def supply_and_return(figure: Figure) -> None:
    axes = figure.subplots()
    axes.set(xlim=(-1.2, 11.2), ylim=(-0.7, 2.7))
    axes.axis("off")
    axes.plot([0, 0, 10, 10], [1, 2, 2, 1], color=HOT, linewidth=2.5)
    axes.plot([0, 0, 10, 10], [1, 0, 0, 1], color=COLD, linewidth=2.5)
    axes.plot([7.9, 7.9], [2, 0], color=HOT, linestyle=":")
    arrow(axes, (3, 2), (4.5, 2), HOT)
    arrow(axes, (5.5, 0), (4, 0), COLD)
    for place, text in ((0, "Plant\nunits and pump"), (7.9, "Bypass"), (10, "Substation\ntakes the heat")):
        box = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": GREY}
        axes.text(place, 1, text, ha="center", va="center", bbox=box)
    axes.text(0, 2.2, "Supply 85 °C, a set-point", color=HOT)
    axes.text(10, 2.2, "82 °C, later", color=HOT, ha="right")
    axes.text(10, -0.45, "Return 45 °C, its lowest", color=COLD, ha="right")
    axes.text(0, -0.45, "44 °C, later still", color=COLD)
    axes.text(
        4.2, 1, "One pipe of the case:\nthe same flow on both sides", ha="center", va="center", color=GREY
    )


def front_in_a_pipe(figure: Figure) -> None:
    """Law T5 for DN 100 at 0.3 m/s, after the inlet has risen from 70 to 90 °C."""
    axes, metres = figure.subplots(), np.linspace(0, 3000, 1500)
    age_s = metres / 0.3
    kept = np.exp(-0.25 * age_s / (975 * np.pi / 4 * 0.1071**2 * 4182))
    for hours, style in ((0.5, ":"), (1.5, "--"), (2.5, "-")):
        inlet = np.where(age_s < hours * 3600, 90, 70)
        axes.plot(metres, 8 + (inlet - 8) * kept, style, color=HOT, label=f"after {hours:g} h")
    axes.set(
        xlabel="Distance from the plant (m)",
        ylabel="Supply (°C)",
        title="The plant has gone from 70 to 90 °C",
    )
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def extraction_region(figure: Figure) -> None:
    """An output of 4 to 10 MW, 0.15 MW of power lost and at least 0.5 MW made for each MW of heat."""
    axes = figure.subplots()
    heat = np.array([0, 0, 10 / 0.65, 4 / 0.65])
    axes.fill(
        heat, np.array([4, 10, 10, 4]) - 0.15 * heat, facecolor="#0072B222", edgecolor=COLD, linewidth=2
    )
    axes.text(6, 9.4, "Maximum output: more heat costs some power")
    axes.text(0.3, 2.3, "Minimum output")
    axes.text(11, 4.6, "Back-pressure line:\nthe least power for this heat", va="top")
    axes.text(4.5, 6.3, "The unit may run anywhere here", ha="center", color=COLD)
    axes.set(xlim=(0, 17), ylim=(0, 11), xlabel="Heat (MW)", ylabel="Power (MW)")


def course_of_a_solve(figure: Figure) -> None:
    axes, news = figure.subplots(), list[chpd.Progress]()
    result = chpd.solve(chpd.load_case(examples()["city"]), on_progress=news.append)
    known = [(each.seconds, each.cost) for each in (*news, result) if each.cost is not None]
    axes.step(*zip(*known, strict=True), where="post", color=COLD, label="Best verified schedule")
    trials = {each.estimate: each.seconds for each in reversed(news) if each.estimate and each.cost}
    axes.plot(list(trials.values()), list(trials), ".", color=GREY, label="Trial, not verified")
    assert result.lower_bound is not None
    axes.axhline(result.lower_bound, linestyle="--", color=HOT, label="Lower bound, proven at the end")
    axes.set(xlim=(0, None), xlabel="Time (s)", ylabel="Cost (EUR)", title="The example city")
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def main() -> None:
    for draw in (supply_and_return, front_in_a_pipe, extraction_region, course_of_a_solve):
        figure = Figure(figsize=(7.5, 2.8), layout="constrained")
        draw(figure)
        figure.savefig(IMAGES / f"{draw.__name__.replace('_', '-')}.png", dpi=100)


if __name__ == "__main__":
    main()
