"""Runs a case in both databases, and compares rows and errors."""

import json
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from .cases import Case
from .connection import CONNECTION_LOST, QUERY_CANCELED, Error, Outcome
from .databases import Databases

FEATURE_NOT_SUPPORTED = "0A000"

Plan = dict[str, Any]


class Verdict(Enum):
    SAME_ROWS = "the same rows"
    SAME_ERROR = "the same error"
    UNSUPPORTED = "not supported by the server"
    TOO_SLOW = "too slow for the oracle"
    WRONG_ROWS = "other rows than the oracle's"
    WRONG_ERROR = "an error that the oracle doesn't raise"
    HIDDEN_ERROR = "no error where the oracle raises one"
    CRASH = "a crash"
    INVALID = "a mistake of the generator's"

    @property
    def is_compared(self) -> bool:
        return self in (Verdict.SAME_ROWS, Verdict.SAME_ERROR)

    @property
    def is_failure(self) -> bool:
        return not self.is_compared and self not in (Verdict.UNSUPPORTED, Verdict.TOO_SLOW)


@dataclass(frozen=True)
class Answer:
    """The rows of each step, sorted unless their order is determined, or else an error."""

    rows: list[list[str]]
    error: Error | None

    @property
    def sqlstate(self) -> str | None:
        # PostGIS reports a cancel that comes while it measures on the sphere as this.
        if self.error and "lwgeom_distance_spheroid returned negative" in self.error.message:
            return QUERY_CANCELED
        return self.error.sqlstate if self.error else None


@dataclass(frozen=True)
class Comparison:
    case: Case
    verdict: Verdict
    expected: Answer
    found: Answer | None = None
    plan: Plan | None = None


def compare(case: Case, databases: Databases) -> Comparison:
    expected = _answer(
        case, databases.oracle.transaction(case.statements(with_settings=False), case.changed)
    )
    if expected.sqlstate == QUERY_CANCELED:
        return Comparison(case, Verdict.TOO_SLOW, expected)
    if expected.sqlstate == FEATURE_NOT_SUPPORTED:
        return Comparison(case, Verdict.UNSUPPORTED, expected)
    if case.must_fail != (expected.error is not None):
        return Comparison(case, Verdict.INVALID, expected)

    opening = case.opening(with_settings=True)
    explain = f"EXPLAIN (FORMAT JSON, COSTS OFF) {case.explained}"
    outcome = databases.indexed.transaction(
        [*opening, explain, *(step.sql for step in case.steps)], case.changed
    )
    found = _answer(case, outcome)
    if found.sqlstate == QUERY_CANCELED and _is_slowed_by_settings(case, databases):
        return Comparison(case, Verdict.TOO_SLOW, expected)
    plan = None
    if len(outcome.results) > len(opening):
        plan = json.loads("".join(outcome.results[len(opening)]))[0]["Plan"]
    verdict = _verdict(expected, found)
    if verdict == Verdict.SAME_ROWS and plan and not case.changed and _may_give_up(plan):
        explain = f"EXPLAIN (FORMAT JSON, ANALYZE, TIMING OFF) {case.explained}"
        outcome = databases.indexed.transaction([*opening, explain], set())
        if outcome.error:
            found = Answer([], outcome.error)
            return Comparison(case, _verdict(expected, found), expected, found, plan)
        plan = json.loads("".join(outcome.results[-1]))[0]["Plan"]
    return Comparison(case, verdict, expected, found, plan)


def _may_give_up(plan: Plan) -> bool:
    """Only EXPLAIN ANALYZE shows whether a scan with a child gave up, or packed a tree."""
    children = plan.get("Plans", [])
    return bool(children) and (
        "Order By" in plan or "Search Cond" in plan or any(map(_may_give_up, children))
    )


def _is_slowed_by_settings(case: Case, databases: Databases) -> bool:
    """Settings can force a bad plan on the server alone, such as starting workers for each row."""
    case = replace(case, settings=[s for s in case.settings if not s.startswith("rtree.")])
    outcome = databases.oracle.transaction(case.statements(with_settings=True), case.changed)
    return _answer(case, outcome).sqlstate == QUERY_CANCELED


def _answer(case: Case, outcome: Outcome) -> Answer:
    if outcome.error:
        return Answer([], outcome.error)
    results = outcome.results[-len(case.steps) :]
    return Answer(
        [rows if step.is_ordered else sorted(rows) for step, rows in zip(case.steps, results)], None
    )


def _verdict(expected: Answer, found: Answer) -> Verdict:
    if found.sqlstate == CONNECTION_LOST:
        return Verdict.CRASH
    if found.error:
        return Verdict.SAME_ERROR if found.sqlstate == expected.sqlstate else Verdict.WRONG_ERROR
    if expected.error:
        return Verdict.HIDDEN_ERROR
    return Verdict.SAME_ROWS if found.rows == expected.rows else Verdict.WRONG_ROWS
