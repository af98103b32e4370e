"""Runs DuckDB or SedonaDB, in memory and on one thread, for engines.py.

It prints its engine's version, then answers each line of JSON with another.
"""

import json
import sys
import time
import warnings
from typing import Any


class DuckDB:
    def __init__(self) -> None:
        import duckdb

        self.version = duckdb.__version__
        self.db = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
        self.db.execute("LOAD spatial")

    def load(self, table: str, column: str, path: str) -> None:
        self.db.execute(
            f"CREATE TABLE {table} AS "
            f"SELECT * EXCLUDE (wkb), ST_GeomFromWKB(unhex(wkb)) AS {column} "
            "FROM read_csv(?, header = true, types = {'wkb': 'VARCHAR'}, max_line_size = 33554432)",
            [path],
        )

    def configure(self, settings: list[str]) -> None:
        for setting in settings:
            self.db.execute(setting)

    def run(self, sql: str) -> Any:
        return self.db.execute(sql).fetch_arrow_table()


class SedonaDB:
    DEFAULTS = (
        "SET datafusion.execution.target_partitions = 1",
        "SET sedona.spatial_join.execution_mode = 'auto'",
        "SET sedona.spatial_join.spatial_library = 'tg'",
    )

    def __init__(self) -> None:
        import sedonadb

        self.version = sedonadb.__version__
        self.db = sedonadb.connect()
        self.configure([])

    def load(self, table: str, column: str, path: str) -> None:
        import pyarrow.csv

        rows = pyarrow.csv.read_csv(
            path,
            pyarrow.csv.ReadOptions(block_size=2**25),
            convert_options=pyarrow.csv.ConvertOptions(column_types={"wkb": "string"}),
        )
        self.db.create_data_frame(rows).to_view("raw", overwrite=True)
        reader = "ST_GeogFromWKB" if column == "geog" else "ST_GeomFromWKB"
        select = f"SELECT * EXCLUDE (wkb), {reader}(decode(wkb, 'hex')) AS {column} FROM raw"
        self.db.sql(select).to_memtable().to_view(table)

    def load_parquet(self, table: str, parquet: str, columns: list[str]) -> None:
        self.db.read_parquet(parquet).to_view("raw", overwrite=True)
        others = f"* EXCLUDE ({', '.join(columns)})" if columns else "*"
        outputs = [others, *(f"ST_GeomFromWKB({column}) AS {column}" for column in columns)]
        self.db.sql(f"SELECT {', '.join(outputs)} FROM raw").to_memtable().to_view(table)

    def configure(self, settings: list[str]) -> None:
        for setting in (*self.DEFAULTS, *settings):
            self.db.sql(setting).execute()

    def run(self, sql: str) -> Any:
        return self.db.sql(sql).to_arrow_table()


def answer(engine: DuckDB | SedonaDB, request: dict[str, Any]) -> dict[str, Any]:
    if "parquet" in request and isinstance(engine, SedonaDB):
        engine.load_parquet(**request)
        return {}
    if "table" in request:
        engine.load(**request)
        return {}
    *settings, query = request["statements"]
    engine.configure(settings)
    start = time.process_time()
    result = engine.run(query)
    seconds = time.process_time() - start
    return {"seconds": seconds, "rows": list(zip(*(c.to_pylist() for c in result.columns)))}


def main() -> None:
    # SedonaDB warns that it finds no GDAL, which nothing here needs.
    warnings.simplefilter("ignore")
    engine = DuckDB() if sys.argv[1] == "DuckDB" else SedonaDB()
    print(json.dumps({"version": engine.version}), flush=True)
    for line in sys.stdin:
        print(json.dumps(answer(engine, json.loads(line)), default=str), flush=True)


if __name__ == "__main__":
    main()
