"""A contact sheet: many topologies, each sketched as a linkage."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mechgraph.formats import files
from mechgraph.model.errors import StudyError
from mechgraph.topology.chain import Chain
from mechgraph.topology.names import name_of
from mechgraph.topology.rooted import Topology, parts
from mechgraph.views.figures import new_figure, saved
from mechgraph.views.layout import around, pin_places, pins_of

MAX_PANELS = 256
_LINK, _GROUND, _COUPLER = "#1f77b4", "#777777", "#ff7f0e"


def contact_sheet(topologies: Iterable[Topology], *, out: files.AnyPath | None = None) -> Figure:
    """Sketch up to 256 chains, inversions or curve types of pins, with their links numbered.

    A ground is grey and a coupler orange. With `out`, the figure is saved as PNG, SVG or PDF;
    otherwise it belongs to pyplot, ready to be shown.
    """
    several = topologies if isinstance(topologies, Iterable) else [topologies]
    shown = list(islice(several, MAX_PANELS + 1))
    if not 0 < len(shown) <= MAX_PANELS:
        raise StudyError(
            f"A contact sheet holds 1 to {MAX_PANELS} drawings, but there are "
            + ("more. Narrow the choice." if shown else "none.")
        )
    columns = math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(out, figsize=(2.2 * columns, 2.4 * rows))
    figure.subplots_adjust(0.01, 0.01, 0.99, 1 - 0.12 / rows, 0.05, 0.15)
    layouts: dict[object, np.ndarray] = {}
    for i, topology in enumerate(shown):
        chain, *roots = parts(topology)
        if chain.joints not in layouts:
            layouts[chain.joints] = pin_places(chain)
        ax = figure.add_subplot(
            rows, columns, i + 1, aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1)
        )
        _sketch(ax, chain, layouts[chain.joints], dict(zip(roots, (_GROUND, _COUPLER))))
        ax.set_title(name_of(topology) or chain.id, size=8)
    return saved(figure, out)


def _sketch(ax: Axes, chain: Chain, z: np.ndarray, colours: dict[int, str]) -> None:
    for link, pins in enumerate(pins_of(chain)):
        outline, colour = z[around(z, pins)], colours.get(link, _LINK)
        ax.fill(outline.real, outline.imag, fc=(colour, 0.25), ec=colour, lw=2, joinstyle="round")
        centre, box = outline.mean(), {"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0}
        ax.text(centre.real, centre.imag, str(link), size=6, ha="center", va="center", bbox=box)
    ax.plot(z.real, z.imag, "o", ms=4.5, mfc="white", mec="#222222")
    ax.set_axis_off()
