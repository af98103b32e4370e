"""The spatial conditions and distances that queries are built around.  Each is one row.

In a form's SQL, {a} is a column, and {b} is another relation's column or a constant.  {c} is
always a constant, {d} is a distance limit, and {distance} is one of the type's DISTANCES.
{radius} is a number in the same row as {a}.
In a constant, {x} and {y} are a place on the data's grid, {size} is a length, and {i} an integer.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SpatialType:
    name: str
    column: str
    constants: tuple[str, ...]
    # A value with few distinct results, which invites Memoize.  {k} is a small integer column.
    from_integer: str
    # What may stand around {a}, and around {b} where that is a column.
    column_wrappers: tuple[str, ...] = ()
    argument_wrappers: tuple[str, ...] = ()
    empty: str = "NULL"
    # The length of a unit of the grid.
    unit: int = 1


GEOMETRY = SpatialType(
    "geometry",
    "g",
    (
        "ST_MakeEnvelope({x} - {size}, {y} - {size}, {x} + {size}, {y} + {size}, 4326)",
        "ST_Point({x}, {y}, 4326)",
        "ST_Buffer(ST_Point({x}, {y}, 4326), {size}, 2)",
        "ST_Buffer(ST_Point({x}, {y}, 4326), {size}, 20)",
        "ST_MakeLine(ST_Point({x}, {y}, 4326), ST_Point({y}, {x} + 1, 4326))",
        "ST_Difference(ST_Expand(ST_Point({x}, {y}, 4326), {size} + 2), ST_Expand(ST_Point({x}, {y}, 4326), 2))",
    ),
    "ST_Point({k} * 2, 9, 4326)",
    column_wrappers=(
        "ST_Centroid({})",
        "{}::geometry",
        "ST_SetSRID({}, 4326)",
        "ST_Force2D({})",
        "{}::geometry(Geometry, 4326)",
        "ST_Transform({}, 4326)",
        "ST_Envelope({})",
    ),
    argument_wrappers=("ST_Expand({}, 2)", "ST_Translate({}, 1, 0)"),
    empty="'SRID=4326;POLYGON EMPTY'",
)
GEOGRAPHY = SpatialType(
    "geography",
    "gg",
    (
        "ST_Point({x}, {y}, 4326)::geography",
        "ST_Buffer(ST_Point({x}, {y}, 4326), {size}, 2)::geography",
        "ST_MakeLine(ST_Point({x}, {y}, 4326), ST_Point({y}, {x} + 1, 4326))::geography",
        "ST_Difference(ST_Expand(ST_Point({x}, {y}, 4326), {size} + 2), ST_Expand(ST_Point({x}, {y}, 4326), 2))::geography",
    ),
    "ST_Point({k} * 2, 9, 4326)::geography",
    unit=100_000,
)
# A geometry column that is measured in metres.
CAST = SpatialType(
    "geography",
    "g::geography",
    ("ST_Point({x}, {y}, 4326)::geography",),
    "ST_Point({k} * 2, 9, 4326)::geography",
    unit=100_000,
)
POINT = SpatialType("point", "p", ("point({x}, {y})",), "point({k} * 2, 9)")
BOX = SpatialType(
    "box",
    "b",
    ("box(point({x}, {y}), point({x} + {size}, {y} + {size}))",),
    "box(point({k} * 2, 5), point({k} * 2 + 3, 9))",
)
RANGE = SpatialType(
    "int4range",
    "r",
    ("int4range({i}, {i} + {size})", "int4range({i}, NULL)", "int4range(NULL, {i}, '(]')"),
    "int4range({k}, {k} + 2)",
    empty="'empty'",
)
TYPES = (GEOMETRY, GEOGRAPHY, POINT, BOX, RANGE)


@dataclass(frozen=True)
class Form:
    weight: float
    type: SpatialType
    sql: str
    # Whether {a} and {b} sometimes change places.
    swaps: bool = True


CONDITIONS = (
    Form(16, GEOMETRY, "ST_Intersects({a}, {b})"),
    Form(12, GEOMETRY, "ST_DWithin({a}, {b}, {d})"),
    Form(2, GEOMETRY, "ST_Contains({a}, {b})"),
    Form(2, GEOMETRY, "ST_Within({a}, {b})"),
    Form(2, GEOMETRY, "ST_Covers({a}, {b})"),
    Form(1, GEOMETRY, "ST_CoveredBy({a}, {b})"),
    Form(1, GEOMETRY, "ST_ContainsProperly({a}, {b})"),
    Form(0.5, GEOMETRY, "ST_Touches({a}, {b})"),
    Form(0.5, GEOMETRY, "ST_Crosses({a}, {b})"),
    Form(0.5, GEOMETRY, "ST_Overlaps({a}, {b})"),
    Form(0.5, GEOMETRY, "ST_Equals({a}, {b})"),
    Form(4, GEOMETRY, "{a} && {b}"),
    Form(1, GEOMETRY, "{a} ~ {b}"),
    Form(1, GEOMETRY, "{a} @ {b}"),
    Form(0.5, GEOMETRY, "{a} ~= {b}"),
    Form(0.5, GEOMETRY, "{a} = {b}"),
    Form(2, GEOMETRY, "{a} && ANY (ARRAY[{b}, {c}])", swaps=False),
    Form(4, GEOMETRY, "{distance} < {d}"),
    Form(3, GEOMETRY, "{distance} <= {d}"),
    Form(2, GEOMETRY, "{d} > {distance}"),
    Form(2, GEOMETRY, "NOT ST_Intersects({a}, {b})"),
    Form(1, GEOMETRY, "ST_Disjoint({a}, {b})"),
    Form(1, GEOMETRY, "NOT ST_Within({a}, {b})"),
    Form(1, GEOMETRY, "{distance} > {d}"),
    Form(1, GEOMETRY, "ST_Intersects({a}, {b}) IS TRUE"),
    Form(0.5, GEOMETRY, "ST_Covers({a}, {b}) IS FALSE"),
    Form(0.5, GEOMETRY, "ST_DWithin({a}, {b}, {d}) IS NOT TRUE"),
    Form(0.5, GEOMETRY, "({distance} < {d}) IS NOT FALSE"),
    Form(2, GEOMETRY, "(ST_Intersects({a}, {b}) OR ST_DWithin({a}, {c}, {d}))", swaps=False),
    Form(0.5, GEOMETRY, "({a} IS NULL OR NOT ST_Contains({b}, {a}))", swaps=False),
    Form(0.5, GEOMETRY, "NOT (ST_Within({a}, {b}) AND ST_Intersects({c}, {a}))", swaps=False),
    Form(2, GEOMETRY, "ST_DWithin({a}, {b}, {radius})"),
    Form(1, GEOMETRY, "{distance} < {radius}"),
    Form(1, GEOGRAPHY, "ST_DWithin({a}, {b}, {radius} * 100000)"),
    Form(1, GEOGRAPHY, "NOT ST_DWithin({a}, {b}, {d})"),
    Form(0.5, GEOGRAPHY, "{distance} >= {d}"),
    Form(0.5, GEOGRAPHY, "(ST_DWithin({a}, {b}, {d}) OR ST_Intersects({a}, {c}))", swaps=False),
    Form(8, GEOGRAPHY, "ST_DWithin({a}, {b}, {d})"),
    Form(1, GEOGRAPHY, "ST_DWithin({a}, {b}, {d}, false)"),
    Form(4, GEOGRAPHY, "ST_Intersects({a}, {b})"),
    Form(2, GEOGRAPHY, "ST_Covers({a}, {b})"),
    Form(1, GEOGRAPHY, "ST_CoveredBy({a}, {b})"),
    Form(1, GEOGRAPHY, "{a} && {b}"),
    Form(2, GEOGRAPHY, "{distance} < {d}"),
    Form(1, GEOGRAPHY, "{d} >= {distance}"),
    Form(3, CAST, "ST_DWithin({a}, {b}, {d})"),
    Form(1, CAST, "{distance} < {d}"),
    Form(0.5, CAST, "ST_Intersects({a}, {b})"),
    Form(0.5, GEOMETRY, "ST_DistanceSphere({a}, {b}) < {d} * 1e5"),
    Form(1, GEOMETRY, "ST_Transform({a}, 3857) && ST_Transform({b}, 3857)"),
    Form(0.3, GEOMETRY, "ST_Intersects(ST_Buffer({a}, {d}, 1), {b})"),
    Form(1, GEOMETRY, "ST_Intersects(ST_Expand({a}, {d}), {b})"),
    Form(0.5, GEOMETRY, "ST_DWithin(ST_PointOnSurface({a}), {b}, {d})"),
    Form(0.5, GEOGRAPHY, "ST_DWithin({a}::geometry, {b}::geometry, {d} / 1e5)"),
    Form(3, POINT, "{a} <@ circle({b}, {d})", swaps=False),
    Form(3, POINT, "{a} <@ box({b}, {b} + point(4, 4))", swaps=False),
    Form(1, POINT, "{a} <@ polygon(7, circle({b}, 3))", swaps=False),
    Form(0.5, POINT, "{a} ~= {b}"),
    Form(2, POINT, "{distance} < {d}"),
    Form(1, POINT, "{distance} <= {d}"),
    Form(3, BOX, "{a} && {b}"),
    Form(1, BOX, "{a} <@ {b}"),
    Form(1, BOX, "{a} @> center({b})", swaps=False),
    Form(0.5, BOX, "{a} << {b}"),
    Form(0.5, BOX, "{distance} <= {d}"),
    Form(3, RANGE, "{a} && {b}"),
    Form(1, RANGE, "{a} <@ {b}"),
    Form(1, RANGE, "{a} @> lower({b})", swaps=False),
    Form(0.5, RANGE, "{a} -|- {b}"),
    Form(0.5, RANGE, "{a} &< {b}"),
)

# These are for tables of points, since PostGIS refuses other shapes.
ON_POINTS = (
    Form(2, GEOMETRY, "ST_X({a}) BETWEEN ST_XMin({b}) AND ST_XMax({b}) + {d}", swaps=False),
    Form(1, GEOMETRY, "ST_Y({a}) < ST_YMax({b})", swaps=False),
    Form(1, GEOMETRY, "ST_YMin({b}) = ST_Y({a})", swaps=False),
    Form(2, GEOMETRY, "ST_DistanceSpheroid({a}, {b}) < {d} * 1e5"),
)

DISTANCES = (
    Form(5, GEOMETRY, "({a} <-> {b})"),
    Form(5, GEOMETRY, "ST_Distance({a}, {b})"),
    Form(1, GEOGRAPHY, "({a} <-> {b})"),
    Form(1, GEOGRAPHY, "ST_Distance({a}, {b})"),
    Form(1, GEOGRAPHY, "ST_Distance({a}, {b}, false)"),
    Form(0.5, CAST, "({a} <-> {b})"),
    Form(1, CAST, "ST_Distance({a}, {b})"),
    Form(0.5, CAST, "ST_Distance({a}, {b}, false)"),
    Form(3, POINT, "({a} <-> {b})"),
    Form(1, BOX, "({a} <-> center({b}))", swaps=False),
)

# Conditions that are sure to raise an error on a table that is read to its end.  A predicate's
# argument covers the data, because with any index it sees only the rows whose boxes meet its own.
REFUSED = (
    Form(1, GEOMETRY, "ST_Intersects({a}, ST_MakeEnvelope(-30, -30, 50, 50, 3857))"),
    Form(1, GEOMETRY, "ST_Contains(ST_MakeEnvelope(-30, -30, 50, 50, 3857), {a})"),
    Form(1, GEOMETRY, "ST_DWithin({a}, ST_Point(10, 10, 3857), 50)"),
    Form(1, GEOMETRY, "ST_Distance({a}, ST_Point(10, 10, 3857)) < 50"),
    Form(2, GEOMETRY, "ST_Distance({a}, ST_Point(1e6, 6e6, 3857)) < 50"),
    Form(1, GEOMETRY, "ST_DistanceSphere(ST_SetSRID({a}, 3857), ST_Point(90, 60, 4326)) < 50"),
    Form(1, GEOMETRY, "ST_Intersects(ST_Expand({a}, 1), ST_Point(90, 60, 3857))"),
    Form(1, GEOMETRY, "NOT ST_Intersects({a}, ST_Point(1e6, 6e6, 3857))"),
    Form(1, GEOMETRY, "ST_DWithin({a}, ST_Point(1e6, 6e6, 3857), {radius})"),
)
