"""What fills the slots of a template.  The table that is searched is t, and that of a join is s.

A form is a spatial condition or distance on {a}, a column of t.  Its other operand is a slot of
OPERANDS: a constant, or in a join a column of s.  So every form fits every template.
"""

from dataclasses import dataclass

from .schema import YEAR


@dataclass(frozen=True)
class Form:
    weight: float
    column: str
    sql: str


CONDITIONS = (
    Form(6, "g", "ST_DWithin({a}, {point}, {d})"),
    Form(1, "g", "ST_DWithin({line}, {a}, {d})"),
    Form(5, "g", "ST_Distance({a}, {point}) < {d}"),
    Form(1, "g", "{a} <-> {point} <= {d}"),
    Form(4, "g", "ST_Intersects({a}, {area})"),
    Form(1, "g", "ST_Intersects({point}, {a})"),
    Form(0.5, "g", "ST_Intersects({a}, {line})"),
    Form(2, "g", "ST_Contains({area}, {a})"),
    Form(1, "g", "ST_Within({a}, {area})"),
    Form(1, "g", "{a} && {area}"),
    Form(1, "g", "{a} && {area} AND ST_Covers({area}, {a})"),
    Form(1, "g", "NOT ST_Intersects({a}, {area})"),
    Form(0.5, "g", "ST_Disjoint({a}, {area})"),
    Form(0.5, "g", "NOT ST_Within({a}, {area})"),
    Form(0.5, "g", "ST_Intersects({a}, {area}) IS TRUE"),
    Form(0.3, "g", "ST_Covers({area}, {a}) IS FALSE"),
    Form(0.3, "g", "ST_DWithin({a}, {point}, {d}) IS NOT TRUE"),
    Form(0.5, "g", "ST_Distance({a}, {point}) > {d}"),
    Form(1, "g", "(ST_Intersects({a}, {area}) OR ST_DWithin({a}, {point}, {d}))"),
    Form(0.5, "g", "ST_DWithin({a}, {point}, {d}) AND NOT ST_Intersects({a}, {area})"),
    Form(1, "g", "ST_DWithin({a}, {point}, t.device * 0.0001)"),
    Form(1, "gg", "NOT ST_DWithin({a}, {geography}, {metres})"),
    Form(1.5, "g", "ST_DWithin({a}::geography, {point}::geography, {metres})"),
    Form(0.5, "g", "ST_DistanceSphere({a}, {point}) < {metres}"),
    Form(0.3, "g", "ST_DistanceSpheroid({a}, {point}) < {metres}"),
    Form(0.3, "g", "ST_Intersects({a}::geography, {area}::geography)"),
    Form(0.5, "g", "ST_Intersects(ST_Transform({a}, 3857), ST_Transform({area}, 3857))"),
    Form(0.3, "g", "ST_Intersects(ST_Transform({a}, 4326), {area})"),
    Form(0.2, "g", "ST_SetSRID({a}, 4326) && {area}"),
    Form(0.2, "g", "ST_Within(ST_Force2D({a})::geometry(Geometry, 4326), {area})"),
    Form(0.2, "g", "ST_Intersects(ST_Buffer({a}, {d}), {point})"),
    Form(0.3, "g", "ST_Expand(ST_Envelope({a}), {d}) && {point}"),
    Form(0.2, "g", "ST_Y(ST_PointOnSurface({a})) BETWEEN ST_YMin({area}) AND ST_YMax({area})"),
    Form(2, "gg", "ST_X({a}::geometry) BETWEEN ST_XMin({area}) AND ST_XMax({area})"),
    Form(2, "gg", "ST_Intersects({a}::geometry, {area})"),
    Form(12, "gg", "ST_DWithin({a}, {geography}, {metres})"),
    Form(8, "gg", "ST_Distance({a}, {geography}) < {metres}"),
    Form(3, "gg", "ST_DWithin({geography_line}, {a}, {metres})"),
    Form(1, "gg", "ST_Distance({a}, {geography_line}) < {metres}"),
    Form(4, "gg", "ST_Intersects({a}, {geography_area})"),
    Form(2, "gg", "ST_Covers({geography_area}, {a})"),
    Form(1, "gg", "ST_CoveredBy({a}, {geography_area})"),
    Form(1, "gg", "ST_Intersects({geography}, {a})"),
    Form(2, "p", "{a} <@ circle({pg_point}, {d})"),
    Form(2, "p", "{a} <@ {box}"),
    Form(2, "p", "{a} <-> {pg_point} < {d}"),
    Form(3, "b", "{a} && {box}"),
    Form(1, "b", "{a} <@ {box}"),
    Form(3, "r", "{a} && {range}"),
    Form(1, "r", "{a} <@ {range}"),
    Form(1, "r", "{a} @> lower({range})"),
)

DISTANCES = (
    Form(6, "g", "ST_Distance({a}, {point})"),
    Form(4, "g", "{a} <-> {point}"),
    Form(0.5, "g", "ST_Distance({a}, {line})"),
    Form(0.5, "g", "ST_Distance({a}::geography, {point}::geography)"),
    Form(0.3, "g", "ST_DistanceSphere({a}, {point})"),
    Form(0.3, "g", "ST_DistanceSpheroid({a}, {point})"),
    Form(6, "gg", "ST_Distance({a}, {geography})"),
    Form(4, "gg", "{a} <-> {geography}"),
    Form(2, "p", "{a} <-> {pg_point}"),
    Form(1, "b", "{a} <-> {pg_point}"),
)


@dataclass(frozen=True)
class Operand:
    # The columns that s may have for it.
    columns: tuple[str, ...]
    constants: tuple[str, ...]


OPERANDS = {
    "point": Operand(("g",), ("ST_Point({x}, {y}, 4326)",)),
    "line": Operand(("route",), ("ST_MakeLine(ST_Point({x}, {y}, 4326), ST_Point({x} + {d}, {y} + 1, 4326))",)),
    "area": Operand(("plot", "district", "region"), (
        "ST_MakeEnvelope({x}, {y}, {x} + {d}, {y} + {d}, 4326)",
        "ST_Buffer(ST_Point({x}, {y}, 4326), {d})",
        "outline({x}, {y}, {d}, 500)",
        "(SELECT district FROM zones WHERE zone = {zone})")),
    "geography": Operand(("gg",), ("ST_Point({x}, {y}, 4326)::geography",)),
    "geography_line": Operand(("route_gg",), ("{line}::geography",)),
    "geography_area": Operand(("district_gg",), ("{area}::geography",)),
    "pg_point": Operand(("p",), ("point({x}, {y})",)),
    "box": Operand(("b",), ("box(point({x}, {y}), point({x} + {d}, {y} + {d}))",)),
    "range": Operand(("r",), ("int8range(({x} * 1e6)::int8, (({x} + {d} / 10.0) * 1e6)::int8)",)),
}  # fmt: skip

# The other slots.  An option may have slots of its own, and queries.py makes the numbers.
SLOTS = {
    "d": ("0.01", "0.03", "0.1", "0.3", "1", "3", "7"),
    "metres": ("1000", "3000", "10000", "30000", "100000", "500000"),
    "limit": ("1", "1", "5", "10", "100"),
    "total": ("count(*)", "count(*), sum(t.amount)", "max(t.at), sum(t.id)"),
    "span": ("10 min", "1 h", "1 h", "6 h", "48 h"),
    "window": (f"t.at BETWEEN {YEAR} + '{{hour}} h' AND {YEAR} + '{{hour}} h' + '{{span}}'",),
    # Conditions on t, whose rows are together in one place, or scattered, or rare, or absent.
    "key": (
        "t.zone = {zone}",
        "t.zone BETWEEN {zone} AND {zone} + 10",
        "t.device = {device}",
        "t.id BETWEEN {device} AND {device} + 200",
        "{window}",
        f"t.at > {YEAR} + '8600 h'",
        "t.kind = {kind}",
        "t.kind = {kind} AND t.zone = {zone}",
        "t.amount < 50",
        "t.zone = {zone} + 1000",
        "t.zone = {zone} AND {window}",
    ),
    # Conditions that tie t to s.
    "equality": ("t.device = s.device", "t.zone = s.zone", "t.id = s.id", "t.device = s.id + 1"),
    "period": (
        "t.at BETWEEN s.at AND s.at + '{span}'",
        "t.at > s.at - interval '{span}' AND t.at < s.at",
    ),
    "far": ("t.zone = (s.zone + 210) % 400", "t.zone = s.zone + 1000", "t.device = -s.device"),
    "link": ("{equality}", "{equality}", "{period}", "{period}", "{far}"),
    # Conditions that leave s a few rows, or some hundreds.
    "few": ("s.id <= 3", "s.id <= 20", "s.id BETWEEN 101 AND 150", "s.id IN (7, 77, 177)"),
    "many": ("s.id <= 100", "s.id <= 300", "s.id BETWEEN 201 AND 400"),
    "some": ("{few}", "{many}"),
    "list": ("{short_list}", "{long_list}", "{long_list}"),
}
