"""The queries of whole/everyday.sql beside GiST, on the tables of the whole queries."""

from functools import partial
from pathlib import Path

from harness.measure import GIST
from harness.results import EVERYDAY
from harness.suite import Bench, Case
from whole import databases, joins
from whole.queries import read_queries
from whole.race import Run, best_plan, race, report
from whole.sessions import sessions

QUERIES = read_queries(Path(__file__).parent.parent / "whole/everyday.sql")


def measure_query(bench: Bench) -> None:
    query = QUERIES[bench.data]
    with sessions(bench) as dbs, best_plan(query, partial(databases.connect, GIST)) as rewritten:
        runs: dict[str, Run] = {label: partial(db.timed, query.text) for label, db in dbs.items()}
        report(bench, EVERYDAY, query, race(query, runs | rewritten))


def measure_joins(bench: Bench) -> None:
    with sessions(bench):
        joins.measure(bench, {name: q.text for name, q in QUERIES.items()}, databases.connect)


CASES = [Case(name, measure_query, on_request=True) for name in QUERIES] + [
    Case("everyday-joins", measure_joins, on_request=True)
]
