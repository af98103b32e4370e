"""Timing one whole query: contenders take turns, and all must give one answer."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial

from harness.measure import GIST, rounds_within
from harness.results import BEST_PLAN, FIRST, slower_above
from harness.server import BenchError, Connection
from harness.suite import Bench

from whole.queries import Query

Rows = list[list[str]]
Run = Callable[[], tuple[float, Rows]]
Agree = Callable[[str, Rows, Rows], bool]  # a contender's label, its rows and the expected ones

PATIENCE = 3  # seconds, after which a contender has had its turns at a query


def normalized(rows: Rows) -> Rows:
    """In order, and with 1.50 the same as 1.5."""
    return sorted([cell.rstrip("0") if "." in cell else cell for cell in row] for row in rows)


def same_rows(_label: str, found: Rows, expected: Rows) -> bool:
    return normalized(found) == normalized(expected)


def race(query: Query, runs: dict[str, Run], agree: Agree = same_rows) -> dict[str, list[float]]:
    """The seconds of each contender's runs."""
    answers: list[Rows] = []

    def measure(label: str) -> float:
        seconds, rows = runs[label]()
        if not answers:
            answers.append(rows)
        if not agree(label, rows, answers[0]):
            raise BenchError(
                f"the answer of {label} to {query.name} differs from the first of "
                f"{next(iter(runs))}: {len(rows)} rows against {len(answers[0])}"
            )
        return seconds

    return rounds_within(list(runs), measure, PATIENCE)


@contextmanager
def best_plan(query: Query, connect: Callable[[], Connection]) -> Iterator[dict[str, Run]]:
    """The query's rewriting for GiST, if it has one, in a session of its own."""
    if BEST_PLAN not in query.variants:
        yield {}
        return
    with closing(connect()) as db:
        script = ";\n".join(["BEGIN", *query.statements(BEST_PLAN), "ROLLBACK"])
        yield {BEST_PLAN: partial(db.timed, script)}


def repeated_and_first(seconds: dict[str, list[float]]) -> dict[str, float]:
    """In milliseconds.  A contender that ran once has that run for both."""
    figures = {}
    for label, runs in seconds.items():
        figures[label] = min(runs[1:] or runs) * 1000
        if label != BEST_PLAN:
            figures[label + FIRST] = runs[0] * 1000
    return figures


def report(bench: Bench, table: str, query: Query, seconds: dict[str, list[float]]) -> None:
    figures = repeated_and_first(seconds)
    at_most = None if query.least_gain else slower_above(figures[GIST.label])
    bench.report(table, query.title, "ms", figures, query.least_gain, at_most)
