"""The tables, their rows and their indexes.

Every relation has the same columns, so that any of them fits anywhere in a query.  No two
rows have the same id.  Positions lie on a coarse grid, which makes ties and touching common.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

READER = "queries_reader"

COLUMNS = {
    "id": "int",
    "k": "int",
    "g": "geometry({shape}, 4326)",
    "gg": "geography({shape}, 4326)",
    "p": "point",
    "b": "box",
    "r": "int4range",
    "t": "text",
    "n": "numeric",
    "ts": "timestamptz",
}
NAMES = ", ".join(COLUMNS)

# The geometry of row i, around the point c, with a random size s below 1.
SHAPES = {
    "Point": "c",
    "Polygon": "ST_Buffer(c, 1 + s * 6, CASE WHEN i % 7 = 0 THEN 40 WHEN i % 3 = 0 THEN 5 ELSE 1 END)",
    # Large enough to be measured by their nearest edges, in their rows and in TOAST.
    "MultiPolygon": "ST_Multi(ST_Buffer(c, 1 + s * 6, CASE WHEN i % 2 = 0 THEN 35 ELSE 140 END))",
    "LineString": "ST_MakeLine(ARRAY[c, ST_Translate(c, s * 6, 1), ST_Translate(c, 1, -5 * s)])",
    "Geometry": "CASE WHEN i % 23 = 0 THEN 'SRID=4326;POINT EMPTY'::geometry"
    " WHEN i % 3 = 0 THEN ST_Expand(c, 1) ELSE c END",
}
# PostGIS may measure every pair of edges of two geographies, so these have fewer.
GEOGRAPHY_SHAPES = SHAPES | {
    "Polygon": "ST_Buffer(c, 1 + s * 6, CASE WHEN i % 14 = 0 THEN 6 ELSE 1 END)",
    "MultiPolygon": "ST_Collect(ST_Expand(c, 1 + s), ST_Buffer(ST_Translate(c, 5, 1), 2, 1 + i % 2 * 3))",
}

# In a definition, {reordered} makes a child whose column numbers differ from its parent's.
PLAIN = "CREATE TABLE {name} ({columns})"
PARTITIONED = """CREATE TABLE {name} ({columns}) PARTITION BY RANGE (k);
CREATE TABLE {name}_1 PARTITION OF {name} FOR VALUES FROM (0) TO (3);
CREATE TABLE {name}_2 (gone int, {reordered});
ALTER TABLE {name}_2 DROP gone;
ALTER TABLE {name} ATTACH PARTITION {name}_2 FOR VALUES FROM (3) TO (6);
CREATE TABLE {name}_3 PARTITION OF {name} DEFAULT PARTITION BY HASH (id);
CREATE TABLE {name}_3a PARTITION OF {name}_3 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE {name}_3b PARTITION OF {name}_3 FOR VALUES WITH (MODULUS 2, REMAINDER 1)"""
INHERITED = """CREATE TABLE {name} ({columns});
CREATE TABLE {name}_1 (extra text) INHERITS ({name});
CREATE TABLE {name}_2 (gone int, {reordered});
ALTER TABLE {name}_2 DROP gone, INHERIT {name}"""
SECURED = """CREATE TABLE {name} ({columns});
ALTER TABLE {name} ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON {name} USING (coalesce(id, 0) % 3 <> 1)"""


@dataclass(frozen=True)
class Table:
    """The rows and the indexes are those of the table, or of a child if a suffix is given."""

    name: str
    shape: str
    definition: str
    rows: dict[str, int]
    indexes: tuple[str, ...]
    has_btree: bool = False
    # The keys of B-trees besides that on id.
    btrees: tuple[str, ...] = ()
    # The longitude of row i.
    x: str = "floor(random() * 40) / 2"

    @property
    def members(self) -> str:
        return ", ".join(self.name + suffix for suffix in self.rows)


TABLES = (
    Table("points", "Point", PLAIN, {"": 100}, ("(g)", "(gg)", "(p)", "(b)", "(r)"), has_btree=True),
    Table("tagged", "Point", PLAIN, {"": 80}, (
        "(g) INCLUDE (id, k)", "(k, gg) INCLUDE (id)", "(p, ts, r) INCLUDE (t)", "(t, g, n)", "(k, b)")),
    Table("mixed", "Geometry", PLAIN, {"": 60}, (
        "(g) WHERE k < 5", "(g, k)", "(ST_Centroid(g))", "(gg) WHERE g IS NOT NULL", "(p, g)")),
    Table("parted", "Point", PARTITIONED, {"": 90}, (
        "(g) INCLUDE (k)", "(gg)", "(r, b)", "_1 (p)", "_2 (p, k)"), has_btree=True),
    Table("family", "Point", INHERITED, {"": 15, "_1": 30, "_2": 30}, (
        "(g)", "_1 (g, id)", "_2 (g)", "_1 (gg)", "_2 (gg)", "_2 (p)", "_1 (b)", "_2 (r)")),
    Table("secured", "Point", SECURED, {"": 50}, ("(g)", "(gg, p)", "(b)")),
    Table("areas", "Polygon", PLAIN, {"": 14}, ("(g)", "(gg)", "(ST_Centroid(g))", "(b)"), has_btree=True),
    Table("lines", "LineString", PLAIN, {"": 14}, ("(g) INCLUDE (id)", "(p)", "(r)")),
    Table("parted_areas", "Polygon", PARTITIONED, {"": 20}, ("(g)", "(k, p)")),
    Table("striped", "Point", PLAIN, {"": 300}, ("(g)", "(gg)", "(p)", "(b)"), has_btree=True,
          btrees=("k", "ts", "t, n"), x="i % 11 * 2 + floor(random() * 4) / 2"),
    Table("countries", "MultiPolygon", PLAIN, {"": 14}, ("(g)", "(gg)", "(p)", "(b)")),
    Table("bare", "Geometry", PLAIN, {"": 110}, (), has_btree=True),
    Table("bare_areas", "Polygon", PLAIN, {"": 50}, ()),
    Table("bare_parted", "Point", PARTITIONED, {"": 90}, ()),
    Table("bare_secured", "Point", SECURED, {"": 90}, ()),
)  # fmt: skip

VIEWS = {
    "plain_view": f"AS SELECT {NAMES} FROM tagged WHERE k < 8",
    "barrier_view": f"WITH (security_barrier) AS SELECT {NAMES} FROM points"
    " WHERE k <> 2 AND ST_DWithin(g, ST_Point(10, 10, 4326), 9)",
    "union_view": f"AS SELECT {NAMES} FROM family_1 UNION ALL SELECT {NAMES} FROM secured"
    f" UNION ALL SELECT {NAMES} FROM parted_2",
}

# These hide a value from the planner.
FUNCTIONS = {
    "stable": "STABLE PARALLEL SAFE",
    "volatile": "VOLATILE",
}

INDEX_OPTIONS = ("", " WITH (max_entries = 4)", " WITH (max_entries = 20, build = insert)")


def table_named(name: str) -> Table:
    return next(table for table in TABLES if table.name == name)


class Schema:
    """The SQL that makes a seed's database, or as much of it as some statements need."""

    def __init__(self, seed: int, needed_by: str | None = None) -> None:
        def is_needed(name: str) -> bool:
            return needed_by is None or bool(re.search(rf"\b{name}(_\d)?\b", needed_by))

        self.seed = seed
        self.views = [name for name in VIEWS if is_needed(name)]
        if needed_by is not None:
            needed_by = " ".join([needed_by, *(VIEWS[name] for name in self.views)])
        self.tables = [table for table in TABLES if is_needed(table.name)]
        self.functions = [name for name in FUNCTIONS if is_needed(name)]

    def without_rtree(self) -> Iterator[str]:
        yield "CREATE EXTENSION postgis"
        for table in self.tables:
            columns = [
                f"{name} {type_.format(shape=table.shape)}" for name, type_ in COLUMNS.items()
            ]
            yield from table.definition.format(
                name=table.name, columns=", ".join(columns), reordered=", ".join(reversed(columns))
            ).split(";\n")
            yield from self._rows(table)
            if table.has_btree:
                unique = "" if table.definition == PARTITIONED else "UNIQUE "
                yield f"CREATE {unique}INDEX ON {table.name} (id)"
            yield from (f"CREATE INDEX ON {table.name} ({key})" for key in table.btrees)
        for name in self.views:
            yield f"CREATE VIEW {name} {VIEWS[name]}"
        for name in self.functions:
            yield (
                f"CREATE FUNCTION {name}(anyelement) RETURNS anyelement {FUNCTIONS[name]}"
                " LANGUAGE plpgsql AS 'BEGIN RETURN $1; END'"
            )
        yield f"DO 'BEGIN CREATE ROLE {READER}; EXCEPTION WHEN duplicate_object THEN END'"
        yield f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {READER}"
        yield "VACUUM ANALYZE"

    def rtree_indexes(self) -> Iterator[str]:
        yield "CREATE EXTENSION rtree_ext_postgis CASCADE"
        for table in self.tables:
            random = Random(f"{self.seed} {table.name}")
            for index in table.indexes:
                suffix, _, rest = index.partition("(")
                key, where, predicate = rest.partition(" WHERE ")
                yield (
                    f"CREATE INDEX ON {table.name}{suffix.strip()} USING rtree"
                    f" ({key}{random.choice(INDEX_OPTIONS)}{where}{predicate}"
                )
            yield f"VACUUM ANALYZE {table.members}"

    def _rows(self, table: Table) -> Iterator[str]:
        yield f"DO 'BEGIN PERFORM setseed({Random(f'{self.seed} {table.name}').random():.6f}); END'"
        for number, (suffix, count) in enumerate(table.rows.items()):
            first_id = (TABLES.index(table) * 10 + number) * 1_000_000
            yield f"""INSERT INTO {table.name}{suffix} ({NAMES})
  SELECT {first_id} + i, nullif(i % 11, 10), {SHAPES[table.shape]},
    ({GEOGRAPHY_SHAPES[table.shape]})::geography, c::point, box(c::point, c::point + point(i % 5, i % 4)),
    int4range(i % 37, i % 37 + i % 4), nullif('name' || i % 17, 'name3'), i % 23 / 2.0,
    timestamptz '2024-01-01Z' + i % 29 * interval '1 day'
  FROM (SELECT i, random() AS s, CASE WHEN i % 13 > 0
      THEN ST_Point({table.x}, floor(random() * 40) / 2, 4326) END AS c
    FROM generate_series(1, {count}) i) places"""
