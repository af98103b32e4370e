"""The tables of the race.  All of them lie in a square of 20 degrees.

Every table has the same keys, so that any of them fits any template.  Of these, zone follows from
the place, device has nothing to do with it, kind is skewed, and at grows with id.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

DEVICES = 5000
ZONES = 400
SITES = 3000
YEAR = "timestamptz '2024-01-01Z'"

# Where row i lies.  It is a share f of the way through its table, and u, v and w are random.
EVEN = ("20 * u", "20 * v")
TOWNS = (
    "CASE WHEN i % 4 = 0 THEN 20 * u ELSE 1 + i % 37 * 7 % 19 + w * w * (u - 0.5) END",
    "CASE WHEN i % 4 = 0 THEN 20 * v ELSE 1 + i % 37 * 0.5 + w * w * (v - 0.5) END",
)
JOURNEY = ("19 * f + u", "9.5 + 9 * sin(40 * f) + v")
GRID = ("(i - 1) / 20 % 20 + 0.5", "(i - 1) % 20 + 0.5")

KEYS = f"""i AS id, {YEAR} + f * interval '8760 h' AS at,
    floor(x)::int * 20 + floor(y)::int AS zone, i % {DEVICES} AS device,
    floor(-5 * ln(1 - random()))::int AS kind, round(100 * random())::int AS amount"""
BTREES = ("at", "zone", "device")

OUTLINE = """CREATE FUNCTION outline(x float8, y float8, radius float8, vertices int)
RETURNS geometry IMMUTABLE STRICT LANGUAGE sql AS $$
  SELECT ST_MakePolygon(ST_MakeLine(ST_Point(x + r * cos(t), y + r * sin(t), 4326) ORDER BY i))
  FROM generate_series(0, vertices) i, LATERAL (SELECT 2 * pi() * (i % vertices) / vertices) a (t),
    LATERAL (SELECT radius * (1 + 0.25 * sin(5 * t + x) + 0.05 * sin(41 * t))) b (r) $$"""

POINT = "ST_Point(x, y, 4326)::geometry(Point, 4326)"
GEOGRAPHY = "ST_Point(x, y, 4326)::geography(Point, 4326)"
BOX = "box(point(x, y), point(x + 0.05 * w, y + 0.05 * w))"
RANGE = "int8range((x * 1e6)::int8, (x * 1e6 + 1 + 2000 * w * w)::int8)"

# A column for each of the operands that forms.py lets a join use.
OPERANDS = {
    "g": POINT,
    "gg": GEOGRAPHY,
    "p": "point(x, y)",
    "b": BOX,
    "r": RANGE,
    "plot": "outline(x, y, 0.02 + 0.1 * w, 12)",
    "district": "outline(x, y, 0.5, 60)",
    "region": "outline(x, y, 2 + 2 * w, 32)",
    "route": "ST_MakeLine(ST_Point(x, y, 4326), ST_Point(x + w, y + 0.5 - w, 4326))",
    "district_gg": "outline(x, y, 0.5, 60)::geography",
    "route_gg": "ST_MakeLine(ST_Point(x, y, 4326), ST_Point(x + w, y + 0.5 - w, 4326))::geography",
    "name": "'place ' || i",
}


@dataclass(frozen=True)
class Table:
    name: str
    rows: int
    place: tuple[str, str]
    columns: dict[str, str]
    # The keys of the indexes that are GiST in one database and rtree in the other.
    indexes: tuple[str, ...]
    btrees: tuple[str, ...] = BTREES
    partitions: int = 0


TABLES = (
    Table("pings", 200_000, EVEN, {"g": POINT}, ("g",)),
    Table("fixes", 100_000, JOURNEY, {"g": POINT, "gg": GEOGRAPHY}, ("g", "gg")),
    Table("events", 120_000, TOWNS, {"g": POINT}, ("g",), partitions=4),
    Table("features", 100_000, TOWNS, {
        "g": "(CASE WHEN i % (n / 40) = 0 THEN outline(x, y, 3 + 9 * w, 8000) WHEN i % 20 = 1"
             " THEN ST_Expand(ST_Point(x, y, 4326), 0.02 * w) ELSE ST_Point(x, y, 4326) END)::geometry(Geometry, 4326)",
        "rank": "CASE WHEN i % (n / 40) = 0 THEN 4 + i / (n / 40) % 12 WHEN i % 20 = 1 THEN 26 ELSE 30 END",
    }, ("g",), (*BTREES, "rank")),
    Table("roads", 40_000, TOWNS, {
        "g": "ST_MakeLine(ARRAY[ST_Point(x, y, 4326), ST_Point(x + 0.1 * w, y + 0.02, 4326),"
             " ST_Point(x + 0.1 * w, y + w ^ 8, 4326)])::geometry(LineString, 4326)",
    }, ("g",), (*BTREES, "kind")),
    Table("tracks", 200, EVEN, {
        "g": "ST_Translate(ST_Rotate((SELECT ST_ExteriorRing(outline(0, 0, 1, 12000))), 6 * w), x, y)"
             "::geometry(LineString, 4326)",
    }, ("g",)),
    Table("sensors", 80_000, TOWNS, {"p": "point(x, y)", "b": BOX}, ("p", "b")),
    Table("bookings", 100_000, EVEN, {"r": RANGE, "map": "floor(f * 50)::int"}, ("r",), (*BTREES, "map")),
    Table("shops", 80_000, EVEN, {"g": POINT}, ("g, device",), ("at", "zone")),
    Table("visits", 80_000, EVEN, {"g": POINT, "copy_of_g": POINT, "category": "i % 50"},
          ("g", "copy_of_g", "category, g")),
    Table("parks", 20_000, TOWNS, {"gg": "outline(x, y, 0.01 + 0.3 * w ^ 8, 12)::geography(Polygon, 4326)"}, ("gg",)),
    Table("sites", SITES, EVEN, OPERANDS, (), ()),
    Table("zones", ZONES, GRID, OPERANDS, ("g", "district"), ("zone",)),
)  # fmt: skip


def table_named(name: str) -> Table:
    return next(table for table in TABLES if table.name == name)


def without_spatial_indexes(tables: Sequence[Table]) -> Iterator[str]:
    yield from ("CREATE EXTENSION postgis", "CREATE EXTENSION btree_gist", OUTLINE)
    for table in tables:
        yield f"SELECT setseed({TABLES.index(table) / 100})"
        yield from _table(table)
    yield "VACUUM (FREEZE, ANALYZE)"


def spatial_indexes(tables: Sequence[Table], method: str) -> Iterator[str]:
    if method == "rtree":
        yield "CREATE EXTENSION rtree_ext_postgis CASCADE"
    for table in tables:
        yield from (f"CREATE INDEX ON {table.name} USING {method} ({key})" for key in table.indexes)


def _table(table: Table) -> Iterator[str]:
    name, count = table.name, table.rows
    columns = ", ".join(f"{sql} AS {column}" for column, sql in table.columns.items())
    rows = f"""SELECT {KEYS}, {columns}
  FROM (SELECT *, ({table.place[0]})::float8 AS x, ({table.place[1]})::float8 AS y
    FROM (SELECT i, {count} AS n, (i - 1) / {count}::float8 AS f, random() AS u, random() AS v, random() AS w
      FROM generate_series(1, {count}) i) draws OFFSET 0) places"""

    yield f"CREATE TABLE template AS {rows} WITH NO DATA"
    yield (
        f"CREATE TABLE {name} (LIKE template) "
        + ("PARTITION BY RANGE (at)" if table.partitions else "WITH (autovacuum_enabled = off)")
    )
    yield "DROP TABLE template"
    for part in range(table.partitions):
        start, end = (f"{YEAR} + '{8760 * p // table.partitions} h'" for p in (part, part + 1))
        yield (
            f"CREATE TABLE {name}_{part} PARTITION OF {name} FOR VALUES FROM ({start}) TO ({end})"
            " WITH (autovacuum_enabled = off)"
        )
    yield f"INSERT INTO {name} {rows}"
    yield f"CREATE {'' if table.partitions else 'UNIQUE '}INDEX ON {name} (id)"
    yield from (f"CREATE INDEX ON {name} ({key})" for key in table.btrees)

    # One column's target makes ANALYZE read every row, so that a query always gets the same plan.
    yield f"ALTER TABLE {name} ALTER amount SET STATISTICS 1000"
