"""Runs generated queries with rtree indexes and without rtree_ext, and compares the answers."""

import argparse
import itertools
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from random import Random

from .cases import make_case
from .choices import Choices
from .compare import Verdict, compare
from .connection import SetupError
from .coverage import Coverage
from .databases import Databases
from .report import replay_script, summary
from .schema import Schema
from .shrink import shrink

QUICK_CASES = 900
FAILURES = Path("build/results/queries")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="test/queries/run", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the data and the cases")
    parser.add_argument(
        "--minutes", type=float, default=0, help="go on after the quick run until this time is up"
    )
    parser.add_argument("--case", type=int, help="run only the case of this number")
    parser.add_argument("--failures", type=int, default=1, help="stop after this many")
    parser.add_argument(
        "--shrink", type=float, default=20, metavar="SECONDS", help="to spend on each failure"
    )
    return parser.parse_args()


def case_numbers(arguments: argparse.Namespace) -> Iterable[int]:
    if arguments.case is not None:
        return [arguments.case]
    deadline = time.monotonic() + 60 * arguments.minutes
    return itertools.takewhile(
        lambda n: n < QUICK_CASES or time.monotonic() < deadline, itertools.count()
    )


def run(arguments: argparse.Namespace, databases: Databases) -> list[str]:
    """Returns the reasons why the run failed."""
    coverage = Coverage(databases.rtree_indexes)
    failures = []
    for number in case_numbers(arguments):
        choices = Choices(Random(f"{arguments.seed} {number}"))
        comparison = compare(make_case(choices, databases.version), databases)
        coverage.add(comparison)
        if not comparison.verdict.is_failure:
            continue

        failure = shrink(comparison, choices.record, databases, arguments.shrink)
        script = replay_script(failure, arguments.seed, number)
        path = FAILURES / f"pg{databases.version}-seed{arguments.seed}-case{number}.sql"
        FAILURES.mkdir(parents=True, exist_ok=True)
        path.write_text(script)
        print(script, flush=True)
        failures.append(f"{failure.verdict.value}; see {path}")
        if failure.verdict == Verdict.CRASH or len(failures) >= arguments.failures:
            return failures

    databases.check_oracle()
    print(summary(coverage))
    return failures + (coverage.gaps() if arguments.case is None else [])


def main() -> int:
    arguments = parse_arguments()
    print(f"-- Seed {arguments.seed}", flush=True)
    try:
        databases = Databases(Schema(arguments.seed))
        try:
            reasons = run(arguments, databases)
        finally:
            databases.close()
    except SetupError as error:
        sys.exit(f"test/queries/run: {error}")
    for reason in reasons:
        print(f"-- FAILED: {reason}")
    return 1 if reasons else 0


if __name__ == "__main__":
    sys.exit(main())
