"""What a run prints.  All of it is SQL or comments, so that psql can replay the output."""

from collections import Counter
from collections.abc import Iterable, Iterator

from .compare import Comparison, Verdict
from .coverage import Coverage
from .databases import INDEXED, ORACLE, recreate
from .schema import Schema

ROWS_SHOWN = 5


def replay_script(failure: Comparison, seed: int, number: int) -> str:
    """Makes the tables that the case needs, and runs it in both databases."""
    case = failure.case
    schema = Schema(seed, needed_by=" ".join(case.statements(with_settings=False)))
    lines = [
        f"-- Seed {seed}, case {number}.  Replay with: scripts/with-cluster psql -Xq -f THIS-FILE",
        r"\connect postgres",
        *_terminated(recreate(ORACLE, "template0")),
        rf"\connect {ORACLE}",
        *_terminated(schema.without_rtree()),
        r"\connect postgres",
        *_terminated(recreate(INDEXED, ORACLE)),
        rf"\connect {ORACLE}",
        r"\echo Without rtree_ext",
        *_terminated([*case.statements(with_settings=False), "ROLLBACK"]),
        rf"\connect {INDEXED}",
        *_terminated([*schema.rtree_indexes(), "SET jit = off"]),
        r"\echo With rtree_ext",
        *_terminated([*case.statements(with_settings=True), "ROLLBACK"]),
        f"-- FAILED with {failure.verdict.value}: seed {seed}, case {number}.",
        *(f"-- {line}" for line in _differences(failure)),
    ]
    return "\n".join(lines) + "\n"


def summary(coverage: Coverage) -> str:
    lines = [f"{coverage.verdicts.total()} cases:"]
    lines += [f"{coverage.verdicts[v]:7} {v.value}" for v in Verdict if coverage.verdicts[v]]
    lines.append("Those with the same rows, by how their plans used an rtree:")
    lines += [f"{count:7} {name}" for name, count in coverage.kinds.items()]
    return "\n".join(f"-- {line}" for line in lines)


def _terminated(statements: Iterable[str]) -> list[str]:
    return [f"{statement};" for statement in statements]


def _differences(failure: Comparison) -> Iterator[str]:
    for side, answer in ("Without", failure.expected), ("With", failure.found):
        if answer and answer.error:
            yield f"{side} rtree_ext: {answer.error.sqlstate} {answer.error.message}"
    for number, (expected, found) in enumerate(
        zip(failure.expected.rows, failure.found.rows if failure.found else [])
    ):
        if expected == found:
            continue
        yield f"Step {number + 1} returns {len(found)} rows for {len(expected)}."
        missing, extra = Counter(expected) - Counter(found), Counter(found) - Counter(expected)
        for label, rows in ("Missing", missing), ("Extra", extra):
            yield from (f"{label}: {row}" for row in list(rows.elements())[:ROWS_SHOWN])
        if not missing and not extra:
            yield "They are in another order."
