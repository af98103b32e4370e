"""Stand-ins for SpatialBench's zones, which its generator would fetch from Overture Maps.

There are about as many: "counties", which are Voronoi cells with ragged borders, clipped to the
outlines of the Digital Chart of the World, and small "neighbourhoods" in towns.
"""

import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from harness.server import Connection

WORLD = "=AF,=AS,=EU,=OC,=NA,=SA"
NEAR_SEDONA = "US.AZ,US.NM"  # for a run at less than the full size
SEDONA = "ST_Point(-111.761, 34.8697)"
NEIGHBOURHOODS = 116_000
TOWNS = 2000
PARTS = 16  # in which the counties are read
RING_OFFSET = 13  # of the first vertex in a polygon's WKB

Zone = tuple[str, str, bytes]  # a name, a subtype and WKB


def polygon(ring: np.ndarray) -> bytes:
    closed = np.vstack([ring, ring[:1]]).round(7)
    return struct.pack("<BIII", 1, 3, 1, len(closed)) + closed.tobytes()


def land(codes: str) -> Iterator[np.ndarray]:
    """The rings of a square degree or more, cut off at the date line."""
    with tempfile.TemporaryDirectory() as scratch:
        raw = subprocess.check_output(["gmt", "coast", f"-E{codes}", "-M", "-bo2d"], cwd=scratch)
    vertices = np.frombuffer(raw).reshape(-1, 2).copy()
    vertices[vertices[:, 0] > 180, 0] -= 360
    seen = set()
    for segment in np.split(vertices, np.flatnonzero(np.isnan(vertices[:, 0]))):
        ring = segment[1:]
        if len(ring) > 100:
            ring[(ring[:, 0] < -160) & (ring[:, 0].max() > 170), 0] = 180
            x, y = ring.T
            area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
            if area >= 1 and area not in seen:
                seen.add(area)
                yield ring


def ragged(wkb: bytes) -> bytes:
    """With a vertex every 0.005 degrees, moved by a smooth field so that neighbours still meet."""
    edges = pairwise(np.frombuffer(wkb, offset=RING_OFFSET).reshape(-1, 2))
    ring = np.vstack(
        [np.linspace(a, b, int(np.hypot(*(b - a)) / 0.005) + 1, endpoint=False) for a, b in edges]
    )

    # These are shears, which can't make a ring cross itself.
    for frequency in (151, 43, 11):
        ring[:, 0] += 0.5 / frequency * np.sin(frequency * ring[:, 1])
        ring[:, 1] += 0.5 / frequency * np.sin(frequency * 1.13 * ring[:, 0])
    return polygon(ring)


def add_table(db: Connection, table: str, columns: str, rows: Iterable[str] = ()) -> None:
    db.run(f"CREATE TABLE {table} ({columns}); ALTER TABLE {table} ALTER geom SET STORAGE EXTERNAL")
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(f"{row}\n" for row in rows)
        file.flush()
        db.run(f"\\copy {table} FROM '{file.name}'")


def counties(db: Connection, codes: str) -> Iterator[list[str]]:
    """Each one's WKB, its corner, and whether Sedona is in it."""
    add_table(db, "rings", "geom geometry", (polygon(ring).hex() for ring in land(codes)))
    add_table(db, "land", "id serial PRIMARY KEY, geom geometry")
    cells = db.rows(
        """INSERT INTO land (geom) SELECT piece FROM rings,
            ST_Subdivide(ST_MakeValid(geom, 'method=structure keepcollapsed=false'), 4000) piece
        WHERE ST_Area(piece) > 0.05;
        SELECT id, encode(ST_AsBinary(cell.geom, 'NDR'), 'hex') FROM land,
            ST_Dump(ST_VoronoiPolygons(ST_GeneratePoints(ST_Envelope(geom),
                greatest(2, 2.4 * ST_Area(ST_Envelope(geom)))::int, id), 0, ST_Expand(geom, 0.3))) cell"""
    )
    rows = (f"{piece}\t{ragged(bytes.fromhex(wkb)).hex()}" for piece, wkb in cells)
    add_table(db, "cells", "land int, geom geometry", rows)
    for part in range(PARTS):
        yield from db.rows(
            f"""SELECT encode(ST_AsBinary(g), 'hex'), ST_XMin(g), ST_YMin(g), ST_Intersects(g, {SEDONA})
            FROM (SELECT CASE WHEN ST_Contains(l.geom, ST_Envelope(c.geom)) THEN c.geom
                         ELSE ST_CollectionExtract(ST_Intersection(c.geom, l.geom), 3) END AS g
                  FROM cells c, LATERAL (SELECT geom FROM land WHERE id = c.land OFFSET 0) l
                  WHERE c.land % {PARTS} = {part} AND ST_Intersects(l.geom, ST_Envelope(c.geom))
                  OFFSET 0) clipped
            WHERE NOT ST_IsEmpty(g)"""
        )
    db.run("DROP TABLE rings, land, cells")


def write(db: Connection, path: Path, scale: float) -> None:
    """The database must have PostGIS, and is left as it was."""
    zones: list[Zone] = []
    corners = []
    for wkb, x, y, has_sedona in counties(db, WORLD if scale >= 1 else NEAR_SEDONA):
        name = "Coconino County" if has_sedona == "t" else f"County {len(zones)}"
        zones.append((name, "county", bytes.fromhex(wkb)))
        corners.append((float(x), float(y)))

    rng = np.random.default_rng(1)
    towns = rng.choice(corners, TOWNS)
    for number in range(round(NEIGHBOURHOODS * scale)):
        angles = np.linspace(0, 2 * np.pi, rng.integers(8, 80), endpoint=False)
        radii = rng.uniform(0.002, 0.01) * rng.uniform(0.8, 1.2, len(angles))
        centre = towns[number % TOWNS] + rng.normal(0, 0.05, 2)
        ring = centre + (radii * np.array([np.cos(angles), np.sin(angles)])).T
        zones.append((f"Neighbourhood {number}", "microhood", polygon(ring)))

    shuffled = (zones[number] for number in rng.permutation(len(zones)))
    columns = [np.arange(1, len(zones) + 1), *map(list, zip(*shuffled))]
    table = pa.table(columns, ["z_zonekey", "z_name", "z_subtype", "z_boundary"])
    pq.write_table(table, path, row_group_size=20_000, use_dictionary=False, compression="none")
