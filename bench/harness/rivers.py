"""The world's rivers, as line segments: GSHHG, by Wessel and Smith, through GMT."""

import os
import subprocess
import tempfile
from pathlib import Path

from harness.server import BenchError, Connection

GMT_COMMAND = ["gmt", "coast", "-Rd", "-Df", "-Ia", "-M"]


def segments_file() -> Path:
    """A segment a line, made on first use and kept outside the checkout."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "rtree_ext")
    path = cache / "rivers.tsv"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        # GMT leaves files in its working directory.
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            extract_segments(Path(scratch, path.name)).replace(path)
    return path


def extract_segments(path: Path) -> Path:
    try:
        gmt = subprocess.Popen(GMT_COMMAND, stdout=subprocess.PIPE, text=True, cwd=path.parent)
    except FileNotFoundError:
        raise BenchError("the rivers need the packages gmt and gmt-gshhg-full") from None
    count = 0
    with gmt, path.open("w") as output:
        assert gmt.stdout
        previous = None
        for line in gmt.stdout:
            vertex = None if line.startswith(">") else line.rstrip()
            if previous and vertex:
                count += 1
                output.write(f"{count}\t{previous}\t{vertex}\n")
            previous = vertex
    if gmt.returncode != 0 or count == 0:
        raise BenchError(f"'{' '.join(GMT_COMMAND)}' failed: is gmt-gshhg-full installed?")
    return path


def load_segments(db: Connection, fraction: float = 1.0) -> None:
    """Makes river_segments (id, x1, y1, x2, y2), unless it is there.

    A fraction keeps stretches of rivers from all over the world.
    """
    if db.value("SELECT to_regclass('river_segments')"):
        return
    path = str(segments_file()).replace("'", "''")
    db.run(
        "CREATE UNLOGGED TABLE river_segments (id int, x1 float8, y1 float8, x2 float8, y2 float8)"
    )
    db.run(f"\\copy river_segments FROM '{path}' WHERE id % 10000 < {round(fraction * 10000)}")
