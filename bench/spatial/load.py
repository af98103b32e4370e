"""Usage: python -m spatial.load DATABASE SCALE

Generates the files that the cache lacks, and loads them.  It needs the Python that
`bench/install-engines spatialbench` prints.
"""

import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from harness.server import Connection, run_program

from spatial import zones
from spatial.tables import COLUMNS, SCALE_FACTOR, parquet_file, spatial_columns

BATCH = 10_000  # rows


def generate(db: Connection, table: str, scale: float) -> None:
    """The file appears whole or not at all."""
    path = parquet_file(table, scale)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        unfinished = Path(scratch, path.name)
        if table == "zone":
            zones.write(db, unfinished, scale)
        else:
            # The generator makes no buildings below a scale factor of 1.
            factor = max(SCALE_FACTOR * scale, 1 if table == "building" else 0)
            generator = Path(sys.executable).with_name("spatialbench-cli")
            subprocess.run([generator, "-s", f"{factor:g}", "-T", table, "-o", scratch], check=True)
        unfinished.rename(path)


def load(db: Connection, table: str, scale: float) -> None:
    db.run(f"CREATE TABLE {table} ({COLUMNS[table]})")
    for batch in pq.ParquetFile(parquet_file(table, scale)).iter_batches(BATCH):
        columns = dict(zip(batch.schema.names, batch.columns))
        for name in spatial_columns(table):
            columns[name] = pa.array([wkb.hex() for wkb in columns[name].to_pylist()])
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            pyarrow.csv.write_csv(pa.table(columns), file.name)
            db.run(f"\\copy {table} FROM '{file.name}' CSV HEADER")
    db.run(f"ALTER TABLE {table} ADD PRIMARY KEY ({COLUMNS[table].split()[0]})")


def main() -> None:
    scale = float(sys.argv[2])
    with closing(Connection(sys.argv[1])) as db:
        db.run("CREATE EXTENSION postgis")
        for table in COLUMNS:
            if not parquet_file(table, scale).exists():
                print(f"  Generating {parquet_file(table, scale)}", flush=True)
                generate(db, table, scale)
            load(db, table, scale)
        db.run("VACUUM (FREEZE, ANALYZE)")


if __name__ == "__main__":
    run_program("spatialbench", main)
