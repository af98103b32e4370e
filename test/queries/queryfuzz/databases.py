"""The two databases: the oracle, which has nothing of rtree_ext, and a copy of it with indexes."""

import os
from collections.abc import Sequence

from .connection import CONNECTION_LOST, Connection, Outcome, SetupError, run_once
from .schema import Schema, table_named

ORACLE = "queries_oracle"
INDEXED = "queries_rtree"

# A case that the oracle is too slow for is left out.  Forced plans may be much slower.
ORACLE_TIMEOUT = "300ms"
INDEXED_TIMEOUT = "30s"

# A loaded library shows by its settings.
TRACES_OF_RTREE = """
    SELECT extname FROM pg_extension WHERE extname LIKE 'rtree%'
    UNION ALL SELECT amname FROM pg_am WHERE amname = 'rtree'
    UNION ALL SELECT name FROM pg_settings WHERE name LIKE 'rtree.%'"""
RTREE_INDEXES = (
    "SELECT relname FROM pg_class WHERE relam = (SELECT oid FROM pg_am WHERE amname = 'rtree')"
)


def recreate(name: str, template: str) -> list[str]:
    return [f"DROP DATABASE IF EXISTS {name}", f"CREATE DATABASE {name} TEMPLATE {template}"]


class Database:
    def __init__(self, name: str, timeout: str) -> None:
        self.timeout = timeout
        self.connection = Connection(name)
        self.connection.run("SET jit = off")

    def transaction(self, statements: Sequence[str], changed: set[str]) -> Outcome:
        """Runs the statements, of which the first is BEGIN, and then undoes all that they did."""
        self.connection.run(f"SET statement_timeout = '{self.timeout}'")
        outcome = self.connection.attempt(statements)
        if outcome.error is None or outcome.error.sqlstate != CONNECTION_LOST:
            # A timeout that comes as a statement ends cancels the next one.
            self.connection.attempt(["SELECT"])
            self.connection.run(
                r"ROLLBACK\; RESET statement_timeout\; CLOSE ALL\; DEALLOCATE ALL",
                *(
                    f"VACUUM (INDEX_CLEANUP ON) {table_named(name).members}"
                    for name in sorted(changed)
                ),
            )
        return outcome


class Databases:
    def __init__(self, schema: Schema) -> None:
        if not os.environ.get("PGHOST") or os.environ["PGHOST"] != os.environ.get("RTREE_TMP"):
            raise SetupError("this drops databases, so it runs only under scripts/with-cluster")
        run_once("postgres", recreate(ORACLE, "template0"))
        run_once(ORACLE, list(schema.without_rtree()))
        run_once("postgres", recreate(INDEXED, ORACLE))
        run_once(INDEXED, list(schema.rtree_indexes()))

        self.oracle = Database(ORACLE, ORACLE_TIMEOUT)
        self.indexed = Database(INDEXED, INDEXED_TIMEOUT)
        self.version = int(self.oracle.connection.run("SHOW server_version_num")[0]) // 10000
        self.rtree_indexes = set(self.indexed.connection.run(RTREE_INDEXES))
        self.check_oracle()

    def check_oracle(self) -> None:
        if traces := self.oracle.connection.run(TRACES_OF_RTREE):
            raise SetupError(f"the oracle must run none of our code, but has {', '.join(traces)}")

    def close(self) -> None:
        self.oracle.connection.close()
        self.indexed.connection.close()
