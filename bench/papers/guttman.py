"""Guttman's experiment (1984, section 4): the splits, over node sizes and fill limits."""

from dataclasses import dataclass

from harness.measure import (
    INDEX_SCANS_ONLY,
    Index,
    Probes,
    answer_and_pages,
    make_probes,
    window,
)
from harness.results import figure_text, markdown_table
from harness.server import BenchError, Connection

NODE_SIZES = (6, 12, 25, 50, 102)
SPLITS = ("linear", "quadratic", "exhaustive", "rstar")
EXHAUSTIVE_LIMIT = 16
SEARCHES = 100
ROUNDS = 3


@dataclass(frozen=True)
class Trial:
    split: str
    most: int
    least: int
    insert: float  # microseconds a row
    delete: float  # microseconds a row
    pages: float  # a search
    nodes: int


def search(side: float) -> str:
    return f"SELECT id AS v FROM data WHERE g && {window(side)}"


def grow(db: Connection, index: Index, count: int) -> float:
    """Inserts every rectangle, and returns the microseconds for each of the last tenth."""
    first = count * 9 // 10
    db.run("DROP TABLE IF EXISTS data; CREATE UNLOGGED TABLE data (LIKE layout)")
    index.create(db)
    db.run(
        f"""CREATE TEMP TABLE IF NOT EXISTS last_tenth AS SELECT * FROM layout WHERE id > {first};
        INSERT INTO data SELECT * FROM layout WHERE id <= {first}"""
    )
    plan = db.explain("INSERT INTO data TABLE last_tenth")
    return float(plan["Execution Time"]) * 1000 / (count - first)


def thin_out(db: Connection, count: int) -> float:
    """Deletes every tenth row, and returns the microseconds that VACUUM takes for each."""
    db.run("DELETE FROM data WHERE id % 10 = 0")
    now = "SELECT extract(epoch FROM clock_timestamp()) * 1e6"
    start, end = db.run(f"{now}; VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) data; {now}")
    return (float(end) - float(start)) / max(count // 10, 1)


def prepare_searches(db: Connection, count: int) -> tuple[Probes, int]:
    """Windows all over the layout that find 5% of it on average, and what a scan finds."""
    make_probes(
        db,
        f"""SELECT point(x1 + random() * (x2 - x1), y1 + random() * (y2 - y1)) AS p
        FROM (SELECT min((g[1])[0]), min((g[1])[1]), max((g[0])[0]), max((g[0])[1]) FROM layout)
            AS extent (x1, y1, x2, y2), generate_series(1, {SEARCHES})""",
    )
    index = Index("rtree", "rtree")
    grow(db, index, count)
    low = 0.0
    high = db.number("SELECT 2 * max((g[0] <-> p)) + 1 FROM layout, probes")
    for _ in range(20):
        middle = (low + high) / 2
        found = db.number(Probes(search(middle), SEARCHES).joined())
        low, high = (low, middle) if found >= 0.05 * count * SEARCHES else (middle, high)
    index.drop(db)
    probes = Probes(search(high), SEARCHES)
    return probes, int(db.value(probes.joined()))


def run_trial(
    db: Connection, split: str, most: int, least: int, count: int, probes: Probes, rows: int
) -> Trial:
    options = f"split = {split}, max_entries = {most}, min_entries = {least}"
    index = Index("rtree", "rtree", options=options)
    inserts, deletes = [], []
    for _ in range(ROUNDS - 1):
        inserts.append(grow(db, index, count))
        deletes.append(thin_out(db, count))
    inserts.append(grow(db, index, count))
    nodes = int(db.value(f"SELECT nodes FROM rtree_stats('{index.name}')"))
    with db.settings(**INDEX_SCANS_ONLY):
        answer, pages = answer_and_pages(db, index, probes)
    if int(answer[0]) != rows:
        raise BenchError(f"with {options}, the searches found {answer[0]} rows and not {rows}")
    deletes.append(thin_out(db, count))
    db.run(f"SELECT rtree_check('{index.name}', true)")
    return Trial(split, most, least, min(inserts), min(deletes), pages, nodes)


def figure_table(trials: list[Trial]) -> str:
    header = ["M", "m", "Split", "Insert (µs)", "Delete (µs)", "Pages a search", "Nodes"]
    cells = [
        [str(t.most), str(t.least), t.split]
        + [figure_text(figure) for figure in (t.insert, t.delete, t.pages)]
        + [str(t.nodes)]
        for t in trials
    ]
    return markdown_table(header, cells)


def claim_table(trials: list[Trial]) -> str:
    """His claims are about his own three splits."""
    his = [trial for trial in trials if trial.split != "rstar"]
    by_size = [[trial for trial in his if trial.most == most] for most in NODE_SIZES]
    excess = [(t, t.pages / min(u.pages for u in peers)) for peers in by_size for t in peers]

    def near_best(splits: tuple[str, ...]) -> str:
        ratios = [ratio for trial, ratio in excess if trial.split in splits]
        return f"{sum(ratio <= 1.1 for ratio in ratios)} of {len(ratios)}"

    def insert_cost(split: str) -> str:
        times = [t.insert for t in his if t.split == split and t.most == 12]
        return f"{split} {figure_text(sum(times) / len(times))}"

    def spread(groups: list[list[Trial]]) -> str:
        ratios = [max(t.nodes for t in group) / min(t.nodes for t in group) for group in groups]
        return f"up to {max(ratios) - 1:.0%}"

    strict = [[t for t in peers if t.least >= t.most // 3] for peers in by_size]
    cells = [
        [
            "Searches within 10% of the best for their M",
            "most",
            f"{near_best(SPLITS)}: " + ", ".join(f"{s} {near_best((s,))}" for s in SPLITS[:3]),
        ],
        ["The worst search over the best", "", f"{max(r for _, r in excess) - 1:.0%} more pages"],
        [
            "Insert cost (µs, M = 12)",
            "linear least, exhaustive most",
            ", ".join(insert_cost(split) for split in SPLITS[:3]),
        ],
        ["Space, loosest over densest", "about 50% more", spread(by_size)],
        ["The same, for m of M/3 or M/2", "within 15%", spread(strict)],
    ]
    return markdown_table(["Measure", "Guttman", "rtree_ext"], cells)


def run(db: Connection, count: int) -> str:
    """The table layout must hold that many rectangles."""
    probes, rows = prepare_searches(db, count)
    trials = [
        run_trial(db, split, most, least, count, probes, rows)
        for most in NODE_SIZES
        for least in sorted({2, most // 3, most // 2})
        for split in SPLITS
        if split != "exhaustive" or most <= EXHAUSTIVE_LIMIT
    ]
    return f"{figure_table(trials)}\n\n{claim_table(trials)}"
