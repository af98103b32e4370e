"""Whole PostGIS queries with the planner left alone, beside GiST and other engines.

Each query of whole/queries.sql is a case, and the cases share their tables.
"""

import math
import os
import random
import statistics
import subprocess
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from harness.measure import GIST, RTREE, best_of
from harness.results import ENGINES, WHOLE_QUERIES
from harness.server import BenchError, Connection, plan_nodes
from harness.suite import Bench, Case
from whole import databases, joins
from whole.queries import QUERIES, Query
from whole.race import Rows, Run, best_plan, race, report, same_rows
from whole.regions import DEFAULT_REGION, REGIONS
from whole.sessions import create_databases, engines, sessions

PLACES = 400  # for a single statement
SPHERE_ERROR = 0.02  # in a count, where an engine takes the earth for a sphere

SMALL_CACHE = "16MB"
UNCACHED_QUERIES = ["2_fetch_polygon", "2_count_polygon", "3_near_river"]
PARALLEL_QUERIES = ["1a_countries_sum", "1b_zones", "1b_cells", "3_dwithin", "4_self_overlap"]
PARALLEL_GAIN = 1.2
PLANNED_STATEMENTS = ["6_radius", "6_radius_geog", "6_tile"]
MOST_OVERHEAD = 1.02


def table(bench: Bench, name: str) -> str:
    """Another region's figures don't replace the usual ones."""
    return name if bench.whole.region == DEFAULT_REGION else f"{name}, {bench.whole.region}"


def agree_on_sphere(label: str, found: Rows, expected: Rows) -> bool:
    if label not in ENGINES:
        return same_rows(label, found, expected)
    totals = [sum(float(row[-1]) for row in rows) for rows in (found, expected)]
    return math.isclose(*totals, rel_tol=SPHERE_ERROR)


def least_milliseconds(seconds: dict[str, list[float]]) -> dict[str, float]:
    return {label: min(runs) * 1000 for label, runs in seconds.items()}


def measure_query(bench: Bench) -> None:
    query = QUERIES[bench.data]
    region = REGIONS[bench.whole.region]
    sql = query.for_postgis(region)
    with sessions(bench) as dbs, best_plan(query, partial(databases.connect, GIST)) as rewritten:
        runs: dict[str, Run] = {label: partial(db.timed, sql) for label, db in dbs.items()}
        for engine in engines(bench):
            if statements := query.for_engine(engine.name, region):
                engine.load_tables(dbs[GIST.label], statements[-1])
                runs[engine.name] = partial(engine.run, statements)
        agree = agree_on_sphere if query.name.endswith("_geog") else same_rows
        seconds = race(query, runs | rewritten, agree)
    report(bench, table(bench, WHOLE_QUERIES), query, seconds)


def measure_joins(bench: Bench) -> None:
    region = REGIONS[bench.whole.region]
    whole = {name: q.for_postgis(region) for name, q in QUERIES.items() if not q.is_single_statement}
    with sessions(bench):
        joins.measure(bench, whole, databases.connect, partial(table, bench))


def single_statements(db: Connection, query: Query, count: int) -> list[str]:
    places = db.rows(f"SELECT ST_X(geom), ST_Y(geom) FROM probes WHERE id <= {count} ORDER BY id")
    return [query.at(float(x), float(y)) for x, y in places]


def measure_statement(bench: Bench) -> None:
    query = QUERIES[bench.data]
    with sessions(bench) as dbs:
        statements = single_statements(dbs[GIST.label], query, bench.scaled(PLACES))

        # A tile's bytes depend on the order of its rows.
        checks = [sql.replace("ST_AsMVT(t)", "count(*), sum(id)") for sql in statements]
        ours, theirs = (db.timed_singly(checks)[1] for db in dbs.values())
        if not same_rows(GIST.label, theirs, ours):
            raise BenchError(f"GiST's answers to {query.name} differ from rtree's")
        times = best_of(list(dbs), lambda label: dbs[label].timed_singly(statements)[0] * 1e6)
    bench.report(table(bench, "whole statements"), query.title, "µs", times, query.least_gain)


def measure_planning(bench: Bench) -> None:
    """The server's own figure, for each statement the least of three."""
    with sessions(bench) as dbs, closing(databases.connect(RTREE)) as plain:
        plain.run("SET rtree.estimate = off")
        contenders = {RTREE.label: dbs[RTREE.label], "rtree, no estimate": plain} | dbs
        for query in (QUERIES[name] for name in PLANNED_STATEMENTS):
            each = [
                best_of(list(contenders), partial(planning_microseconds, contenders, sql))
                for sql in single_statements(plain, query, bench.scaled(PLACES // 4))
            ]
            means = {label: statistics.mean(one[label] for one in each) for label in contenders}
            bench.report(table(bench, "planning"), query.title, "µs", means)


def planning_microseconds(dbs: dict[str, Connection], sql: str, label: str) -> float:
    return float(dbs[label].explain(sql, "SUMMARY")["Planning Time"]) * 1000


def measure_parallel(bench: Bench) -> None:
    """Wall time with the server's default workers, against none."""
    with sessions(bench) as dbs, closing(databases.connect(RTREE)) as helped:
        helped.run("RESET max_parallel_workers_per_gather")
        for query in (QUERIES[name] for name in PARALLEL_QUERIES):
            sql = query.for_postgis(REGIONS[bench.whole.region])
            nodes = plan_nodes(helped.explain(sql, "COSTS OFF"))
            workers = max(node.get("Workers Planned", 0) for node in nodes)
            contenders = {RTREE.label: helped, "alone": dbs[RTREE.label]}
            times = least_milliseconds(race(query, wall_clock_runs(contenders, sql)))
            work = f"{query.title}; workers planned: {workers}"
            gain = PARALLEL_GAIN if workers and (os.cpu_count() or 1) > 1 else None
            bench.report(table(bench, "parallel plans"), work, "ms", times, gain)


def wall_clock_runs(dbs: dict[str, Connection], sql: str) -> dict[str, Run]:
    return {label: partial(db.timed, sql, time.perf_counter) for label, db in dbs.items()}


def has_direct_io(db: Connection) -> bool:
    if db.value("SELECT current_setting('debug_io_direct', true) IS NOT NULL") == "f":
        return False
    try:
        os.close(os.open(Path(os.environ["PGDATA"], "PG_VERSION"), os.O_RDONLY | os.O_DIRECT))
    except OSError:
        return False
    return True


def measure_uncached(bench: Bench) -> None:
    """Wall time, since a backend waits for the disk and has other processes read for it."""
    settings = {"shared_buffers": SMALL_CACHE}
    if bench.data == "direct-io":
        if not has_direct_io(bench.db):
            print("  Left out: it needs PostgreSQL 16 or later, and a file system that allows it")
            return
        settings["debug_io_direct"] = "data"
    create_databases(bench)
    with (
        closing(Connection()) as admin,
        admin.server_settings(**settings),
        sessions(bench, is_cached=False) as dbs,
    ):
        for query in (QUERIES[name] for name in UNCACHED_QUERIES):
            sql = query.for_postgis(REGIONS[bench.whole.region])
            times = least_milliseconds(race(query, wall_clock_runs(dbs, sql)))
            bench.report(table(bench, "uncached"), query.title, "ms", times, least_gain=1)


def measure_overhead(bench: Bench) -> None:
    """The statement of pgbench -S, in sessions that have used an rtree and in others without."""
    bench.db.run("DROP DATABASE IF EXISTS plain; CREATE DATABASE plain")
    bench.db.run("CREATE TABLE spots (p point); CREATE INDEX ON spots USING rtree (p)")
    names = {RTREE.label: bench.db.database, "without": "plain"}
    for name in names.values():
        subprocess.run(["pgbench", "--initialize", name], check=True, capture_output=True)
    accounts = random.Random(1).choices(range(1, 100_001), k=300)
    statements = [f"SELECT abalance FROM pgbench_accounts WHERE aid = {aid}" for aid in accounts]

    # Two parts in a hundred only show in many short turns of many processes.
    turns = []
    for _ in range(bench.scaled(100)):
        dbs = {label: Connection(name) for label, name in names.items()}
        dbs[RTREE.label].run("SELECT FROM spots WHERE p <@ box '(0,0),(1,1)'")
        each = [
            {label: dbs[label].timed_singly(statements)[0] * 1e6 for label in order}
            for order in (list(dbs), list(reversed(dbs))) * 3
        ]
        turns += each[2:]
        for db in dbs.values():
            db.close()
    times = {label: statistics.median(turn[label] for turn in turns) for label in names}
    ratio = statistics.median(turn[RTREE.label] / turn["without"] for turn in turns)
    bench.report("overhead", "`pgbench -S`, median turn", "µs", times)
    work = "`pgbench -S`, median pair of turns"
    bench.report("overhead", work, "ratio", {RTREE.label: ratio}, at_most=MOST_OVERHEAD)


CASES = [
    Case(name, measure_statement if query.is_single_statement else measure_query, on_request=True)
    for name, query in QUERIES.items()
] + [
    Case("whole-joins", measure_joins, on_request=True),
    Case("planning", measure_planning, on_request=True),
    Case("parallel", measure_parallel, on_request=True),
    Case("pgbench", measure_overhead, on_request=True),
    Case("small-cache", measure_uncached, on_request=True),
    Case("direct-io", measure_uncached, on_request=True),
]
