"""Named mechanisms that ship with mechgraph."""

import os

from mechgraph.formats import files, registry
from mechgraph.model.errors import FileError, unknown
from mechgraph.model.mechanism import Mechanism
from mechgraph.topology.atlas import CATALOGS, atlas

__all__ = ["atlas", "load", "names"]


def names() -> list[str]:
    """Return the names that `load` knows, sorted."""
    return sorted(path.stem for path in CATALOGS.glob("*.toml"))


def load(source: files.AnyPath) -> Mechanism:
    """Return the mechanism in the file `source`, or else the catalog's entry of that name.

    Raises
    ------
    FileError
        If there is no such file or entry, or the syntax is broken.
    MechanismError
        If the file does not describe a valid mechanism.

    Examples
    --------
    >>> list(load("four-bar").links)
    ['ground', 'L1', 'L2', 'L3']
    """
    name = os.fspath(source)
    if not os.path.isfile(name):  # noqa: PTH113 (pathlib raises on a name that is too long)
        if name.lower() in names():
            return registry.read(CATALOGS / f"{name.lower()}.toml")
        if not os.path.lexists(name) and not {".", "/", os.sep} & set(name):
            raise FileError(unknown("No file has the name", name, "catalog's names", names()))
    return registry.read(source)
