"""Compares searches of one diagram of all the rivers' points with the built-in operators."""

from pathlib import Path

from harness import rivers
from harness.server import Connection, require_throwaway_server, run_program

HERE = Path(__file__).resolve().parent


def main() -> None:
    require_throwaway_server()
    db = Connection()
    rivers.load_segments(db)
    db.run((HERE.parent.parent / "sql/setup.sql").read_text())
    print(db.value((HERE / "compare.sql").read_text()))
    db.close()


if __name__ == "__main__":
    run_program("FAILED", main)
