"""A session with the server, through psql, so that what is run can be replayed as it stands."""

import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass

END_OF_RESULT = "-- end of result"
CONNECTION_LOST = "08006"
QUERY_CANCELED = "57014"


class SetupError(Exception):
    """The comparison can't be made, or can't be trusted."""


@dataclass(frozen=True)
class Error:
    sqlstate: str
    message: str


@dataclass(frozen=True)
class Outcome:
    """The rows of each statement before the first error, and that error."""

    results: list[list[str]]
    error: Error | None = None


class Connection:
    def __init__(self, database: str) -> None:
        self._psql = subprocess.Popen(
            ["psql", "-XAtq", "-P", "null=NULL", "-v", "VERBOSITY=terse", database],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            # A warning, such as that of a leaked pin, shows as a row that the oracle lacks.
            env={**os.environ, "PGOPTIONS": "-c client_min_messages=warning"},
        )

    def close(self) -> None:
        self._psql.communicate()

    def attempt(self, statements: Sequence[str]) -> Outcome:
        results: list[list[str]] = []
        for statement in statements:
            lines, sqlstate = self._execute(statement)
            if sqlstate != "00000":
                return Outcome(results, Error(sqlstate, " ".join(lines)))
            results.append(lines)
        return Outcome(results)

    def run(self, *statements: str) -> list[str]:
        """Runs statements that must succeed, and returns the last one's rows."""
        outcome = self.attempt(statements)
        if outcome.error:
            raise SetupError(f"{outcome.error.message}\nin: {statements[len(outcome.results)]}")
        return outcome.results[-1]

    def _execute(self, statement: str) -> tuple[list[str], str]:
        assert self._psql.stdin and self._psql.stdout
        lines: list[str] = []
        try:
            self._psql.stdin.write(f"{statement};\n\\echo {END_OF_RESULT} :SQLSTATE\n")
            self._psql.stdin.flush()
        except BrokenPipeError:
            return lines, CONNECTION_LOST
        for line in self._psql.stdout:
            if line.startswith(END_OF_RESULT):
                return lines, line.split()[-1]
            lines.append(line.rstrip("\n"))
        return lines, CONNECTION_LOST


def run_once(database: str, statements: Sequence[str]) -> list[str]:
    """Runs statements that must succeed on a connection of their own."""
    connection = Connection(database)
    try:
        return connection.run(*statements)
    finally:
        connection.close()
