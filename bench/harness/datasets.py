"""The data sets.  Each fills a table (id int8, g box or point), the same on every run."""

from dataclasses import dataclass

from harness import rivers
from harness.server import Connection

FULL_ROWS = 2_000_000


def fixed_random(key: str, stream: int) -> str:
    """SQL for a number in [0, 1) that depends on the key alone."""
    return f"((hashint4extended(({key})::int, {stream}) & 4294967295)::float8 / 4294967296)"


@dataclass(frozen=True)
class Dataset:
    name: str
    type: str

    def prepare(self, db: Connection, scale: float) -> None:
        """Makes whatever the selects read."""

    def select(self, scale: float) -> str:
        """SQL for the rows, as (id, g)."""
        raise NotImplementedError

    def select_more(self, count: int) -> str:
        """SQL for other rows of the same kind."""
        raise NotImplementedError

    def select_places(self, count: int) -> str:
        """SQL for points p where a user might search: they follow the data."""
        raise NotImplementedError

    def create(self, db: Connection, table: str) -> None:
        db.run(f"CREATE TABLE {table} (id int8, g {self.type})")

    def fill(self, db: Connection, table: str, scale: float) -> int:
        """Returns the number of rows."""
        self.prepare(db, scale)
        db.run(f"SELECT setseed(0); INSERT INTO {table} {self.select(scale)}")
        db.run(f"VACUUM (FREEZE, ANALYZE) {table}")
        return int(db.value(f"SELECT count(*) FROM {table}"))

    def load(self, db: Connection, table: str, scale: float) -> int:
        """Creates and fills the table.  A scale of 1 is the full size."""
        self.create(db, table)
        return self.fill(db, table, scale)


@dataclass(frozen=True)
class Synthetic(Dataset):
    """Corners and sides are SQL, which may use k: a random number, the same within a row."""

    x: str = "random()"
    y: str = "random()"
    width: str = "random() * 0.001"
    height: str = "random() * 0.001"
    is_sorted: bool = False
    searched_evenly: bool = False

    def _corners(self, count: int) -> str:
        return f"""
            SELECT {self.x} AS x, {self.y} AS y, {self.width} AS w, {self.height} AS h
            FROM (SELECT generate_series(1, {count}), random() AS k) AS seeds"""

    def select(self, scale: float) -> str:
        return self.select_more(round(FULL_ROWS * scale))

    def select_more(self, count: int) -> str:
        value = "point(x, y)" if self.type == "point" else "box(point(x, y), point(x + w, y + h))"
        return f"""
            SELECT (row_number() OVER ({"ORDER BY x" if self.is_sorted else ""}))::int AS id,
                   {value} AS g
            FROM ({self._corners(count)}) AS corners"""

    def select_places(self, count: int) -> str:
        if self.searched_evenly:
            return f"SELECT point(random(), random()) AS p FROM generate_series(1, {count})"
        return f"SELECT point(x, y) AS p FROM ({self._corners(count)}) AS corners"


@dataclass(frozen=True)
class Rivers(Dataset):
    """The value is SQL over a segment's ends, x1, y1, x2 and y2."""

    value: str

    def prepare(self, db: Connection, scale: float) -> None:
        rivers.load_segments(db, scale)

    def select(self, scale: float) -> str:
        return f"SELECT id, {self.value} AS g FROM river_segments"

    def select_more(self, count: int) -> str:
        # A stretch of the rivers again, a little to one side.
        return f"""
            SELECT id, {self.value} AS g
            FROM (SELECT id, x1 + 0.01 AS x1, y1 + 0.01 AS y1, x2 + 0.01 AS x2, y2 + 0.01 AS y2
                  FROM river_segments
                  OFFSET (SELECT floor(random() * (count(*) - {count})) FROM river_segments)
                  LIMIT {count}) AS moved"""

    def select_places(self, count: int, spread: float = 0.02) -> str:
        """Points up to spread degrees from the middle of a segment."""
        return f"""
            SELECT point((x1 + x2) / 2 + (2 * random() - 1) * {spread},
                         (y1 + y2) / 2 + (2 * random() - 1) * {spread}) AS p
            FROM (SELECT * FROM river_segments ORDER BY random() LIMIT {count}) AS chosen"""


def clustered(kind: str, name: str) -> Synthetic:
    """A thousand bell-shaped clusters, of very different sizes and populations."""
    cluster = "floor(k * k * 1000)"
    radius = f"0.001 * 20 ^ {fixed_random(cluster, 3)}"
    x, y = (
        f"{fixed_random(cluster, axis)} + {radius} * (random() + random() + random() - 1.5)"
        for axis in (1, 2)
    )
    return Synthetic(name, kind, x, y, "random() * 0.00002", "random() * 0.00002")


def duplicates(kind: str, name: str) -> Synthetic:
    """20,000 distinct values."""
    x, y, width, height = (fixed_random("floor(k * 20000)", stream) for stream in range(1, 5))
    return Synthetic(name, kind, x, y, f"{width} * 0.001", f"{height} * 0.001", False, True)


FIVE_DECADES = "10::float8 ^ (-7 + 5 * random())"

DATASETS: dict[str, Dataset] = {
    dataset.name: dataset
    for dataset in (
        Synthetic("uniform-boxes", "box"),
        Synthetic("uniform-points", "point"),
        Rivers("rivers-boxes", "box", "box(point(x1, y1), point(x2, y2))"),
        Rivers("rivers-points", "point", "point(x1, y1)"),
        clustered("box", "clustered-boxes"),
        Synthetic("mixed-boxes", "box", width=FIVE_DECADES, height=FIVE_DECADES),
        Synthetic(
            "thin-boxes",
            "box",
            width="random() * CASE WHEN k < 0.5 THEN 0.05 ELSE 0.00002 END",
            height="random() * CASE WHEN k < 0.5 THEN 0.00002 ELSE 0.05 END",
        ),
        duplicates("box", "duplicate-boxes"),
        Synthetic("sorted-boxes", "box", is_sorted=True),
        clustered("point", "clustered-points"),
        duplicates("point", "duplicate-points"),
        Synthetic("sorted-points", "point", is_sorted=True),
    )
}
