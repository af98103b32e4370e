"""make bench-docs: a partial run replaces its own figures, and keeps all others."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
PAGES = ["README.md", "docs/performance.md", "docs/performance.svg", "bench/results.md"]
ABOUT = {"Processor": "an abacus", "PostgreSQL": "18", "PostGIS": "3.6"}


def publish_records(top: Path, records: list[dict[str, object]]) -> bool:
    run = top / "run.jsonl"
    run.write_text("".join(json.dumps(record) + "\n" for record in records))
    command = [sys.executable, "-B", str(TOP / "bench/publish.py"), "--top", str(top), str(run)]
    return subprocess.run(command, check=False).returncode == 0


def publish(top: Path, rows: list[tuple[str, str, float]], **about: str) -> bool:
    """Each row is a table, a data set, and rtree's figure against GiST's 1,000."""
    records: list[dict[str, object]] = [{"about": ABOUT | about}]
    for table, data, figure in rows:
        figures = {"rtree": figure, "GiST": 1000.0}
        records.append(dict(table=table, data=data, work="Trial", unit="ms", figures=figures))
    return publish_records(top, records)


def lines(page: Path) -> list[list[str]]:
    """The filled cells of its tables' lines, whatever their padding."""
    rows = [line.split("|") for line in page.read_text().splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in row if cell.strip(" -:")] for row in rows]


def trials(page: Path) -> list[tuple[str, str]]:
    return sorted((line[0], line[2]) for line in lines(page) if "Trial (ms)" in line)


def check(top: Path) -> None:
    for page in PAGES:
        (top / page).parent.mkdir(exist_ok=True)
        shutil.copy(TOP / page, top / page)
    results = top / "bench/results.md"

    assert publish(top, [])
    for page in PAGES:
        assert (top / page).read_text() == (TOP / page).read_text(), f"{page} needs make bench-docs"

    builds = [line for line in lines(results) if "Size (bytes a row)" in line]
    whole = "whole queries"
    assert publish(top, [(whole, "3_dwithin", 4.0), (whole, "new", 8.0), ("novel", "new", 2.0)])
    assert publish(top, [(whole, "3_dwithin", 5.0)], Date="2000-01-01")
    assert trials(results) == [("3_dwithin", "5.00"), ("new", "2.00"), ("new", "8.00")]
    assert builds and all(line in lines(results) for line in builds)
    assert "1,000 to 5.00 ms" in (top / "docs/performance.svg").read_text()

    before = results.read_text()
    assert not publish(top, [(whole, "3_dwithin", 6.0)], Size="0.1 of the full size")
    assert results.read_text() == before


def check_summaries(top: Path) -> None:
    """From a record that has no other table."""
    (top / "bench/results.md").write_text("")
    labels = ["rtree", "rtree first", "GiST", "GiST first", "GiST's best plan"]
    queries = {
        "w_poor": [10.0, 100.0, 1000.0, 900.0, 20.0],
        "w_fair": [10.0, 10.0, 40.0, 40.0, 80.0],
        "l_even": [10.0, 10.0, 9.0, 9.0],
        "l_slower": [40.0, 40.0, 10.0, 10.0],
    }
    records: list[dict[str, object]] = [{"about": ABOUT}]
    for name, times in queries.items():
        figures = dict(zip(labels, times))
        records.append(dict(table="everyday queries", data=name, work=name, unit="ms", figures=figures))
    errors = [[f"q{error}", str(error)] for error in range(1, 11)]
    records.append(dict(table="join estimates", header=["Data", "Error"], cells=errors))
    late = [["q8", "Trial", "over 30 s"]]
    records.append(dict(table="SpatialBench with no index", header=["Data", "Work", "rtree"], cells=late))
    assert publish_records(top, records)

    kind = ["Conditions that GiST can't search by", "2", "6.00x", "20.0x", "4.00x to 100x", "2.83x"]
    assert kind in lines(top / "README.md")
    page = top / "docs/performance.md"
    assert sorted(line for line in lines(page) if line and line[0] in queries) == [
        ["l_even", "9.00", "10.0", "0.90x"],
        ["l_slower", "10.0", "40.0", "0.25x", "yes"],
        ["w_poor", "1,000", "20.0", "10.0", "100x", "2.00x"],
    ]
    assert "estimated within 9.00x" in page.read_text()
    assert "ran out of time: q8." in page.read_text()


with tempfile.TemporaryDirectory() as directory:
    check(Path(directory))
    check_summaries(Path(directory))
