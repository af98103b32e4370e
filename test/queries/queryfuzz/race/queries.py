"""Fills in the slots of a template."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from random import Random
from string import Formatter

from .forms import CONDITIONS, DISTANCES, OPERANDS, SLOTS, Form
from .schema import DEVICES, ZONES, table_named
from .templates import Template

# The slots that take a form, and whether that is between two tables.
SPATIAL_SLOTS = {
    "near": (CONDITIONS, False),
    "meets": (CONDITIONS, True),
    "distance": (DISTANCES, False),
    "apart": (DISTANCES, True),
}

VALUES: dict[str, Callable[[Random], object]] = {
    "x": lambda random: round(random.uniform(0, 20), 2),
    "y": lambda random: round(random.uniform(0, 20), 2),
    "zone": lambda random: random.randrange(ZONES),
    "device": lambda random: random.randrange(DEVICES),
    "kind": lambda random: random.choice((0, 3, 12, 30, 45)),
    "hour": lambda random: random.randrange(8700),
    "short_list": lambda random: _devices(random, 20),
    "long_list": lambda random: _devices(random, 2000),
}


@dataclass(frozen=True)
class Query:
    template: Template
    # With the seed and the template, this determines the query.
    draw: int
    table: str
    sql: str
    twin: str | None

    @property
    def name(self) -> str:
        return f"{self.template.name}:{self.draw}"

    @property
    def writes(self) -> bool:
        return not self.sql.startswith("SELECT")


def make_queries(templates: Sequence[Template], seed: int) -> Iterator[Query]:
    """The templates take turns, without end."""
    return (make_query(template, seed, draw) for draw in count() for template in templates)


def make_query(template: Template, seed: int, draw: int) -> Query:
    builder = _Builder(template, Random(f"{seed} {template.name} {draw}"))
    slots = {"t": builder.table.name, "s": builder.other.name}
    sql = builder.fill(template.sql, slots)
    twin = template.twin and builder.fill(template.twin, slots)
    return Query(template, draw, builder.table.name, sql, twin)


class _Builder:
    def __init__(self, template: Template, random: Random) -> None:
        self.random = random
        self.narrowed = template.slots
        needed = [SPATIAL_SLOTS[s][0] for s in _slots_of(template.sql) if s in SPATIAL_SLOTS]
        self.table = random.choice(
            [
                table
                for table in map(table_named, template.tables)
                if all(any(form.column in table.columns for form in forms) for forms in needed)
            ]
        )
        self.other = table_named(random.choice(template.others or [self.table.name]))

    def fill(self, sql: str, slots: dict[str, str]) -> str:
        """Adds the slots that are missing."""
        for name in _slots_of(sql):
            if name not in slots:
                slots[name] = self._slot(name)
        return sql.format_map(slots)

    def _slot(self, name: str) -> str:
        if name in self.narrowed:
            return self.fill(self.random.choice(self.narrowed[name]), {})
        if name in SPATIAL_SLOTS:
            return self._form(*SPATIAL_SLOTS[name])
        if name in VALUES:
            return str(VALUES[name](self.random))
        options = OPERANDS[name].constants if name in OPERANDS else SLOTS[name]
        return self.fill(self.random.choice(options), {})

    def _form(self, forms: Sequence[Form], is_join: bool) -> str:
        possible = [
            form
            for form in forms
            if form.column in self.table.columns
            and not (is_join and [] in self._columns_for(form).values())
        ]
        form = self.random.choices(possible, [form.weight for form in possible])[0]
        slots = {"a": f"t.{form.column}"}
        if is_join:
            slots |= {name: self.random.choice(c) for name, c in self._columns_for(form).items()}
        return self.fill(form.sql, slots)

    def _columns_for(self, form: Form) -> dict[str, list[str]]:
        """The columns of s that can stand for each operand."""
        return {
            name: [
                f"s.{column}" for column in OPERANDS[name].columns if column in self.other.columns
            ]
            for name in _slots_of(form.sql)
            if name in OPERANDS
        }


def _slots_of(sql: str) -> list[str]:
    return [name for _, name, _, _ in Formatter().parse(sql) if name]


def _devices(random: Random, length: int) -> str:
    return ",".join(map(str, random.sample(range(DEVICES), length)))
