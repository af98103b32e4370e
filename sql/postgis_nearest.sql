--
-- Nearest searches on PostGIS's types, as people write them.
--
SET client_min_messages = warning;
CREATE SCHEMA gis;
SET search_path = gis, public;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;
SET enable_sort = off;
SET jit = off;
SELECT setseed(0.375);

CREATE TABLE near (id int, kind int, g geometry, e geography) WITH (autovacuum_enabled = off);
INSERT INTO near
SELECT i, i % 20, g, g::geography
FROM (SELECT i, ST_SetSRID(CASE
			WHEN i % 301 = 0 THEN NULL
			WHEN i % 302 = 0 THEN 'POINT EMPTY'
			WHEN i % 10 = 0 THEN ST_MakeLine(p, ST_Translate(p, random(), random()))
			WHEN i % 10 = 1 THEN ST_Expand(p, random() / 2)
			ELSE p END, 4326) AS g
	FROM (SELECT i, ST_Point(random() * 60 - 30, random() * 90 - 10) AS p
		FROM generate_series(1, 2000) i) points) shapes;
CREATE INDEX near_g ON near USING rtree (g, kind);
CREATE INDEX near_e ON near USING rtree (e);
VACUUM ANALYZE near;

-- Each form gives a sort's distances, to the last NULL, and reads few rows for few.
SELECT distance, agree_in_order(query, kinds) AS rows,
	scan_count(query || ' LIMIT 10', 'Rows Settled by Index') <= 16 AS few_rows
FROM (VALUES
	($$g <-> 'SRID=4326;POINT(1.1 2.2)'$$, '{skip,plain}'::text[]),
	($$'SRID=4326;LINESTRING(1 2, 1.5 2.5)' <-> g$$, '{skip,plain}'),
	($$g <#> 'SRID=4326;POINT(1.1 2.2)'$$, '{skip,plain}'),
	($$ST_Distance(g, 'SRID=4326;POINT(1 2)'::geometry)$$, '{skip}'),
	($$ST_Distance('SRID=4326;POINT(-50 2)'::geometry, g)$$, '{skip}'),
	($$e <-> 'POINT(1.1 2.2)'$$, '{skip,plain}'),
	($$e <-> 'POINT(170 -40)'$$, '{skip,plain}'),
	($$ST_Distance(e, 'POINT(1.1 0.2)'::geography)$$, '{skip}'),
	($$ST_Distance('POINT(5 75)'::geography, e)$$, '{skip}'),
	($$ST_Distance(e, 'POINT(1.1 0.2)'::geography, false)$$, '{skip}'),
	($$ST_Distance(e, 'POINT(1.1 0.2)'::geography, (SELECT true))$$, '{skip}')) v (distance, kinds),
	format('SELECT %s FROM near ORDER BY 1', distance) query;

-- Arguments that have no distance, and joins.
SELECT agree_in_order(format('SELECT %s FROM near ORDER BY 1 LIMIT 3', distance), '{skip}')
FROM unnest(ARRAY[$$ST_Distance(g, 'SRID=4326;POINT EMPTY'::geometry)$$,
	$$ST_Distance(e, 'POINT EMPTY'::geography)$$, $$ST_Distance(e, (SELECT NULL::geography))$$,
	$$ST_Distance(e, 'POINT(0 0)'::geography, (SELECT NULL::bool))$$]) distance;
SELECT agree_in_order(format($$SELECT i, d FROM generate_series(1, 6) i,
	LATERAL (SELECT ST_Distance(%s, ST_Point(i, 9 * i, 4326)::%s) AS d FROM near ORDER BY 1 LIMIT 3) s$$,
	col, type), '{skip}')
FROM (VALUES ('g', 'geometry'), ('e', 'geography')) v (col, type);

-- Conditions.  A list of kinds, and a cutoff, keep the search from other rows.
SELECT condition, agree_in_order(query, '{skip}') AS rows,
	scan_count(query, 'Rows Settled by Index') + scan_count(query, 'Rows Tested') < 300 AS few_rows
FROM unnest(ARRAY[
	$$kind IN (1, 2, 99)$$,
	$$g && ANY (ARRAY[ST_MakeEnvelope(0, 0, 9, 9, 4326), ST_MakeEnvelope(5, 5, 15, 15, 4326)])$$,
	$$ST_Intersects(g, 'SRID=4326;POLYGON((0 0, 20 0, 0 20, 0 0))') AND id % 2 = 0$$,
	$$g <-> ST_Point(1, 2, 4326) < 3$$,
	$$ST_Distance(g, ST_Point(1, 2, 4326)) <= 3$$]) condition,
	format('SELECT ST_Distance(g, ST_Point(1, 2, 4326)) FROM near WHERE %s ORDER BY 1 LIMIT 500',
		condition) query;

-- A row that the Filter turns away is never measured.
INSERT INTO near VALUES (-1, 0, ST_Point(1, 2, 3857));
SELECT agree_in_order($$SELECT g <-> ST_Point(1, 2, 4326) FROM near WHERE id > 0 ORDER BY 1 LIMIT 3$$, '{skip}');
DELETE FROM near WHERE id < 0;

-- Partitions are merged.
CREATE TABLE near_parts (g geometry, id int) PARTITION BY HASH (id);
CREATE TABLE near_0 PARTITION OF near_parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE near_1 (id int, g geometry);
ALTER TABLE near_parts ATTACH PARTITION near_1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO near_parts SELECT g, id FROM near;
CREATE INDEX ON near_parts USING rtree (g);
ANALYZE near_parts;
SELECT agree_in_order($$SELECT tableoid, ctid, id FROM near_parts
	ORDER BY ST_Distance(g, ST_Point(-40, 2, 4326)) LIMIT 20$$, '{skip}');
DROP TABLE near, near_parts;

-- A spheroid that is far flatter than the Earth's.
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=longlat +a=60268000 +b=54364000 +no_defs');
CREATE TABLE saturn AS
SELECT ST_Point(random() * 10 - 5, random() * 10 - 5, 990001)::geography AS e FROM generate_series(1, 300);
CREATE INDEX ON saturn USING rtree (e);
SELECT agree_in_order($$SELECT ST_Distance(e, ST_Point(0, 0, 990001)::geography) FROM saturn ORDER BY 1$$, '{skip}');
DROP TABLE saturn;

-- Claiming the nearest, on a grid, where bounds come closest to distances.
CREATE TABLE fleet AS SELECT i AS id, ST_Point(i % 40, i / 40) AS g FROM generate_series(1, 1600) i;
CREATE INDEX ON fleet USING rtree (g);
SELECT agree_in_order(format('SELECT ctid, id FROM fleet ORDER BY g %s ST_Point(5.25, 5.125) LIMIT 3 %s',
	operator, locking), '{skip,plain}')
FROM unnest('{<->,<#>}'::text[]) operator, unnest('{"",FOR UPDATE SKIP LOCKED}'::text[]) locking;

-- Duplicates come out one by one if their box tells their distance.  Others must all be read.
TRUNCATE fleet;
INSERT INTO fleet SELECT i, CASE WHEN i % 2 = 0 THEN ST_Point(2.5, 48) ELSE ST_Point(102.35, 48.85) END
FROM generate_series(1, 4000) i;
ANALYZE fleet;
SELECT distance, agree_in_order(query, '{skip,plain}'), scan_count(query, 'Rows Settled by Index') AS rows_read
FROM unnest(ARRAY['g <-> ST_Point(2, 47)', 'g <#> ST_Point(102.1, 47.1)', 'g <-> ST_Point(102.1, 47.1)']) distance,
	format('SELECT %s FROM fleet ORDER BY 1 LIMIT 5', distance) query;

-- Some releases of PostGIS put this curve nearer to the polygon than their boxes are.
TRUNCATE fleet;
INSERT INTO fleet VALUES (1, 'POLYGON((8 3, 13.9 3, 13.9 6, 8 6, 8 3))'), (2, 'POINT(0 0)');
SELECT agree_in_order($$SELECT id FROM fleet
	ORDER BY g <-> 'COMPOUNDCURVE(CIRCULARSTRING(14 5, 16.5 6, 19 5), (19 5, 19 7))'$$, '{skip,plain}');

-- No scan can measure to what only a later node computes.
SELECT distance, rows_of(format('SELECT round(d) FROM (SELECT %s AS d FROM fleet ORDER BY 1 LIMIT 2) s', distance), true)
FROM unnest(ARRAY[
	'ST_Distance(g, unnest(ARRAY[ST_Point(0, 2), ST_Point(9, 7)]))',
	'g <-> unnest(ARRAY[ST_Point(0, 2), ST_Point(9, 7)])',
	'ST_Distance(g, ST_Point(count(*) OVER (), 0))']) distance;
DROP SCHEMA gis CASCADE;
