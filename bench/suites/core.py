"""Boxes and points beside GiST and SP-GiST: builds, searches, inserts and deletes.

Each data set is loaded once, and every contender is an index on that table.
"""

import math
import statistics
from dataclasses import dataclass, replace

from harness.datasets import DATASETS, Rivers
from harness.measure import (
    GIST,
    KD_TREE,
    ROUNDS,
    RTREE,
    SPGIST,
    Index,
    Probes,
    best_of,
    compare,
    flag_only,
    make_probes,
    side_for_rows,
    time_builds,
    window,
)
from harness.results import LIMIT, NO_INDEX, figure_text
from harness.server import on_one_core
from harness.suite import Bench, Case

BTREE = Index(LIMIT, "btree", "id")
RTREE_GROWN = Index("rtree grown", "rtree")
GIST_GROWN = Index("GiST grown", "gist")

MOST_PROBES = 5000
INSERT_ROUNDS = 5
STATEMENT_ROUNDS = 25
SMALL_CACHE_SHARE = 0.2  # of the rtree index's size
PATIENCE = 45  # seconds for SP-GiST's build, at the full size

# Tells keys apart without a visit to the table, and prints quicker than a key.
KEY_DIGEST = "g <-> point '(-0.3,-0.7)'"


@dataclass(frozen=True)
class Targets:
    """Least gains over the best peer, except for the bytes."""

    windows: dict[int, float | None]  # by rows found
    nearest: dict[int, float | None]  # by LIMIT
    build: float
    insert: float | None
    bytes_a_row: float


TARGETS = {
    "box": Targets({1: 6, 12: 4, 112: 2.5, 1000: 1.8}, {1: 7, 10: 4}, 8, 1.7, 48),
    "point": Targets({10: 3, 1000: None}, {1: 2.5, 10: None}, 4, None, 28),
}
POINT_PROBE_GAIN = 5
STATEMENT_GAIN = 1.1
PAGES_AFTER_DELETE = 1.25


def nearest_query(limit: int, place: str = "probe.p") -> str:
    return f"SELECT g <-> {place} AS v FROM data ORDER BY 1 LIMIT {limit}"


class Comparison:
    """One data set's measurements.  The uniform sets get some more than the rest."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.db = bench.db
        self.dataset = DATASETS[bench.data]
        self.is_box = self.dataset.type == "box"
        self.is_uniform = bench.data.startswith("uniform")
        self.is_main = self.is_uniform or isinstance(self.dataset, Rivers)
        self.targets = TARGETS[self.dataset.type]
        self.contenders = [RTREE, GIST, SPGIST] + ([] if self.is_box else [KD_TREE])
        self.limit = [BTREE] if self.is_uniform else []

        # GiST sorts points to build on them; on boxes its only way is to insert.
        self.grown = [RTREE_GROWN] + ([] if self.is_box else [GIST_GROWN])
        self.typical_rows = 12 if self.is_box else 10
        if not bench.wants("pages", "inserts", "WAL", "concurrent inserts"):
            self.grown = []
        self.sides: dict[int, float] = {}
        self.rows = 0

    def run(self) -> None:
        self.load()
        self.build()
        is_uniform_boxes = self.is_uniform and self.is_box
        for applies, tables, part in (
            (True, ["searches", "pages"], self.search),
            (self.is_uniform, ["statements"], self.single_statements),
            (True, ["inserts", "WAL"], self.insert),
            (is_uniform_boxes, ["concurrent inserts"], self.insert_concurrently),
            (is_uniform_boxes, ["small cache"], self.search_with_small_cache),
            (True, ["deletes"], self.delete_most),
        ):
            if applies and self.bench.wants(*tables):
                part()

    def load(self) -> None:
        self.dataset.create(self.db, "data")
        for index in self.grown:
            index.create(self.db)
        self.rows = self.dataset.fill(self.db, "data", self.bench.scale)
        make_probes(self.db, self.dataset.select_places(MOST_PROBES))

    def build(self) -> None:
        is_repeated = self.bench.wants("builds") and (self.is_uniform or self.bench.is_thorough)
        rounds = ROUNDS if is_repeated else 1
        patience = max(5, PATIENCE * self.bench.scale)
        seconds = time_builds(self.db, self.contenders + self.limit, rounds, patience)
        work = "Build" if rounds > 1 else "Build, timed once"
        for index in [index for index in self.contenders if index.label not in seconds]:
            work += f"; {index.label} stopped at {patience:g} s"
            self.contenders.remove(index)
        self.bench.report("builds", work, "s", seconds, self.targets.build)

        sizes = {i.label: i.size(self.db) / self.rows for i in self.contenders + self.limit}
        self.bench.report("builds", "Size", "bytes a row", sizes, None, self.targets.bytes_a_row)

    def window_query(self, side: float, centre: str = "probe.p", output: str = "g") -> str:
        operator = "&&" if self.is_box else "<@"
        return f"SELECT {output} AS v FROM data WHERE g {operator} {window(side, centre)}"

    def side(self, rows: int) -> float:
        if rows not in self.sides:
            self.sides[rows] = side_for_rows(self.db, RTREE, self.window_query, rows)
        return self.sides[rows]

    def window_probes(self, rows: int, output: str = KEY_DIGEST) -> Probes:
        count = MOST_PROBES if rows < 100 else 2000 if rows < 1000 else 1000
        return Probes(self.window_query(self.side(rows), output=output), self.fewer(count))

    def fewer(self, probes: int) -> int:
        """A smaller run has fewer probes too, but not so few that their mean suffers."""
        return round(probes * min(1.0, math.sqrt(self.bench.scale)))

    def range_query(self, rows: int) -> str:
        """The limit: as many rows from a B-tree."""
        start = f"probe.n::int8 * 7919 % {self.rows - rows}"
        return f"SELECT id AS v FROM data WHERE id > {start} AND id <= {start} + {rows}"

    def search(self) -> None:
        for rows, gain in self.targets.windows.items():
            probes = self.window_probes(rows)
            limit = {index: replace(probes, query=self.range_query(rows)) for index in self.limit}
            self.report_search("Window, {rows} rows", probes, gain, limit)

        if isinstance(self.dataset, Rivers) and self.is_box:
            make_probes(self.db, self.dataset.select_places(MOST_PROBES, spread=0), "on_rivers")
            probes = Probes(self.window_query(0), MOST_PROBES, "on_rivers")
            self.report_search("Point probe, {rows} rows", probes, POINT_PROBE_GAIN)

        for count, gain in self.targets.nearest.items():
            probes = Probes(nearest_query(count), self.fewer(2000))
            self.report_search(f"Nearest {count}", probes, gain)

        if self.is_main:
            probes = self.window_probes(self.typical_rows, output="id")
            found = compare(self.db, self.contenders, probes, output="sum(v)")
            work = f"Window, {found.rows:.0f} rows read from the table"
            self.bench.report("searches", work, "µs", found.microseconds)

    def report_search(
        self, work: str, probes: Probes, gain: float | None, limit: dict[Index, Probes] | None = None
    ) -> None:
        found = compare(self.db, self.contenders, probes, untimed=self.grown, others=limit)
        work = work.format(rows=figure_text(found.rows))
        self.bench.report("searches", work, "µs", found.microseconds, gain)
        if not self.grown:
            return

        # Each tree stands against the GiST that was made in the same way.
        packed = found.pages[GIST.label]
        for how, ours, theirs in (
            ("packed", RTREE, packed),
            ("grown", RTREE_GROWN, found.pages.get(GIST_GROWN.label, packed)),
        ):
            pages = {RTREE.label: found.pages[ours.label], GIST.label: theirs}
            self.bench.report("pages", f"{work}, {how}", "pages", pages, 1)

    def single_statements(self) -> None:
        place = "point(:x / 1e9::float8, :y / 1e9::float8)"
        rows = self.typical_rows
        for work, query in (
            (f"Window, {rows} rows", self.window_query(self.side(rows), place)),
            ("Nearest 1", nearest_query(1, place)),
        ):
            queries = dict.fromkeys(self.contenders, query)
            if work.startswith("Window"):
                # With two bounds, the server would plan every execution.
                start = f":x::int8 % {self.rows - rows}"
                queries[BTREE] = f"SELECT id FROM data WHERE id > {start} ORDER BY id LIMIT {rows}"
            for how, protocol in (("prepared", "prepared"), ("planned each time", "simple")):
                times = self.time_statements(queries, protocol)
                gain = STATEMENT_GAIN if work.startswith("Window") else None
                self.bench.report("statements", f"{work}, {how}", "µs", times, gain)
                with on_one_core():
                    times = self.time_statements(queries, protocol)
                self.bench.report("statements", f"{work}, {how}, on one core", "µs", times)

    def time_statements(self, queries: dict[Index, str], protocol: str) -> dict[str, float]:
        """As a client sees them: planned under default settings, with the rows sent."""

        def run(index: Index) -> float:
            index.use_alone(self.db)
            example = queries[index].replace(":x", "500000000").replace(":y", "500000000")
            index.assert_used(self.db.explain(example, "COSTS OFF"))
            script = f"\\set x random(0, 1000000000)\n\\set y random(0, 1000000000)\n{queries[index]}"
            return self.db.pgbench(script, self.fewer(1000), protocol=protocol)

        # A round trip's time swings by half, so the best turn would only show who was lucky.
        rounds = [{index: run(index) for index in queries} for _ in range(STATEMENT_ROUNDS)]
        return {index.label: statistics.mean(each[index] for each in rounds) for index in queries}

    def maintain_only(self, indexes: list[Index]) -> None:
        """The others miss the rows inserted meanwhile, which is sound if none is kept."""
        flag_only(self.db, "data", "indisready", indexes)

    def insert_contenders(self) -> dict[str, list[Index]]:
        """Trees grown by inserts, so that pages split at their steady rate."""
        chosen = {index.label: [index] for index in self.contenders}
        for index in self.grown:
            chosen[index.label.removesuffix(" grown")] = [index]
        return chosen

    def insert(self) -> None:
        count = self.bench.scaled(40_000)
        contenders = self.insert_contenders() | {i.label: [i] for i in self.limit} | {NO_INDEX: []}
        times: dict[str, list[float]] = {label: [] for label in contenders}
        wal: dict[str, list[float]] = {label: [] for label in contenders}
        for _ in range(INSERT_ROUNDS):
            self.db.run(
                f"CREATE TEMP TABLE batch AS SELECT (random() * {self.rows})::int8 AS id, g "
                f"FROM ({self.dataset.select_more(count)}) AS more"
            )
            for label, indexes in contenders.items():
                self.maintain_only(indexes)
                self.db.run("BEGIN")
                plan = self.db.explain("INSERT INTO data TABLE batch", "ANALYZE, TIMING OFF, WAL")
                self.db.run("ROLLBACK")
                times[label].append(plan["Execution Time"] * 1000 / count)
                wal[label].append(plan["Plan"]["WAL Bytes"] / count)
            self.db.run("DROP TABLE batch")
        least_time, least_wal = ({k: min(v) for k, v in runs.items()} for runs in (times, wal))
        self.bench.report("inserts", "Insert", "µs a row", least_time, self.targets.insert)
        if self.is_main:
            self.bench.report("WAL", "WAL, with the table's", "bytes a row", least_wal)

    def insert_concurrently(self) -> None:
        batch = 100
        script = f"INSERT INTO data SELECT -id, g FROM ({self.dataset.select_more(batch)}) AS more"
        contenders = self.insert_contenders()
        del contenders[SPGIST.label]
        for clients in (1, 2, 8):

            def run(label: str, clients: int = clients) -> float:
                self.maintain_only(contenders[label])
                return self.db.pgbench(script, max(80, self.bench.scaled(400)), clients) / batch

            work = f"{clients} client{'s' if clients > 1 else ''}, {batch} rows a statement"
            self.bench.report(
                "concurrent inserts", work, "µs a row", best_of(list(contenders), run)
            )
        self.db.run("DELETE FROM data WHERE id < 0")

    def search_with_small_cache(self) -> None:
        self.maintain_only(self.contenders)
        size = RTREE.size(self.db) / 2**20
        cache = max(1, round(size * SMALL_CACHE_SHARE))
        with self.db.server_settings(shared_buffers=f"{cache}MB"):
            # Enough probes that one round's pages are gone by the next.
            make_probes(self.db, self.dataset.select_places(2 * MOST_PROBES), "many_probes")
            for work, query in (
                ("Window, 12 rows", self.window_probes(12).query),
                ("Nearest 1", nearest_query(1)),
            ):
                probes = Probes(query, self.fewer(2 * MOST_PROBES), "many_probes")
                found = compare(self.db, self.contenders, probes)
                work += f"; {size:.0f} MB index, {cache} MB cache"
                self.bench.report("small cache", work, "µs", found.microseconds)

    def delete_most(self) -> None:
        kept = [RTREE, GIST]
        probes = {rows: self.window_probes(rows) for rows in self.targets.windows if rows > 100}
        for index in {*self.contenders, *self.grown, *self.limit} - {*kept}:
            index.drop(self.db)
        self.maintain_only(kept)
        self.db.run("DELETE FROM data WHERE hashint8(id) % 10 <> 0; VACUUM ANALYZE data")

        rebuilt = {index: replace(index, label=f"{index.label} rebuilt") for index in kept}
        for index in rebuilt.values():
            index.create(self.db)
        for each in probes.values():
            found = compare(self.db, [], each, untimed=[*kept, *rebuilt.values()])
            ratios = {i.label: found.pages[i.label] / found.pages[rebuilt[i].label] for i in kept}
            work = f"Window, {found.rows:.0f} rows left"
            self.bench.report(
                "deletes", work, "pages, against a rebuild", ratios, at_most=PAGES_AFTER_DELETE
            )


def measure(bench: Bench) -> None:
    Comparison(bench).run()


CASES = [
    Case(name, measure, rank=10 if name.startswith(("uniform", "rivers")) else 70)
    for name in DATASETS
]
