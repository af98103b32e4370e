"""What a race prints: each query that lost, by template, and then a table of all templates."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import geometric_mean

from .measure import Measure, Result, Runs, Verdict

LONG_LIST = re.compile(r"((?:\d+,){8})(?:\d+,){30,}")


def costs(result: Result, measure: Measure) -> str:
    def cost(runs: Runs) -> str:
        if not measure.is_timed:
            return f"{runs.repeated:.0f}"
        return f"{'over ' * runs.is_cancelled}{runs.repeated:.1f} (first {runs.first:.1f})"

    each = ", ".join(f"{name} {cost(runs)}" for name, runs in result.runs.items())
    return f"{result.query.name} on {result.query.table}: {result.verdict.value}: {each} {measure.unit}"


def report(results: Sequence[Result], measure: Measure) -> Iterator[str]:
    by_template: dict[str, list[Result]] = {}
    for result in results:
        by_template.setdefault(result.query.template.name, []).append(result)

    for name, group in by_template.items():
        if failures := [result for result in group if result.verdict.is_failure]:
            yield f"\n==== {name}: {len(failures)} of {len(group)}"
            for failure in failures:
                yield from (LONG_LIST.sub(r"\1...,", line) for line in _failure(failure, measure))

    yield f"\nGains are geometric means of GiST's {measure.unit} over rtree's."
    yield _row("Template", "Queries", "Left out", "Failed", "Gain", "First gain", "First slower")
    for name, group in [*by_template.items(), ("all", list(results))]:
        yield _row(name, *_totals(group, measure))
    verdicts = Counter(result.verdict for result in results)
    yield from (f"{verdicts[v]:7} {v.value}" for v in Verdict if verdicts[v])


def _failure(result: Result, measure: Measure) -> Iterator[str]:
    yield f"\n-- {costs(result, measure)}"
    yield f"{result.query.sql};"
    for name, runs in result.runs.items():
        yield f"-- {name}: {result.query.twin};" if name == "twin" else f"-- {name}:"
        if result.verdict == Verdict.WRONG:
            yield f"   Answer: {runs.error.message if runs.error else runs.rows[:20]}"
        yield from (f"   {line[:300]}" for line in runs.plan)


def _row(name: str, *cells: object) -> str:
    return f"{name:26}" + "".join(f"{cell!s:>13}" for cell in cells)


def _totals(results: Sequence[Result], measure: Measure) -> Iterator[object]:
    yield len(results)
    yield sum(result.verdict == Verdict.LEFT_OUT for result in results)
    yield sum(result.verdict.is_failure for result in results)
    pairs = [
        (result.runs["GiST"], result.runs["rtree"])
        for result in results
        if not result.runs["GiST"].error
    ]
    yield _gain([(gist.repeated, rtree.repeated) for gist, rtree in pairs])
    if measure.is_timed:
        yield _gain([(gist.first, rtree.first) for gist, rtree in pairs])
        yield sum(rtree.first > measure.allowed(gist.first) for gist, rtree in pairs)


def _gain(pairs: Sequence[tuple[float, float]]) -> str:
    ratios = [gist / rtree for gist, rtree in pairs if gist and rtree]
    return f"{geometric_mean(ratios):.2f}" if ratios else ""
