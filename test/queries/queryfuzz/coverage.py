"""Counts the cases that used an rtree in each kind of plan.  A run must reach every kind."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .compare import Comparison, Plan, Verdict


@dataclass(frozen=True)
class Scan:
    """A node that searches an rtree, the nodes from the top down to it, and the case's SQL."""

    path: list[Plan]
    sql: str

    def __getitem__(self, key: str) -> str:
        return str(self.path[-1].get(key, ""))

    def is_below(self, *node_types: str) -> bool:
        return any(node["Node Type"] in node_types for node in self.path)

    def is_probed_by(self, *join_types: str) -> bool:
        """Whether it is on the inner side of such a nested loop."""
        return any(
            node["Node Type"] == "Nested Loop"
            and node["Join Type"] in join_types
            and child["Parent Relationship"] == "Inner"
            for node, child in zip(self.path, self.path[1:])
        )

    def is_in_join(self, *join_types: str) -> bool:
        return any(node.get("Join Type") in join_types for node in self.path)

    def is_in_partitionwise_join(self) -> bool:
        return any(
            node["Node Type"] == "Append" and "Join Type" in child and self["Relation Name"].startswith("parted")
            for node, child in zip(self.path, self.path[1:])
        ) and "UNION" not in self.sql  # fmt: skip

    def has(self, key: str, pattern: str) -> bool:
        return bool(re.search(pattern, self[key]))

    def searched_own_tree(self) -> bool:
        return self.has("Searches", "^[1-9]")

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.sql))


KINDS: dict[str, Callable[[Scan], bool]] = {
    "Rtree Scan": lambda s: s["Custom Plan Provider"] == "Rtree Scan",
    "Rtree Scan, ordered": lambda s: s["Custom Plan Provider"] == "Rtree Scan"
    and s.has("Order By", "."),
    "Rtree Scan, parallel": lambda s: s["Custom Plan Provider"] == "Rtree Scan"
    and s["Parallel Aware"] == "True",
    "Index Scan": lambda s: s["Node Type"] == "Index Scan",
    "Index Only Scan": lambda s: s["Node Type"] == "Index Only Scan",
    "Bitmap Index Scan": lambda s: s["Node Type"] == "Bitmap Index Scan",
    "geometry": lambda s: s.has("Index Cond", r"\bg\b"),
    "geography": lambda s: s.has("Index Cond", r"\bgg\b"),
    "point or box": lambda s: s.has("Index Cond", r"\b[pb]\b"),
    "range": lambda s: s.has("Index Cond", r"\br\b"),
    "distance limit": lambda s: s.has("Index Cond", "st_distance|<->|rtree_reach|<@@"),
    "negation": lambda s: s.has("Index Cond", r"NOT st_|st_disjoint|IS (NOT )?(TRUE|FALSE)"),
    "OR by shape": lambda s: s.has("Index Cond", r"\) OR \(?(NOT )?st_"),
    "radius in the key": lambda s: s.has("Index Cond", r"st_dwithin\(.*\(\(?[kn]\b"),
    "metres on geometry": lambda s: s.has("Index Cond", r"&&# .*::geography"),
    "function of the column": lambda s: s.has("Index Cond", r"&&# rtree_window\("),
    "coordinate": lambda s: s.has("Index Cond", "rtree_strip"),
    "ordered by metres on geometry": lambda s: s.has("Order By", r"\bg\)::geography"),
    "IN list beside another column": lambda s: s.has("Index Cond", r"\b[kt] = ANY")
    and s.has("Index Cond", " AND "),
    "ordered by <->": lambda s: s.has("Order By", "<->"),
    "ordered by ST_Distance": lambda s: s.has("Order By", "st_distance"),
    "ordered, with a filter": lambda s: s.has("Order By", ".") and s.has("Filter", "."),
    "ordered, given up": lambda s: s.has("Searches Given Up", "^[1-9]"),
    "ordered, given up in rescans": lambda s: int(s["Searches Given Up"] or 0) > 1,
    "ordered, could have given up": lambda s: s["Searches Given Up"] == "0",
    "Rtree Materialize": Scan.searched_own_tree,
    "Rtree Materialize, computed": lambda s: s.searched_own_tree()
    and s.has("Search Cond", "st_centroid|st_expand|st_translate"),
    "Rtree Materialize, outer join": lambda s: s.searched_own_tree() and s.is_probed_by("Left"),
    "Rtree Materialize, ordered": lambda s: s.searched_own_tree() and s.has("Order By", "."),
    "derived plans off": lambda s: s.says("enable_derived = off"),
    "inner join": lambda s: s.is_probed_by("Inner"),
    "outer join": lambda s: s.is_probed_by("Left"),
    "outer join to children": lambda s: s.is_probed_by("Left") and s.is_below("Append"),
    "semi or anti join": lambda s: s.is_probed_by("Semi", "Anti"),
    "below a full join": lambda s: s.is_in_join("Full"),
    "partitionwise join": Scan.is_in_partitionwise_join,
    "partition": lambda s: s.has("Relation Name", "^parted"),
    "inheritance child": lambda s: s.has("Relation Name", "^family_"),
    "Merge Append": lambda s: s.is_below("Merge Append"),
    "Memoize": lambda s: s.is_below("Memoize"),
    "workers": lambda s: s.is_below("Gather", "Gather Merge"),
    "subplan": lambda s: any(node.get("Parent Relationship") == "SubPlan" for node in s.path),
    "CTE": lambda s: any(node.get("Subplan Name", "").startswith("CTE") for node in s.path),
    "recursion": lambda s: s.is_below("Recursive Union"),
    "set operation": lambda s: s.says("EXCEPT|INTERSECT|UNION SELECT"),
    "LATERAL": lambda s: s.says("LATERAL"),
    "security barrier": lambda s: s.says("barrier_view") and s["Relation Name"] == "points",
    "row security": lambda s: s.says("ROLE") and s["Relation Name"] == "secured",
    "row locks": lambda s: s.is_below("LockRows"),
    "UPDATE": lambda s: s.path[0].get("Operation") == "Update",
    "DELETE": lambda s: s.path[0].get("Operation") == "Delete",
    "MERGE": lambda s: s.path[0].get("Operation") == "Merge",
    "scroll cursor": lambda s: s.says("c SCROLL"),
    "CURRENT OF": lambda s: s.says("CURRENT OF"),
    "generic plan": lambda s: s.says("force_generic_plan") and s.has("Index Cond", r"\$\d"),
}

# Beyond this share of cases left out, the generator or the machine needs looking at.
MOST_LEFT_OUT = 0.2


class Coverage:
    """Only a case whose answers were compared counts for a kind."""

    def __init__(self, rtree_indexes: set[str]) -> None:
        self._indexes = rtree_indexes
        self.verdicts: Counter[Verdict] = Counter()
        self.kinds = dict.fromkeys(["any rtree", "any rtree, with rows", *KINDS], 0)

    def add(self, comparison: Comparison) -> None:
        self.verdicts[comparison.verdict] += 1
        if comparison.verdict != Verdict.SAME_ROWS or comparison.plan is None:
            return
        sql = " ".join(comparison.case.statements(with_settings=True))
        scans = [Scan(path, sql) for path in self._paths_to_rtrees([comparison.plan])]
        has_rows = any(rows not in ([], ["0"]) for rows in comparison.expected.rows)
        self.kinds["any rtree"] += bool(scans)
        self.kinds["any rtree, with rows"] += bool(scans) and has_rows
        for name, test in KINDS.items():
            self.kinds[name] += any(map(test, scans))

    def gaps(self) -> list[str]:
        gaps = [f"no case covered: {name}" for name, count in self.kinds.items() if count == 0]
        if not self.verdicts[Verdict.SAME_ERROR]:
            gaps.append("no case compared an error")
        left_out = sum(count for verdict, count in self.verdicts.items() if not verdict.is_compared)
        if left_out > MOST_LEFT_OUT * self.verdicts.total():
            gaps.append(f"{left_out} cases were not compared")
        return gaps

    def _paths_to_rtrees(self, path: list[Plan]) -> Iterator[list[Plan]]:
        if path[-1].get("Index Name") in self._indexes or path[-1].get("Searches"):
            yield path
        for child in path[-1].get("Plans", []):
            yield from self._paths_to_rtrees([*path, child])
