"""`mechgraph trace`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import mechgraph as mg
from mechgraph.cli import common
from mechgraph.cli.common import File, Json


def trace(
    file: File,
    steps: Annotated[int, typer.Option(metavar="N", help="Steps along each circuit.")] = 360,
    out: Annotated[str | None, typer.Option(metavar="CSV", help="Save the poses.")] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="PNG", help="Draw it, as .png, .svg or .pdf.")
    ] = None,
    json: Json = False,
) -> None:
    """Move a mechanism through its circuit.

    Example: mechgraph trace four-bar --steps 90 --out poses.csv
    """
    from mechgraph.formats import files, table

    for path, allowed in ((out, (".csv",)), (plot, files.PICTURES)):
        if path is not None:
            files.suffix(path, allowed)
    m = mg.load(file)
    with common.working("Tracing"):
        motion = mg.trace(m, steps)
        if out is not None:
            files.write(out, table.to_csv([motion]))
        if plot is not None:
            mg.plot(motion, out=plot)
    if json:
        common.print_json(circuits=[_entry(motion)])
        return
    _report(motion)
    for path in filter(None, (out, plot)):
        print(f"Wrote {path}")


def _entry(motion: mg.Motion) -> dict[str, Any]:
    import numpy as np

    from mechgraph.formats.table import input_degrees

    return {
        "closed": motion.closed,
        "input_names": motion.mechanism.input_names,
        "inputs": input_degrees(motion),
        "points": dict(motion.points),
        "angles": {link: np.degrees(turn) for link, turn in motion.angles.items()},
        "travels": dict(motion.travels),
        "pens": {tracer: motion.drawing(tracer) for tracer in motion.mechanism.pens},
        "events": [{"kind": event.kind, "index": event.index} for event in motion.events],
        "notes": motion.notes,
    }


def _report(motion: mg.Motion) -> None:
    from mechgraph.formats.table import input_degrees

    m, inputs = motion.mechanism, input_degrees(motion).round(9) + 0.0
    print(f"{'A closed circuit' if motion.closed else 'An open path'} of {len(motion)} poses.\n")
    spans = {f"input {name}": values for name, values in zip(m.input_names, inputs.T)}
    for p in m.tracers:
        spans |= {f"{p} x": motion.points[p][:, 0], f"{p} y": motion.points[p][:, 1]}
    if spans:
        rows = [(name, f"{v.min():.6g}", f"{v.max():.6g}") for name, v in spans.items()]
        common.print_table(["", "from", "to"], rows)
    if motion.events:
        print()
        common.print_table(
            ["event", "row", *m.input_names],
            [(e.kind, e.index, *(f"{v:.6g}" for v in inputs[e.index])) for e in motion.events],
        )
    common.print_notes(motion.notes)
