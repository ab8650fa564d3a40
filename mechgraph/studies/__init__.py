"""Runs over many chains, on local cores or a Dask cluster. See docs/topology-studies.md."""

from mechgraph.studies.cognates import Census, census
from mechgraph.studies.mapping import map_over, tabulate

__all__ = ["Census", "census", "map_over", "tabulate"]
