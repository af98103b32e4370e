"""Running contenders in turn on one table, and checking that they agree."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

from harness.server import QUERY_CANCELED, BenchError, Connection, SqlError, plan_nodes

ROUNDS = 3

# A shared machine changes speed within a second, so the contenders' turns are kept short.
SEARCH_ROUNDS = 5
TURN_MICROSECONDS = 20_000

# The probes are to show the index, whatever plan the costs would favour.
INDEX_SCANS_ONLY = {
    "enable_seqscan": "off",
    "enable_bitmapscan": "off",
    "enable_memoize": "off",
    "max_parallel_workers_per_gather": 0,
}

T = TypeVar("T")


@dataclass(frozen=True)
class Index:
    """A contender.  Those labelled "rtree..." are ours; see results.Row for the rest."""

    label: str
    method: str
    columns: str = "g"
    options: str = ""
    table: str = "data"

    @property
    def name(self) -> str:
        return self.table + "_" + "".join(c if c.isalnum() else "_" for c in self.label.lower())

    def create(self, db: Connection) -> float:
        """Builds it afresh, and returns the seconds taken."""
        options = f"WITH ({self.options})" if self.options else ""
        self.drop(db)
        start = time.perf_counter()
        db.run(
            f"CREATE INDEX {self.name} ON {self.table} "
            f"USING {self.method} ({self.columns}) {options}"
        )
        seconds = time.perf_counter() - start

        # Without the extension, the server takes "rtree" to mean GiST.
        method = db.value(
            "SELECT amname FROM pg_class c JOIN pg_am a ON a.oid = relam "
            f"WHERE c.oid = '{self.name}'::regclass"
        )
        if method != self.method:
            raise BenchError(f"{self.name} was built by {method}, not by {self.method}")
        return seconds

    def drop(self, db: Connection) -> None:
        db.run(f"DROP INDEX IF EXISTS {self.name}")

    def size(self, db: Connection) -> float:
        return db.number(f"SELECT pg_relation_size('{self.name}')")

    def use_alone(self, db: Connection) -> None:
        """Hides the table's other indexes from the planner, in every session."""
        flag_only(db, self.table, "indisvalid", [self])

    def assert_used(self, plan: dict[str, Any]) -> None:
        used = {node["Index Name"] for node in plan_nodes(plan) if "Index Name" in node}
        if self.name not in used:
            raise BenchError(f"the plan used {sorted(used) or 'no index'}, not {self.name}")


RTREE = Index("rtree", "rtree")
GIST = Index("GiST", "gist")
SPGIST = Index("SP-GiST", "spgist")
KD_TREE = Index("SP-GiST k-d", "spgist", "g kd_point_ops")


def flag_only(db: Connection, table: str, flag: str, indexes: Sequence[Index]) -> None:
    """Sets a flag of pg_index for these indexes, and clears it for the table's others."""
    wanted = f"(indexrelid = ANY ('{{{','.join(index.name for index in indexes)}}}'::regclass[]))"
    db.run(
        f"UPDATE pg_index SET {flag} = {wanted} "
        f"WHERE indrelid = '{table}'::regclass AND {flag} <> {wanted}"
    )


def least_of(rounds: list[dict[T, float]]) -> dict[T, float]:
    return {contender: min(each[contender] for each in rounds) for contender in rounds[0]}


def best_of(
    contenders: Sequence[T], measure: Callable[[T], float], rounds: int = ROUNDS
) -> dict[T, float]:
    """The least figure of each.  They take turns, so that noise falls on all alike."""
    return least_of([{each: measure(each) for each in contenders} for _ in range(rounds)])


def rounds_within(
    contenders: Sequence[T], measure: Callable[[T], float], patience: float
) -> dict[T, list[float]]:
    """All the figures of each, in turns.  One whose figures add up to patience sits out."""
    figures: dict[T, list[float]] = {each: [] for each in contenders}
    for _ in range(ROUNDS):
        for each in contenders:
            if sum(figures[each]) < patience:
                figures[each].append(measure(each))
    return figures


def by_label(figures: dict[Index, float]) -> dict[str, float]:
    return {index.label: figure for index, figure in figures.items()}


def time_builds(
    db: Connection, indexes: Sequence[Index], rounds: int = ROUNDS, patience: float = 0
) -> dict[str, float]:
    """Seconds for each build, by label.  The indexes stay.

    SP-GiST can degenerate: past patience seconds it is given up, and left out.
    """
    given_up = set()

    def build(index: Index) -> float:
        limit = round(patience * 1000) if index.method == "spgist" else 0
        try:
            if index not in given_up:
                with db.settings(statement_timeout=limit):
                    return index.create(db)
        except SqlError as error:
            if error.sqlstate != QUERY_CANCELED:
                raise
            given_up.add(index)
        return patience

    seconds = best_of(indexes, build, rounds)
    return {index.label: seconds[index] for index in indexes if index not in given_up}


@dataclass(frozen=True)
class Probes:
    """A query, to be run for each row of a table of probes.

    That table has a serial number n, and the query sees its row as "probe".
    The query's column v stands for its answer: an id, a key or a distance.
    """

    query: str
    count: int
    table: str = "probes"
    skipped: int = 0

    def slices(self, number: int) -> list["Probes"]:
        ends = [self.count * part // number for part in range(number + 1)]
        return [replace(self, skipped=a, count=b - a) for a, b in pairwise(ends)]

    def joined(self, output: str = "count(*)") -> str:
        return (
            f"SELECT {output} FROM {self.table} AS probe, "
            f"LATERAL (SELECT v FROM ({self.query}) AS q OFFSET 0) AS found "
            f"WHERE probe.n > {self.skipped} AND probe.n <= {self.skipped + self.count}"
        )

    def one_by_one(self) -> str:
        return f"""DO $$ DECLARE probe record; BEGIN
            FOR probe IN SELECT * FROM {self.table}
                WHERE n > {self.skipped} AND n <= {self.skipped + self.count}
            LOOP PERFORM v FROM ({self.query}) AS q; END LOOP; END $$"""


@dataclass(frozen=True)
class Outcome:
    """Means for one probe.  The pages are the index's alone."""

    rows: float
    pages: dict[str, float]
    microseconds: dict[str, float]


def make_probes(db: Connection, select: str, table: str = "probes") -> None:
    """Stores the rows of a select, numbered, as a table of probes."""
    db.run(
        f"""SELECT setseed(0.5);
        DROP TABLE IF EXISTS {table};
        CREATE TABLE {table} AS SELECT (row_number() OVER ())::int AS n, * FROM ({select}) AS s;
        VACUUM ANALYZE {table}"""
    )


def answer_and_pages(db: Connection, index: Index, probes: Probes) -> tuple[list[str], float]:
    """The number and a digest of the rows found, and index pages visited for a probe."""
    digest = probes.joined("count(*), sum(hashtextextended(v::text, probe.n))")
    fetched = f"SELECT pg_stat_get_xact_blocks_fetched('{index.name}'::regclass)"
    index.use_alone(db)
    index.assert_used(db.explain(digest, "COSTS OFF"))
    before, answer, after = db.rows(f"BEGIN; {fetched}; {digest}; {fetched}; COMMIT")
    if index.method == "rtree":
        # In a join it keeps copies of the upper pages, whose use the server doesn't count.
        with db.settings(**{"rtree.estimate": "off", "plan_cache_mode": "force_generic_plan"}):
            before, after = db.rows(f"BEGIN; {fetched}; {probes.one_by_one()}; {fetched}; COMMIT")
    pages = (int(after[0]) - int(before[0])) / probes.count
    if pages < 1:
        raise BenchError(f"not every probe read {index.name}: {probes.query}")
    return answer, pages


def time_probes(db: Connection, index: Index, probes: Probes, output: str = "count(*)") -> float:
    """Microseconds for one probe."""
    index.use_alone(db)
    plan = db.explain(probes.joined(output))
    index.assert_used(plan)
    return float(plan["Execution Time"]) * 1000 / probes.count


def time_in_turns(
    work: dict[T, Probes], microseconds: Callable[[T, Probes], float]
) -> dict[T, float]:
    """Microseconds for one probe, in each contender's best round of all its probes."""
    if not work:
        return {}
    first, probes = next(iter(work.items()))
    turns = round(microseconds(first, probes) * probes.count / TURN_MICROSECONDS)
    turns = max(1, min(turns, probes.count))

    def one_round() -> dict[T, float]:
        mean = dict.fromkeys(work, 0.0)
        for parts in zip(*(each.slices(turns) for each in work.values())):
            for contender, part in zip(work, parts):
                share = part.count / work[contender].count
                mean[contender] += microseconds(contender, part) * share
        return mean

    return least_of([one_round() for _ in range(SEARCH_ROUNDS)])


def is_few_short(answer: list[str], right: list[str]) -> bool:
    """On some data the server's quadtree loses rows that GiST, the k-d tree and rtree all find."""
    return 0.99 * int(right[0]) <= int(answer[0]) < int(right[0])


def compare(
    db: Connection,
    indexes: Sequence[Index],
    probes: Probes,
    *,
    untimed: Sequence[Index] = (),
    others: dict[Index, Probes] | None = None,
    output: str = "count(*)",
) -> Outcome:
    """Checks that all the indexes give one answer, which warms them, then times them.

    The untimed only have their answers checked and their pages counted.  The
    others run queries of their own, and are only timed.
    """
    work = {index: probes for index in indexes} | (others or {})
    with db.settings(**INDEX_SCANS_ONLY):
        found = {index.label: answer_and_pages(db, index, probes) for index in (*indexes, *untimed)}
        answers = {label: answer for label, (answer, _) in found.items()}
        first = next(iter(answers.values()))
        if SPGIST.label in answers and is_few_short(answers[SPGIST.label], first):
            print(f"  SP-GiST finds {answers.pop(SPGIST.label)[0]} of the {first[0]} rows")
        if any(answer != first for answer in answers.values()):
            raise BenchError(f"the answers differ for {probes.query}: {answers}")
        times = time_in_turns(work, lambda index, part: time_probes(db, index, part, output))
    pages = {label: pages for label, (_, pages) in found.items()}
    return Outcome(int(first[0]) / probes.count, pages, by_label(times))


def window(side: float, centre: str = "probe.p") -> str:
    """SQL for a square around a point."""
    half = f"point({side / 2!r}, {side / 2!r})"
    return f"box({centre} - {half}, {centre} + {half})"


def side_for_rows(
    db: Connection, index: Index, query: Callable[[float], str], rows: float, count: int = 0
) -> float:
    """The side of a window for which the query finds about so many rows on average."""
    index.use_alone(db)
    count = count or round(min(2000, max(100, 20000 / rows)))

    def is_enough(side: float) -> bool:
        with db.settings(**INDEX_SCANS_ONLY):
            return db.number(Probes(query(side), count).joined()) >= rows * count

    high = 1e-6
    while high < 1e3 and not is_enough(high):
        high *= 2
    low = high / 2
    for _ in range(6):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
