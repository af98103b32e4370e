"""Runs the benchmark's suites, prints the figures as they come, and saves them."""

import argparse
import fnmatch
import importlib
import os
import platform
import re
import statistics
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from harness.results import (
    EVERYDAY,
    SPATIALBENCH,
    WHOLE_QUERIES,
    Results,
    figure_text,
    markdown_table,
)
from harness.server import BenchError, Connection, require_throwaway_server, run_program
from harness.suite import Bench, Case, WholeOptions
from whole.regions import DEFAULT_REGION, REGIONS

HERE = Path(__file__).resolve().parent
VERSION_OF = "SELECT default_version FROM pg_available_extensions WHERE name = '{}'"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="*", default=[], help="files of bench/suites")
    parser.add_argument("--data", nargs="*", default=[], help="data sets; * is a wildcard")
    parser.add_argument("--tables", nargs="*", default=[], help="those of results.md; _ for a space")
    parser.add_argument("--region", choices=REGIONS, default=DEFAULT_REGION)
    parser.add_argument("--keep", type=Path, help="a directory for the whole queries' loaded data")
    parser.add_argument("--engines-python", type=Path, help="the Python of bench/install-engines")
    parser.add_argument("--scale", type=float, default=1.0, help="share of the full size")
    parser.add_argument("--thorough", action="store_true", help="repeat every build")
    parser.add_argument("--output", type=Path, default=HERE.parent / "build/bench.jsonl")
    parser.add_argument("--list", action="store_true", help="only name the cases")
    return parser.parse_args()


def choose_cases(suites: list[str], patterns: list[str]) -> list[tuple[str, Case]]:
    known = sorted(path.stem for path in HERE.glob("suites/[a-z]*.py"))
    if unknown := set(suites) - set(known):
        raise BenchError(f"no suite is named {min(unknown)}; there are: {', '.join(known)}")
    cases = [
        (suite, case)
        for suite in suites or known
        for case in importlib.import_module(f"suites.{suite}").CASES
        if suites or not case.on_request
    ]
    names = sorted({case.data for _, case in cases})
    for pattern in patterns:
        if not fnmatch.filter(names, pattern):
            raise BenchError(f"no data set matches {pattern}; there are: {', '.join(names)}")
    chosen = {name for pattern in patterns or ["*"] for name in fnmatch.filter(names, pattern)}
    return sorted((pair for pair in cases if pair[1].data in chosen), key=lambda p: p[1].rank)


def describe_machine(scale: float) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    db = Connection()
    about = {
        "Date": time.strftime("%Y-%m-%d"),
        "Processor": f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores",
        "Memory": f"{memory / 2**30:.0f} GB",
        "rtree_ext": db.value(VERSION_OF.format("rtree_ext")),
        "PostgreSQL": db.value("SHOW server_version").split()[0],
        "PostGIS": db.value(VERSION_OF.format("postgis")),
        "Size": "" if scale == 1 else f"{scale:g} of the full size",
    }
    db.close()
    return about


def run_case(case: Case, arguments: argparse.Namespace, results: Results) -> None:
    with closing(Connection()) as db:
        db.run("DROP DATABASE IF EXISTS bench WITH (FORCE); CREATE DATABASE bench")
    with closing(Connection("bench")) as db:
        db.run("CREATE EXTENSION rtree_ext")
        bench = Bench(
            db,
            case.data,
            arguments.scale,
            arguments.thorough,
            [table.replace("_", " ") for table in arguments.tables],
            WholeOptions(arguments.region, arguments.keep, arguments.engines_python),
            save=partial(results.append, arguments.output),
            note=partial(results.note, arguments.output),
        )
        case.run(bench)


def print_tables(results: Results) -> None:
    for table in map(results.table, results.table_names()):
        print(f"\n## {table.table}\n\n{markdown_table(table.header, table.cells)}")
        gains = [row.gain for row in results.rows(table.table) if row.gain]
        if gains and table.table.startswith((WHOLE_QUERIES, EVERYDAY, SPATIALBENCH)):
            print(f"\nGeometric mean of the gains: {figure_text(statistics.geometric_mean(gains))}x")


def main() -> None:
    arguments = parse_arguments()
    cases = {f"{s}: {case.data}": case for s, case in choose_cases(arguments.suites, arguments.data)}
    if arguments.list:
        print("\n".join(cases))
        return

    require_throwaway_server()
    results = Results(describe_machine(arguments.scale))
    results.start(arguments.output)
    failed = []
    start = time.monotonic()
    for number, (name, case) in enumerate(cases.items(), 1):
        minutes, seconds = divmod(round(time.monotonic() - start), 60)
        print(f"[{minutes}:{seconds:02}] {name} ({number} of {len(cases)})", flush=True)
        try:
            run_case(case, arguments, results)
        except BenchError as error:
            print(f"  FAILED: {error}", flush=True)
            failed.append(name)

    print_tables(results)
    judged = [row.is_met for row in results.rows() if row.is_met is not None]
    print(f"\n{judged.count(True)} of {len(judged)} targets met.  Saved as {arguments.output}.")
    if empty := {name.replace("_", " ") for name in arguments.tables} - {*results.table_names()}:
        failed += [f"any with a table '{name}'" for name in sorted(empty)]
    if failed:
        raise BenchError(f"these cases failed: {'; '.join(failed)}")


if __name__ == "__main__":
    run_program("bench", main)
