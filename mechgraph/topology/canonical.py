"""The canonical form of a coloured graph, by individualisation and refinement.

Chain ids are hashes of this form and must never change. The form is fixed by three rules: how
`_refined` orders colours, which cell `_target` splits, and that the least leaf wins. Pruning by
symmetry only skips leaves that equal ones already seen, so it is free to improve.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

Neighbours = Sequence[Sequence[int]]
Form = list[tuple[int, ...]]


def canonical_form(neighbours: Neighbours, colours: Sequence[int]) -> Form:
    """Return each node's neighbours after a renumbering that isomorphic graphs agree on.

    The new numbers keep the order of the colours.
    """
    leaves: dict[tuple[tuple[int, ...], ...], tuple[list[int], list[int]]] = {}
    symmetries: list[dict[int, int]] = []
    path: list[int] = []
    root = _refined(neighbours, colours)
    if not _target(root):
        return _form(neighbours, root)
    stack = [_children(neighbours, root, [], symmetries)]
    while stack:
        child = next(stack[-1], None)
        if child is None:
            stack.pop()
            continue
        path[len(stack) - 1 :] = [child[0]]
        colouring = child[1]
        if _target(colouring):
            stack.append(_children(neighbours, colouring, list(path), symmetries))
            continue
        twin, twin_path = leaves.setdefault(
            tuple(_form(neighbours, colouring)), (colouring, list(path))
        )
        if twin is not colouring:
            # The subtree where the two paths part is the image of one already searched.
            symmetries.append(_matching(twin, colouring))
            fork = next(i for i, (a, b) in enumerate(zip(path, twin_path)) if a != b)
            del stack[fork + 1 :]
    return list(min(leaves))


def _refined(neighbours: Neighbours, colours: Sequence[int]) -> list[int]:
    """Split colours by the colours around them, until that splits no more."""
    count = len(set(colours))
    while True:
        keys = [(c, *sorted([colours[w] for w in near])) for c, near in zip(colours, neighbours)]
        rank = {key: i for i, key in enumerate(sorted(set(keys)))}
        colours = [rank[key] for key in keys]
        if len(rank) in (count, len(colours)):
            return colours
        count = len(rank)


def _target(colours: list[int]) -> list[int]:
    """Return the nodes of the lowest colour that several share."""
    lowest = min((c for c, count in Counter(colours).items() if count > 1), default=None)
    return [v for v, c in enumerate(colours) if c == lowest]


def _form(neighbours: Neighbours, numbers: list[int]) -> Form:
    order = sorted(range(len(numbers)), key=numbers.__getitem__)
    return [tuple(sorted(numbers[w] for w in neighbours[v])) for v in order]


def _children(
    neighbours: Neighbours, colours: list[int], path: list[int], symmetries: list[dict[int, int]]
) -> Iterator[tuple[int, list[int]]]:
    """Single out each node of the target cell in turn, but only one from each known orbit."""
    cell = _target(colours)
    orbit = {v: {v} for v in cell}
    tried: set[int] = set()
    first: list[int] = []
    known = 0
    for v in cell:
        for symmetry in symmetries[known:]:
            if symmetry.keys().isdisjoint(path):
                for a, b in symmetry.items():
                    if a in orbit and orbit[a] is not orbit[b]:
                        orbit[a] |= orbit[b]
                        orbit.update(dict.fromkeys(orbit[b], orbit[a]))
        known = len(symmetries)
        if orbit[v] & tried:
            continue
        tried.add(v)
        child = _refined(neighbours, [2 * c + (w != v) for w, c in enumerate(colours)])
        if first and sorted(first) == sorted(child):
            # Many like legs on one body: guessing the symmetry saves a descent for each.
            guess = _matching(first, child)
            if all(
                sorted(guess.get(w, w) for w in neighbours[a]) == sorted(neighbours[b])
                for a, b in guess.items()
            ):
                symmetries.append(guess)
                continue
        first = first or child
        yield v, child


def _matching(source: list[int], target: list[int]) -> dict[int, int]:
    """Map nodes to nodes of the same colour in `target`, listing only those that must move."""
    moved = [v for v, (a, b) in enumerate(zip(source, target)) if a != b]
    return dict(zip(sorted(moved, key=source.__getitem__), sorted(moved, key=target.__getitem__)))
