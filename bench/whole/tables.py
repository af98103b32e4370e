"""The tables of the whole queries, the same on every run.

Outlines are from the Digital Chart of the World, and rivers from GSHHG by
Wessel and Smith, both through GMT.  Points and buildings are made up, and
gather along the rivers as people do.
"""

import math
import random
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice

from harness.server import BenchError, Connection

from whole.regions import Bounds, Region

Point = tuple[float, float]
Line = list[Point]

FULL_POINTS = 1_000_000
RIVER_VERTICES = 12
BLOCK = 100  # buildings


def coast(*options: str) -> Iterator[tuple[str, Line]]:
    """The lines that `gmt coast` prints, each with its heading."""
    # GMT leaves files in its working directory.
    with tempfile.TemporaryDirectory() as scratch:
        try:
            text = subprocess.check_output(["gmt", "coast", "-M", *options], cwd=scratch, text=True)
        except (FileNotFoundError, subprocess.CalledProcessError):
            raise BenchError("the maps need the packages gmt, gmt-dcw and gmt-gshhg-full") from None
    for segment in re.split(r"^>", text, flags=re.MULTILINE)[1:]:
        heading, _, body = segment.partition("\n")
        numbers = map(float, body.split())

        # Longitudes run up to 360, and only Russia's really pass 180.
        yield heading, [(x if x <= 195 else x - 360, y) for x, y in zip(numbers, numbers)]


def rivers_in(bounds: Bounds) -> list[tuple[int, Line]]:
    """Each river's level, which is 1 for the largest, and its course."""
    lines = coast("-R" + "/".join(map(str, bounds)), "-Df", "-Ia")
    return [(int(heading.split()[-1]), line) for heading, line in lines if len(line) > 1]


def vertex_list(vertices: Iterable[Point]) -> str:
    return "(" + ",".join(f"{x:.7f} {y:.7f}" for x, y in vertices) + ")"


def outlines(codes: Sequence[str]) -> dict[str, str]:
    """A multipolygon's text for each name."""
    polygons: dict[str, list[list[str]]] = {}
    for heading, ring in coast("-E" + ",".join(codes)):
        if len(ring) < 4:
            continue
        parts = polygons.setdefault(re.sub(r"-Ph|\(.*\)|Segment.*", "", heading).strip(), [])
        is_hole = "-Ph" in heading
        if not is_hole:
            parts.append([])
        parts[-1].append(vertex_list(ring if ring[0] == ring[-1] else [*ring, ring[0]]))
    return {
        name: "MULTIPOLYGON(" + ",".join(f"({','.join(rings)})" for rings in parts) + ")"
        for name, parts in sorted(polygons.items())
    }


def settlements(rng: random.Random, rivers: list[tuple[int, Line]], towns: int) -> Iterator[Point]:
    """Places without end: three in five in towns of very different sizes, the rest rural."""
    banks = [vertex for _, line in rivers for vertex in line]
    sizes = [1 / (rank + 10) for rank in range(towns)]
    centres = [(rng.choice(banks), 0.4 * math.sqrt(size)) for size in sizes]
    shares = list(accumulate(sizes))
    while True:
        if rng.random() < 0.6:
            (x, y), spread = rng.choices(centres, cum_weights=shares)[0]
        else:
            (x, y), spread = rng.choice(banks), 0.3
        yield rng.gauss(x, spread), rng.gauss(y, spread)


def footprints(rng: random.Random, places: Iterator[Point]) -> Iterator[Line]:
    """Blocks of rectangles and L shapes, 10 to 40 m a side, some of which overlap."""
    for centre in places:
        for number in range(BLOCK):
            x, y = (rng.gauss(mean, 0.002) for mean in centre)
            w, h = rng.uniform(1e-4, 4e-4), rng.uniform(1e-4, 4e-4)
            angle = rng.uniform(0, math.pi)
            cos, sin = math.cos(angle), math.sin(angle)
            corner = [(w, h / 2), (w / 2, h / 2), (w / 2, h)] if number % 2 else [(w, h)]
            ring = [(0.0, 0.0), (w, 0.0), *corner, (0.0, h), (0.0, 0.0)]
            yield [(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in ring]


def spatial_column(table: str) -> str:
    return "geog" if table.endswith("_geog") else "geom"


class Loader:
    """Fills a database that has PostGIS.  A scale of 1 is the full size."""

    def __init__(self, db: Connection, region: Region, scale: float) -> None:
        self.db = db
        self.region = region
        self.scale = scale
        self.points = round(FULL_POINTS * scale)
        self.rng = random.Random(1)
        self.rivers = rivers_in(region.bounds)
        self.people = settlements(self.rng, self.rivers, 3000)

    def load_basic(self) -> None:
        """Makes countries, rivers, route, pts and probes."""
        self.add_outlines("countries", self.region.countries)
        self.add_rivers()
        self.add_points("pts", self.people, self.points)
        self.add_points("probes", self.people, self.points // 10)

    def load_rest(self) -> None:
        """Makes states, pts_states, buildings, pts_geog, probes_geog, zones and cells."""
        states = self.region.states
        self.add_outlines("states", states[: math.ceil(len(states) * self.scale)])
        residents = settlements(self.rng, rivers_in(self.region.states_bounds), 1000)
        self.add_points("pts_states", residents, self.points * 3 // 10)

        rings = islice(footprints(self.rng, self.people), self.points // 5)
        self.add(
            "buildings",
            "geom geometry(Polygon, 4326)",
            (f"SRID=4326;POLYGON({vertex_list(ring)})" for ring in rings),
        )
        west, east, south, north = self.region.bounds
        self.db.run(
            f"""CREATE TABLE pts_geog AS
                SELECT id, name, val, geom::geography(Point, 4326) AS geog FROM pts;
            CREATE TABLE probes_geog AS
                SELECT id, name, val, geom::geography(Point, 4326) AS geog FROM probes;
            CREATE TABLE zones AS
                SELECT (row_number() OVER ())::int AS id, country, geom
                FROM (SELECT id AS country, ST_Subdivide(geom, 128) AS geom FROM countries) AS cut;
            CREATE TABLE cells AS
                SELECT path[1] AS id, ST_ClipByBox2D(geom,
                    box2d 'BOX({west - 2} {south - 2},{east + 2} {north + 2})') AS geom
                FROM ST_Dump((SELECT ST_VoronoiPolygons(ST_Collect(geom ORDER BY id))
                              FROM probes WHERE id <= 5000))"""
        )

    def finish(self) -> None:
        for table in table_names(self.db):
            self.db.run(f"ALTER TABLE {table} ADD PRIMARY KEY (id)")
        self.db.run("VACUUM (FREEZE, ANALYZE)")

    def add(self, table: str, columns: str, rows: Iterable[str]) -> None:
        """Creates a table of these rows, numbered in a first column, id."""
        self.db.run(f"CREATE TABLE {table} (id int, {columns})")
        with tempfile.NamedTemporaryFile("w") as file:
            file.writelines(f"{number}\t{row}\n" for number, row in enumerate(rows, 1))
            file.flush()
            self.db.run(f"\\copy {table} FROM '{file.name}'")

    def add_outlines(self, table: str, codes: Sequence[str]) -> None:
        """Mended, because the engines read an invalid polygon in different ways."""
        rows = (f"{name}\tSRID=4326;{text}" for name, text in outlines(codes).items())
        self.add("drawn", "name text, geom geometry", rows)
        self.db.run(
            f"""CREATE TABLE {table} AS
            SELECT id, name, ST_Multi(ST_MakeValid(geom, 'method=structure keepcollapsed=false'))
                ::geometry(MultiPolygon, 4326) AS geom
            FROM drawn;
            DROP TABLE drawn"""
        )

    def add_rivers(self) -> None:
        """The rivers in short pieces, and the longest of the large ones whole."""
        rows = (
            f"{level}\tSRID=4326;LINESTRING{vertex_list(line[start : start + RIVER_VERTICES])}"
            for level, line in self.rivers
            for start in range(0, len(line) - 1, RIVER_VERTICES - 1)
        )
        self.add("rivers", "level int, geom geometry(LineString, 4326)", rows)
        # Whether a line of no length meets a polygon depends, before GEOS 3.12, on the order of calls.
        self.db.run(
            r"""DELETE FROM rivers WHERE ST_Length(geom) = 0
            AND string_to_array(substring(postgis_geos_version(), '^\d+\.\d+'), '.')::int[] < '{3,12}'"""
        )
        self.db.run(
            """CREATE TABLE route AS
            SELECT 1 AS id, geom
            FROM ST_Dump((SELECT ST_LineMerge(ST_Collect(geom ORDER BY id))
                          FROM rivers WHERE level <= 2))
            ORDER BY ST_Length(geom) DESC LIMIT 1"""
        )

    def add_points(self, table: str, places: Iterator[Point], count: int) -> None:
        rows = (
            f"place number {number}\t{self.rng.randrange(1000)}\t"
            f"SRID=4326;POINT{vertex_list([next(places)])}"
            for number in range(1, count + 1)
        )
        self.add(table, "name text, val int, geom geometry(Point, 4326)", rows)


def table_names(db: Connection) -> list[str]:
    return db.run(
        "SELECT tablename FROM pg_tables "
        "WHERE schemaname = 'public' AND tablename <> 'spatial_ref_sys' ORDER BY 1"
    )
