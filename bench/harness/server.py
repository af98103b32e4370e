"""Talking to the throwaway server, through psql and pgbench."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

END_OF_OUTPUT = "-- end of output --"
FIELD_SEPARATOR = "\x1f"
QUERY_CANCELED = "57014"


class BenchError(Exception):
    """A figure can't be trusted, or couldn't be taken."""


class SqlError(BenchError):
    """The server reported an error."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        found = re.search(r"ERROR:  (\w{5}):", message)
        self.sqlstate = found[1] if found else None


def run_program(name: str, main: Callable[[], None]) -> None:
    """Ends with a message, not a traceback, on a failed check or on Ctrl-C."""
    try:
        main()
    except BenchError as problem:
        sys.exit(f"{name}: {problem}")
    except KeyboardInterrupt:
        sys.exit(130)


def require_throwaway_server() -> None:
    """The benchmark edits catalogs and restarts the server, so it must be its own."""
    directory = os.environ.get("RTREE_TMP")
    if not directory or os.environ.get("PGHOST") != directory:
        raise BenchError("run this through make, or under scripts/with-cluster")


def control_server(action: str) -> None:
    owner = os.stat(os.environ["PGDATA"])
    log = Path(os.environ["RTREE_TMP"], "server.log")
    subprocess.run(
        ["pg_ctl", action, "--silent", f"--log={log}"],
        check=True,
        cwd="/",
        user=owner.st_uid,
        group=owner.st_gid if os.geteuid() == 0 else None,
    )


@contextmanager
def on_one_core() -> Iterator[None]:
    """New clients and their backends share a core, so that no reply waits for one to wake."""
    postmaster = int(Path(os.environ["PGDATA"], "postmaster.pid").read_text().split()[0])
    cores = os.sched_getaffinity(0)
    try:
        for pid in (0, postmaster):
            os.sched_setaffinity(pid, {max(cores)})
        yield
    finally:
        for pid in (0, postmaster):
            os.sched_setaffinity(pid, cores)


class Connection:
    """One session.  Values come back as psql prints them."""

    def __init__(self, database: str = "postgres") -> None:
        self.database = database
        self._connect()

    def _connect(self) -> None:
        self._pid = 0
        self._errors = tempfile.TemporaryFile("a+")
        self._psql = subprocess.Popen(
            ["psql", "-XAtq", "-F", FIELD_SEPARATOR, "-v", "VERBOSITY=verbose", self.database],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            env={**os.environ, "PGOPTIONS": "-c client_min_messages=error"},
        )

    def close(self) -> None:
        self._psql.communicate()
        self._errors.close()

    def run(self, sql: str) -> list[str]:
        """Runs statements, or one backslash command, and returns the lines printed."""
        assert self._psql.stdin and self._psql.stdout
        terminator = "" if sql.startswith("\\") else ";"
        try:
            self._psql.stdin.write(f"{sql}\n{terminator}\n\\echo {END_OF_OUTPUT}\n")
            self._psql.stdin.flush()
        except BrokenPipeError:
            raise SqlError("the connection is lost") from None
        lines = []
        while (line := self._psql.stdout.readline()) not in ("", END_OF_OUTPUT + "\n"):
            lines.append(line.rstrip("\n"))
        self._errors.seek(0)
        message = self._errors.read()
        if message or not line:
            self._errors.truncate(0)
            raise SqlError(f"{message.strip()}\nwhile running: {sql.strip()}")
        return lines

    def rows(self, sql: str) -> list[list[str]]:
        return [line.split(FIELD_SEPARATOR) for line in self.run(sql)]

    def value(self, sql: str) -> str:
        return "\n".join(self.run(sql))

    def number(self, sql: str) -> float:
        return float(self.value(sql))

    def explain(self, sql: str, options: str = "ANALYZE, TIMING OFF, BUFFERS") -> dict[str, Any]:
        plans: list[dict[str, Any]] = json.loads(
            self.value(f"EXPLAIN (FORMAT JSON, {options}) {sql}")
        )
        return plans[0]

    @contextmanager
    def settings(self, **values: object) -> Iterator[None]:
        before = {name: self.value(f"SHOW {name}") for name in values}
        self._set(values)
        try:
            yield
        finally:
            self._set(before)

    def _set(self, values: dict[str, Any]) -> None:
        self.run(";".join(f"SET {name} = '{value}'" for name, value in values.items()))

    @contextmanager
    def server_settings(self, **values: object) -> Iterator[None]:
        """Restarts the server with these settings, and again afterwards."""
        for name, value in values.items():
            self.run(f"ALTER SYSTEM SET {name} = '{value}'")
        self._restart()
        try:
            yield
        finally:
            self.run("ALTER SYSTEM RESET ALL")
            self._restart()

    def _restart(self) -> None:
        with self.server_stopped():
            pass

    @contextmanager
    def server_stopped(self) -> Iterator[None]:
        self.close()
        control_server("stop")
        try:
            yield
        finally:
            control_server("start")
            self._connect()

    def cpu_seconds(self) -> float:
        """What the backend has used so far.  Only Linux tells."""
        self._pid = self._pid or int(self.value("SELECT pg_backend_pid()"))
        try:
            # The clock that clock_getcpuclockid() names, which Python doesn't offer.
            return time.clock_gettime(~self._pid << 3 | 2)
        except OSError:
            raise BenchError("this system doesn't report another process's CPU time") from None

    def timed(
        self, sql: str, clock: Callable[[], float] | None = None
    ) -> tuple[float, list[list[str]]]:
        """The seconds that it takes, by default of the backend's CPU time, and the rows."""
        clock = clock or self.cpu_seconds
        start = clock()
        lines = self.run(sql)
        return clock() - start, [line.split(FIELD_SEPARATOR) for line in lines]

    def timed_singly(self, statements: Sequence[str]) -> tuple[float, list[list[str]]]:
        """The same for a mean statement, when each is sent as soon as the last is answered."""
        with tempfile.NamedTemporaryFile("w") as script:
            script.writelines(f"{statement};\n" for statement in statements)
            script.flush()
            seconds, rows = self.timed(f"\\i '{script.name}'")
        return seconds / len(statements), rows

    def pgbench(
        self, script: str, statements: int, clients: int = 1, protocol: str = "prepared"
    ) -> float:
        """Runs the script, and returns microseconds of wall time for each statement."""
        done = subprocess.run(
            ["pgbench", "--no-vacuum", f"--protocol={protocol}", "--file=-", "--random-seed=1"]
            + [f"--client={clients}", f"--transactions={statements // clients}", self.database],
            input=script,
            capture_output=True,
            text=True,
            check=False,
        )
        found = re.search(r"^tps = ([\d.]+)", done.stdout, re.MULTILINE)
        if done.returncode != 0 or not found:
            raise BenchError(f"pgbench failed: {done.stderr.strip()}")
        return 1e6 / float(found[1])


def plan_nodes(plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Every node of what Connection.explain returned, from the top down."""
    node = plan.get("Plan", plan)
    yield node
    for child in node.get("Plans", []):
        yield from plan_nodes(child)
