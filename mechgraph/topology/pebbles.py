"""The pebble game of Jacobs and Hendrickson, which counts the freedoms of every subchain at once.

Each link starts with three pebbles and each pin with two, one for each freedom. A constraint is
independent if four can be gathered on what it joins, and then takes one from a node, its owner.
"""

from collections.abc import Collection, Iterable, Iterator

from mechgraph.topology.chain import Chain

Constraint = tuple[int, ...]


class Pebbles:
    """A chain's constraints, each owned by one of its nodes. Nodes are numbered as in `Chain`."""

    def __init__(self, chain: Chain) -> None:
        self.links = chain.links
        self.free = [3] * chain.links + [2 * (kind == "pin") for kind, _ in chain.joints]
        self.owned: list[list[Constraint]] = [[] for _ in self.free]
        self.redundant = sum(not self.add(constraint) for constraint in _constraints(chain))

    def add(self, constraint: Constraint) -> bool:
        """Add a constraint if it is independent, and say whether it was."""
        if self.gather(constraint, 4) < 4:
            return False
        owner = max(constraint, key=self.free.__getitem__)
        self.free[owner] -= 1
        self.owned[owner].append(constraint)
        return True

    def gather(self, nodes: Collection[int], wanted: int) -> int:
        """Bring pebbles to `nodes` until they have `wanted`, and return how many they have."""
        while (held := sum(self.free[node] for node in nodes)) < wanted:
            trail = self.reach(nodes, first_free=True)
            node = next(reversed(trail))
            if node in nodes or not self.free[node]:
                break
            self.free[node] -= 1
            while step := trail[node]:
                owner, constraint = step
                self.owned[owner].remove(constraint)
                self.owned[node].append(constraint)
                node = owner
            self.free[node] += 1
        return held

    def reach(
        self, nodes: Iterable[int], first_free: bool = False
    ) -> dict[int, tuple[int, Constraint] | None]:
        """Return what `nodes` lean on, each with the owner and constraint that lead to it."""
        trail: dict[int, tuple[int, Constraint] | None] = dict.fromkeys(nodes)
        queue = list(trail)
        for owner in queue:
            for constraint in self.owned[owner]:
                for node in constraint:
                    if node not in trail:
                        trail[node] = owner, constraint
                        queue.append(node)
                        if first_free and self.free[node]:
                            return trail
        return trail

    def rigid_with(self, link: int) -> list[int]:
        """Return the links that cannot move against `link`, itself included."""
        self.gather([link], 3)
        leaning: list[list[int]] = [[] for _ in self.free]
        for owner, node in self.arrows():
            leaning[node].append(owner)
        queue = [node for node, free in enumerate(self.free) if free and node != link]
        moving = set(queue)
        for node in queue:
            queue += (new := set(leaning[node]) - moving)
            moving |= new
        return [k for k in range(self.links) if k not in moving]

    def arrows(self) -> list[tuple[int, int]]:
        """Return a pair for each node and each that it leans on directly."""
        return [(a, b) for a, owned in enumerate(self.owned) for ends in owned for b in ends]


def _constraints(chain: Chain) -> Iterator[Constraint]:
    for node, (kind, ends) in enumerate(chain.joints, chain.links):
        if kind == "pin":
            yield from [(link, node) for link in ends] * 2
        elif kind == "coupling":  # a travel is measured between the ends of its slider or slot
            parts = [(k,) if k < chain.links else chain.joints[k - chain.links][1] for k in ends]
            yield tuple({k for part in parts for k in part})
        else:
            yield from [tuple(set(ends))] * (2 if kind == "slider" else 1)
