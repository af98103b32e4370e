"""A tenant or a room beside a place or a time, against GiST with btree_gist.

A thousand tenants each have points all over a square, and a query asks for one
tenant's points in a window.  Bookings fill the hours of 500 rooms, in random
order, under an exclusion constraint.
"""

from functools import partial

from harness.measure import Index, Probes, best_of, compare, make_probes, time_builds, window
from harness.results import figure_text
from harness.server import BenchError
from harness.suite import Bench, Case

TABLE = "tenants"
FULL_ROWS = 300_000
FULL_BOOKINGS = 20_000
TENANTS = 1000
ROOMS = 500
PROBES = 1000

# SQL for a key, given a number n.
KEYS = {"integer": "n", "uuid": "md5(n::text)::uuid", "text": "'customer ' || n"}


def places(key: str, count: int) -> str:
    return f"""SELECT id, {key} AS tenant, point(random(), random()) AS g
        FROM (SELECT id, floor(random() * {TENANTS})::int AS n
            FROM generate_series(1, {count}) AS id) AS numbers"""


def measure_places(bench: Bench, key: str) -> None:
    rows = bench.scaled(FULL_ROWS)
    contenders = [Index("rtree", "rtree", "tenant, g"), Index("GiST", "gist", "tenant, g")]
    bench.db.run(
        f"""SELECT setseed(0);
        CREATE TABLE data AS {places(key, rows)};
        VACUUM (FREEZE, ANALYZE) data"""
    )
    seconds = time_builds(bench.db, contenders, 3 if bench.is_thorough else 1)
    bench.report(TABLE, "Build on tenant and point", "s", seconds, 5)

    make_probes(bench.db, places(key, PROBES))
    for wanted in (1, 10):
        side = (wanted * TENANTS / rows) ** 0.5
        query = f"""SELECT id AS v FROM data
            WHERE tenant = probe.tenant AND g <@ {window(side, "probe.g")}"""
        found = compare(bench.db, contenders, Probes(query, PROBES))
        work = f"Tenant and window, {figure_text(found.rows)} rows"
        bench.report(TABLE, work, "µs", found.microseconds, 3)


def measure_bookings(bench: Bench, key: str) -> None:
    """One request in ten clashes with another, and is turned away."""
    count = bench.scaled(FULL_BOOKINGS)
    bench.db.run(
        f"""SELECT setseed(0);
        CREATE TABLE requests AS
        SELECT {key} AS room, tstzrange(start, start + interval '50 min') AS during
        FROM generate_series(1, {count}) AS i,
            LATERAL (SELECT (i - i / 10) % {ROOMS}, timestamptz '2024-01-01 UTC'
                + (i - i / 10) / {ROOMS} * interval '1 hour') AS slot (n, start)
        ORDER BY random()"""
    )
    admitted = set()

    def insert(label: str) -> float:
        bench.db.run(
            f"""CREATE TABLE bookings (LIKE requests,
                EXCLUDE USING {label.lower()} (room WITH =, during WITH &&))"""
        )
        before = bench.db.cpu_seconds()
        bench.db.run("INSERT INTO bookings TABLE requests ON CONFLICT DO NOTHING")
        seconds = bench.db.cpu_seconds() - before
        admitted.add(bench.db.value("SELECT count(*) FROM bookings"))
        bench.db.run("DROP TABLE bookings")
        return seconds * 1e6 / count

    microseconds = best_of(["rtree", "GiST"], insert, 3 if bench.is_thorough else 1)
    if len(admitted) != 1:
        raise BenchError(f"the constraints admitted different numbers of rows: {admitted}")
    bench.report(TABLE, "Insert a booking", "µs", microseconds, 2)


def measure(key: str, bench: Bench) -> None:
    bench.db.run("CREATE EXTENSION btree_gist")
    measure_places(bench, key)
    measure_bookings(bench, key)


CASES = [Case(f"{name}-keys", partial(measure, key), rank=26) for name, key in KEYS.items()]
