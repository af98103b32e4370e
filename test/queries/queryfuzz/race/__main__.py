"""Races generated queries against GiST.  None may be slower, or give another answer."""

import argparse
import re
import sys
from itertools import islice

from ..connection import SetupError
from .databases import open_databases
from .measure import CPU, WORK, Verdict, race
from .queries import Query, make_queries, make_query
from .report import costs, report
from .schema import TABLES
from .templates import PITFALLS, TEMPLATES

QUERIES = 2000
QUICK_QUERIES = 2 * len(PITFALLS)

# Beyond this share of queries left out, the templates or the machine need looking at.
MOST_LEFT_OUT = 0.3


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="test/queries/race", description=__doc__)
    parser.add_argument(
        "--server",
        action="store_true",
        help="as the first argument: use the server that the PG variables name,"
        " and keep the databases there for the next run",
    )
    parser.add_argument("--reload", action="store_true", help="make those databases anew")
    parser.add_argument("--seed", type=int, default=1, help="of the queries")
    parser.add_argument("--queries", type=int, help="how many to run")
    parser.add_argument(
        "--quick", action="store_true", help="count buffers and rows, and by default run few queries"
    )
    parser.add_argument("--verbose", action="store_true", help="print the costs of every query")
    parser.add_argument(
        "only", nargs="*", metavar="TEMPLATE[:DRAW]", help="run only these templates or queries"
    )
    arguments = parser.parse_args()
    for name in arguments.only:
        template, _, draw = name.partition(":")
        if all(t.name != template for t in TEMPLATES) or not (draw or "0").isdecimal():
            parser.error(f"there is no template or query {name}")
    return arguments


def chosen_queries(arguments: argparse.Namespace) -> list[Query]:
    named = {template.name: template for template in TEMPLATES}
    usual, count = (PITFALLS, QUICK_QUERIES) if arguments.quick else (TEMPLATES, QUERIES)
    only = [name.partition(":") for name in arguments.only or [t.name for t in usual]]
    queries = [make_query(named[name], arguments.seed, int(draw)) for name, _, draw in only if draw]
    if templates := [named[name] for name, _, draw in only if not draw]:
        queries += islice(make_queries(templates, arguments.seed), arguments.queries or count)
    return queries


def main() -> int:
    arguments = parse_arguments()
    measure = WORK if arguments.quick else CPU
    queries = chosen_queries(arguments)
    text = " ".join(query.sql for query in queries)
    tables = [t for t in TABLES if not arguments.quick or re.search(rf"\b{t.name}\b", text)]
    results = []
    try:
        databases = open_databases(tables, arguments.reload)
        print(f"-- Seed {arguments.seed}, in {databases.gist} and {databases.rtree}", flush=True)
        for query in queries:
            results.append(race(query, databases, measure))
            if arguments.verbose or results[-1].verdict.is_failure:
                print(f"-- {costs(results[-1], measure)}", flush=True)
    except SetupError as error:
        sys.exit(f"test/queries/race: {error}")
    finally:
        if results:
            print("\n".join(report(results, measure)))

    left_out = sum(result.verdict == Verdict.LEFT_OUT for result in results)
    if left_out > MOST_LEFT_OUT * len(results):
        sys.exit(f"test/queries/race: {left_out} of {len(results)} queries were left out")
    return any(result.verdict.is_failure for result in results)


if __name__ == "__main__":
    sys.exit(main())
