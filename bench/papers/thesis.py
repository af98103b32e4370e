"""The tree that Sivaramakrishnan's thesis (1993) reports for its layout, with M = 5 and m = 2."""

from harness.measure import Index
from harness.results import markdown_table
from harness.server import Connection

RECTANGLES = 1464
HEIGHT, NODES, LEAVES = 6, 606, 426


def run(db: Connection) -> str:
    """The table layout must hold the rectangles."""
    cells = [["the thesis: R*", str(HEIGHT), str(NODES), str(LEAVES), "", "", ""]]
    for split in ("rstar", "quadratic", "linear", "exhaustive"):
        options = f"build = insert, split = {split}, max_entries = 5, min_entries = 2"
        index = Index("rtree", "rtree", options=options, table="layout")
        index.create(db)
        db.run(f"SELECT rtree_check('{index.name}', true)")
        [[height, nodes, leaves, overlap]] = db.rows(
            f"SELECT height, nodes, leaves, round(overlap::numeric, 3) "
            f"FROM rtree_stats('{index.name}')"
        )
        index.drop(db)
        differences = [f"{int(nodes) / NODES - 1:+.1%}", f"{int(leaves) / LEAVES - 1:+.1%}"]
        cells.append([split, height, nodes, leaves, *differences, overlap])
    header = ["Tree", "Height", "Nodes", "Leaves", "Nodes differ by", "Leaves differ by", "Overlap"]
    return markdown_table(header, cells)
