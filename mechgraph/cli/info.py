"""`mechgraph info`."""

from typing import Annotated, Any

import typer

import mechgraph as mg
from mechgraph.cli.common import File, Json, print_json, print_table


def info(
    file: File,
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Save as .toml or .json, or the graph as .dot."),
    ] = None,
    json: Json = False,
) -> None:
    """Count links, joints, loops and freedoms.

    Example: mechgraph info watt-1a
    """
    m = mg.load(file)
    facts = summary(m)
    if out is not None:
        mg.save(m, out)
    if json:
        print_json(**facts)
        return
    kinds = ", ".join(f"{n} {kind}" for kind, n in facts.pop("joint_kinds").items() if n)
    facts |= {
        "joints": f"{facts['joints']} ({kinds})" if kinds else 0,
        "inputs": ", ".join(facts["inputs"]),
        "tracers": ", ".join(facts["tracers"]),
        "rigid_groups": "; ".join(" + ".join(group) for group in facts["rigid_groups"]),
    }
    print_table([], [(key.replace("_", " "), v) for key, v in facts.items() if v != ""])


def summary(m: "mg.Mechanism") -> dict[str, Any]:
    from mechgraph.model.bodies import bodies

    chain = mg.Chain.from_mechanism(m)
    return {
        "name": m.name,
        "links": chain.links,
        "joints": chain.loops + chain.links - 1,
        "joint_kinds": chain.counts,
        "loops": chain.loops,
        "mobility": mg.mobility(m),
        "counted_mobility": chain.mobility,
        "inputs": m.input_names,
        "tracers": m.tracers,
        "rigid_groups": [group for group in bodies(m).links if len(group) > 1],
        "chain_id": chain.id,
    }
