"""Every relative link of a Markdown page leads to a file, and to a heading if it names one."""

import re
import tempfile
import unittest
from collections import Counter
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
PAGES = ["*.md", "bench/**/*.md", "docs/**/*.md", "src/**/*.md", "test/**/*.md", "voronoi/**/*.md"]


def prose(page: Path) -> str:
    return re.sub(r"^ *```.*?^ *```$", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives the page's headings."""
    names = Counter(
        re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    )
    return {*names, *(f"{name}-{i}" for name, count in names.items() for i in range(1, count))}


def links(page: Path) -> list[str]:
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [target for target in targets if not re.match(r"\w+:", target)]


def resolves(page: Path, link: str) -> bool:
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def broken_links(page: Path) -> list[str]:
    return [link for link in links(page) if not resolves(page, link)]


class LinkTest(unittest.TestCase):
    def test_links_resolve(self) -> None:
        for page in sorted(page for pattern in PAGES for page in TOP.glob(pattern)):
            with self.subTest(page=str(page.relative_to(TOP))):
                self.assertEqual(broken_links(page), [])

    def test_readme_lists_the_manual(self) -> None:
        manual = {str(page.relative_to(TOP)) for page in TOP.glob("docs/*.md")}
        self.assertTrue(manual)
        self.assertEqual(manual - set(links(TOP / "README.md")), set())

    def test_broken_links_are_found(self) -> None:
        with tempfile.TemporaryDirectory() as directory:
            page = Path(directory) / "a.md"
            page.write_text(
                "# It's `a_b`\n```sh\n# comment\n```\n"
                "[1](#its-a_b) [`2`](a.md#its-a_b) [3](b.md) [4](a.md#gone) [5](#comment)\n"
            )
            self.assertEqual(broken_links(page), ["b.md", "a.md#gone", "#comment"])


if __name__ == "__main__":
    unittest.main()
