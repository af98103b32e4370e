-- Whole queries as users write them, on the tables of tables.py.
--
-- "-- NAME, GAIN: TITLE" starts a query, with its target against GiST.  The other engines run
-- the same text, unless "-- for ENGINE" gives them their own or "-- not for ENGINE" none.  SET
-- statements there pick the best of the settings that were tried on Europe.  "-- for GiST's best
-- plan" is a rewriting by hand, here to keep each polygon prepared for all of its rows.
--
-- :country and :envelope depend on the region.  The queries named 6_* are single statements:
-- :x and :y are a place among the points, and :tx and :ty its tile at zoom 10.

-- 1a_countries, 30x: Count the points in each country
SELECT c.id, count(*) FROM countries c JOIN pts p ON ST_Contains(c.geom, p.geom) GROUP BY c.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
SET sedona.spatial_join.spatial_library = 'geos';
-- for GiST's best plan
SELECT c.id, count(*) FROM countries c,
  LATERAL (SELECT FROM pts p WHERE ST_Contains(c.geom, p.geom) OFFSET 0) p GROUP BY c.id;

-- 1a_countries_sum, 10x: Sum a column over each country
SELECT c.id, sum(p.val) FROM countries c JOIN pts p ON ST_Contains(c.geom, p.geom) GROUP BY c.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
SET sedona.spatial_join.spatial_library = 'geos';
-- for GiST's best plan
SELECT c.id, sum(p.val) FROM countries c,
  LATERAL (SELECT val FROM pts p WHERE ST_Contains(c.geom, p.geom) OFFSET 0) p GROUP BY c.id;

-- 1a_states, 6x: Count the points in detailed states
SELECT c.id, count(*) FROM states c JOIN pts_states p ON ST_Intersects(c.geom, p.geom) GROUP BY c.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
-- for GiST's best plan
SELECT c.id, count(*) FROM states c,
  LATERAL (SELECT FROM pts_states p WHERE ST_Intersects(c.geom, p.geom) OFFSET 0) p GROUP BY c.id;

-- 1b_zones, 60x: Count the points in subdivided countries
SELECT z.country, count(*) FROM zones z JOIN pts p ON ST_Intersects(z.geom, p.geom) GROUP BY z.country;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
-- for GiST's best plan
SELECT z.country, count(*) FROM zones z,
  LATERAL (SELECT FROM pts p WHERE ST_Intersects(z.geom, p.geom) OFFSET 0) p GROUP BY z.country;

-- 1b_cells, 8x: Count the points in Voronoi cells
SELECT z.id, count(*) FROM cells z JOIN pts p ON ST_Contains(z.geom, p.geom) GROUP BY z.id;
-- for GiST's best plan
SELECT z.id, count(*) FROM cells z,
  LATERAL (SELECT FROM pts p WHERE ST_Contains(z.geom, p.geom) OFFSET 0) p GROUP BY z.id;

-- 1b_buildings, 20x: Count the points in each building
SELECT b.id, count(*) FROM buildings b JOIN pts p ON ST_Contains(b.geom, p.geom) GROUP BY b.id;

-- 1c_tag_countries, 30x: Tag 500 points with their country
SELECT p.id, (SELECT min(c.id) FROM countries c WHERE ST_Contains(c.geom, p.geom))
FROM probes p WHERE p.id <= 500;
-- for DuckDB, SedonaDB
SELECT p.id, min(c.id) FROM probes p LEFT JOIN countries c ON ST_Contains(c.geom, p.geom)
WHERE p.id <= 500 GROUP BY p.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
-- for GiST's best plan
SELECT p.id, min(found.country) FROM probes p LEFT JOIN
  (SELECT q.id, c.id AS country FROM countries c,
   LATERAL (SELECT id FROM probes WHERE id <= 500 AND ST_Contains(c.geom, geom) OFFSET 0) q) found
  USING (id) WHERE p.id <= 500 GROUP BY p.id;

-- 1c_tag_zones, 30x: Tag points from subdivided countries
SELECT p.id, (SELECT min(z.country) FROM zones z WHERE ST_Intersects(z.geom, p.geom)) FROM probes p;
-- for DuckDB, SedonaDB
SELECT p.id, min(z.country) FROM probes p LEFT JOIN zones z ON ST_Intersects(z.geom, p.geom)
GROUP BY p.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
-- for GiST's best plan
SELECT p.id, min(found.country) FROM probes p LEFT JOIN
  (SELECT q.id, z.country FROM zones z,
   LATERAL (SELECT id FROM probes WHERE ST_Intersects(z.geom, geom) OFFSET 0) q) found
  USING (id) GROUP BY p.id;

-- 2_count_polygon, 15x: Count the points in one country
SELECT count(*) FROM pts p JOIN countries c ON ST_Intersects(c.geom, p.geom) WHERE c.name = :country;

-- 2_fetch_polygon, 4x: Fetch the rows in one country
SELECT p.id, p.name, p.val FROM pts p
WHERE ST_Intersects((SELECT geom FROM countries WHERE name = :country), p.geom);
-- for DuckDB, SedonaDB
SELECT p.id, p.name, p.val FROM pts p JOIN countries c ON ST_Intersects(c.geom, p.geom)
WHERE c.name = :country;

-- 2_count_envelope, 3.5x: Count in a rectangle, with &&
SELECT count(*) FROM pts WHERE geom && :envelope;
-- not for DuckDB, SedonaDB

-- 2_count_envelope_exact, 7x: Count in a rectangle, with ST_Intersects
SELECT count(*) FROM pts WHERE ST_Intersects(geom, :envelope);

-- 3_dwithin, 15x: Count each point's close neighbours
SELECT a.id, count(*) FROM probes a JOIN pts b ON ST_DWithin(a.geom, b.geom, 0.002) GROUP BY a.id;

-- 3_dwithin_wide, 6x: Count neighbours in a wider circle
SELECT a.id, count(*) FROM probes a JOIN pts b ON ST_DWithin(a.geom, b.geom, 0.02)
WHERE a.id <= 10000 GROUP BY a.id;

-- 3_dwithin_geog, 12x: Count neighbours within 500 m (geography)
SELECT a.id, count(*) FROM probes_geog a JOIN pts_geog b ON ST_DWithin(a.geog, b.geog, 500)
WHERE a.id <= 20000 GROUP BY a.id;
-- not for DuckDB

-- 3_near_river, 25x: Count the points along a river
SELECT count(*) FROM pts p JOIN route r ON ST_DWithin(r.geom, p.geom, 0.05);
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
SET sedona.spatial_join.spatial_library = 'geos';

-- 4_lines_zones, 16x: Count the lines in subdivided countries
SELECT z.country, count(*) FROM zones z JOIN rivers r ON ST_Intersects(z.geom, r.geom)
GROUP BY z.country;
-- for GiST's best plan
SELECT z.country, count(*) FROM zones z,
  LATERAL (SELECT FROM rivers r WHERE ST_Intersects(z.geom, r.geom) OFFSET 0) r GROUP BY z.country;

-- 4_lines_countries, 3x: Count the lines in each country
SELECT c.id, count(*) FROM countries c JOIN rivers r ON ST_Intersects(c.geom, r.geom) GROUP BY c.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';
SET sedona.spatial_join.spatial_library = 'geos';

-- 4_self_overlap, 12x: Find buildings that overlap
SELECT count(*) FROM buildings a JOIN buildings b ON ST_Intersects(a.geom, b.geom) AND a.id < b.id;
-- for SedonaDB
SET sedona.spatial_join.execution_mode = 'prepare_build';

-- 5_knn_points, 9x: Find each point's 5 nearest points
SELECT count(*), round(sum(n.d)::numeric, 4) FROM probes a CROSS JOIN LATERAL
  (SELECT b.geom <-> a.geom d FROM pts b ORDER BY b.geom <-> a.geom LIMIT 5) n WHERE a.id <= 20000;
-- for SedonaDB
SELECT count(*), round(sum(ST_Distance(a.geom, b.geom)), 4)
FROM (SELECT geom FROM probes WHERE id <= 20000) a JOIN pts b ON ST_KNN(a.geom, b.geom, 5, false);
-- not for DuckDB

-- 5_knn_lines, 7x: Find each point's 5 nearest lines
SELECT count(*), round(sum(n.d)::numeric, 4) FROM probes a CROSS JOIN LATERAL
  (SELECT r.geom <-> a.geom d FROM rivers r ORDER BY r.geom <-> a.geom LIMIT 5) n WHERE a.id <= 20000;
-- for SedonaDB
SELECT count(*), round(sum(ST_Distance(a.geom, r.geom)), 4)
FROM (SELECT geom FROM probes WHERE id <= 20000) a JOIN rivers r ON ST_KNN(a.geom, r.geom, 5, false);
-- not for DuckDB

-- 5_knn_geog, 25x: Find each point's nearest point (geography)
SELECT count(*), round(sum(n.d)::numeric) FROM probes_geog a CROSS JOIN LATERAL
  (SELECT b.geog <-> a.geog d FROM pts_geog b ORDER BY b.geog <-> a.geog LIMIT 1) n WHERE a.id <= 10000;
-- not for DuckDB, SedonaDB

-- 6_tile, 1.2x: A vector tile
SELECT ST_AsMVT(t) FROM
  (SELECT id, name, ST_AsMVTGeom(ST_Transform(geom, 3857), ST_TileEnvelope(10, :tx, :ty))
   FROM pts WHERE geom && ST_Transform(ST_TileEnvelope(10, :tx, :ty), 4326)) t;

-- 6_radius, 1.3x: The points in a circle
SELECT id, name FROM pts WHERE ST_DWithin(geom, ST_Point(:x, :y, 4326), 0.03);

-- 6_radius_geog, 5x: The points within 3 km (geography)
SELECT id, name FROM pts_geog WHERE ST_DWithin(geog, ST_Point(:x, :y, 4326)::geography, 3000);

-- 6_nearest10, 2x: The 10 nearest points
SELECT id, name FROM pts ORDER BY geom <-> ST_Point(:x, :y, 4326) LIMIT 10;

-- 6_geocode_countries, 15x: A point's country
SELECT name FROM countries WHERE ST_Contains(geom, ST_Point(:x, :y, 4326));

-- 6_geocode_zones, 1.5x: A point's country, from subdivided countries
SELECT country FROM zones WHERE ST_Intersects(geom, ST_Point(:x, :y, 4326));
