"""The one place where files are opened."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from mechgraph.model.errors import FileError

MAX_BYTES = 16 * 2**20
PICTURES = (".png", ".svg", ".pdf")

AnyPath = str | os.PathLike[str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: AnyPath) -> str:
    """Return a file's text, whatever its line ends, in the encodings that editors save."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise FileError(f"Cannot read {os.fspath(path)!r}: {reason(error)}.") from None
    if len(data) > MAX_BYTES:
        raise FileError(f"{os.fspath(path)!r} is larger than the limit of {MAX_BYTES >> 20} MB.")
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise FileError(f"{os.fspath(path)!r} is not text. Save it as UTF-8.")


def write(path: AnyPath, content: str | bytes) -> None:
    """Replace a file whole or not at all, making its folder if need be."""
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
    draft = target.parent / f".mechgraph-{secrets.token_hex(8)}.tmp"
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True)
        try:
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"Cannot write {os.fspath(path)!r}: {reason(error)}.") from None


def suffix(path: AnyPath, allowed: tuple[str, ...]) -> str:
    """Return the suffix that picks an output's format, or refuse one that picks none."""
    ending = Path(path).suffix.lower()
    if ending not in allowed:
        raise FileError(f"Cannot write {os.fspath(path)!r}: it must end in {', '.join(allowed)}.")
    return ending


def reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
