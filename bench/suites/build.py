"""How a build grows with its table: time, memory, workers and the pages of a probe."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness.datasets import DATASETS, FULL_ROWS
from harness.measure import (
    INDEX_SCANS_ONLY,
    ROUNDS,
    RTREE,
    Index,
    Probes,
    answer_and_pages,
    best_of,
    make_probes,
    window,
)
from harness.server import BenchError, Connection
from harness.suite import Bench, Case

MEMORY_MB = 64
PACKERS = ("kd", "str", "hilbert", "zorder")
PROBES = 5000

MOST_SLOWDOWN = 1.3  # time a row, with ten times the rows
MOST_PAGES_SPILLED = 1.05
LEAST_PARALLEL_GAIN = 1.5


def kilobytes(pid: str, field: str) -> int:
    for line in Path("/proc", pid, "status").read_text().splitlines():
        if line.startswith(field + ":"):
            return int(line.split()[1])
    raise BenchError(f"this system doesn't report {field}")


def peak_megabytes(pid: str, work: Callable[[], object]) -> float:
    """The most private memory that a process gains during the work."""
    before = peak = kilobytes(pid, "RssAnon")
    is_done = threading.Event()

    def watch() -> None:
        nonlocal peak
        while not is_done.wait(0.002):
            peak = max(peak, kilobytes(pid, "RssAnon"))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        work()
    finally:
        is_done.set()
        watcher.join()
    return (peak - before) / 1024


def build(db: Connection, index: Index, workers: int = 0, megabytes: int = MEMORY_MB) -> float:
    """Returns the seconds taken."""
    index.drop(db)
    db.run("CHECKPOINT")
    with db.settings(
        max_parallel_maintenance_workers=workers, maintenance_work_mem=f"{megabytes}MB"
    ):
        return index.create(db)


def measure_memory(bench: Bench, index: Index) -> float:
    """Builds in a new session, whose heap holds nothing freed by earlier work."""
    index.drop(bench.db)
    db = Connection(bench.db.database)
    megabytes = peak_megabytes(db.value("SELECT pg_backend_pid()"), lambda: build(db, index))
    db.close()
    return megabytes


def probe(bench: Bench, index: Index) -> tuple[list[str], float]:
    """The answer to point probes, and the pages read for each."""
    operator = "<@" if bench.data.endswith("points") else "&&"
    query = f"SELECT id AS v FROM data WHERE g {operator} {window(0)}"
    with bench.db.settings(**INDEX_SCANS_ONLY):
        return answer_and_pages(bench.db, index, Probes(query, PROBES))


def load(bench: Bench, scale: float) -> int:
    dataset = DATASETS[bench.data.removesuffix("-huge")]
    bench.db.run("DROP TABLE IF EXISTS data")
    rows = dataset.load(bench.db, "data", scale)
    make_probes(bench.db, dataset.select_places(PROBES))
    return rows


@dataclass(frozen=True)
class Size:
    """The figures for one size of table."""

    rows: int
    alone: float  # seconds
    with_worker: float
    megabytes: float
    pages: float
    bytes_a_row: float

    @property
    def microseconds_a_row(self) -> float:
        return self.alone * 1e6 / self.rows


def measure_size(bench: Bench, scale: float, rounds: int) -> Size:
    rows = load(bench, scale)
    megabytes = measure_memory(bench, RTREE)
    seconds = best_of((0, 1), lambda workers: build(bench.db, RTREE, workers), rounds)
    bench.db.run(f"SELECT rtree_check('{RTREE.name}')")
    _, pages = probe(bench, RTREE)
    return Size(rows, seconds[0], seconds[1], megabytes, pages, RTREE.size(bench.db) / rows)


def report_sizes(bench: Bench, sizes: list[Size]) -> None:
    header = ["Data", "Rows", "Alone (s)", "With a worker (s)", "Peak MB", "Pages", "Bytes a row"]
    cells = [
        [bench.data, f"{size.rows:,}"]
        + [f"{figure:.2f}" for figure in (size.alone, size.with_worker)]
        + [f"{size.megabytes:.0f}", f"{size.pages:.2f}", f"{size.bytes_a_row:.1f}"]
        for size in sizes
    ]
    bench.report_table("build sizes", header, cells)


def run_growth(bench: Bench) -> None:
    small, large = (measure_size(bench, bench.scale * times, ROUNDS) for times in (1, 10))
    report_sizes(bench, [small, large])

    def report(work: str, unit: str, figure: float, at_most: float) -> None:
        bench.report("build growth", work, unit, {"rtree": figure}, at_most=at_most)

    slowdown = large.microseconds_a_row / small.microseconds_a_row
    report("Time a row, with ten times the rows", "ratio", slowdown, MOST_SLOWDOWN)
    report("Peak memory, with ten times the rows", "MB", large.megabytes, MEMORY_MB)
    report("Pages more a probe, with ten times the rows", "pages", large.pages - small.pages, 1)
    if (os.cpu_count() or 1) > 1:
        for size in (small, large):
            figures = {"rtree": size.with_worker, "alone": size.alone}
            work = f"Build with a worker, {size.rows:,} rows"
            bench.report("build growth", work, "s", figures, least_gain=LEAST_PARALLEL_GAIN)


def run_packers(bench: Bench) -> None:
    """Each packer through temporary files, against the same with memory to spare."""
    load(bench, bench.scale)
    for packer in PACKERS:
        index = Index("rtree", "rtree", options=f"build = {packer}")
        build(bench.db, index, megabytes=1024)
        expected, in_memory = probe(bench, index)
        megabytes = measure_memory(bench, index)
        answer, spilled = probe(bench, index)
        if answer != expected:
            raise BenchError(f"{packer} gives other answers with less memory")
        bench.report(
            "build packers",
            f"{packer}: pages a probe, against a build in memory",
            "pages",
            {"rtree": spilled, "rtree in memory": in_memory},
            at_most=round(in_memory * MOST_PAGES_SPILLED, 2),
        )
        figures = {"rtree": megabytes}
        bench.report("build packers", f"{packer}: peak memory", "MB", figures, at_most=MEMORY_MB)


def run_huge(bench: Bench) -> None:
    size = measure_size(bench, bench.scale * 100_000_000 / FULL_ROWS, rounds=1)
    report_sizes(bench, [size])


CASES = [
    Case("uniform-boxes", run_growth, on_request=True),
    Case("uniform-points", run_growth, on_request=True),
    Case("rivers-boxes", run_packers, on_request=True),
    Case("clustered-boxes", run_packers, on_request=True),
    Case("uniform-boxes-huge", run_huge, rank=90, on_request=True),
]
