"""FROM and WHERE clauses: joins, subqueries, CTEs, and the conditions that tie them together.

The scope is the relations of enclosing queries, and depth is how many subqueries may still nest.
"""

from dataclasses import dataclass, replace

from .expressions import Expressions, Relation
from .forms import TYPES
from .schema import COLUMNS, VIEWS


@dataclass(frozen=True)
class Clause:
    """SQL that brings relations into scope.  It prints as that SQL."""

    sql: str
    relations: list[Relation]

    def __str__(self) -> str:
        return self.sql


class Joins:
    def __init__(self, expressions: Expressions) -> None:
        self.expressions = expressions
        self.choose = expressions.choose
        self.theme = expressions.theme
        self.ctes: list[str] = []
        self._aliases = 0

    def alias(self) -> str:
        self._aliases += 1
        return f"a{self._aliases}"

    def with_ctes(self, statement: str) -> str:
        return f"WITH RECURSIVE {', '.join(self.ctes)} {statement}" if self.ctes else statement

    def from_where(
        self, scope: list[Relation], depth: int, count: int, needs_where: bool = True
    ) -> Clause:
        """The clauses of a query that joins that many relations."""
        joined = self._join(scope, [], depth, count, is_small=count > 1 and self.choose.chance(0.7))
        relations = joined.relations
        nullable = [relation for relation in relations if relation.is_nullable]
        conditions = []
        if (needs_where and (count == 1 or scope)) or self.choose.chance(0.15 if nullable else 0.3):
            conditions.append(self.condition(self.choose.pick(relations), scope, depth))
        if self.choose.chance(0.1 if nullable else 0.3):
            conditions.append(self.expressions.scalar(self.choose.pick(relations), relations[1:]))
        if nullable and self.choose.chance(0.7):
            conditions.append(
                self.expressions.accepting_nulls(self.choose.pick(nullable), relations)
            )
        where = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        return Clause(f"FROM {joined}{where}", relations)

    def inner_from_where(
        self, scope: list[Relation], depth: int, needs_where: bool = True
    ) -> Clause:
        return self.from_where(scope, depth, 1 + self.choose.chance(0.15), needs_where)

    def condition(self, relation: Relation, others: list[Relation], depth: int) -> str:
        def spatial() -> str:
            return self.expressions.spatial(relation, others)

        def scalar() -> str:
            return self.expressions.scalar(relation, others)

        def sublink() -> str:
            return self.sublink([relation, *others], depth - 1)

        return self.choose.sql(
            (10, spatial),
            (3, lambda: f"{spatial()} AND {scalar()}"),
            (self.theme.in_lists, lambda: f"{spatial()} AND {self.expressions.in_list(relation)}"),
            (0.5, lambda: f"{spatial()} AND {spatial()}"),
            lambda: f"{spatial()} AND {self.expressions.spatial(relation)}",
            lambda: f"({spatial()} OR {spatial()})",
            (0.5, lambda: f"({spatial()} AND {scalar()} OR {spatial()} AND {scalar()})"),
            (0.5, lambda: f"({spatial()}) {self.choose.pick(['IS TRUE', '= true'])}"),
            (0.5, scalar),
            (2 * (depth > 0), sublink),
            (2 * (depth > 0), lambda: f"{spatial()} AND {sublink()}"),
        )

    def sublink(self, scope: list[Relation], depth: int) -> str:
        body = self.inner_from_where(scope, depth)
        a, b = self.choose.pick(scope), self.choose.pick(body.relations)
        return self.choose.sql(
            (3, f"EXISTS (SELECT {body})"),
            (3, f"NOT EXISTS (SELECT {body})"),
            f"{a}.k IN (SELECT {b}.k {body})",
            f"{a}.k NOT IN (SELECT {b}.k {body})",
            f"(SELECT count(*) {body}) > 1",
            f"{a}.g IN (SELECT {b}.g {body})",
            f"{a}.g && ANY (SELECT {b}.g {body})",
        )

    def source(self, scope: list[Relation], depth: int, is_small: bool) -> Clause:
        """An item of FROM that has all the columns of a table."""
        alias = self.alias()
        kind = (
            self.choose.sql((12, "table"), (3, "subquery"), "cte", "union")
            if depth > 0
            else "table"
        )
        if kind == "table":
            name = self.choose.pick(self.theme.small if is_small else self.theme.large)
            only = "ONLY " if name == "family" and self.choose.chance(0.1) else ""
            return Clause(
                f"{only}{name} {alias}", [Relation(alias, None if name in VIEWS else name)]
            )

        if kind == "cte" or not self.choose.chance(0.7):
            scope = []
        query, is_keyed = self._subquery(scope, depth - 1)
        if kind == "union":
            other, other_is_keyed = self._subquery(scope, depth - 1)
            query, is_keyed = f"({query}) UNION ALL ({other})", is_keyed and other_is_keyed
        item = f"{'LATERAL ' if scope else ''}({query})"
        if kind == "cte":
            item = f"cte_{alias}"
            self.ctes.append(f"{item} AS {self.choose.pick(['', 'MATERIALIZED '])}({query})")
        return Clause(f"{item} {alias}", [Relation(alias, is_keyed=is_keyed)])

    def _subquery(self, scope: list[Relation], depth: int) -> tuple[str, bool]:
        """The query, and whether id determines its row."""
        is_nearest = self.choose.chance(0.4)
        body = self.inner_from_where(scope, depth, needs_where=not is_nearest)
        relation = self.choose.pick(body.relations)
        targets = {column: f"{relation}.{column}" for column in COLUMNS}
        is_keyed = relation.is_keyed

        # Below an outer join, such a column becomes a placeholder.
        if self.choose.chance(0.3):
            type_ = self.choose.pick(TYPES)
            column = f"{self.choose.pick(body.relations + scope)}.{type_.column}"
            value = self.choose.sql(
                column,
                lambda: self.expressions.constant(type_),
                lambda: f"coalesce({column}, {self.expressions.constant(type_)})",
            )
            targets[type_.column] = f"{value} AS {type_.column}"
            is_keyed = False

        tail = self.choose.sql((5, ""), " OFFSET 0")
        if is_nearest:
            order, count = self.expressions.distance(relation, scope), self.choose.pick([1, 3, 10])
            tail = self.choose.sql(
                f" ORDER BY {order} FETCH FIRST {count} ROWS WITH TIES",
                (is_keyed, f" ORDER BY {order}, {relation}.id LIMIT {count}"),
                (is_keyed, f" ORDER BY {order}, {relation}.id LIMIT {count} OFFSET 2"),
            )
        return f"SELECT {', '.join(targets.values())} {body}{tail}", is_keyed

    def _join(
        self, scope: list[Relation], earlier: list[Relation], depth: int, count: int, is_small: bool
    ) -> Clause:
        """A tree of joins.  LATERAL may refer to the earlier relations, and is_small is for the first."""
        if count == 1:
            return self.source(scope + earlier, depth, is_small)
        outer = 4 if self.theme.outer_joins else 1
        kind = self.choose.sql(
            (5, "JOIN"),
            (3 * outer, "LEFT JOIN"),
            (outer, "RIGHT JOIN"),
            "FULL JOIN",
            (0.5, "CROSS JOIN"),
        )
        right_count = 1 + self.choose.weighted((4**-extra, extra) for extra in range(count - 1))
        if kind == "RIGHT JOIN":
            is_small = not is_small
        left = self._join(scope, earlier, depth, count - right_count, is_small)
        if kind not in ("RIGHT JOIN", "FULL JOIN"):
            earlier = earlier + left.relations

        # Large relations alternate with small ones, which bounds the oracle's work.
        right = self._join(
            scope, earlier, depth, right_count, not is_small or count - right_count > 1
        )
        relations = [
            replace(relation, is_nullable=True) if kind in (nulling, "FULL JOIN") else relation
            for side, nulling in ((left, "RIGHT JOIN"), (right, "LEFT JOIN"))
            for relation in side.relations
        ]
        on = "" if kind == "CROSS JOIN" else f" ON {self._on(kind, left, right, scope, depth)}"
        return Clause(f"({left} {kind} {right}{on})", relations)

    def _on(self, kind: str, left: Clause, right: Clause, scope: list[Relation], depth: int) -> str:
        a, b = self.choose.pick(right.relations), self.choose.pick(left.relations)
        both = left.relations + right.relations
        nullable = [relation for relation in both if relation.is_nullable]
        if kind == "FULL JOIN":
            # The server needs an equality for this.
            return f"{a}.k = {b}.k AND {self.expressions.spatial(a, [b])}"
        on = self.choose.sql(
            (
                8,
                lambda: self.condition(
                    a, left.relations, 0 if self.theme.outer_joins else depth - 1
                ),
            ),
            (bool(scope), lambda: self.condition(a, left.relations + scope, 0)),
            lambda: f"{self.expressions.spatial(a, [b])} AND {self.condition(self.choose.pick(both), [], 0)}",
            (10 * right.sql.startswith("LATERAL"), "true"),
        )
        if nullable and self.choose.chance(0.5):
            on += f" AND {self.expressions.accepting_nulls(self.choose.pick(nullable), both)}"
        if self.theme.join_key and self.choose.chance(0.8):
            on += f" AND {a}.{self.theme.join_key} = {b}.{self.theme.join_key}"
        return on
