"""Real data in random order, inserted into a table whose index starts empty: time and WAL."""

from harness.datasets import DATASETS
from harness.measure import GIST, KD_TREE, RTREE, SPGIST, Index, best_of
from harness.results import NO_INDEX
from harness.suite import Bench, Case

FULL_ROWS = 200_000
ROUNDS = 9  # a turn is long enough for the machine to change its speed
BOX_GAIN = 2
MOST_WAL = {"box": 1.0, "point": 0.85}  # over GiST's


def measure(bench: Bench) -> None:
    db = bench.db
    dataset = DATASETS[bench.data]
    is_box = dataset.type == "box"
    rows = bench.scaled(FULL_ROWS)
    dataset.prepare(db, bench.scale)
    db.run(
        f"""SELECT setseed(0);
        CREATE TABLE source AS {dataset.select(bench.scale)} ORDER BY random() LIMIT {rows};
        VACUUM FREEZE source"""
    )
    indexes = [RTREE, GIST, SPGIST] + ([] if is_box else [KD_TREE])
    contenders: dict[str, Index | None] = {index.label: index for index in indexes}
    contenders[NO_INDEX] = None
    wal = {}

    def insert(label: str) -> float:
        db.run("DROP TABLE IF EXISTS data")
        dataset.create(db, "data")
        if index := contenders[label]:
            index.create(db)
        start = db.cpu_seconds()
        plan = db.explain("INSERT INTO data TABLE source", "ANALYZE, TIMING OFF, WAL")
        seconds = db.cpu_seconds() - start
        wal[label] = plan["Plan"]["WAL Bytes"] / rows
        if index is RTREE:
            db.run(f"SELECT rtree_check('{RTREE.name}', true)")
        return seconds * 1e6 / rows

    times = best_of(list(contenders), insert, ROUNDS)
    bench.report("growth", "Insert", "µs a row", times, BOX_GAIN if is_box else None)
    most = round(wal[GIST.label] * MOST_WAL[dataset.type])
    bench.report("growth", "WAL, with the table's", "bytes a row", wal, at_most=most)


CASES = [Case(name, measure, rank=15) for name in ("rivers-boxes", "rivers-points")]
