"""The planner on the joins among whole queries: its rows for a probe, and the time that it takes."""

import statistics
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from harness.measure import GIST, ROUNDS, RTREE, Index, least_of
from harness.results import FIRST, JOIN_ESTIMATES, figure_text, ninth_decile
from harness.server import Connection, plan_nodes
from harness.suite import Bench

Node = dict[str, Any]
Connect = Callable[[Index], Connection]

MOST_ERROR = 3  # for nine scans in ten
MOST_PLANNING = 100  # microseconds added to a repeated planning
REPEATS = 5
NO_ESTIMATE = "rtree, no estimate"

RTREE_INDEXES = "SELECT relname FROM pg_class JOIN pg_am a ON a.oid = relam WHERE amname = 'rtree'"


def is_join(plan: Node) -> bool:
    return any(
        "Join Type" in node or node.get("Parent Relationship") == "SubPlan"
        for node in plan_nodes(plan)
    )


def probes(node: Node, indexes: set[str], is_inner: bool = False) -> Iterator[Node]:
    """Our scans that run for each outer row, but for those that may be stopped before their end."""
    is_ours = node.get("Index Name") in indexes or "Rtree" in node.get("Custom Plan Provider", "")
    if is_inner and is_ours:
        if "Order By" not in node:
            yield node
        return
    if is_inner and node["Node Type"] == "Limit":
        return
    runs_once = node["Node Type"] in ("Hash", "Materialize")
    for child in node.get("Plans", []):
        role = child["Parent Relationship"]
        is_looped = node["Node Type"] == "Nested Loop" and role == "Inner"
        if is_looped and node["Join Type"] in ("Semi", "Anti"):
            continue
        inherits = is_inner and not runs_once and role != "InitPlan"
        yield from probes(child, indexes, is_looped or role == "SubPlan" or inherits)


def estimated_and_found(db: Connection, sql: str) -> list[tuple[float, float]]:
    """For each probing scan.  The planner never expects less than a row, so less counts as one."""
    indexes = set(db.run(RTREE_INDEXES))
    if not any(probes(db.explain(sql, "COSTS")["Plan"], indexes)):
        return []
    nodes = probes(db.explain(sql, "ANALYZE, TIMING OFF")["Plan"], indexes)
    return [(n["Plan Rows"], max(1.0, n["Actual Rows"])) for n in nodes if n["Actual Loops"]]


def planning_times(connect: Connect, sql: str) -> dict[str, float]:
    """Microseconds in a new session of each contender: the first planning, and the least after."""
    figures: dict[str, float] = {}
    for label, index in ((RTREE.label, RTREE), (NO_ESTIMATE, RTREE), (GIST.label, GIST)):
        with closing(connect(index)) as db:
            if label == NO_ESTIMATE:
                db.run("SET rtree.estimate = off")
            first, *later = (db.explain(sql, "SUMMARY")["Planning Time"] for _ in range(1 + REPEATS))
        figures |= {label: min(later) * 1000.0, label + FIRST: first * 1000.0}
    return figures


def report_errors(
    bench: Bench, db: Connection, queries: dict[str, str], table: Callable[[str], str]
) -> None:
    cells, errors = [], []
    for name, sql in queries.items():
        for estimated, found in estimated_and_found(db, sql):
            errors.append(max(estimated / found, found / estimated))
            cells.append([name, *map(figure_text, (estimated, float(found), errors[-1]))])
    if errors:
        bench.report_table(table(JOIN_ESTIMATES), ["Data", "Estimated", "Found", "Error"], cells)
        work = f"Error of rows a probe, ninth decile of {len(errors)} scans"
        figures = {RTREE.label: ninth_decile(errors)}
        bench.report(table("joins"), work, "factor", figures, at_most=MOST_ERROR)


def report_planning(
    bench: Bench, connect: Connect, queries: dict[str, str], table: Callable[[str], str]
) -> None:
    times = []
    for name, sql in queries.items():
        times.append(least_of([planning_times(connect, sql) for _ in range(ROUNDS)]))
        bench.report(table("join planning"), name, "µs", times[-1])
    for run, suffix in (("Repeated", ""), ("First", FIRST)):
        for other, words in ((NO_ESTIMATE, "no estimate"), (GIST.label, "GiST")):
            added = [each[RTREE.label + suffix] - each[other + suffix] for each in times]
            for statistic, figure in (("median", statistics.median(added)), ("most", max(added))):
                work = f"{run} planning, more than with {words}, {statistic}"
                at_most = None if suffix else MOST_PLANNING
                bench.report(table("joins"), work, "µs", {RTREE.label: figure}, at_most=at_most)


def measure(
    bench: Bench, queries: dict[str, str], connect: Connect, table: Callable[[str], str] = str
) -> None:
    """Takes those of the queries that have a join or a correlated subquery."""
    with closing(connect(RTREE)) as db:
        joins = {name: sql for name, sql in queries.items() if is_join(db.explain(sql, "COSTS"))}
        report_errors(bench, db, joins, table)
    report_planning(bench, connect, joins, table)
