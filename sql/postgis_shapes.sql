--
-- Searching PostGIS's types by shape: the answers, and the work that is saved.
--
SET client_min_messages = warning;
CREATE SCHEMA shapes;
SET search_path = shapes, public;
CREATE EXTENSION postgis SCHEMA shapes;
CREATE EXTENSION rtree_ext_postgis SCHEMA shapes;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

CREATE TABLE dots (id int, kind int, g geometry(Point, 3857)) WITH (autovacuum_enabled = off);
INSERT INTO dots
SELECT i, i % 7, ST_Point(i % 100 + 0.37, i / 100 + 0.61, 3857) FROM generate_series(0, 9999) i
ORDER BY hashint4(i);
INSERT INTO dots VALUES (-1, 0, NULL), (-2, 0, 'SRID=3857;POINT EMPTY');
CREATE INDEX dots_g ON dots USING rtree (g) INCLUDE (id);

CREATE TABLE figures (name text, g geometry);
INSERT INTO figures
SELECT name, ST_SetSRID(g, 3857) FROM (VALUES
	('ring', ST_Difference(ST_Buffer('POINT(50 50)'::geometry, 45, 400), ST_Buffer('POINT(50 50)'::geometry, 42))),
	('two ends', 'MULTIPOLYGON(((0 0,2 0,2 99,0 99,0 0)),((97 0,99 0,99 99,97 99,97 0)))'),
	('triangle', 'POLYGON((10 10,30 12,15 25,10 10))'),
	('diagonal', 'LINESTRING(1 2,98 95)'),
	('corners', 'MULTIPOINT(0.37 0.61,99.37 99.61)'),
	('mixed', 'GEOMETRYCOLLECTION(LINESTRING(0 99,99 98),POLYGON((0 0,9 0,0 9,0 0)))'),
	('curve', 'CURVEPOLYGON(CIRCULARSTRING(20 20,30 20,20 20))'),
	('point', 'POINT(5.37 5.61)'),
	('far', 'POINT(1e35 5)'),
	('empty', 'POLYGON EMPTY'),
	('null', NULL)) f (name, g);
VACUUM ANALYZE dots, figures;

CREATE FUNCTION dots_where(condition text, name text, what text DEFAULT 'count(*)') RETURNS text
LANGUAGE sql AS $$
	SELECT format('SELECT %s FROM dots WHERE ' || condition, what,
		format('(SELECT g FROM figures WHERE name = %L)', name))
$$;

EXPLAIN (COSTS OFF) SELECT id FROM dots WHERE ST_DWithin(g, ST_Point(1, 2, 3857), 3) AND kind = 1;

-- Only what can't be reasoned about is tested: here, the curve.
SELECT name,
	agree(dots_where('ST_Intersects(g, %s)', name, 'id'), '{index,skip}') AS rows,
	scan_count(dots_where('ST_Intersects(g, %s)', name), 'Rows Tested') AS tested,
	scan_count(dots_where('ST_Intersects(g, %s)', name), 'PostGIS Calls') AS calls,
	agree(dots_where('ST_DWithin(%s, g, 0.7)', name, 'id'), '{index,skip}') AS near,
	scan_count(dots_where('ST_DWithin(%s, g, 0.7)', name), 'Rows Tested') AS tested
FROM figures;

-- Every form, in a join.  A cutoff is searched by shape too.
SELECT condition, agree(query, '{index,skip}') AS rows, scan_count(query, 'Rows Tested') AS tested
FROM unnest(ARRAY['ST_Contains(f.g, d.g)', 'ST_ContainsProperly(f.g, d.g)', 'ST_Covers(f.g, d.g)',
		'ST_Within(d.g, f.g)', 'ST_CoveredBy(d.g, f.g)', 'ST_Within(f.g, d.g)', 'ST_Touches(d.g, f.g)',
		'ST_Distance(d.g, f.g) < 0.5', '0.5 >= f.g <-> d.g', 'ST_Distance(d.g, f.g) < 0']) condition,
	format($$SELECT name, id FROM figures f JOIN dots d ON %s WHERE name IN ('two ends', 'triangle')$$,
		condition) query;

-- So is one of type real.  A row that goes on to any other test isn't settled.
SELECT condition, agree(query, '{index,skip}') AS rows, scan_count(query, 'Rows Settled by Index') AS settled,
	scan_count(query, 'Rows Tested') AS tested, scan_count(query, 'Table Pages Read') > 0 AS reads_table
FROM (VALUES ('ST_Distance(g, %s) < 0.25::float8', 'diagonal'), ('ST_Distance(g, %s) < 0.25::real', 'diagonal'),
		('(SELECT 0.25::real) > %s <-> g', 'diagonal'), ('ST_DWithin(g, %s, 0.25) AND id %% 2 = 0', 'diagonal'),
		('ST_Touches(g, %s)', 'triangle'), ('ST_OrderingEquals(g, %s)', 'point')) v (condition, name),
	dots_where(condition, name, 'id') query;

-- A join's geometry isn't read for a count, unless something else uses it.
SELECT what, condition, agree(query, '{skip}') AS rows, scan_count(query, 'Table Pages Read') > 0 AS reads_table
FROM (VALUES
		('count(*)', 'true'), ('sum(id)', 'true'), ('count(*)', 'id % 2 = 0'),
		('sum(kind)', 'true'), ('sum(ST_X(d.g))::int', 'true'), ('count(*)', 'ST_X(d.g) > ST_XMin(f.g) + 9'),
		('count(*)', 'EXISTS (SELECT FROM figures o WHERE o.g IS NULL OR ST_X(d.g) > ST_XMax(o.g))')) v (what, condition),
	format($$SELECT name, %s FROM figures f JOIN dots d ON ST_Contains(f.g, d.g)
		WHERE name IN ('ring', 'triangle') AND %s GROUP BY 1$$, what, condition) query;

-- The planner tests a clause again above a lateral join that it materializes.
SET join_collapse_limit = 1;
SELECT condition, agree(format($$SELECT a, l FROM figures f
		JOIN (generate_series(1, 5) a CROSS JOIN (generate_series(7, length(f.name)) l CROSS JOIN dots d)) ON %s
		WHERE name = 'triangle'$$, condition), '{skip}') AS rows
FROM unnest(ARRAY['d.g && f.g', 'ST_Contains(f.g, d.g)']) condition;
RESET join_collapse_limit;

-- No row is read for a plain box, unless that is forbidden, or the page has changed.
\set query 'SELECT count(*) FROM dots WHERE g && ST_MakeEnvelope(10, 10, 40, 40, 3857)'
SELECT scan_count(:'query', 'Table Pages Read') AS pages, scan_count(:'query', 'Rows Settled by Index') AS settled;
SET enable_indexonlyscan = off;
SELECT scan_count(:'query', 'Table Pages Read') > 0 AS reads_table;
RESET enable_indexonlyscan;
DELETE FROM dots WHERE id = 2020;
SELECT scan_count(:'query', 'Table Pages Read') IN (1, 2) AS reads_that_page,
	scan_count(:'query', 'Rows Settled by Index') AS settled;

-- The side with fewer rows goes outside.
CREATE TABLE tiles AS
SELECT i AS id, ST_Buffer(ST_Point(i % 20 * 5, i / 20 * 5, 3857), 2)::geometry(Polygon, 3857) AS g
FROM generate_series(0, 399) i;
CREATE INDEX tiles_g ON tiles USING rtree (g);
VACUUM ANALYZE tiles;
EXPLAIN (COSTS OFF) SELECT count(*) FROM dots d JOIN tiles t ON ST_Contains(t.g, d.g);
EXPLAIN (COSTS OFF) SELECT count(*) FROM dots d JOIN tiles t ON ST_Contains(t.g, d.g) WHERE d.id = 5;

-- Stored polygons are decided from their coordinates, against points and each other.
SELECT agree(query, '{index}') AS rows, scan_count(query, 'PostGIS Calls') AS calls
FROM unnest(ARRAY[
	'SELECT id, (SELECT min(t.id) FROM tiles t WHERE ST_Contains(t.g, d.g)) FROM (TABLE dots ORDER BY id LIMIT 300) d',
	'SELECT a.id, b.id FROM tiles a JOIN tiles b ON ST_Intersects(ST_Translate(a.g, 1.7, 2.1), b.g) WHERE a.id < 50']) query;

-- The cache has room for a row or for an argument as small as a point, not both.
CREATE TABLE discs (radius float8, g geometry(Polygon, 3857));
ALTER TABLE discs ALTER g SET STORAGE EXTERNAL;
INSERT INTO discs SELECT r, ST_Buffer(ST_Point(1e6, 1e6, 3857), r, 4000) FROM unnest('{100,0.01}'::float8[]) r;
CREATE INDEX ON discs USING rtree (g);
SET rtree.shape_cache = '510kB';
SELECT agree('SELECT radius FROM discs WHERE ST_Covers(g, (SELECT g FROM discs WHERE radius < 1))', '{index}'),
	agree('SELECT radius FROM discs WHERE ST_Touches(g, (SELECT g FROM discs WHERE radius < 1))', '{index}');
RESET rtree.shape_cache;

-- A clause keeps its place among those that guard it.
CREATE TABLE mixed AS SELECT id, ST_SetSRID(g, CASE WHEN id % 10 = 0 THEN 4326 ELSE 3857 END) AS g FROM dots;
CREATE INDEX ON mixed USING rtree (g);
VACUUM ANALYZE mixed;
SELECT agree($$SELECT id FROM mixed WHERE ST_SRID(g) = 3857 AND ST_Intersects(g, ST_MakeEnvelope(5, 5, 25, 9, 3857))
	AND ST_Distance(g, ST_Point(0, 0, 3857)) + ST_Area(ST_Buffer(g, 1)) > 12$$);
\set VERBOSITY sqlstate
SELECT count(*) FROM mixed WHERE ST_Intersects(g, ST_MakeEnvelope(5, 5, 25, 9, 3857));

-- The wrong SRID is an error even where no row is near the shape.
DELETE FROM mixed WHERE ST_SRID(g) = 4326;
SELECT count(*) FROM mixed WHERE ST_Intersects(g, 'LINESTRING(1 1, 1 90, 90 90)');
SELECT count(*) FROM dots WHERE ST_Intersects(g, 'LINESTRING(1 1, 1 90, 90 90)');

-- A probe isn't taken for the one before it, whose value is as long.
SELECT (SELECT count(*) FROM dots WHERE ST_DWithin(g, probe, 2))
FROM unnest(ARRAY[ST_Point(5, 5, 3857), ST_Point(6, 6, 3857), ST_Point(7, 7, 4326)]) probe;
\set VERBOSITY default
SELECT scan_count($$SELECT id FROM mixed WHERE ST_Intersects(g, 'SRID=3857;LINESTRING(1 1, 1 90, 90 90)')$$, 'Rows Tested');

-- Geography's points are settled without the geodesic, all over the globe.
CREATE TABLE ports AS
SELECT i AS id, ST_Point(i % 60 * 6.1 - 180, i / 60 * 6.1 - 89.9, 4326)::geography(Point, 4326) AS g
FROM generate_series(0, 1799) i;
CREATE INDEX ON ports USING rtree (g);
VACUUM ANALYZE ports;
SELECT place, metres, spheroid, agree(query, '{index,skip}') AS rows, scan_count(query, 'PostGIS Calls') AS calls
FROM (VALUES ('POINT(180 0)', 2e6), ('POINT(0 90)', 3e6), ('POINT(10 50)', 3e7)) v (place, metres),
	unnest('{t,f}'::bool[]) spheroid,
	format('SELECT id FROM ports WHERE ST_DWithin(g, %L::geography, %s, %L)', place, metres, spheroid) query;

SET rtree.shapes = off;
SELECT uses_rtree(dots_where('ST_Intersects(g, %s)', 'ring'), 'skip') AS uses_node;
RESET rtree.shapes;

DROP SCHEMA shapes CASCADE;
