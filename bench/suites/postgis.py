"""The rivers as PostGIS geometries, beside PostGIS's GiST and SP-GiST."""

from harness.datasets import Rivers
from harness.measure import (
    GIST,
    ROUNDS,
    RTREE,
    SPGIST,
    Index,
    Probes,
    compare,
    make_probes,
    time_builds,
)
from harness.results import figure_text
from harness.suite import Bench, Case

RIVERS = Rivers("rivers-postgis", "geometry", "ST_MakeLine(ST_Point(x1, y1), ST_Point(x2, y2))")
CONTENDERS = [RTREE, GIST, SPGIST]
PROBES = 5000


def build(bench: Bench, rows: int) -> None:
    # SP-GiST builds far more slowly than GiST, so it need not be timed as well.
    seconds = time_builds(bench.db, [RTREE, GIST], ROUNDS if bench.wants("builds") else 1)
    seconds |= time_builds(bench.db, [SPGIST], ROUNDS if bench.is_thorough else 1)
    bench.report("builds", "Build", "s", seconds, 2.5)
    sizes = {index.label: index.size(bench.db) / rows for index in CONTENDERS}
    bench.report("builds", "Size", "bytes a row", sizes, at_most=28)


def search(
    bench: Bench, work: str, indexes: list[Index], probes: Probes, gain: float | None = None
) -> None:
    found = compare(bench.db, indexes, probes)
    work = work.format(rows=figure_text(found.rows))
    bench.report("searches", work, "µs", found.microseconds, gain)
    pages = {index.label: found.pages[index.label] for index in (RTREE, GIST)}
    bench.report("pages", f"{work}, packed", "pages", pages, 1)


def make_points(bench: Bench, spread: float) -> None:
    make_probes(bench.db, f"SELECT p::geometry FROM ({RIVERS.select_places(PROBES, spread)}) AS s")


def point_in_polygon(bench: Bench) -> None:
    """The ends of every fifth segment, joined to discs of 32 sides."""
    bench.db.run(
        """DROP TABLE data;
        CREATE TABLE data AS SELECT id, ST_Point(x1, y1) AS g FROM river_segments WHERE id % 5 = 0;
        VACUUM (FREEZE, ANALYZE) data"""
    )
    for index in CONTENDERS:
        index.create(bench.db)
    places = RIVERS.select_places(1000)
    make_probes(bench.db, f"SELECT ST_Buffer(p::geometry, 0.5) AS zone FROM ({places}) AS s")
    probes = Probes("SELECT id AS v FROM data WHERE ST_Contains(probe.zone, g)", 1000)
    search(bench, "Point-in-polygon join, {rows} rows a polygon", CONTENDERS, probes)


def measure(bench: Bench) -> None:
    bench.db.run("CREATE EXTENSION postgis; CREATE EXTENSION rtree_ext_postgis")
    build(bench, RIVERS.load(bench.db, "data", bench.scale))

    make_points(bench, spread=0)
    probes = Probes("SELECT id AS v FROM data WHERE g && probe.p", PROBES)
    search(bench, "`&&` probe, {rows} rows", CONTENDERS, probes, 4)

    # PostGIS's SP-GiST has no ordering.
    make_points(bench, spread=0.02)
    probes = Probes("SELECT g <-> probe.p AS v FROM data ORDER BY 1 LIMIT 1", PROBES)
    search(bench, "Nearest 1", [RTREE, GIST], probes, 3)

    point_in_polygon(bench)


CASES = [Case(RIVERS.name, measure, rank=20)]
