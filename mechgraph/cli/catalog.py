"""`mechgraph catalog`."""

from typing import Annotated, Any

import typer

import mechgraph as mg
from mechgraph.cli.common import Json, print_json, print_table
from mechgraph.cli.info import summary

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Browse the named mechanisms.")


@app.command("list")
def list_entries(json: Json = False) -> None:
    """List the catalog.

    Example: mechgraph catalog list
    """
    entries = [_entry(mg.load(name)) for name in mg.catalog.names()]
    if json:
        print_json(entries=entries)
    else:
        keys = ["name", "links", "mobility", "description"]
        print_table(keys, [[entry[key] for key in keys] for entry in entries])


@app.command()
def show(name: Annotated[str, typer.Argument(metavar="NAME")], json: Json = False) -> None:
    """Print an entry as a mechanism file, to start your own from.

    Example: mechgraph catalog show four-bar > mine.toml
    """
    from mechgraph.formats.native import to_dict, to_toml

    m = mg.load(name)
    if json:
        print_json(entries=[_entry(m) | {"mechanism": to_dict(m)}])
    else:
        print(to_toml(m), end="")


def _entry(m: "mg.Mechanism") -> dict[str, Any]:
    return summary(m) | {"description": m.description, "source": m.source}
