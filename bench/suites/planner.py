"""The planner: its row estimates, what they cost, and the plans that it picks."""

import statistics
from typing import Any

from harness.datasets import DATASETS
from harness.measure import GIST, RTREE, best_of, flag_only, make_probes, side_for_rows, window
from harness.results import figure_text, ninth_decile
from harness.server import BenchError, Connection, plan_nodes
from harness.suite import Bench, Case

WINDOWS = 400
MOST_ERROR = 3  # for nine windows in ten
MOST_PLANNING = 3  # microseconds
MOST_REGRET = 1.5

SCAN_SETTINGS = {"index": "enable_indexscan", "bitmap": "enable_bitmapscan", "seq": "enable_seqscan"}
SCAN_KINDS = {
    "Index Scan": "index",
    "Custom Scan": "index",
    "Bitmap Heap Scan": "bitmap",
    "Seq Scan": "seq",
}


def measure_estimates(bench: Bench) -> None:
    """Windows near rivers, with sides log-uniform from 0.01 to 30 degrees."""
    db = bench.db
    half = "point(side / 2, side / 2)"
    windows = db.run(
        f"SELECT box(p - {half}, p + {half}) FROM (SELECT p, 0.01 * 3000 ^ random() AS side "
        f"FROM probes WHERE n <= {WINDOWS}) AS sized"
    )
    queries = [f"SELECT id FROM data WHERE g && '{box}'" for box in windows]
    actual = [max(1, db.number(f"SELECT count(*) FROM ({query}) AS q")) for query in queries]
    errors = {}
    planning = {query: dict[str, float]() for query in queries}
    for setting in ("on", "off") * 3:
        with db.settings(**{"rtree.estimate": setting}):
            plans = [db.explain(query, "SUMMARY") for query in queries]
        ratios = [plan["Plan"]["Plan Rows"] / rows for plan, rows in zip(plans, actual)]
        errors[setting] = ninth_decile([max(ratio, 1 / ratio) for ratio in ratios])
        for times, plan in zip(planning.values(), plans):
            times[setting] = min(times.get(setting, 1e9), plan["Planning Time"] * 1000)

    figures = {RTREE.label: errors["on"], "constants": errors["off"]}
    bench.report("estimates", "Error, ninth decile", "factor", figures, at_most=MOST_ERROR)
    added = [times["on"] - times["off"] for times in planning.values()]
    for name, figure in (("mean", statistics.mean(added)), ("ninth decile", ninth_decile(added))):
        work = f"Planning time added, {name}"
        bench.report("estimates", work, "µs", {RTREE.label: figure}, at_most=MOST_PLANNING)


def scan_kind(plan: dict[str, Any]) -> str:
    node = next(node for node in plan_nodes(plan) if node["Node Type"] in SCAN_KINDS)
    return ("parallel " if node["Parallel Aware"] else "") + SCAN_KINDS[node["Node Type"]]


def time_plans(db: Connection, query: str, rounds: int) -> dict[str, float]:
    """Microseconds for each kind of scan, and for the planner's own choice."""
    answers: set[tuple[str, str]] = set()

    def run(kind: str) -> float:
        forced = {name: kind in (each, "chosen") for each, name in SCAN_SETTINGS.items()}
        with db.settings(**forced):
            plan = db.explain(query, "ANALYZE, TIMING OFF")
            if len(answers) <= len(SCAN_SETTINGS):
                answers.add((kind, db.value(query)))
        if kind != "chosen" and not scan_kind(plan).endswith(kind):
            raise BenchError(f"could not force a scan of kind {kind} for {query}")
        return float(plan["Execution Time"]) * 1000

    # A sequential scan takes as long whatever the window, so it needs few rounds.
    times = best_of(["chosen", "index", "bitmap"], run, rounds) | best_of(["seq"], run)
    if len({answer for _, answer in answers}) > 1:
        raise BenchError(f"the answers differ for {query}: {answers}")
    return times


def measure_choices(bench: Bench, rows: int) -> None:
    """With default settings, for a query that needs the table's rows."""
    db = bench.db
    middle = db.value("SELECT center(g) FROM data ORDER BY g <-> point(0.5, 0.5) LIMIT 1")
    centre = f"point '{middle}'"
    cells = []
    worst = 0.0
    for wanted in (1, 10, 100, 1000, rows // 200, rows // 50, rows // 10, rows // 4, rows // 2):

        def select(side: float, output: str = "id AS v") -> str:
            return f"SELECT {output} FROM data WHERE g && {window(side, centre)}"

        query = select(side_for_rows(db, RTREE, select, wanted, 1), "count(*), sum(id)")
        times = time_plans(db, query, 15 if wanted <= 1000 else 3)
        regret = times["chosen"] / min(times.values())
        worst = max(worst, regret)
        cells.append(
            [bench.data, f"{int(db.rows(query)[0][0]):,}", scan_kind(db.explain(query, "COSTS"))]
            + [figure_text(times[kind]) for kind in ("chosen", *SCAN_SETTINGS)]
            + [f"{regret:.2f}"]
        )
    header = ["Data", "Rows", "Plan", "Its time (µs)", "Index", "Bitmap", "Seq", "Against the best"]
    bench.report_table("plans", header, cells)
    work = "Chosen plan against the best, at worst"
    bench.report("choices", work, "factor", {RTREE.label: worst}, at_most=MOST_REGRET)


def measure_rivalry(bench: Bench) -> None:
    db = bench.db
    GIST.create(db)
    flag_only(db, "data", "indisvalid", [RTREE, GIST])
    queries = [
        f"SELECT {output} FROM data WHERE g && {window(1e-5 * 2**power, 'point(0.5, 0.5)')}"
        for output in ("id", "count(*)")
        for power in range(18)
    ] + [f"SELECT id FROM data ORDER BY g <-> point(0.5, 0.5) LIMIT {10**n}" for n in range(5)]
    on_gist = sum(
        node.get("Index Name") == GIST.name
        for query in queries
        for node in plan_nodes(db.explain(query, "COSTS"))
    )
    work = f"Plans that prefer a GiST index beside it, of {len(queries)}"
    bench.report("choices", work, "", {RTREE.label: on_gist}, at_most=0)


def measure(bench: Bench) -> None:
    dataset = DATASETS[bench.data]
    rows = dataset.load(bench.db, "data", bench.scale)
    RTREE.create(bench.db)
    make_probes(bench.db, dataset.select_places(WINDOWS))
    if bench.data == "rivers-boxes" and bench.wants("estimates"):
        measure_estimates(bench)
    if not bench.wants("plans", "choices"):
        return
    measure_choices(bench, rows)
    if bench.data == "uniform-boxes":
        # Costs scale with the table, and a smaller one spares GiST's long build.
        bench.db.run(f"DELETE FROM data WHERE id > {rows // 10}; VACUUM (FULL, ANALYZE) data")
        bench.db.run("VACUUM data")
        measure_rivalry(bench)


CASES = [Case(name, measure, rank=40) for name in ("rivers-boxes", "uniform-boxes")]
