"""Reads a file of queries such as queries.sql, and fills in what its queries leave open."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from whole.regions import Region

HEADING = re.compile(r"^-- (\w+), (?:([\d.]+)x|not slower): (.+)\n", re.MULTILINE)
VARIANT = re.compile(r"^-- (not )?for (.+)$", re.MULTILINE)
TILES = 2**10


def fill(sql: str, **values: object) -> str:
    return re.sub(rf"(?<!:):({'|'.join(values)})\b", lambda name: str(values[name[1]]), sql)


def statements_of(text: str) -> list[str]:
    return [statement.strip() for statement in text.split(";") if statement.strip()]


@dataclass(frozen=True)
class Query:
    name: str
    least_gain: float | None  # None if it only must not be slower than GiST
    title: str
    text: str
    variants: dict[str, list[str] | None]  # by contender

    @property
    def is_single_statement(self) -> bool:
        return self.name.startswith("6")

    def for_postgis(self, region: Region) -> str:
        west, east, south, north = region.envelope
        envelope = f"ST_MakeEnvelope({west}, {south}, {east}, {north}, 4326)"
        return fill(self.text, country=f"'{region.country}'", envelope=envelope)

    def statements(self, contender: str) -> list[str]:
        """What prepares for the query, and last the query.  Empty if the contender has none."""
        statements = self.variants.get(contender, [])
        if statements is None:
            return []
        if all(statement.startswith(("SET ", "CREATE INDEX ")) for statement in statements):
            return [*statements, self.text]
        return statements

    def for_engine(self, engine: str, region: Region) -> list[str]:
        statements = self.statements(engine)
        w, e, s, n = region.envelope
        envelope = f"ST_GeomFromText('POLYGON(({w} {s},{e} {s},{e} {n},{w} {n},{w} {s}))')"
        return [fill(sql, country=f"'{region.country}'", envelope=envelope) for sql in statements]

    def at(self, x: float, y: float) -> str:
        """A single statement, for one place."""
        northing = math.asinh(math.tan(math.radians(y))) / math.pi
        tx, ty = int((x + 180) / 360 * TILES), int((1 - northing) / 2 * TILES)
        return fill(self.text, x=x, y=y, tx=tx, ty=ty)


def parse_query(name: str, gain: str | None, title: str, body: str) -> Query:
    text, *rest = VARIANT.split(body)
    variants: dict[str, list[str] | None] = {}
    for is_left_out, engines, sql in zip(rest[::3], rest[1::3], rest[2::3]):
        for engine in engines.split(", "):
            earlier = variants.get(engine) or []
            variants[engine] = None if is_left_out else statements_of(sql) + earlier
    return Query(name, float(gain) if gain else None, title, statements_of(text)[0], variants)


def read_queries(path: Path) -> dict[str, Query]:
    parts = HEADING.split(path.read_text())[1:]
    return {parts[i]: parse_query(*parts[i : i + 4]) for i in range(0, len(parts), 4)}


QUERIES = read_queries(Path(__file__).with_suffix(".sql"))
