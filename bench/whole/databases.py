"""Two databases with the same rows, heap order and statistics: one for GiST, one for rtree."""

import hashlib
import os
import shutil
import subprocess
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from harness.measure import GIST, RTREE, Index
from harness.server import Connection

from whole import everyday_tables, tables
from whole.regions import Region
from whole.tables import Loader, spatial_column, table_names

CONTENDERS = [RTREE, GIST]
FIRST_USER_OID = 16384

# Loading PostGIS and PROJ costs every session the same, so a first run leaves it out.
LOAD_LIBRARIES = """SELECT ST_Distance('POINT(0 0)'::geography, 'POINT(1 1)'),
    ST_Transform(ST_Point(9, 50, 4326), 3857)"""


def database(contender: Index) -> str:
    return f"whole_{contender.method}"


def connect(contender: Index) -> Connection:
    """A new session on one core, with its libraries loaded."""
    db = Connection(database(contender))
    db.run("SET max_parallel_workers_per_gather = 0")
    db.run(f"SET search_path = public, {everyday_tables.SCHEMA}")
    db.run(LOAD_LIBRARIES)
    db.run("EXPLAIN SELECT FROM route WHERE geom && ST_Point(0, 0, 4326)")
    return db


def create_indexes(db: Connection, contender: Index) -> None:
    """Each replaces the index that its table had."""
    columns = {table: spatial_column(table) for table in table_names(db)}
    with db.settings(maintenance_work_mem="512MB"):
        for table, column in (columns | everyday_tables.indexed_columns(db)).items():
            Index("idx", contender.method, column, table=table).create(db)


def create_tables(admin: Connection, region: Region, scale: float, is_basic: bool = False) -> None:
    """Makes GiST's database, as yet without spatial indexes."""
    admin.run(f"CREATE DATABASE {database(GIST)}")
    with closing(Connection(database(GIST))) as db:
        db.run("CREATE EXTENSION postgis")
        loader = Loader(db, region, scale)
        loader.load_basic()
        if not is_basic:
            loader.load_rest()
            everyday_tables.load(db)
        loader.finish()


def copy_tables(admin: Connection) -> None:
    """Makes rtree's database.  GiST's never has the extension."""
    admin.run(f"CREATE DATABASE {database(RTREE)} TEMPLATE {database(GIST)} STRATEGY FILE_COPY")
    with closing(Connection(database(RTREE))) as db:
        db.run("CREATE EXTENSION rtree_ext_postgis CASCADE")


def copy_cluster(source: Path, target: Path) -> None:
    """All but the settings, which name this run's socket."""
    for entry in source.iterdir():
        if entry.name not in ("postgresql.conf", "postmaster.opts"):
            shutil.rmtree(target / entry.name, ignore_errors=True)
            subprocess.run(["cp", "-Rp", entry, target], check=True)


def load_or_reuse(
    admin: Connection, keep: Path | None, recipe: object, load: Callable[[], None]
) -> None:
    """The cluster is kept in that directory, for later runs with the same recipe and server."""
    if not keep:
        load()
        return
    versions = admin.value(
        "SELECT version(), default_version FROM pg_available_extensions WHERE name = 'postgis'"
    )
    kept = keep / hashlib.sha256(repr((versions, recipe)).encode()).hexdigest()[:16]
    cluster = Path(os.environ["PGDATA"])
    if kept.exists():
        with admin.server_stopped():
            copy_cluster(kept, cluster)
        return
    load()
    unfinished = kept.with_suffix(".part")
    unfinished.mkdir(parents=True, exist_ok=True)
    with admin.server_stopped():
        copy_cluster(cluster, unfinished)
    unfinished.rename(kept)


def create(admin: Connection, region: Region, scale: float, keep: Path | None) -> None:
    """Makes both.  GiST's is kept in that directory for later runs; rtrees are always new."""

    def load() -> None:
        create_tables(admin, region, scale)
        with closing(connect(GIST)) as db:
            create_indexes(db, GIST)

    sources = [Path(str(module.__file__)).read_text() for module in (tables, everyday_tables)]
    load_or_reuse(admin, keep, (region, scale, sources), load)
    copy_tables(admin)
    with closing(connect(RTREE)) as db:
        create_indexes(db, RTREE)


def warm(db: Connection) -> None:
    """Reads the database's tables and indexes into the server's cache."""
    db.run(
        f"""CREATE EXTENSION IF NOT EXISTS pg_prewarm;
        SELECT count(pg_prewarm(oid)) FROM pg_class
        WHERE oid >= {FIRST_USER_OID} AND relkind IN ('r', 'i', 't')"""
    )
