"""Constants, and conditions on the columns of relations that are in scope."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import Formatter

from .choices import Choices, Sql
from .forms import DISTANCES, Form, SpatialType
from .themes import Theme

EXECUTIONS = 3


@dataclass(frozen=True)
class Relation:
    """An item of a FROM clause.  It prints as its alias."""

    alias: str
    # Only a real table has system columns, and can be locked.
    table: str | None = None
    # If id determines the row, it can break the ties of an ordering.
    is_keyed: bool = True
    is_nullable: bool = False

    def __str__(self) -> str:
        return self.alias


@dataclass(frozen=True)
class Parameter:
    type: str
    values: list[str]


class Expressions:
    def __init__(self, choices: Choices, theme: Theme) -> None:
        self.theme = theme
        self.choose = choices
        # While this is a list, constants may become parameters of a prepared statement.
        self.parameters: list[Parameter] | None = None

    def _fill(self, template: str, **slots: Sql) -> str:
        """Makes only the slots that the template has, and each of them once."""
        names = dict.fromkeys(name for _, name, _, _ in Formatter().parse(template) if name)
        return template.format_map({name: _text(slots[name]) for name in names})

    def _constant(self, type_: str, literal: Sql, empty: str = "NULL") -> str:
        def value() -> str:
            return self.choose.sql((60, literal), f"NULL::{type_}", f"{empty}::{type_}")

        if self.parameters is not None and self.choose.chance(0.7):
            self.parameters.append(Parameter(type_, [value() for _ in range(EXECUTIONS)]))
            return f"${len(self.parameters)}"
        disguise = self.choose.sql(
            (14, "{}"), (2, "(SELECT {})"), f"stable({{}}::{type_})", f"volatile({{}}::{type_})"
        )
        return disguise.format(value())

    def integer(self) -> str:
        return self._constant("int", lambda: self.choose.pick("21304"))

    def constant(self, type_: SpatialType) -> str:
        def coordinate() -> str:
            return f"{(self.choose.below(40) + 20) % 40 / 2:g}"

        def literal() -> str:
            return self._fill(
                self.choose.pick(type_.constants),
                x=coordinate,
                y=coordinate,
                size=lambda: self.choose.pick("5293"),
                i=lambda: str(self.choose.below(37)),
            )

        return self._constant(type_.name, literal, type_.empty)

    def _limit(self, type_: SpatialType, relations: Sequence[Relation]) -> str:
        if self.choose.chance(0.12):
            return f"{self.choose.pick(relations)}.k * {0.4 * type_.unit:g}::float8"
        number = self.choose.sql((4, "float8"), "int", "real", "numeric")
        lengths = (3, 2, 1, 5, 0) if number == "int" else (3, 2, 2.5, 3.3, 1.7, 5, 0.5, 0)
        return self._constant(
            number, lambda: f"{self.choose.pick(lengths) * type_.unit:g}::{number}"
        )

    def _column(self, type_: SpatialType, relation: Relation) -> str:
        wrapper = self.choose.sql((24 / self.theme.wrapped_columns, "{}"), *type_.column_wrappers)
        return wrapper.format(f"{relation}.{type_.column}")

    def _argument(self, type_: SpatialType, others: Sequence[Relation]) -> str:
        if not others:
            return self.constant(type_)
        other = self.choose.pick(others)
        column = f"{other}.{type_.column}"
        return self.choose.sql(
            (12, column),
            (self.theme.repeats, type_.from_integer.format(k=f"{other}.k")),
            lambda: f"coalesce({column}, {self.constant(type_)})",
            f"(SELECT {column})",
            f"stable({column})",
            *(wrapper.format(column) for wrapper in type_.argument_wrappers),
        )

    def form(self, forms: Sequence[Form], relation: Relation, others: Sequence[Relation]) -> str:
        """One of the forms, between the relation and one of the others, or else a constant."""
        form = self.choose.weighted((form.weight, form) for form in forms)
        operands: list[Sql] = [
            lambda: self._column(form.type, relation),
            lambda: self._argument(form.type, others),
        ]
        if form.swaps and "{b}" in form.sql and self.choose.chance(0.4):
            operands.reverse()
        distances = [distance for distance in DISTANCES if distance.type == form.type]
        return self._fill(
            form.sql,
            a=operands[0],
            b=operands[1],
            c=lambda: self.constant(form.type),
            d=lambda: self._limit(form.type, [*others, relation]),
            radius=lambda: f"{relation}.{self.choose.pick('kn')}",
            distance=lambda: self.form(distances, relation, others),
        )

    def spatial(self, relation: Relation, others: Sequence[Relation] = ()) -> str:
        return self.form(self.theme.conditions, relation, others)

    def distance(self, relation: Relation, others: Sequence[Relation] = ()) -> str:
        return self.form(DISTANCES, relation, others)

    def in_list(self, a: Relation) -> str:
        return self.choose.sql(
            f"{a}.k IN (1, 4, NULL, 7)",
            lambda: f"{a}.k IN ({self.integer()}, {self.integer()}, 5, 5)",
            f"{a}.k = ANY (ARRAY(SELECT generate_series(2, 8, 2)))",
            f"{a}.t IN ('name1', 'name12', 'name5', 'name7')",
        )

    def scalar(self, a: Relation, others: Sequence[Relation] = ()) -> str:
        if others and self.choose.chance(0.7):
            b = self.choose.pick(others)
            return self.choose.sql(
                (4, f"{a}.k = {b}.k"),
                (2, f"{a}.id <> {b}.id"),
                (2, f"{a}.k < {b}.k"),
                f"{a}.t = {b}.t",
                f"{a}.id = {b}.id",
                f"{a}.n = {b}.k",
                f"{a}.ts > {b}.ts",
                f"{a}.k IN ({b}.k, 3)",
                f"{a}.r @> {b}.k",
                f"({a}.k, {a}.t) >= ({b}.k, {b}.t)",
            )
        return self.choose.sql(
            (2, f"{a}.k < 5"),
            (3, lambda: f"{a}.k {self.choose.pick(['<', '=', '>=', '<>'])} {self.integer()}"),
            (4, lambda: self.in_list(a)),
            f"{a}.id % 3 = 0",
            f"{a}.g IS NOT NULL",
            (0.3, f"{a}.g IS NULL"),
            (0.3, f"{a}.k IS NULL"),
            f"{a}.t > 'name15'",
            f"{a}.t LIKE 'name1%'",
            f"{a}.n BETWEEN 2 AND 6.5",
            f"{a}.ts < date '2024-01-15'",
            f"({a}.k = 1 OR {a}.k = 4)",
            "stable(true)",
        )

    def by_key(self, a: Relation, others: Sequence[Relation] = ()) -> str:
        """A condition for a B-tree.  Where k follows the place, its rows are far, rare or absent."""
        b = self.choose.pick(others or [a])
        key = self.choose.sql(
            (3, lambda: f"{a}.k = {self.integer()}"),
            f"{a}.k >= 8",
            f"{a}.k IS NULL",
            f"{a}.k = 77",
            f"{a}.ts = timestamptz '2024-01-09Z'",
            f"{a}.t = 'name5' AND {a}.n < 4",
            f"({a}.k = 9 OR {a}.ts < timestamptz '2024-01-02Z')",
            (3 * bool(others), f"{a}.k = ({b}.k + 5) % 10"),
            (2 * bool(others), f"{a}.k = {b}.k * 3"),
            (2 * bool(others), f"{a}.ts BETWEEN {b}.ts AND {b}.ts + '1 day'"),
        )
        return key + self.choose.sql(
            (5, ""),
            lambda: f" AND {self.scalar(a, others)}",
            lambda: f" AND {self.spatial(a, others)}",
            (0.5, f" AND volatile({a}.id) % 2 = 0"),
        )

    def accepting_nulls(self, a: Relation, others: Sequence[Relation] = ()) -> str:
        """A condition that a row of NULLs can pass, so that an outer join below it stays outer."""
        b = self.choose.pick(others or [a])
        return self.choose.sql(
            (2, f"{a}.id IS NULL"),
            f"{a}.t IS NULL",
            f"coalesce({a}.k, 0) < 4",
            f"coalesce({a}.n, 3) > {b}.k",
            f"{a}.k IS DISTINCT FROM {b}.id % 10",
            (2, lambda: f"({a}.id IS NULL OR {self.scalar(a, others)})"),
            lambda: f"({self.spatial(a)}) IS NOT TRUE",
        )


def _text(sql: Sql) -> str:
    return sql if isinstance(sql, str) else sql()
