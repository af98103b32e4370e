"""A case is one transaction: a query, a change, a cursor or a prepared statement, with settings."""

from collections.abc import Callable
from dataclasses import dataclass

from .choices import Choices
from .expressions import EXECUTIONS, Expressions, Relation
from .forms import GEOMETRY, REFUSED
from .joins import Joins
from .schema import VIEWS
from .selects import Query, Selects
from .themes import SETTINGS, THEMES


@dataclass(frozen=True)
class Case:
    # Only the database with rtree gets these.
    settings: list[str]
    # What comes before the statement whose plan counts, that statement, and the steps that run it.
    preparation: list[str]
    explained: str
    steps: list[Query]
    # The tables that it leaves dead rows in.
    changed: set[str]
    is_serializable: bool
    must_fail: bool

    def opening(self, with_settings: bool) -> list[str]:
        begin = "BEGIN ISOLATION LEVEL SERIALIZABLE" if self.is_serializable else "BEGIN"
        return [
            begin,
            *(f"SET LOCAL {s}" for s in self.settings if with_settings),
            *self.preparation,
        ]

    def statements(self, with_settings: bool) -> list[str]:
        return [*self.opening(with_settings), *(step.sql for step in self.steps)]


# The statement whose plan counts, and the steps that run it.
Script = tuple[str, list[Query]]


class _Builder:
    def __init__(self, choices: Choices, version: int) -> None:
        self.choose = choices
        self.version = version
        self.theme = choices.weighted((theme.weight, theme) for theme in THEMES)
        self.expressions = Expressions(choices, self.theme)
        self.joins = Joins(self.expressions)
        self.selects = Selects(self.joins)
        self.preparation = [f"SET LOCAL ROLE {self.theme.role}"] if self.theme.role else []
        self.changed: set[str] = set()

    def case(self) -> Case:
        scripts: list[tuple[float, Callable[[], Script]]] = [
            (12, self._query),
            (2.5, self._prepared),
            (2, self._scroll),
            (3.5, self._change),
            (0.7, self._current_of),
            (0.5, self._refused),
        ]
        script = self.choose.weighted(scripts)
        explained, steps = script()
        return Case(
            self._settings(),
            self.preparation,
            explained,
            steps,
            self.changed,
            is_serializable=self.choose.chance(0.05),
            must_fail=script == self._refused,
        )

    def _settings(self) -> list[str]:
        # The tables are small, so the planner needs a push.
        settings = [*self.theme.settings, *["enable_seqscan = off"] * self.choose.chance(0.8)]
        while self.choose.chance(0.45):
            settings.append(self.choose.pick(SETTINGS))
        if self.choose.chance(0.02):
            settings.append(
                f"{'debug_parallel_query' if self.version >= 16 else 'force_parallel_mode'} = on"
            )
        return settings

    def _table(self) -> Relation:
        return Relation(
            self.joins.alias(), self.choose.pick([t for t in self.theme.large if t not in VIEWS])
        )

    def _target(self) -> Relation:
        target = self._table()
        self.changed.add(str(target.table))
        return target

    def _query(self) -> Script:
        query = self.selects.query()
        # The index can't settle rows on a page that isn't all visible.
        if self.choose.chance(0.1):
            change = self.choose.pick(
                ["DELETE FROM {} WHERE id % 7 = 0", "UPDATE {} SET n = n + 1 WHERE id % 7 = 0"]
            )
            self.preparation.append(change.format(self._target().table))
        return query.sql, [query]

    def _prepared(self) -> Script:
        parameters = self.expressions.parameters = []
        query = self.selects.query()
        if not parameters:
            return query.sql, [query]
        mode = self.choose.sql((4, "force_generic_plan"), "auto")
        self.preparation += [
            f"SET LOCAL plan_cache_mode = {mode}",
            f"PREPARE q({', '.join(parameter.type for parameter in parameters)}) AS {query.sql}",
        ]
        calls = [
            f"EXECUTE q({', '.join(p.values[i] for p in parameters)})" for i in range(EXECUTIONS)
        ]
        # The server considers a generic plan after five executions.
        return calls[0], [
            Query(call, query.is_ordered) for call in calls * (3 if mode == "auto" else 1)
        ]

    def _scroll(self) -> Script:
        query = self.selects.query(may_lock=False)
        is_held = self.choose.chance(0.3)
        declare = f"DECLARE c SCROLL CURSOR{' WITH HOLD' * is_held} FOR {query.sql}"
        moves = ["3", "BACKWARD 2", "LAST", "ABSOLUTE 2", "FIRST", "ALL", "BACKWARD ALL"]
        verb = "FETCH" if query.is_ordered else "MOVE"
        statements = [
            declare,
            *(f"{verb} {self.choose.pick(moves)} c" for _ in range(self.choose.below(4))),
        ]
        statements += ["COMMIT", "BEGIN"] * is_held + [
            "MOVE ABSOLUTE 0 c",
            "FETCH ALL c",
            "FETCH BACKWARD ALL c",
        ]
        return declare, [Query(statement, query.is_ordered) for statement in statements]

    def _current_of(self) -> Script:
        a = self._target()
        query = f"SELECT 1 FROM {a.table} {a} WHERE {self.expressions.spatial(a)}{self.choose.pick([' FOR UPDATE', ''])}"
        change = self.choose.pick([f"UPDATE {a.table} SET n = -1", f"DELETE FROM {a.table}"])
        loop = (
            f"DO $$ DECLARE c NO SCROLL CURSOR FOR {query};"
            f" BEGIN FOR found_row IN c LOOP {change} WHERE CURRENT OF c; END LOOP; END $$"
        )
        return f"DECLARE c NO SCROLL CURSOR FOR {query}", [
            Query(loop),
            Query(f"SELECT id, n FROM {a.table}"),
        ]

    def _change(self) -> Script:
        a = self._target()
        target = f"{a.table} {a}"
        source = self.joins.source([], 1, is_small=True)
        b = source.relations[0]

        # A row may match several times, so what it is set to depends on itself alone.
        assignment = self.choose.pick(
            [f"n = {a}.n + 1", f"g = ST_Translate({a}.g, 0.5, 0)", f"k = ({a}.k + 3) % 10"]
        )
        returning = self.choose.sql(
            "",
            f" RETURNING {a}.id, {a}.k",
            (self.version >= 18, " RETURNING old.k, md5(new.g::text)"),
        )
        merge_returning = self.choose.sql(
            "", (self.version >= 17, f" RETURNING merge_action(), {a}.id")
        )

        def on() -> str:
            return self.joins.condition(a, [b], 0)

        statement = self.joins.with_ctes(self.choose.sql(
            lambda: f"DELETE FROM {target} WHERE {self.joins.condition(a, [], 1)}{returning}",
            lambda: f"UPDATE {target} SET {assignment} WHERE {self.joins.condition(a, [], 1)}{returning}",
            lambda: f"DELETE FROM {target} WHERE {self.joins.sublink([a], 0)}{returning}",
            (2, lambda: f"DELETE FROM {target} USING {source} WHERE {on()}{returning}"),
            (2, lambda: f"UPDATE {target} SET {assignment} FROM {source} WHERE {on()}{returning}"),
            (not self.joins.ctes, lambda: f"MERGE INTO {target} USING {source} ON {on()} WHEN MATCHED THEN DO NOTHING"
                f" WHEN NOT MATCHED THEN INSERT (k, n) VALUES (0, {b}.id){merge_returning}"),
            (not self.joins.ctes, lambda: f"MERGE INTO {target} USING (SELECT {self.expressions.constant(GEOMETRY)} AS g) s"
                f" ON ST_Intersects({a}.g, s.g) WHEN MATCHED AND {a}.k < 4 THEN DELETE"
                f" WHEN MATCHED THEN UPDATE SET {assignment}{merge_returning}"),
        ))  # fmt: skip
        return statement, [
            Query(statement),
            Query(f"SELECT id, k, n, md5(g::text) FROM {a.table}"),
            Query(f"SELECT id, k FROM {target} WHERE {self.expressions.spatial(a)}"),
        ]

    def _refused(self) -> Script:
        a = self._table()
        body = f"FROM {a.table} {a} WHERE {self.expressions.form(REFUSED, a, [])}"
        sql = self.choose.pick(
            [
                f"SELECT count(*) {body}",
                f"SELECT {a}.id {body}",
                f"SELECT NOT EXISTS (SELECT {body})",
            ]
        )
        return sql, [Query(sql)]


def make_case(choices: Choices, version: int) -> Case:
    """The version is the server's major version."""
    return _Builder(choices, version).case()
