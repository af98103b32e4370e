"""More tables for everyday.sql, made from those of tables.py, in a schema of their own."""

from harness.server import Connection

SCHEMA = "everyday"

# The tables that are not named here have no spatial index.
INDEXED = {
    "pings": "geom",
    "couriers": "geom, reach",
    "features": "geom",
    "countries_geog": "geog",
    "cells_geog": "geog",
    "rivers_geog": "geog",
}

TABLES = f"""
CREATE EXTENSION btree_gist;
CREATE SCHEMA {SCHEMA};
SET search_path = {SCHEMA}, public;
SELECT setseed(0.1);

-- An application's table: a time, keys with B-trees, and a place.
CREATE TABLE pings AS
SELECT id, timestamptz '2026-01-01' + id * interval '150 s' AS at, id % 5000 AS device,
       floor(ST_X(geom))::int * 100 + floor(ST_Y(geom))::int AS cell,
       0.01 + random() * 0.05 AS reach, geom
FROM pts WHERE id <= 200000 ORDER BY id;
ALTER TABLE pings ADD PRIMARY KEY (id);
CREATE INDEX ON pings (at);
CREATE INDEX ON pings (device);
CREATE INDEX ON pings (cell);
CREATE TABLE couriers AS SELECT id, reach, geom FROM pings;

-- Small and huge shapes in one table, as OpenStreetMap has them.
CREATE TABLE features AS
SELECT id, 30 AS rank, geom::geometry(Geometry, 4326) FROM buildings
UNION ALL SELECT -id, 4, geom::geometry(Geometry, 4326) FROM countries;
CREATE INDEX ON features (rank);

CREATE TABLE countries_geog AS SELECT id, name, geom::geography AS geog FROM countries
WHERE ST_XMin(geom) > -170 AND ST_XMax(geom) < 170;
CREATE TABLE cells_geog AS SELECT id, geom::geography AS geog FROM cells;
CREATE TABLE rivers_geog AS SELECT id, geom::geography AS geog FROM rivers;

-- Just loaded, with no index.
CREATE TABLE upload AS SELECT id, ST_X(geom) AS lon, ST_Y(geom) AS lat FROM probes WHERE id <= 5000;
CREATE TABLE bare_zones AS TABLE zones;
CREATE TABLE bare_rivers AS TABLE rivers;

RESET search_path"""


def load(db: Connection) -> None:
    db.run(TABLES)


def indexed_columns(db: Connection) -> dict[str, str]:
    """By table; none if the database lacks these tables."""
    return INDEXED if db.value(f"SELECT to_regnamespace('{SCHEMA}')") else {}
