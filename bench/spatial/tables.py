"""SpatialBench's tables, and where their files are cached."""

import os
import re
from pathlib import Path

SCALE_FACTOR = 0.1  # SpatialBench's own, for our full size

COLUMNS = {
    "zone": "z_zonekey bigint, z_name text, z_subtype text, z_boundary geometry(Geometry, 4326)",
    "building": "b_buildingkey bigint, b_name text, b_boundary geometry(Polygon, 4326)",
    "customer": """c_custkey bigint, c_name text, c_address text, c_region text, c_nation text,
        c_phone text""",
    "trip": """t_tripkey bigint, t_custkey bigint, t_driverkey bigint, t_vehiclekey bigint,
        t_pickuptime timestamp, t_dropofftime timestamp, t_fare numeric(15, 5), t_tip numeric(15, 5),
        t_totalamount numeric(15, 5), t_distance numeric(15, 5),
        t_pickuploc geometry(Point, 4326), t_dropoffloc geometry(Point, 4326)""",
}


def spatial_columns(table: str) -> list[str]:
    return re.findall(r"(\w+) geometry", COLUMNS[table])


def parquet_file(table: str, scale: float) -> Path:
    """A scale of 1 is the full size."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "rtree_ext")
    return cache / f"spatialbench-{SCALE_FACTOR * scale:g}" / f"{table}.parquet"
