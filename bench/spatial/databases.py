"""Three databases with the same rows and statistics: for GiST, for rtree and for no index."""

import subprocess
from contextlib import closing
from pathlib import Path

from harness.measure import GIST, RTREE, Index
from harness.results import NO_INDEX
from harness.server import BenchError, Connection
from whole.databases import LOAD_LIBRARIES, load_or_reuse

from spatial.tables import COLUMNS, spatial_columns

HERE = Path(__file__).resolve().parent
BARE = Index(NO_INDEX, "none")


def database(contender: Index) -> str:
    return f"spatial_{contender.method}"


def connect(contender: Index) -> Connection:
    """A new session on one core, with its libraries loaded."""
    db = Connection(database(contender))
    db.run("SET max_parallel_workers_per_gather = 0")
    db.run(f"SET work_mem = '{64 if contender == BARE else 256}MB'")
    if contender != GIST:
        db.run("LOAD 'rtree_ext'")
    db.run(LOAD_LIBRARIES)
    return db


def copy_tables(admin: Connection, contender: Index) -> None:
    """Makes its database from the one that has no index."""
    admin.run(f"CREATE DATABASE {database(contender)} TEMPLATE {database(BARE)} STRATEGY FILE_COPY")
    with closing(Connection(database(contender))) as db:
        db.run("SET maintenance_work_mem = '512MB'")
        for table in COLUMNS:
            for column in spatial_columns(table):
                Index(column, contender.method, column, table=table).create(db)


def create(admin: Connection, python: Path, scale: float, keep: Path | None) -> None:
    """The tables and GiST's indexes are kept in that directory; rtrees are always new."""

    def load() -> None:
        admin.run(f"CREATE DATABASE {database(BARE)}")
        command = [str(python), "-B", "-m", "spatial.load", database(BARE), str(scale)]
        if subprocess.run(command, cwd=HERE.parent, check=False).returncode != 0:
            raise BenchError("SpatialBench's tables could not be loaded")
        copy_tables(admin, GIST)

    sources = [(HERE / name).read_text() for name in ("tables.py", "zones.py", "load.py")]
    load_or_reuse(admin, keep, (scale, sources), load)
    with closing(Connection(database(BARE))) as db:
        db.run("CREATE EXTENSION rtree_ext_postgis CASCADE")
    copy_tables(admin, RTREE)
