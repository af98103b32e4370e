"""The settings and tables of a case.  Some plans are rare unless a case keeps to a theme."""

from dataclasses import dataclass

from .forms import CONDITIONS, GEOMETRY, ON_POINTS, RANGE, Form
from .schema import READER

LARGE = (
    "points",
    "tagged",
    "parted",
    "family",
    "mixed",
    "secured",
    "plain_view",
    "barrier_view",
    "union_view",
)
SMALL = ("areas", "lines", "parted_areas")

BARE = ("bare", "bare_parted", "bare_secured")

WORKERS = (
    "max_parallel_workers_per_gather = 2",
    "parallel_setup_cost = 0",
    "parallel_tuple_cost = 0",
    "min_parallel_table_scan_size = 0",
    "min_parallel_index_scan_size = 0",
)
PARTITIONWISE = ("enable_partitionwise_join = on", "enable_partitionwise_aggregate = on")
NESTED_LOOPS = ("enable_hashjoin = off", "enable_mergejoin = off")

# The server memoizes a join only if its clauses are operators on types that it can hash.
OPERATORS = tuple(
    form for form in CONDITIONS if form.sql == "{a} && {b}" and form.type in (GEOMETRY, RANGE)
)
RADII = tuple(form for form in CONDITIONS if "{radius}" in form.sql)


@dataclass(frozen=True)
class Theme:
    weight: float
    large: tuple[str, ...] = LARGE
    small: tuple[str, ...] = SMALL
    settings: tuple[str, ...] = ()
    role: str | None = None
    # A column on which joins also match.
    join_key: str | None = None
    # Whether it is about outer joins, and about what reads their columns afterwards.
    outer_joins: bool = False
    conditions: tuple[Form, ...] = CONDITIONS
    # The weights of a join's argument that repeats, and of an IN list beside a spatial condition.
    repeats: float = 2
    in_lists: float = 1.5
    # The weight of a search for the nearest rows among those that a B-tree can find.
    nearest_by_key: float = 0.3
    # How many times more often than usual a column is wrapped in a function.
    wrapped_columns: float = 1


THEMES = (
    Theme(8),
    Theme(2, ("parted", "family", "union_view")),
    Theme(3, ("parted",), ("parted_areas",), PARTITIONWISE + NESTED_LOOPS, join_key="k"),
    Theme(0.5, ("points",), ("points", "areas"), join_key="id"),
    Theme(2, ("tagged",), settings=("enable_material = off",), in_lists=30),
    Theme(1.5, ("points",), ("tagged",), NESTED_LOOPS, conditions=OPERATORS, repeats=60),
    Theme(
        1.5, ("secured", "barrier_view"), settings=("rtree.under_row_security = on",), role=READER
    ),
    Theme(0.5, ("secured", "union_view"), role=READER),
    Theme(2, ("points", "tagged", "parted"), settings=WORKERS),
    Theme(1.5, settings=("rtree.shapes = off",)),
    Theme(1, settings=("rtree.enable_derived = off",)),
    Theme(1.5, ("striped",), nearest_by_key=60),
    Theme(2, ("striped",), settings=("enable_sort = off",), nearest_by_key=60),
    Theme(1, ("countries",), ("points", "countries"), ("enable_sort = off",)),
    Theme(0.5, ("points",), ("countries",), ("enable_sort = off",)),
    Theme(1, ("tagged", "mixed"), conditions=RADII),
    Theme(1, ("points", "parted"), ("tagged",), conditions=ON_POINTS),
    Theme(2, outer_joins=True),
    Theme(6, ("parted", "family"), settings=("enable_material = off",), outer_joins=True),
    Theme(5, BARE, ("bare_areas",), wrapped_columns=8),
    Theme(1, BARE, ("bare_areas",), outer_joins=True),
    Theme(1, BARE, ("bare_areas",), role=READER),
    Theme(1, BARE, ("bare_areas",), settings=WORKERS),
)

# Any case may have a few of these.  None of them may change an answer.
SETTINGS = (
    "enable_bitmapscan = off",
    "enable_hashagg = off",
    "enable_hashjoin = off",
    "enable_incremental_sort = off",
    "enable_indexonlyscan = off",
    "enable_indexscan = off",
    "enable_material = off",
    "enable_memoize = off",
    "enable_mergejoin = off",
    "enable_nestloop = off",
    "enable_sort = off",
    *PARTITIONWISE,
    "cpu_operator_cost = 0",
    "cpu_tuple_cost = 1",
    "from_collapse_limit = 1",
    "geqo_threshold = 2",
    "join_collapse_limit = 1",
    "random_page_cost = 0.1",
    "work_mem = 64",
    "rtree.enable_derived = off",
    "rtree.enable_materialize = off",
    "rtree.estimate = off",
    "rtree.shape_cache = 0",
    "rtree.shape_cache = 64",
)
