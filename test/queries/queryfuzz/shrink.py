"""Simplifies a failing case, by dropping and zeroing the choices that made it."""

import time
from collections.abc import Iterator

from .cases import Case, make_case
from .choices import Choices
from .compare import Comparison, Verdict, compare
from .databases import Databases


def shrink(
    failure: Comparison, record: list[int], databases: Databases, seconds: float
) -> Comparison:
    """The shortest case found that fails in the same way.  A crash ends the search."""
    deadline = time.monotonic() + seconds
    tried: set[str] = set()
    is_shrinking = failure.verdict != Verdict.CRASH
    while is_shrinking:
        is_shrinking = False
        for width in (16, 8, 4, 2, 1):
            at = 0
            while at < len(record) and time.monotonic() < deadline:
                for simpler in _simplifications(record, at, width):
                    choices = Choices(simpler)
                    case = make_case(choices, databases.version)
                    if len(_text(case)) >= len(_text(failure.case)) or _text(case) in tried:
                        continue
                    tried.add(_text(case))
                    comparison = compare(case, databases)
                    if comparison.verdict == Verdict.CRASH:
                        return comparison
                    if comparison.verdict == failure.verdict:
                        failure, record, is_shrinking = comparison, choices.record, True
                        break
                else:
                    at += max(width // 4, 1)
    return failure


def _simplifications(record: list[int], at: int, width: int) -> Iterator[list[int]]:
    before, after = record[:at], record[at + width :]
    yield before + after
    yield before + [0] * width + after
    # A simpler option makes fewer choices of its own, and later ones must keep their meaning.
    for dropped in range(1, 13) if width == 1 and record[at] else ():
        yield [*before, 0, *after[dropped:]]


def _text(case: Case) -> str:
    return ";".join(case.statements(with_settings=True))
