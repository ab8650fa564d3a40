"""Pick a reader by a file's content, and a writer by its suffix."""

import os

from mechgraph.formats import dot, files, native
from mechgraph.model.errors import MechgraphError
from mechgraph.model.mechanism import Mechanism

WRITERS = {".toml": native.to_toml, ".json": native.to_json, ".dot": dot.to_dot, ".gv": dot.to_dot}


def read(path: files.AnyPath) -> Mechanism:
    """Return the mechanism in a file. An error names the file."""
    text = files.read_text(path)
    try:
        return native.read(text)
    except MechgraphError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def save(m: Mechanism, path: files.AnyPath) -> None:
    """Write `m` as TOML or JSON, or its graph as DOT, as the suffix says.

    An existing file is replaced whole or not at all.

    Raises
    ------
    FileError
        If the suffix is unknown or the file cannot be written.
    """
    files.write(path, WRITERS[files.suffix(path, tuple(WRITERS))](m))
