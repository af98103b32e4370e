"""Whole queries.  The rows of each are determined, whatever its plan."""

from collections.abc import Callable
from dataclasses import dataclass

from .expressions import Relation
from .joins import Clause, Joins

DEPTH = 2


@dataclass(frozen=True)
class Query:
    sql: str
    # Whether the order of its rows is determined too.
    is_ordered: bool = False


class Selects:
    def __init__(self, joins: Joins) -> None:
        self.joins = joins
        self.expressions = joins.expressions
        self.choose = joins.choose

    def query(self, may_lock: bool = True) -> Query:
        others = 0.2 if self.joins.theme.outer_joins else 1
        shapes: list[tuple[float, Callable[[], Query]]] = [
            (3, self._count),
            (3, self._rows),
            (2, self._groups),
            (1, self._sorted),
            (5 * others, self._nearest),
            (self.joins.theme.nearest_by_key * others, self._nearest_by_key),
            (1.5 * others, self._set_operation),
            (0.7 * others, self._recursion),
            (may_lock * others, self._locking),
        ]
        query = self.choose.weighted(shapes)()
        return Query(self.joins.with_ctes(query.sql), query.is_ordered)

    def _body(self) -> Clause:
        if self.joins.theme.outer_joins:
            return self.joins.from_where([], self.choose.chance(0.3), 2 + self.choose.chance(0.35))
        count = self.choose.weighted([(6, 1), (10, 2), (3, 3), (0.5, 4)])
        return self.joins.from_where([], DEPTH - (count > 2), count)

    def _output(self, relations: list[Relation]) -> str:
        a = self.choose.pick(relations)
        is_table = a.table is not None
        return self.choose.sql(
            (5, f"{a}.id"),
            *(f"{a}.{column}" for column in ("k", "t", "p", "b", "r")),
            f"md5({a}.g::text)",
            f"md5({a}::text)",
            f"{a}.g IS NULL",
            "generate_series(1, 2)",
            lambda: self.expressions.spatial(a),
            lambda: f"(SELECT count(*) {self.joins.from_where(relations, 0, 1)})",
            (is_table, f"{a}.tableoid::regclass"),
            (
                is_table,
                f"(SELECT id FROM {a.table} z WHERE z.ctid = {a}.ctid AND z.tableoid = {a}.tableoid)",
            ),
        )

    def _outputs(self, body: Clause) -> str:
        return ", ".join(self._output(body.relations) for _ in range(1 + self.choose.below(3)))

    def _key(self, body: Clause) -> str:
        a = self.choose.pick(body.relations)
        return self.choose.pick(
            [f"{a}.id", f"{a}.k", f"{a}.t", f"{a}.id IS NULL", f"coalesce({a}.k, -1)"]
        )

    def _count(self) -> Query:
        return Query(f"SELECT count(*) {self._body()}")

    def _rows(self) -> Query:
        body = self._body()
        return Query(f"SELECT {self._outputs(body)} {body}")

    def _groups(self) -> Query:
        body = self._body()
        a = self.choose.pick(body.relations)
        total = self.choose.pick(
            ["count(*)", f"sum({a}.k)", f"count({a}.g)", f"count(*) FILTER (WHERE {a}.n > 4)"]
        )
        group = self.choose.sql((3, "{}"), "ROLLUP ({})").format(self._key(body))
        having = self.choose.sql((4, ""), f" HAVING count({a}.id) <> 1")
        return Query(f"SELECT {total} {body} GROUP BY {group}{having}")

    def _sorted(self) -> Query:
        """The first key is not an output, so nothing but the sort reads it."""
        body = self._body()
        a = self.choose.pick(body.relations)
        direction = self.choose.pick(["", " DESC", " NULLS FIRST"])
        return Query(
            f"SELECT {a}.id {body} ORDER BY {self._key(body)}{direction}, 1 LIMIT 20", True
        )

    def _locking(self) -> Query:
        body = self.joins.from_where([], 1, 1 + self.choose.below(2))
        tables = [a for a in body.relations if a.table and not a.is_nullable]
        lock = self.choose.pick(
            [" FOR UPDATE OF {}", " FOR SHARE OF {}", " FOR UPDATE OF {} SKIP LOCKED"]
        )
        return Query(
            f"SELECT {self._outputs(body)} {body}{lock.format(self.choose.pick(tables)) if tables else ''}"
        )

    def _set_operation(self) -> Query:
        def arm() -> str:
            body = self.joins.inner_from_where([], 1)
            a = self.choose.pick(body.relations)
            return (
                f"SELECT {self.choose.sql(f'{a}.k', lambda: self.expressions.distance(a))} {body}"
            )

        operation = self.choose.pick(
            ["UNION ALL", "UNION", "EXCEPT", "EXCEPT ALL", "INTERSECT", "INTERSECT ALL"]
        )
        return Query(
            f"{arm()} {operation} {arm()} ORDER BY 1{self.choose.pick(['', ' LIMIT 9'])}", True
        )

    def _recursion(self) -> Query:
        def columns(a: Relation) -> str:
            return f"{a}.id, {a}.k, {a}.g::geometry, {a}.gg::geography, {a}.p, {a}.b, {a}.r"

        start, step = (
            self.joins.source([], 0, is_small=True),
            self.joins.source([], 0, is_small=False),
        )
        a, b = start.relations[0], step.relations[0]
        self.joins.ctes.append(
            f"walk AS (SELECT {columns(a)}, 0 AS hops FROM {start} WHERE {a}.k = 1"
            f" UNION ALL SELECT {columns(b)}, hops + 1 FROM walk JOIN {step}"
            f" ON {self.expressions.spatial(b, [Relation('walk')])} WHERE hops < 2)"
        )
        return Query("SELECT id, hops FROM walk")

    def _nearest(self) -> Query:
        body = self.joins.from_where(
            [], 1, 1 + self.choose.chance(0.2), needs_where=self.choose.chance(0.4)
        )
        a = self.choose.pick(body.relations)
        d = self.expressions.distance(a)
        limit = self.choose.pick(
            [" LIMIT 5", "", " LIMIT 1", " LIMIT 40 OFFSET 3", " LIMIT (SELECT 7)"]
        )
        if self.choose.chance(0.3):
            window = self.choose.pick(
                [f"rank() OVER (ORDER BY {d})", f"rank() OVER (PARTITION BY {a}.k ORDER BY {d})"]
            )
            return Query(self.choose.sql(
                (2, lambda: f"SELECT {self._outputs(body)} {body} ORDER BY {d} FETCH FIRST 4 ROWS WITH TIES"),
                f"SELECT * FROM (SELECT {a}.id, {window} AS place {body}) ranked WHERE place < 6",
            ))  # fmt: skip
        sql = self.choose.sql(
            (3, f"SELECT {d} {body} ORDER BY 1{limit}"),
            (3, f"SELECT {d}, {a}.id {body} ORDER BY 1, 2{limit}"),
            (0.5, f"SELECT {d} {body} ORDER BY 1 DESC{limit}"),
            (0.5, f"SELECT {d} {body} ORDER BY 1 NULLS FIRST{limit}"),
            f"SELECT DISTINCT ON (1) {d}, {a}.id {body} ORDER BY 1, 2{limit}",
            f"SELECT {d}, count(*) {body} GROUP BY 1 ORDER BY 1{limit}",
            f"SELECT array_agg({a}.id ORDER BY {d}, {a}.id) {body}",
            lambda: f"SELECT {d}, {self.expressions.distance(a)} {body} ORDER BY 1, 2{limit}",
        )
        return Query(sql, True)

    def _nearest_by_key(self) -> Query:
        """An ordered scan may give up on these and take its rows from a B-tree, in any rescan."""
        outer = self.joins.source([], 0, is_small=True) if self.choose.chance(0.5) else None
        scope = outer.relations if outer else []
        source = self.joins.source([], 0, is_small=False)
        a = source.relations[0]
        d = self.expressions.distance(a, scope)
        body = f"FROM {source} WHERE {self.expressions.by_key(a, scope)}"
        count = self.choose.pick([1, 3, 10, 40])
        sql = self.choose.sql(
            (2, f"SELECT {d} {body} ORDER BY 1 LIMIT {count}"),
            (2, f"SELECT {a}.id {body} ORDER BY {d} FETCH FIRST {count} ROWS WITH TIES"),
            f"SELECT {a} {body} ORDER BY {d}, {a}.id LIMIT {count} OFFSET 1",
            f"SELECT min({d}) {body}",
        )
        is_ordered = "WITH TIES" not in sql
        if not outer:
            return Query(sql, is_ordered)
        return Query(self.choose.sql(
            f"SELECT {scope[0]}.id, found.* FROM {outer} LEFT JOIN LATERAL ({sql}) found ON true",
            (is_ordered, f"SELECT {scope[0]}.id, ARRAY({sql}) FROM {outer}"),
        ))  # fmt: skip
