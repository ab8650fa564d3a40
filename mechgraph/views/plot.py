"""Figures of mechanisms, motions and cognates."""

import io
import math
from collections.abc import Sequence
from contextlib import suppress

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mechgraph.cognate.results import Cognate
from mechgraph.formats import files
from mechgraph.kinematics.motion import Motion
from mechgraph.kinematics.trace import trace
from mechgraph.model.errors import MechanismError, MobilityError, counted
from mechgraph.model.mechanism import Mechanism
from mechgraph.views.draw import GREY, colours, draw_curves, draw_mechanism

MAX_PANELS = 48


def plot(
    subject: Mechanism | Motion | Sequence[Cognate],
    ax: Axes | None = None,
    *,
    out: files.AnyPath | None = None,
) -> Figure:
    """Draw a mechanism over its curves, a motion, or cognates side by side.

    Cognates' links that turn alike share a colour, and the first 48 are drawn. With `out`, the
    figure is saved as PNG, SVG or PDF; otherwise it belongs to pyplot, ready to be shown.
    """
    suffix = None if out is None else files.suffix(out, files.PICTURES)
    if ax is not None:
        figure = ax.get_figure(root=True)
        assert figure is not None
    elif out is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
    else:
        figure = Figure(layout="constrained")
    if isinstance(subject, Mechanism | Motion):
        _single(ax or figure.subplots(), subject)
    elif ax is None and len(subject):
        _side_by_side(figure, subject)
    else:
        raise MechanismError("Cognates need a figure of their own, and at least one to draw.")
    if out is not None and suffix:
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=110)
        files.write(out, picture.getvalue())
    return figure


def _single(ax: Axes, subject: Mechanism | Motion) -> None:
    m = subject if isinstance(subject, Mechanism) else subject.mechanism
    draw_mechanism(ax, m, colours(m))
    if isinstance(subject, Motion):
        draw_curves(ax, subject)
    elif m.tracers:
        with suppress(MobilityError):  # a structure has a picture but no curve
            draw_curves(ax, trace(m, 1000, method="continuation"))
    ax.set_title(m.name, parse_math=False)


def _side_by_side(figure: Figure, cognates: Sequence[Cognate]) -> None:
    shown, original = cognates[:MAX_PANELS], cognates[0].original
    columns = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    figure.set_size_inches(max(4.2 * columns, 6), 3.8 * rows + 0.9)
    colour = colours(original)
    # The last has no idle link that could cut the curve short. One curve is not worth compiling for.
    motion = None if shown[0].function else trace(shown[-1].mechanism, 1500, method="continuation")
    for i, c in enumerate(shown):
        ax = figure.add_subplot(rows, columns, i + 1, xticks=[], yticks=[])
        ax.spines[:].set_color(GREY)
        draw_mechanism(ax, c.mechanism, {k: colour[v] for k, v in c.rotation_of.items()}, False)
        if motion:
            draw_curves(ax, motion)
        ax.update_datalim(list(original.points.values()))  # like scales, where sizes allow
        title = "original" if c.mechanism.points == original.points else f"cognate {i}"
        family = f", in a family with {counted(c.free_points, 'free point')}" * bool(c.free_points)
        ax.set_title(title + family, size=10)
    cut = f" (the first {len(shown)} of {len(cognates)})" * (len(shown) < len(cognates))
    figure.suptitle(f"Cognates of {original.name or 'the linkage'}{cut}", parse_math=False)
    legend = figure.legend(
        [Line2D([], [], c=c, lw=3) for c in colour.values()],
        list(colour),
        title="turns as the original's",
        loc="outside lower center",
        ncols=min(len(colour), 4 * columns + 1),
        frameon=False,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
