"""Figures of mechanisms, motions and cognates."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mechgraph.cognate.results import Cognate
from mechgraph.formats import files
from mechgraph.kinematics.motion import Motion
from mechgraph.kinematics.trace import trace
from mechgraph.model.checks import GROUND
from mechgraph.model.errors import MechanismError, MobilityError, counted
from mechgraph.model.mechanism import Mechanism
from mechgraph.views.circuits import draw_circuits
from mechgraph.views.draw import GREY, colours, draw_curves, draw_mechanism
from mechgraph.views.figures import new_figure, saved

MAX_PANELS = 48


def plot(
    subject: Mechanism | Motion | Sequence[Cognate] | Sequence[Mechanism] | Sequence[Motion],
    ax: Axes | None = None,
    *,
    out: files.AnyPath | None = None,
) -> Figure:
    """Draw a mechanism over its curves or a motion; or else cognates, modes or circuits.

    Cognates and modes stand side by side, up to 48, and links that turn alike share a colour.
    Circuits are drawn in the plane and in distance space. With `out`, the figure is saved as PNG,
    SVG or PDF; otherwise it belongs to pyplot, ready to be shown.
    """
    figure = ax.get_figure(root=True) if ax else new_figure(out, layout="constrained")
    assert figure is not None
    if isinstance(subject, Mechanism | Motion):
        _single(ax or figure.subplots(), subject)
    elif ax is not None or not len(subject):
        raise MechanismError("A sequence needs a figure of its own, and something in it to draw.")
    else:
        layouts: dict[type, Any] = {Cognate: _cognates, Mechanism: _modes, Motion: draw_circuits}
        layouts[type(subject[0])](figure, subject)
    return saved(figure, out)


def _single(ax: Axes, subject: Mechanism | Motion) -> None:
    if isinstance(subject, Motion):
        m = subject.mechanism
        shown = m if subject.ground == GROUND else subject.pose(0)
        draw_mechanism(ax, shown, {GROUND: GREY} | colours(m), ground=subject.ground)
        draw_curves(ax, subject)
    else:
        m = subject
        draw_mechanism(ax, m, colours(m))
        with suppress(MobilityError):  # a structure has a picture but no curve
            draw_curves(ax, _curves(m))
    ax.set_title(m.name, parse_math=False)


def _curves(m: Mechanism) -> Motion:
    return trace(m, 1500, method="continuation")  # one curve is not worth loading numba for


def _panels(figure: Figure, count: int, title: str) -> list[Axes]:
    shown = min(count, MAX_PANELS)
    columns = shown if shown <= 3 else math.ceil(math.sqrt(shown))
    rows = math.ceil(shown / columns)
    figure.set_size_inches(max(4.2 * columns, 6), 3.8 * rows + 0.9)
    figure.suptitle(title + f" (the first {shown} of {count})" * (shown < count), parse_math=False)
    panels = [figure.add_subplot(rows, columns, i + 1, xticks=[], yticks=[]) for i in range(shown)]
    for ax in panels:
        ax.spines[:].set_color(GREY)
    return panels


def _modes(figure: Figure, modes: Sequence[Mechanism]) -> None:
    panels = _panels(figure, len(modes), f"Modes of {modes[0].name or 'the linkage'}")
    extent = [xy for m in modes[: len(panels)] for xy in m.points.values()]
    for i, (ax, m) in enumerate(zip(panels, modes)):
        draw_mechanism(ax, m, colours(m), labels=False)
        ax.update_datalim(extent)
        ax.set_title(f"mode {i}", size=10)


def _cognates(figure: Figure, cognates: Sequence[Cognate]) -> None:
    original = cognates[0].original
    panels = _panels(figure, len(cognates), f"Cognates of {original.name or 'the linkage'}")
    colour = colours(original, by_part=False)
    # The last has no idle link that could cut the curve short.
    motion = None if cognates[0].function else _curves(cognates[-1].mechanism)
    for i, (ax, c) in enumerate(zip(panels, cognates)):
        draw_mechanism(ax, c.mechanism, {k: colour[v] for k, v in c.rotation_of.items()}, False)
        if motion:
            draw_curves(ax, motion)
        ax.update_datalim(list(original.points.values()))  # like scales, where sizes allow
        title = "original" if c.mechanism.points == original.points else f"cognate {i}"
        family = f", in a family with {counted(c.free_points, 'free point')}" * bool(c.free_points)
        ax.set_title(title + family, size=10)
    legend = figure.legend(
        [Line2D([], [], c=c, lw=3) for c in colour.values()],
        list(colour),
        title="turns as the original's",
        loc="outside lower center",
        ncols=min(len(colour), int(figure.get_figwidth())),
        frameon=False,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
