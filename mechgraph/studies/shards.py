"""Cut an enumeration into shards, which are the same whoever works on them."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from hashlib import sha256
from typing import TYPE_CHECKING, Any

import numpy as np

from mechgraph.studies.workers import Workers
from mechgraph.topology.enumeration import Scope

if TYPE_CHECKING:
    from mechgraph.topology.symmetry import Pins

Progress = Callable[[int, int], object]


class Shards:
    """The chains of a scope in numbered runs. They are generated afresh, and never all held."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.size = 16 * 4 ** max((scope.links - 9) // 2, 0)
        self.chains, digest = 0, sha256()
        for batch in scope.batches():
            self.chains += len(batch)
            digest.update(batch.tobytes())
        self.digest = digest.hexdigest()[:16]
        self.count = -(-self.chains // self.size)

    def __iter__(self) -> Iterator[Pins]:
        left = np.zeros((0, self.scope.joints, 2), np.uint8)
        for batch in self.scope.batches():
            left = np.concatenate([left, batch])
            while len(left) >= self.size:
                yield left[: self.size].copy()
                left = left[self.size :]
        if len(left):
            yield left

    def run(
        self,
        job: Callable[[Pins], Any],
        workers: Workers,
        progress: Progress | None,
        done: Container[int] = (),
    ) -> Iterator[tuple[int, Pins, Any]]:
        """Yield the number, the chains and the result of each shard that is not `done`."""
        report = progress or (lambda *_: None)
        finished = sum(number in done for number in range(self.count))
        report(finished, self.count)
        if finished < self.count:
            tasks = ((number, shard) for number, shard in enumerate(self) if number not in done)
            for result in workers.map(job, tasks, self.count - finished):
                yield result
                finished += 1
                report(finished, self.count)
