"""Repeats the experiments of three papers on R-trees, and prints Markdown."""

import argparse
from pathlib import Path

import guttman
import layout
import quadtree
import thesis
from harness.server import Connection, require_throwaway_server, run_program

PAPERS = ("guttman", "thesis", "quadtree")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)}")
    parser.add_argument("--layout", type=Path, help="CSV with xlow, ylow, xhigh and yhigh")
    parser.add_argument("--scale", type=float, default=1.0, help="share of the 2 million points")
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"no paper is named {min(unknown)}; there are: {', '.join(PAPERS)}")
    if not 0.001 <= arguments.scale <= 1:
        parser.error("the scale must be between 0.001 and 1")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    papers = arguments.papers or PAPERS
    if arguments.layout:
        rectangles = layout.read(arguments.layout)
        source = f"{len(rectangles):,} distinct rectangles of {arguments.layout.name}."
    else:
        rectangles = layout.generate(thesis.RECTANGLES)
        source = f"{len(rectangles):,} generated rectangles; LAYOUT=FILE gives real ones."

    require_throwaway_server()
    db = Connection()
    db.run("CREATE EXTENSION rtree_ext")
    layout.load(db, rectangles)
    if "guttman" in papers:
        print(f"## Guttman's splits\n\n{source}\n", flush=True)
        print(guttman.run(db, len(rectangles)), end="\n\n")
    if "thesis" in papers:
        print(f"## The thesis's R*-tree\n\n{source}\n", flush=True)
        print(thesis.run(db), end="\n\n")
    if "quadtree" in papers:
        print("## R-trees against a quadtree\n", flush=True)
        print(quadtree.run(db, arguments.scale), end="\n\n")
    db.close()


if __name__ == "__main__":
    run_program("bench-papers", main)
