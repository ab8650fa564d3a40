"""The packages of the extra `cluster`."""

from importlib import import_module
from typing import Any

from mechgraph.model.errors import StudyError


def need(module: str, purpose: str) -> Any:
    """Import a module, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise StudyError(
            f"{purpose} needs {module.partition('.')[0]}, from the extra 'cluster'. "
            'In a clone of mechgraph, run: pip install ".[cluster]"'
        ) from None
