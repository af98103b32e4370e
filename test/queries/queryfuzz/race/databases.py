"""The two databases.  One is a copy of the other, so rows, heap order and statistics are the same."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from ..connection import SetupError, run_once
from ..databases import TRACES_OF_RTREE, recreate
from .schema import Table, spatial_indexes, without_spatial_indexes


@dataclass(frozen=True)
class Databases:
    gist: str
    rtree: str


def open_databases(tables: Sequence[Table], reload: bool) -> Databases:
    """Loads them unless the server has them.  Their names change with what they hold."""
    common = list(without_spatial_indexes(tables))
    digest = zlib.crc32(" ".join([*common, *spatial_indexes(tables, "rtree")]).encode())
    gist, rtree, loading = (f"race_{digest:08x}_{name}" for name in ("gist", "rtree", "loading"))

    present = run_once("postgres", ["SELECT datname FROM pg_database"])
    if reload or not {gist, rtree} <= set(present):
        # The last step names the second database, so a load that is interrupted is not reused.
        run_once("postgres", [f"DROP DATABASE IF EXISTS {rtree}", *recreate(gist, "template0")])
        run_once(gist, common)
        run_once("postgres", recreate(loading, f"{gist} STRATEGY file_copy"))
        run_once(gist, list(spatial_indexes(tables, "gist")))
        run_once(loading, list(spatial_indexes(tables, "rtree")))
        run_once("postgres", [f"ALTER DATABASE {loading} RENAME TO {rtree}"])
    if traces := run_once(gist, [TRACES_OF_RTREE]):
        raise SetupError(f"GiST's database must run none of our code, but has {', '.join(traces)}")
    return Databases(gist, rtree)
