"""The engines beyond PostgreSQL, each in a process of its own with a copy of the tables."""

import json
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from harness.server import BenchError, Connection

from whole.tables import spatial_column, table_names


class Engine:
    def __init__(self, name: str, python: Path) -> None:
        """Raises BenchError if that Python lacks the engine."""
        self.name = name
        self._loaded: set[str] = set()
        self._errors = tempfile.TemporaryFile("a+")
        self._process = subprocess.Popen(
            # Isolated, so that this folder's modules hide none of the engine's.
            [python, "-I", Path(__file__).with_name("engine_process.py"), name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
        )
        self.version: str = self._receive()["version"]

    def _receive(self) -> dict[str, Any]:
        assert self._process.stdout
        if line := self._process.stdout.readline():
            reply: dict[str, Any] = json.loads(line)
            return reply
        self._process.wait()
        self._errors.seek(0)
        reason = re.findall(r"^\S*(?:Error|Exception)\b.*", self._errors.read(), re.MULTILINE)
        raise BenchError(f"{self.name} ended: {reason[-1] if reason else 'no reason given'}")

    def _ask(self, **request: object) -> dict[str, Any]:
        assert self._process.stdin
        if self._process.poll() is None:
            print(json.dumps(request), file=self._process.stdin, flush=True)
        return self._receive()

    def load_tables(self, db: Connection, query: str) -> None:
        """Copies the tables that the query names, unless it has them."""
        for table in set(table_names(db)) & set(re.findall(r"\w+", query)) - self._loaded:
            column = spatial_column(table)
            others = db.value(
                "SELECT string_agg(attname, ', ') FROM pg_attribute "
                f"WHERE attrelid = '{table}'::regclass AND attnum > 0 AND attname <> '{column}'"
            )
            select = f"SELECT {others}, encode(ST_AsBinary({column}), 'hex') AS wkb FROM {table}"
            with tempfile.NamedTemporaryFile(suffix=".csv") as file:
                db.run(f"\\copy ({select}) TO '{file.name}' CSV HEADER")
                self._ask(table=table, column=column, path=file.name)
            self._loaded.add(table)

    def load_parquet(self, table: str, path: Path, columns: list[str]) -> None:
        """Those columns have WKB.  Only SedonaDB can."""
        if table not in self._loaded:
            self._ask(table=table, parquet=str(path), columns=columns)
            self._loaded.add(table)

    def run(self, statements: list[str]) -> tuple[float, list[list[str]]]:
        """The last statement's seconds of CPU time, and its rows as psql would print them."""
        reply = self._ask(statements=statements)
        rows = [["" if cell is None else str(cell) for cell in row] for row in reply["rows"]]
        return reply["seconds"], rows
