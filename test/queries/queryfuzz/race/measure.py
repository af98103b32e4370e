"""Runs a query with GiST and with rtree, and compares its answers and its costs."""

import json
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from enum import Enum

from ..compare import Plan
from ..connection import CONNECTION_LOST, QUERY_CANCELED, Connection, Error, SetupError
from .databases import Databases
from .queries import Query

RERUNS = 5

# What a node has read and not returned, for each loop.
ROWS_REMOVED = (
    "Rows Removed by Filter",
    "Rows Removed by Join Filter",
    "Rows Removed by Index Recheck",
)


class Verdict(Enum):
    NOT_SLOWER = "not slower"
    LEFT_OUT = "left out, as GiST took too long or failed"
    SLOWER = "slower than GiST"
    SLOWER_THAN_TWIN = "slower than its twin"
    WRONG = "another answer than GiST's"

    @property
    def is_failure(self) -> bool:
        return self not in (Verdict.NOT_SLOWER, Verdict.LEFT_OUT)


@dataclass(frozen=True)
class Measure:
    """What a run costs, and how much more than another's is slower."""

    unit: str
    factor: float
    slack: float
    # In milliseconds: for GiST, and for the others.
    timeouts: tuple[int, int]
    is_timed: bool

    def allowed(self, cost: float) -> float:
        return self.factor * cost + self.slack


CPU = Measure("ms", 1.5, 1, (250, 2000), is_timed=True)

# A row costs much less in some nodes than in others, so counts need a wider margin.
WORK = Measure("buffers and rows", 2, 100, (60_000, 60_000), is_timed=False)


@dataclass
class Runs:
    """Those of one contender.  The cost of a run that was cancelled is a lower bound."""

    costs: list[float] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    error: Error | None = None
    plan: list[str] = field(default_factory=list)

    @property
    def first(self) -> float:
        return self.costs[0]

    @property
    def repeated(self) -> float:
        """The least, because a busy machine only adds to a time."""
        return min(self.costs[1:] or self.costs)

    @property
    def is_cancelled(self) -> bool:
        return self.error is not None and self.error.sqlstate == QUERY_CANCELED


@dataclass(frozen=True)
class Result:
    query: Query
    verdict: Verdict
    # By contender: GiST, rtree, and the twin on rtree.
    runs: dict[str, Runs]


class _Contender:
    """A new connection, so that no query depends on those before it."""

    def __init__(self, database: str, query: Query, sql: str, timeout: int) -> None:
        self.query, self.sql, self.timeout = query, sql, timeout
        self.runs = Runs()
        self.connection = Connection(database)
        pid = self.connection.run(
            r"LOAD 'postgis-3'\; SET jit = off\; SET max_parallel_workers_per_gather = 0\;"
            " SELECT pg_backend_pid()"
        )[0]

        # This is what clock_getcpuclockid returns on Linux.
        self.clock = ~int(pid) << 3 | 2

    def close(self) -> None:
        self.connection.close()

    def run(self, measure: Measure) -> None:
        rows, self.runs.error, milliseconds = self._execute(self.sql, measure.is_timed)
        if not self.runs.error:
            self.runs.rows = sorted(rows)
        if measure.is_timed or self.runs.error:
            self.runs.costs.append(milliseconds)
            return
        rows, self.runs.error, _ = self._execute(self._explain("FORMAT JSON"))
        self.runs.costs.append(_work(json.loads("".join(rows))[0]["Plan"]) if rows else 0)

    def explain(self) -> None:
        self.runs.plan, error, _ = self._execute(self._explain("FORMAT TEXT"))
        if error:
            self.runs.plan = [error.message, *self._execute(f"EXPLAIN {self.sql}")[0]]

    def _explain(self, options: str) -> str:
        return f"EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, {options}) {self.sql}"

    def _milliseconds(self) -> float:
        try:
            return time.clock_gettime_ns(self.clock) / 1e6
        except OSError as error:
            raise SetupError("the server must run on this machine, under Linux") from error

    def _execute(self, sql: str, is_timed: bool = False) -> tuple[list[str], Error | None, float]:
        if self.runs.error and self.runs.error.sqlstate == CONNECTION_LOST:
            return [], self.runs.error, 0
        self.connection.run(rf"BEGIN\; SET LOCAL statement_timeout = {self.timeout}")
        start = self._milliseconds() if is_timed else 0
        outcome = self.connection.attempt([sql])
        if outcome.error and outcome.error.sqlstate == CONNECTION_LOST:
            return [], outcome.error, 0
        milliseconds = self._milliseconds() - start if is_timed else 0

        # A timeout that comes as a statement ends cancels the next one.
        self.connection.attempt(["SELECT"])
        self.connection.run("ROLLBACK")
        if self.query.writes:
            self.connection.run(f"VACUUM (INDEX_CLEANUP ON) {self.query.table}")
        return [] if outcome.error else outcome.results[0], outcome.error, milliseconds


def race(query: Query, databases: Databases, measure: Measure) -> Result:
    with ExitStack() as stack:
        contenders: dict[str, _Contender] = {}

        def enter(name: str, database: str, sql: str, timeout: int) -> Runs:
            contenders[name] = stack.enter_context(
                closing(_Contender(database, query, sql, timeout))
            )
            contenders[name].run(measure)
            return contenders[name].runs

        runs = {"GiST": enter("GiST", databases.gist, query.sql, measure.timeouts[0])}
        if (error := runs["GiST"].error) and error.sqlstate.startswith("42"):
            raise SetupError(f"{error.message}\nin {query.name}: {query.sql}")
        if query.twin:
            runs["twin"] = enter("twin", databases.rtree, query.twin, measure.timeouts[0])
        rivals = [name for name in runs if not runs[name].error]
        if not rivals:
            return Result(query, Verdict.LEFT_OUT, runs)
        runs["rtree"] = enter("rtree", databases.rtree, query.sql, measure.timeouts[1])

        # A suspect is run again, in turn with its rivals, until it is cleared.
        verdict = _verdict(runs, rivals, measure)
        for _ in range(RERUNS * measure.is_timed):
            if verdict == Verdict.WRONG:
                break
            for name in [*rivals, "rtree"]:
                contenders[name].timeout = measure.timeouts[1]
                contenders[name].run(measure)
            verdict = _verdict(runs, rivals, measure)
            if not verdict.is_failure or _is_beyond_doubt(runs, rivals, measure):
                break

        if verdict.is_failure:
            for contender in contenders.values():
                contender.explain()
        return Result(query, verdict, runs)


def _verdict(runs: dict[str, Runs], rivals: list[str], measure: Measure) -> Verdict:
    ours = runs["rtree"]
    if not ours.is_cancelled and (ours.error or any(runs[r].rows != ours.rows for r in rivals)):
        return Verdict.WRONG
    for name in rivals:
        if ours.repeated > measure.allowed(runs[name].repeated) or (
            ours.is_cancelled and not measure.is_timed
        ):
            return Verdict.SLOWER if name == "GiST" else Verdict.SLOWER_THAN_TWIN
    return Verdict.LEFT_OUT if ours.is_cancelled else Verdict.NOT_SLOWER


def _is_beyond_doubt(runs: dict[str, Runs], rivals: list[str], measure: Measure) -> bool:
    """Whether more reruns would be long, and noise can't explain the difference."""
    best = min(runs[name].repeated for name in rivals)
    return runs["rtree"].repeated > max(100, 4 * measure.allowed(best))


def _nodes(plan: Plan) -> Iterator[Plan]:
    yield plan
    for child in plan.get("Plans", []):
        yield from _nodes(child)


def _work(plan: Plan) -> float:
    """The buffers that a plan touched, cached or not, and the rows that its nodes handled.

    Setting a bit for a row costs too little to count.
    """
    rows = sum(
        node["Actual Loops"] * (node["Actual Rows"] + sum(node.get(key, 0) for key in ROWS_REMOVED))
        for node in _nodes(plan)
        if node["Node Type"] != "Bitmap Index Scan"
    )
    return float(plan["Shared Hit Blocks"] + plan["Shared Read Blocks"] + rows)
