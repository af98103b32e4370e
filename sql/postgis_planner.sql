--
-- PostGIS's conditions in the planner: cutoffs on a distance, and estimates.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
SET client_min_messages = warning;
SET max_parallel_workers_per_gather = 0;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis VERSION '1.0';

-- The server's plain scan comes with rtree.shapes = off, which has no cutoffs.
CREATE FUNCTION cut_off(query text) RETURNS int LANGUAGE sql RETURN agree(query, '{index,bitmap}');

SELECT setseed(0.5);
CREATE TABLE shapes AS
SELECT id, CASE id % 3
	WHEN 0 THEN ST_Point(x, y)
	WHEN 1 THEN ST_MakeLine(ST_Point(x, y), ST_Point(x + 2, y - 1))
	ELSE ST_MakeEnvelope(x, y, x + 1, y + 2) END AS g
FROM (SELECT id, floor(random() * 40) AS x, floor(random() * 40) AS y FROM generate_series(1, 400) id) s;
INSERT INTO shapes VALUES (-1, NULL), (-2, 'POINT EMPTY'), (-3, ST_Point('NaN', 1)),
	(-4, ST_Point('Infinity', 1)), (-5, ST_Point(-1.797e308, -1.797e308)), (-6, ST_Point(1e-20, -7)),
	(-7, ST_Point(1e30, 0)), (-8, 'POINT Z (20 20 1000)'), (-9, 'CIRCULARSTRING(10 20, 15 25, 20 20)');
CREATE INDEX shapes_g ON shapes USING rtree (g);
ANALYZE shapes;

-- Until the extension is updated, the table is scanned.
SELECT count(*) FROM shapes WHERE ST_Distance(g, ST_Point(20, 20)) < 5;
ALTER EXTENSION rtree_ext_postgis UPDATE;

-- Each form, for ST_Distance and <-> and with the column on either side.
CREATE FUNCTION try(t regclass, condition text, x text, distances text[]) RETURNS int[] LANGUAGE sql AS $$
	SELECT array_agg(DISTINCT cut_off(format('SELECT id FROM %s WHERE %s', t,
		replace(condition, '$D', format(distance, 'g', x)))))
	FROM unnest(distances) distance
$$;
\set planar '''{"ST_Distance(%s, %s)", "ST_Distance(%2$s, %1$s)", "(%s <-> %s)", "(%2$s <-> %1$s)"}'''
SELECT condition, try('shapes', condition, 'ST_Point(20, 20)', :planar)
FROM (VALUES ('$D < 5'), ('$D <= 5'), ('5 > $D'), ('5 >= $D'), ('$D < 5::float4'), ('$D <= 0'), ('$D < -1'),
	('$D < (SELECT 5)'), ('$D < (SELECT NULL::float8)'), ('$D < 1e300'), ($$$D < 'Infinity'$$),
	($$$D < 'NaN'$$), ($$$D < '-Infinity'$$)) AS forms (condition);

-- The first is within 1 of a row only by rounding.
SELECT x, try('shapes', '$D <= 1', x, :planar)
FROM (VALUES ('ST_Point(-1, -7)'), ($$'POINT EMPTY'::geometry$$), ($$ST_Point('NaN', 1)$$),
	($$ST_Point('Infinity', 1)$$), ('ST_Point(1e30, 0.5)'), ('(SELECT NULL::geometry)'),
	($$'LINESTRING(0 0, 40 40)'::geometry$$), ('ST_MakeEnvelope(5, 5, 15, 15)'),
	($$ST_MakeLine(ARRAY[ST_Point(5, 5), ST_Point(9, 9), ST_Point('NaN', 'NaN')])$$)) AS arguments (x);

SELECT cut_off('SELECT a.id, b.id FROM shapes a LEFT JOIN shapes b ON ST_Distance(a.g, b.g) < a.id / 10.0 WHERE a.id < 20'),
	agree('SELECT id FROM shapes WHERE ST_Distance(g, ST_Point(9, 9)) < 3 OR ST_Intersects(g, ST_Point(20, 20))', '{bitmap}');

-- A GiST index on the same column is kept from our operator, under any name.
BEGIN;
CREATE TABLE twice AS SELECT i AS id, ST_Point(i % 100, i / 100)::geometry(Point) AS g FROM generate_series(1, 3000) i;
CREATE INDEX ON twice USING rtree (g) WITH (max_entries = 4);
CREATE INDEX ON twice USING gist ((g::geometry));
ANALYZE twice;
SELECT agree('SELECT id FROM twice WHERE ST_Distance(g, ST_Point(5, 5)) < 15 OR ST_Distance(g, ST_Point(55, 5)) < 15', '{bitmap}');
ROLLBACK;

-- Geography, with rows all round the edge of each circle.
CREATE TABLE centres AS
SELECT ST_Point(x, y, 4326)::geography AS g, d::float8
FROM (VALUES (0, 0), (180, 10), (30, 90), (-70, -60)) c (x, y), unnest('{0,0.01,1000,3000000}'::float8[]) d;
CREATE TABLE places AS
SELECT row_number() OVER () AS id, ST_Project(g, d * share, radians(angle)) AS g
FROM centres, generate_series(0, 359, 90) angle, unnest('{0.995,0.99999,1.004}'::float8[]) share;
INSERT INTO places VALUES (-1, NULL), (-2, 'POINT EMPTY'), (-3, 'POINT(-180 10)'),
	(-4, 'LINESTRING(-10 1, 10 1)'), (-5, 'POLYGON((170 5, -170 5, -170 20, 170 20, 170 5))');
CREATE INDEX ON places USING rtree (g);
ANALYZE centres, places;
SELECT distance, cut_off(format('SELECT c.d, p.id FROM centres c LEFT JOIN places p ON %s <= c.d', distance)) > 400 AS found
FROM (VALUES ('ST_Distance(p.g, c.g)'), ('ST_Distance(c.g, p.g, false)'), ('p.g <-> c.g')) AS forms (distance);
SELECT condition, try('places', condition, $$'POINT(0 0)'::geography$$, :planar) AS rows
FROM (VALUES ('$D < -1'), ('$D < 1e8'), ($$$D < 'Infinity'$$), ($$$D < 'NaN'$$)) AS forms (condition);

-- A smaller and flatter globe.
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=longlat +a=1000000 +b=900000 +no_defs');
CREATE TABLE craters AS SELECT i AS id, ST_Point(0, i / 10.0, 990001)::geography AS g FROM generate_series(1, 100) i;
CREATE INDEX ON craters USING rtree (g);
SELECT try('craters', '$D < 100000', 'ST_Point(0, 0, 990001)::geography', :planar);

-- On an expression, as ST_DistanceSphere is inlined to.
CREATE TABLE towns AS SELECT i AS id, ST_Point(i % 20, i / 20, 4326) AS g FROM generate_series(1, 400) i;
CREATE INDEX ON towns USING rtree ((g::geography));
SELECT cut_off('SELECT id FROM towns WHERE ST_Distance(g::geography, ST_Point(5, 5, 4326)::geography) < 200000');

-- An ordered scan stops at the cutoff.
CREATE TABLE grid AS
SELECT i AS id, ST_Point(i % 150, i / 150) AS g, ST_Point(i % 150 / 10.0, i / 150 / 10.0, 4326)::geography AS e
FROM generate_series(1, 22500) i;
CREATE INDEX grid_g ON grid USING rtree (g);
CREATE INDEX grid_e ON grid USING rtree (e);
SET default_statistics_target = 5;
ANALYZE grid;
\set nearest '$$SELECT g <-> ST_Point(99, 99) FROM grid WHERE g <-> ST_Point(99, 99) < 2 ORDER BY 1 LIMIT 100$$'
SELECT agree_in_order(:nearest), pages_read('grid_g', :nearest, 'index') < 10 AS stops;

--
-- Estimates.
--
CREATE FUNCTION estimate(condition text, tree bool DEFAULT true) RETURNS float8 LANGUAGE plpgsql
SET rtree.estimate = on AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM set_config('rtree.estimate', tree::text, true);
	EXECUTE 'EXPLAIN (FORMAT JSON) SELECT id FROM grid WHERE ' || condition INTO plan;
	RETURN plan->0->'Plan'->'Plan Rows';
END $$;

-- Small windows are counted.
SELECT condition, estimate(condition)
FROM (VALUES ('g && ST_MakeEnvelope(10, 10, 14, 13)'), ('ST_MakeEnvelope(10, 10, 14, 13) ~ g'),
	('ST_Intersects(ST_MakeEnvelope(10, 10, 14, 13), g)'), ('ST_DWithin(g, ST_Point(50, 50), 2)'),
	('ST_Distance(g, ST_Point(50, 50)) < 2.5'), ('g && ST_MakeEnvelope(-9, -9, -1, -1)'),
	($$ST_DWithin(e, 'POINT(0 0)', 25000)$$)) AS forms (condition);
SELECT estimate('g && ST_MakeEnvelope(0, 0, 99, 99)') BETWEEN 7000 AND 14000 AS large;

-- The operators that are put in place of PostGIS's are costed as those are.
CREATE TABLE few AS SELECT * FROM grid WHERE id IN (1000, 2000, 3000);
CREATE TABLE solids AS SELECT id, ST_Force3D(g) AS g FROM grid;
CREATE INDEX ON solids USING rtree (g rtree_geometry_ops_nd);
ANALYZE few, solids;
CREATE FUNCTION share_of_scan_cost(query text, shapes bool) RETURNS float8 LANGUAGE plpgsql
SET rtree.shapes = on SET enable_indexscan = on SET enable_bitmapscan = on AS $$
DECLARE
	chosen jsonb;
	scanning jsonb;
BEGIN
	PERFORM set_config('rtree.shapes', shapes::text, true);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO chosen;
	ASSERT chosen::text ~ '&&~|Rtree Scan', 'no rtree index is used: ' || query;
	SET LOCAL enable_indexscan = off;
	SET LOCAL enable_bitmapscan = off;
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO scanning;
	RETURN (chosen->0->'Plan'->'Total Cost')::float8 / (scanning->0->'Plan'->'Total Cost')::float8;
END $$;
SELECT rows, bool_and(share_of_scan_cost('SELECT * FROM ' || rows, shapes) < 0.01) AS cheap
FROM unnest(ARRAY['few JOIN solids ON ST_3DDWithin(few.g, solids.g, 1)',
	'few JOIN solids ON ST_3DIntersects(few.g, solids.g)', 'few JOIN grid ON ST_DWithin(few.e, grid.e, 1000)',
	'few JOIN grid ON ST_Intersects(few.e, grid.e)', $$grid WHERE ST_DWithin(e, 'POINT(5 5)', 1000)$$,
	'grid WHERE ST_DWithin(e, (SELECT e FROM few LIMIT 1), 1000)']) rows, unnest('{t,f}'::bool[]) shapes
GROUP BY 1 ORDER BY 1;

-- PostGIS's high costs don't drive the planner to read many rows by shape,
-- where another index finds the few that matter.
BEGIN;
CREATE TABLE sites AS
SELECT i AS id, i::text AS name, ST_Point(i % 400, i / 400)::geometry(Point) AS g FROM generate_series(1, 100000) i;
CREATE INDEX sites_id ON sites (id);
CREATE INDEX sites_g ON sites USING rtree (g);
CREATE TABLE zones AS SELECT ST_Expand(g, 20) AS g FROM sites WHERE id % 50 = 0;
ANALYZE sites, zones;
SELECT rows, uses_rtree('SELECT id FROM ' || rows, 'skip') AS by_shape
FROM unnest(ARRAY['zones JOIN sites ON ST_Intersects(sites.g, zones.g) WHERE id = 77',
	'zones JOIN sites ON sites.g && zones.g AND ST_Intersects(sites.g, zones.g) WHERE id = 77',
	'zones JOIN sites ON ST_Intersects(sites.g, zones.g) WHERE id % 2 = 0',
	$$zones JOIN sites ON ST_Intersects(sites.g, zones.g) WHERE name = '77' AND zones.g && ST_Point(0, 0)$$,
	'sites WHERE ST_Intersects(g, ST_MakeEnvelope(-1, -1, 300, 300)) AND id < 300',
	'sites WHERE ST_Intersects(g, ST_MakeEnvelope(-1, -1, 300, 300)) AND id < 50000']) rows;
ROLLBACK;

-- Where the tree isn't asked, as after the first, PostGIS has its statistics.
\set box '$$g && ST_MakeEnvelope(0, 0, 49, 49)$$'
CREATE VIEW by_postgis AS
SELECT estimate(:box) = estimate(:box, false) AND estimate(:box) BETWEEN 1200 AND 5000 AS by_postgis;
TABLE by_postgis;
BEGIN;
SET LOCAL rtree.shapes = off;
TABLE by_postgis;
SELECT uses_rtree('SELECT id FROM grid WHERE ST_Distance(g, ST_Point(5, 5)) < 2', 'plain') FROM force_scan('plain');
ROLLBACK;
BEGIN;
DROP INDEX grid_g;
CREATE INDEX ON grid USING rtree (g) WHERE id < 0;
TABLE by_postgis;
ROLLBACK;
BEGIN;
CREATE INDEX ON grid USING brin (g);
TABLE by_postgis;
ROLLBACK;
BEGIN;
CREATE ROLE regress_rtree_stranger;
GRANT USAGE ON SCHEMA gis TO regress_rtree_stranger;
GRANT SELECT ON grid, by_postgis TO regress_rtree_stranger;
ALTER TABLE grid ENABLE ROW LEVEL SECURITY;
CREATE POLICY everything ON grid USING (true);
SET LOCAL ROLE regress_rtree_stranger;
TABLE by_postgis;
ROLLBACK;

-- A cutoff does without a function that the user may not call.
BEGIN;
CREATE ROLE regress_rtree_stranger;
GRANT USAGE ON SCHEMA gis TO regress_rtree_stranger;
GRANT SELECT ON grid TO regress_rtree_stranger;
REVOKE EXECUTE ON FUNCTION rtree_reach(geometry, float8) FROM PUBLIC;
SELECT cut_off('SELECT id FROM grid WHERE ST_Distance(g, ST_Point(5, 5)) < 1.1');
SET LOCAL ROLE regress_rtree_stranger;
SELECT count(id) FROM grid WHERE ST_Distance(g, ST_Point(5, 5)) < 1.1;
ROLLBACK;

DROP SCHEMA gis CASCADE;
