"""The queries of the race.  Each is one row, and its answer is determined whatever the plan.

{t} and {s} are tables.  {near} is a spatial condition between t and a constant, and {meets} one
between t and s.  {distance} is from t to a constant, and {apart} from t to s.  The other slots are
in forms.py.  A slot that occurs twice has the same text.
"""

from dataclasses import dataclass, field

POINTS = ("pings", "fixes", "events", "shops", "visits", "sensors")
LARGE = (*POINTS, "pings", "fixes", "features", "roads", "parks", "bookings")


@dataclass(frozen=True)
class Template:
    name: str
    sql: str
    tables: tuple[str, ...] = LARGE
    # What s may be.  With none, the table is joined to itself.
    others: tuple[str, ...] = ("sites", "sites", "zones")
    # Where GiST has a poor plan too: the same query, written so that it gets the good one.
    twin: str | None = None
    # Options for some slots, in place of the usual ones.
    slots: dict[str, tuple[str, ...]] = field(default_factory=dict)


def nearest(query: str) -> str:
    """Rows at the same distance may come in any order, so only their distances count."""
    return f"SELECT count(id), sum(round(d::numeric, 4)) FROM ({query}) nearest"


def nearest_to_each(where: str, others: str) -> str:
    return nearest(
        f"SELECT n.* FROM {{s}} s, LATERAL (SELECT t.id, {{apart}} AS d FROM {{t}} t WHERE {where}"
        f" ORDER BY d LIMIT {{limit}}) n WHERE {others}"
    )


JOIN_ON_EQUALITY = "SELECT {total} FROM {s} s JOIN {t} t ON {equality} AND {meets} WHERE {many}"
JOIN_ON_PERIOD = "SELECT {total} FROM {s} s JOIN {t} t ON {period} AND {meets} WHERE {some}"
FINEST_AREA = (
    "SELECT sum(n.id) FROM {s} s, LATERAL (SELECT id FROM {t} t WHERE {meets} AND rank < 16"
    " ORDER BY rank DESC, id LIMIT 1) n WHERE {few}"
)
SUM_IN_EACH = (
    "SELECT sum((SELECT sum(t.id) FROM {t} t WHERE ST_Intersects(t.g, s.plot)))"
    " FROM {s} s WHERE {many}"
)
MERGED_RANGES = "(SELECT unnest(range_agg(r)) AS r FROM sites s WHERE {many})"
UNINDEXED = "(SELECT * FROM {t} WHERE id <= 3000 OFFSET 0)"
WIDE = ("ST_Contains(s.region, t.g)", "ST_DWithin(t.g, s.g, 3)", "ST_Distance(t.g, s.g) < 3")

GENERAL = (
    Template("search", "SELECT {total} FROM {t} t WHERE {near}", (*LARGE, "tracks")),
    Template("search_and_key", "SELECT {total} FROM {t} t WHERE {near} AND {key}"),
    Template("search_or_key", "SELECT {total} FROM {t} t WHERE {near} OR t.device = {device}"),
    Template("search_and_list", "SELECT {total} FROM {t} t WHERE {near} AND t.device IN ({list})"),
    Template("search_latest", "SELECT t.id FROM {t} t WHERE {near} ORDER BY t.at DESC LIMIT {limit}"),
    Template("search_exists", "SELECT EXISTS (SELECT FROM {t} t WHERE {near} AND {key})"),
    Template("search_groups", "SELECT t.kind, count(*) FROM {t} t WHERE {near} AND {key} GROUP BY 1"),
    Template("search_through_join",
             "SELECT {total} FROM {t} t JOIN zones z ON z.zone = t.zone WHERE z.name = 'place {zone}' AND {near}"),

    Template("nearest", nearest("SELECT t.id, {distance} AS d FROM {t} t ORDER BY d LIMIT {limit}")),
    Template("nearest_with_key",
             nearest("SELECT t.id, {distance} AS d FROM {t} t WHERE {key} ORDER BY d LIMIT {limit}")),
    Template("nearest_through_join", nearest(
        "SELECT t.id, {distance} AS d FROM {t} t JOIN zones z ON z.zone = t.zone"
        " WHERE z.name = 'place {zone}' ORDER BY d LIMIT {limit}")),
    Template("least_distance", "SELECT round(min({distance})::numeric, 4) FROM {t} t WHERE {key}"),
    Template("nearest_to_each", nearest_to_each("t.id <> s.id", "{few}")),
    Template("nearest_to_each_with_key", nearest_to_each("{key}", "{few}")),
    Template("nearest_to_each_linked", nearest_to_each("{link}", "{few}")),
    Template("nearest_in_subquery",
             "SELECT s.id, (SELECT round(({apart})::numeric, 4) FROM {t} t WHERE {link} ORDER BY {apart} LIMIT 1)"
             " FROM {s} s WHERE {few}", others=()),
    Template("least_distance_to_each",
             "SELECT s.id, (SELECT round(min({apart})::numeric, 4) FROM {t} t WHERE {link}) FROM {s} s WHERE {few}"),

    Template("join", "SELECT {total} FROM {s} s JOIN {t} t ON {meets} WHERE {few}"),
    Template("join_and_key", "SELECT {total} FROM {s} s JOIN {t} t ON {meets} WHERE {few} AND {key}"),
    Template("join_on_equality", JOIN_ON_EQUALITY),
    Template("join_on_period", JOIN_ON_PERIOD),
    Template("self_join", "SELECT {total} FROM {s} s JOIN {t} t ON {link} AND {meets} WHERE {many}", others=()),
    Template("semi_join",
             "SELECT count(*) FROM {s} s WHERE {some} AND EXISTS (SELECT FROM {t} t WHERE {meets} AND {link})"),
    Template("semi_join_of_large",
             "SELECT {total} FROM {t} t WHERE {key} AND EXISTS (SELECT FROM {s} s WHERE {meets} AND {few})"),
    Template("anti_join",
             "SELECT count(*) FROM {s} s WHERE {some} AND NOT EXISTS (SELECT FROM {t} t WHERE {meets} AND {link})"),
    Template("outer_join",
             "SELECT s.id, count(t.id) FROM {s} s LEFT JOIN {t} t ON {meets} AND {link} WHERE {some} GROUP BY 1"),
    Template("count_for_each",
             "SELECT s.id, (SELECT count(*) FROM {t} t WHERE {meets} AND {key}) FROM {s} s WHERE {few}"),
    Template("three_tables",
             "SELECT z.name, count(*) FROM {s} s JOIN {t} t ON {meets} JOIN zones z ON z.zone = t.zone"
             " WHERE {few} AND z.kind = {kind} GROUP BY 1"),

    Template("unindexed_join", f"SELECT {{total}} FROM {{s}} s JOIN {UNINDEXED} t ON {{meets}} WHERE {{some}}"),
    Template("unindexed_join_with_link",
             f"SELECT {{total}} FROM {{s}} s LEFT JOIN {UNINDEXED} t ON {{link}} AND {{meets}} WHERE {{some}}"),
    Template("unindexed_subquery",
             f"SELECT count(*) FILTER (WHERE EXISTS (SELECT FROM {UNINDEXED} t WHERE {{meets}})) FROM {{s}} s WHERE {{some}}"),
    Template("unindexed_nearest", nearest_to_each("{link}", "{few}").replace("{t}", UNINDEXED)),
    Template("computed_join",
             "SELECT {total} FROM {s} s JOIN {t} t ON ST_Intersects(ST_Translate(t.g, 0.1, 0), ST_Envelope(s.plot))"
             " WHERE {some} AND t.id <= 3000", ("pings", "roads")),

    Template("list_for_each_probe",
             "SELECT {total} FROM {s} s JOIN {t} t ON {meets} WHERE {many} AND t.device IN ({list})", ("shops",),
             slots={"d": ("0.01", "0.03", "0.1")}),
    Template("list_for_each_nearest", nearest_to_each("t.device IN ({long_list})", "{some}"), ("shops",),
             slots={"limit": ("1", "5")}),
    Template("two_indexes", "SELECT {total} FROM {s} s JOIN {t} t ON {meets} WHERE {many}", ("visits",)),
    Template("finest_area", FINEST_AREA, ("features",), twin=FINEST_AREA.replace("rank <", "rank + 0 <")),
    Template("update_found", "UPDATE {t} t SET device = device + 1 WHERE {near} AND t.zone = {zone} RETURNING t.id"),
)  # fmt: skip

# Each of these keeps to the tables and forms with which a plan is most easily misjudged.  They are
# the quick run, so they name their forms: a new one doesn't change them.
PITFALLS = (
    Template("far_matches", nearest("SELECT t.id, {distance} AS d FROM {t} t WHERE {key} ORDER BY d LIMIT 5"),
             ("pings",), slots={"distance": ("ST_Distance(t.g, {point})",), "key": ("t.zone = {zone}",)}),
    Template("rare_matches", nearest_to_each("{link}", "s.id <= 20"), ("pings",), ("sites",),
             slots={"apart": ("ST_Distance(t.g, s.g)",), "limit": ("1",), "span": ("1 h", "6 h"),
                    "link": ("{period}", "t.zone = s.zone + 1000")}),
    Template("wide_beside_equality", JOIN_ON_EQUALITY, ("pings",), ("sites",),
             slots={"meets": WIDE, "equality": ("t.id % 50000 = s.id", "t.id / 4 = s.id"),
                    "many": ("s.id <= 50", "s.id <= 100")}),
    Template("wide_beside_period", JOIN_ON_PERIOD, ("pings",), (),
             slots={"meets": ("ST_Distance(t.g, s.g) < {d}",), "d": ("1", "3"), "span": ("1 h",),
                    "some": ("s.id BETWEEN {device} AND {device} + 100",)}),
    Template("areas_beside_btree", FINEST_AREA, ("features",), twin=FINEST_AREA.replace("rank <", "rank + 0 <"),
             slots={"meets": ("ST_Intersects(s.g, t.g)",), "few": ("s.id <= 200", "s.id BETWEEN 201 AND 400")}),
    Template("merged_ranges",
             f"SELECT {{total}} FROM {MERGED_RANGES} s JOIN {{t}} t ON t.r && s.r WHERE t.map = {{kind}}", ("bookings",),
             twin=f"SELECT {{total}} FROM {MERGED_RANGES} s,"
             " LATERAL (SELECT * FROM {t} t WHERE t.r && s.r OFFSET 0) t WHERE t.map = {kind}",
             slots={"many": ("s.id <= 100", "s.id BETWEEN 201 AND 400")}),
    Template("unused_leading_column", SUM_IN_EACH, ("visits",), twin=SUM_IN_EACH.replace("t.g", "t.copy_of_g")),
    Template("update_large_values",
             "UPDATE {t} t SET at = at + '1 s' WHERE t.amount > {kind} RETURNING t.id", ("tracks",)),
)  # fmt: skip

TEMPLATES = GENERAL + PITFALLS
