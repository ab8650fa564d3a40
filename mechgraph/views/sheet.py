"""A contact sheet: many topologies, each sketched as a linkage."""

import io
import math
from collections.abc import Iterable
from itertools import combinations, islice

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mechgraph.formats import files
from mechgraph.model.errors import MechanismError, StudyError
from mechgraph.topology.chain import Chain
from mechgraph.topology.names import name_of
from mechgraph.topology.rooted import Topology, parts

MAX_PANELS = 256
_TRIES = 12
_LINK, _GROUND, _COUPLER = "#1f77b4", "#777777", "#ff7f0e"


def contact_sheet(topologies: Iterable[Topology], *, out: files.AnyPath | None = None) -> Figure:
    """Sketch up to 256 chains, inversions or curve types of pins, with their links numbered.

    A ground is grey and a coupler orange. With `out`, the figure is saved as PNG, SVG or PDF.
    """
    suffix = None if out is None else files.suffix(out, files.PICTURES)
    shown = list(islice(topologies, MAX_PANELS + 1))
    if not 0 < len(shown) <= MAX_PANELS:
        raise StudyError(
            f"A contact sheet holds 1 to {MAX_PANELS} drawings, but there are "
            + ("more. Narrow the choice." if shown else "none.")
        )
    columns = math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    figure = Figure((2.2 * columns, 2.4 * rows))
    figure.subplots_adjust(0.01, 0.01, 0.99, 1 - 0.12 / rows, 0.05, 0.15)
    layouts: dict[object, np.ndarray] = {}
    for i, topology in enumerate(shown):
        chain, *roots = parts(topology)
        if chain.joints not in layouts:
            layouts[chain.joints] = _layout(chain)
        ax = figure.add_subplot(
            rows, columns, i + 1, aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1)
        )
        _sketch(ax, chain, layouts[chain.joints], dict(zip(roots, (_GROUND, _COUPLER))))
        ax.set_title(name_of(topology) or chain.id, size=8)
    if out is not None and suffix:
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=100)
        files.write(out, picture.getvalue())
    return figure


def _sketch(ax: Axes, chain: Chain, z: np.ndarray, colours: dict[int, str]) -> None:
    for link, pins in enumerate(_held(chain)):
        outline, colour = z[_around(z, pins)], colours.get(link, _LINK)
        ax.fill(outline.real, outline.imag, fc=(colour, 0.25), ec=colour, lw=2, joinstyle="round")
        centre, box = outline.mean(), {"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0}
        ax.text(centre.real, centre.imag, str(link), size=6, ha="center", va="center", bbox=box)
    ax.plot(z.real, z.imag, "o", ms=4.5, mfc="white", mec="#222222")
    ax.set_axis_off()


def _held(chain: Chain) -> list[list[int]]:
    links = range(chain.links)
    return [[j for j, (_, ends) in enumerate(chain.joints) if link in ends] for link in links]


def _around(z: np.ndarray, pins: list[int]) -> list[int]:
    return [pins[k] for k in np.angle(z[pins] - z[pins].mean()).argsort()]


def _layout(chain: Chain) -> np.ndarray:
    """Place the pins: of a few balanced layouts, the one with the fewest crossings."""
    held = _held(chain)
    if not all(held) or any(kind != "pin" for kind, _ in chain.joints):
        raise MechanismError("A contact sheet draws only chains of pins, with a pin on each link.")
    graph = nx.empty_graph(len(chain.joints))
    graph.add_edges_from(pair for pins in held for pair in combinations(pins, 2))
    tried = []
    for seed in range(_TRIES):
        places = nx.kamada_kawai_layout(graph, pos=nx.random_layout(graph, seed=seed))
        z = np.array([complex(*places[pin]) for pin in graph])
        tried.append((_clutter(z, held), seed, z))
        if not tried[-1][0]:
            break
    return min(tried)[2]


def _clutter(z: np.ndarray, held: list[list[int]]) -> int:
    """Count the sides that cross, and worse, the pins that hide one another."""
    outlines = [_around(z, pins) for pins in held]
    a, b = z[np.array([side for o in outlines for side in zip(o, o[1:] + o[:1])]).T]
    left, right = (((ends - a[:, None]) * (b - a).conj()[:, None]).imag for ends in (a, b))
    straddles = left * right < -1e-9
    hidden = np.count_nonzero(np.abs(z - z[:, None]) < 0.15) - len(z)
    return int(np.count_nonzero(straddles & straddles.T) + 10 * hidden)
