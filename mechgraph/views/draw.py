"""Draw one mechanism, or its curves, on matplotlib axes."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Polygon

from mechgraph.kinematics.motion import Motion
from mechgraph.model.bodies import size
from mechgraph.model.checks import GROUND
from mechgraph.model.mechanism import Mechanism, owners

INK, GREY = "#222222", "#b4b4b4"
PALETTE = [
    to_hex(colour)
    for name, picks in (("tab10", [0, 1, 2, 3, 4, 9, 8, 6, 5]), ("tab20b", range(0, 20, 2)))
    for colour in colormaps[name](list(picks))
] + [to_hex(colour) for colour in colormaps["tab20b"](list(range(3, 20, 4)))]
_GROUND_MARK = [(0, 0), (-0.7, -1), (0.7, -1), (0, 0)]  # a triangle with its tip on the pivot


def colours(m: Mechanism, by_part: bool = True) -> dict[str, str]:
    """Give each moving link a colour; the links of one part share theirs."""
    part = owners(m) if by_part else {}
    groups = {link: part.get(link, link) for link in m.links if link != GROUND}
    colour = dict(zip(dict.fromkeys(groups.values()), cycle(PALETTE)))
    return {link: colour[group] for link, group in groups.items()}


def draw_mechanism(
    ax: Axes, m: Mechanism, colour: Mapping[str, str], labels: bool = True, ground: str = GROUND
) -> None:
    """Draw links as bars and plates, with their pins, guides and tracers."""
    thin = min(1.0, (20 / len(m.links)) ** 0.5)  # so that a large machine stays legible
    for link, names in m.links.items():
        xy = np.array([m.points[p] for p in names])
        if link == ground:
            ax.plot(*xy.T, ls="", marker=_GROUND_MARK, ms=22 * thin, c="#777777", zorder=2)
            continue
        if len(xy) == 1:
            ax.plot(*xy.T, marker="s", ms=15 * thin, c=colour[link], zorder=2.5)
            continue
        outline = _hull(xy)
        ax.add_patch(Polygon(outline, fc=colour[link], alpha=0.25 * thin, lw=0, zorder=2))
        closed = np.vstack([outline, outline[:1]])
        ax.plot(*closed.T, c=colour[link], lw=3 * thin, solid_capstyle="round", zorder=3)
    rails = [(m.links[s.link][0], s.guide, s.direction) for s in m.sliders.values()]
    rails += [(s.point, s.guide, s.direction) for s in m.slots.values()]
    for point, guide, direction in rails:
        reach = np.outer([-1, 1], direction) * size(m) / 4 / np.hypot(*direction)
        ax.plot(*(m.points[point] + reach).T, ls="--", lw=1.2, c=colour.get(guide, INK), zorder=2)
    pins = [*m.pins, *(slot.point for slot in m.slots.values())]
    for names, face in ((pins, "white"), (m.tracers, INK)):
        xy = np.array([m.points[p] for p in names]).reshape(-1, 2)
        ax.plot(*xy.T, "o", ms=6 * thin, mfc=face, mec=INK, mew=1.1 * thin, zorder=4)
    if labels and len(m.points) <= 20 and not m.parts:
        for name, at in m.points.items():
            ax.annotate(
                name, at, (5, 5), textcoords="offset points", size=8, parse_math=False, zorder=5
            )
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.08)


def draw_curves(ax: Axes, motion: Motion, colour: str = INK, width: float = 1.1) -> None:
    """Draw each tracer's path where its pen is down."""
    for tracer in motion.mechanism.tracers:
        xy = np.where(motion.drawing(tracer)[:, None], motion.points[tracer], np.nan)
        ax.plot(*xy.T, c=colour, lw=width, zorder=3.5)


def _hull(xy: np.ndarray) -> np.ndarray:
    """Return the convex outline of a link's points, which may all be in line."""
    z = sorted({complex(x, y) for x, y in xy}, key=lambda p: (p.real, p.imag))
    outline: list[complex] = []
    for side in (z, z[::-1]):
        half: list[complex] = []
        for p in side:
            while len(half) > 1 and ((half[-1] - half[-2]).conjugate() * (p - half[-2])).imag <= 0:
                half.pop()
            half.append(p)
        outline += half[:-1]
    return np.array([(p.real, p.imag) for p in outline or z])
