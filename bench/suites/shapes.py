"""Points inside polygons, and points near a route.

The square and the two stars are those of Kanda and Sugihara, "Two-Dimensional
Range Search Based on the Voronoi Diagram".  The paper draws its stars without
giving their radii, so the notches' depths are our own.
"""

import math
import random
import subprocess
import tempfile
from collections.abc import Sequence

from harness.datasets import DATASETS, FULL_ROWS
from harness.measure import (
    GIST,
    INDEX_SCANS_ONLY,
    RTREE,
    Probes,
    best_of,
    compare,
    make_probes,
    time_probes,
)
from harness.server import BenchError, Connection
from harness.suite import Bench, Case

Vertices = Sequence[tuple[float, float]]

POLYGON_ROWS = 2700  # among uniform points
STAR_GAIN = 15
ROUTE_VERTICES = 1000
ROUTE_STEP = 0.001
ROUTE_ROWS = 1000
ROUTE_GAIN = 100

# The operator would take minutes for one route, so it is timed on every nth row.
SCAN_SAMPLE = 200
OPERATOR_SCAN = "scan with <-> (extrapolated)"
PREPARED_SCAN = "scan with rtree_dwithin"
NO_INDEX_SCANS = {
    "enable_indexscan": "off",
    "enable_bitmapscan": "off",
    "max_parallel_workers_per_gather": 0,
}

ICELAND = "gmt coast -R-25/-13/63/67 -Df -W -A1000/1/1 -M"


def star(vertices: int, notch: float) -> Vertices:
    """Every other vertex is at radius 1, and the rest at the notch's."""
    return [
        (radius * math.cos(angle), radius * math.sin(angle))
        for i in range(vertices)
        for radius, angle in [(notch if i % 2 else 1, 2 * math.pi * i / vertices)]
    ]


def iceland() -> Vertices:
    """Every third vertex of the coast, from GSHHG by Wessel and Smith, about the origin."""
    with tempfile.TemporaryDirectory() as scratch:
        text = None
        for command in (ICELAND, "gmt connect -T0"):
            try:
                text = subprocess.check_output(command.split(), input=text, cwd=scratch, text=True)
            except (FileNotFoundError, subprocess.CalledProcessError):
                raise BenchError("the outline needs the packages gmt and gmt-gshhg-full") from None
    assert text
    lines = max(text.split(">"), key=len).splitlines()[1::3]
    return [(float(x) + 19, 2.4 * (float(y) - 65)) for x, y in map(str.split, lines)]


def vertex_list(vertices: Vertices, scale: float = 1) -> str:
    return ",".join(f"({x * scale!r},{y * scale!r})" for x, y in vertices)


def with_area(vertices: Vertices, area: float) -> str:
    """SQL for a closed path of that shape and area."""
    following = [*vertices[1:], vertices[0]]
    own = abs(sum(x1 * y2 - x2 * y1 for (x1, y1), (x2, y2) in zip(vertices, following))) / 2
    return f"path '({vertex_list(vertices, math.sqrt(area / own))})'"


def winding_route(seed: int) -> str:
    """SQL for an open path that starts in the middle and turns a little at each step."""
    turns = random.Random(seed)
    x, y, heading = 0.5, 0.5, turns.uniform(0, 2 * math.pi)
    vertices = []
    for _ in range(ROUTE_VERTICES):
        vertices.append((x, y))
        heading += turns.gauss(0, 0.2)
        x, y = x + ROUTE_STEP * math.cos(heading), y + ROUTE_STEP * math.sin(heading)
    return f"path '[{vertex_list(vertices)}]'"


def search_polygons(bench: Bench) -> None:
    is_uniform = bench.data == "uniform-points"
    area = POLYGON_ROWS / bench.scaled(FULL_ROWS)
    coast = iceland()
    for name, vertices, count in (
        ("a square", [(-1, -1), (1, -1), (1, 1), (-1, 1)], 100),
        ("a round 100-gon", star(100, 0.8), 100),
        ("a spiky 100-gon", star(100, 0.2), 50),
        (f"Iceland, {len(coast):,} vertices", coast, 2),
    ):
        make_probes(
            bench.db,
            f"SELECT polygon({with_area(vertices, area)} + p) AS shape "
            f"FROM ({DATASETS[bench.data].select_places(count)}) AS places",
        )

        # Storing a polygon may compress it, and GiST would expand it for each row.
        query = "SELECT g AS v FROM data WHERE g <@ (SELECT polygon(path(probe.shape)))"
        found = compare(bench.db, [RTREE, GIST], Probes(query, count))
        has_target = is_uniform and "spiky" in name
        bench.report(
            "shapes",
            f"In {name}, {found.rows:,.0f} rows",
            "µs",
            found.microseconds,
            least_gain=STAR_GAIN if has_target else None,
        )


def time_scan(db: Connection, query: str) -> float:
    """Microseconds, without an index."""
    with db.settings(**NO_INDEX_SCANS):
        return 1000 * best_of([query], lambda q: float(db.explain(q)["Execution Time"]))[query]


def search_routes(bench: Bench) -> None:
    db = bench.db
    count = 20
    reach = ROUTE_ROWS / bench.scaled(FULL_ROWS) / (2 * ROUTE_VERTICES * ROUTE_STEP)
    routes = [winding_route(seed) for seed in range(count)]
    make_probes(db, " UNION ALL ".join(f"SELECT {route} AS route" for route in routes))
    db.run(f"CREATE TABLE sample AS SELECT * FROM data WHERE id % {SCAN_SAMPLE} = 0")

    def time_index(query: str) -> float:
        with db.settings(**INDEX_SCANS_ONLY):
            return best_of([RTREE], lambda i: time_probes(db, i, Probes(query, count)))[RTREE]

    within = f"SELECT id AS v FROM data WHERE rtree_dwithin(g, probe.route, {reach!r})"
    nearest = "SELECT g <-> probe.route AS v FROM data ORDER BY 1 LIMIT 10"
    first = within.replace("probe.route", routes[0])
    by_operator = f"SELECT id FROM sample WHERE g <-> {routes[0]} <= {reach!r}"
    RTREE.use_alone(db)
    with db.settings(**INDEX_SCANS_ONLY):
        RTREE.assert_used(db.explain(first, "COSTS OFF"))
        found = set(db.run(first))
        confirmed = set(db.run(f"{first} AND g <-> {routes[0]} <= {reach!r}"))
        rows = db.number(Probes(within, count).joined()) / count
    with db.settings(**NO_INDEX_SCANS):
        if not found == confirmed == set(db.run(first)) >= set(db.run(by_operator)):
            raise BenchError("the index and a scan find different rows near a route")

    near = f"Near a route of {ROUTE_VERTICES:,} vertices"
    ours = time_index(within)
    scan = SCAN_SAMPLE * time_scan(db, by_operator)
    for work, figures, gain in (
        (f"{near}, {rows:,.0f} rows", {"rtree": ours, OPERATOR_SCAN: scan}, ROUTE_GAIN),
        (f"{near}, the same", {"rtree": ours, PREPARED_SCAN: time_scan(db, first)}, None),
        (f"{near}, any row", {"rtree": time_index(f"{within} LIMIT 1")}, None),
        (f"{near}, nearest 10", {"rtree": time_index(nearest), OPERATOR_SCAN: scan}, None),
    ):
        bench.report("routes", work, "µs", figures, least_gain=gain)


def run(bench: Bench) -> None:
    DATASETS[bench.data].load(bench.db, "data", bench.scale)
    RTREE.create(bench.db)
    GIST.create(bench.db)
    if bench.wants("shapes"):
        search_polygons(bench)
    if bench.data == "uniform-points" and bench.wants("routes"):
        search_routes(bench)


CASES = [Case("uniform-points", run, rank=30), Case("clustered-points", run, rank=30)]
