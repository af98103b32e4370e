--
-- What depends on the release of PostGIS.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;
SELECT (string_to_array(postgis_lib_version(), '.'))[1:2]::int[] >= '{3, 7}' AS is_37 \gset

-- From 3.7 on, GEOS decides whether large lines with a common vertex are at distance 0.
CREATE TABLE roads AS
SELECT ST_Segmentize('LINESTRING(5.2 6.7, 2.9 2.6)'::geometry, 0.05) AS g FROM generate_series(1, 8);
CREATE INDEX ON roads USING rtree (g);
SELECT force_scan('index');
SELECT format('SELECT FROM roads WHERE ST_DWithin(g, %L, 0)',
	ST_Segmentize('LINESTRING(14.7 14.2, 5.2 6.7)'::geometry, 0.05)) AS query \gset
SELECT (scan_count(:'query', 'PostGIS Calls') = 8) = :'is_37' AS asks_postgis_from_37;

-- A curve's box covers it, whether it is a NURBS curve or an arc.
CREATE TABLE curves AS
SELECT i, ST_Translate(CASE WHEN :'is_37' THEN 'NURBSCURVE(2, (0 0, 1 2, 2 0, 3 1))'
	ELSE 'CIRCULARSTRING(0 0, 1 1, 2 0)' END::geometry, i % 100 * 4, i / 100 * 4) AS g
FROM generate_series(1, 5000) i;
CREATE INDEX curves_g ON curves USING rtree (g);
\set query 'SELECT i FROM curves WHERE g && ST_Point(49, 48.5)'
SELECT agree(:'query') AS found, pages_read('curves_g', :'query') < 6 AS is_pruned;

DROP SCHEMA gis CASCADE;
