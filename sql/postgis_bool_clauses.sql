--
-- Negations and ORs of spatial predicates, and a radius for each row, are
-- searched by shape in one Rtree Scan.
--
CREATE SCHEMA bools;
SET search_path = bools, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA bools;
CREATE EXTENSION rtree_ext_postgis SCHEMA bools;
SELECT setseed(0.28);

CREATE FUNCTION plan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO plan;
	RETURN plan;
END $$;

-- Whether an Rtree Scan has taken every spatial clause over.
CREATE FUNCTION is_searched(query text) RETURNS bool LANGUAGE sql RETURN (
	SELECT plan @? 'strict $.** ? (@."Custom Plan Provider" == "Rtree Scan")' AND
		NOT plan @? 'strict $.** ? (@.Filter like_regex "st_" || @."Join Filter" like_regex "st_")'
	FROM plan_of(query) plan);

CREATE FUNCTION outcome(query text, by_oracle bool) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN CASE WHEN by_oracle THEN oracle_rows(query, false) ELSE rows_of(query, false) END;
EXCEPTION WHEN internal_error OR data_exception THEN
	RETURN 'error';
END $$;

-- Says how a sequential scan ends, unless an Rtree Scan ends otherwise.
CREATE FUNCTION compare(query text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = on SET enable_indexonlyscan = on
SET enable_bitmapscan = on SET jit = off SET rtree.shapes = on AS $$
DECLARE
	expected text := outcome(query, true);
BEGIN
	PERFORM force_scan('skip');
	RETURN CASE WHEN NOT is_searched(query) THEN 'not searched: ' || query
		WHEN outcome(query, false) <> expected THEN 'wrong: ' || query
		WHEN expected = 'error' THEN 'error' ELSE 'same' END;
END $$;

CREATE TABLE things (id int, g geometry(Geometry, 4326), bare geometry);
INSERT INTO things SELECT i, g, g
FROM (SELECT i, ST_Point(random() * 40, random() * 40, 4326) p FROM generate_series(1, 700) i) s,
	LATERAL (SELECT CASE i % 50 WHEN 0 THEN NULL WHEN 1 THEN 'SRID=4326;POINT EMPTY'
		WHEN 2 THEN ST_Expand(p, 2) WHEN 3 THEN ST_MakeLine(p, ST_Translate(p, 3, 1))
		WHEN 4 THEN ST_Point(10, i / 20, 4326) ELSE p END g) v;
CREATE INDEX ON things USING rtree (g) INCLUDE (id);
CREATE INDEX ON things USING rtree (id, bare);
CREATE TABLE areas (n int, a geometry(Geometry, 4326), d float8);
INSERT INTO areas VALUES
	(1, 'SRID=4326;POLYGON((10 5, 35 8, 30 35, 10 30, 10 5), (15 15, 20 15, 20 20, 15 15))', 2),
	(2, 'SRID=4326;LINESTRING(0 0, 20 30, 40 0)', 3), (3, 'SRID=4326;POINT(10 10)', 8),
	(4, 'SRID=4326;POLYGON EMPTY', 1), (5, NULL, 1),
	(6, ST_MakeEnvelope(0, 0, 10, 20, 4326), NULL), (7, ST_MakeEnvelope(0, 0, 10, 20, 4326), 0),
	(8, 'SRID=4326;POINT(10 10)', 'NaN');
VACUUM ANALYZE things, areas;

-- Each predicate under each test, for each area.
CREATE VIEW predicates (p) AS VALUES ('ST_Intersects(g, a)'), ('ST_Disjoint(a, g)'),
	('ST_Within(g, a)'), ('ST_Contains(g, a)'), ('ST_Touches(a, g)'),
	('ST_DWithin(a, g, d)'), ('ST_Distance(g, a) < d'), ('ST_Distance(g, a) > d');
CREATE FUNCTION for_areas(condition text) RETURNS text LANGUAGE sql RETURN format(
	'SELECT n, (SELECT (count(*), sum(id)) FROM things WHERE %s) FROM areas', condition);
SELECT compare(for_areas(format(test, p))), count(*)
FROM predicates, unnest('{(%s) IS TRUE, (%s) IS FALSE, (%s) IS NOT TRUE, (%s) IS NOT FALSE}'::text[]) test
GROUP BY 1;
SELECT compare(for_areas(c)), count(*) FROM unnest(ARRAY[
	'NOT ST_Intersects(g, a)', 'ST_Disjoint(g, a)', 'NOT ST_Disjoint(g, a)',
	'NOT ST_Covers(a, g)', 'ST_Distance(g, a) >= d', 'NOT ST_Intersects(bare, a) AND id > 300',
	'ST_Intersects(g, a) OR ST_DWithin(g, ST_Point(30, 30, 4326), 9)',
	'ST_Within(bare, a) OR bare IS NULL', 'g IS NULL OR NOT ST_Within(g, a)',
	'ST_DWithin(g, a, 5) AND NOT ST_DWithin(g, a, d)',
	'(ST_DWithin(g, a, d) OR ST_Within(g, ST_Expand(a, 1))) IS NOT TRUE',
	'(ST_DWithin(g, a, d) AND ST_Disjoint(g, a)) IS NOT FALSE',
	'(ST_Distance(g, a) < d AND g IS NOT NULL) IS FALSE',
	'(ST_DWithin(g, a, 4) AND NOT ST_Intersects(g, a)) OR ST_Distance(g, a) > 20']) c
GROUP BY 1;

-- Joins of each kind.
SELECT compare(format(query, 'NOT ST_Intersects(a, g)')) FROM unnest(ARRAY[
	'SELECT n, count(*) FROM areas JOIN things ON %s GROUP BY n',
	'SELECT n, count(id) FROM areas LEFT JOIN things ON %s GROUP BY n',
	'SELECT n FROM areas WHERE NOT EXISTS (SELECT FROM things WHERE %s)']) query;

-- The distance to a value that is far away or has a NaN may be NULL.
BEGIN;
INSERT INTO things (id, g) SELECT 0, ST_Point(x, y, 4326)
FROM unnest('{5, 1e39, NaN}'::float8[]) x, unnest('{5, -1e300, NaN}'::float8[]) y;
SELECT compare(for_areas(c)) FROM unnest(ARRAY['ST_Distance(g, a) > d',
	'(ST_Distance(g, a) < d) IS NOT FALSE', 'NOT ST_DWithin(g, a, d)']) c;
ROLLBACK;

-- Errors are raised wherever the rows lie, unless a guard prevents them.
SELECT compare('SELECT count(*) FROM things WHERE ' ||
	replace(c, '$X', 'ST_MakeEnvelope(90, 90, 91, 91, 3857)')), c
FROM unnest(ARRAY['NOT ST_Intersects(g, $X)', 'ST_Disjoint(bare, $X)',
	'ST_Intersects(g, $X) IS TRUE', 'ST_Distance(g, $X) > (SELECT NULL::float8)',
	'ST_Intersects(g, ST_Point(1, 1, 4326)) OR ST_Intersects(g, $X)',
	'ST_DWithin(g, ST_Point(99, 99, 4326), -1) IS TRUE',
	'NOT ST_Intersects(bare, $X) AND id < 0']) c;
BEGIN;
INSERT INTO things (id, bare) VALUES (0, ST_Point(99, 99, 3857));
SELECT compare('SELECT count(*) FROM things WHERE NOT ST_Intersects(bare, ST_Point(1, 1, 4326))');
ROLLBACK;

-- A radius of each numeric type, with NULLs and the odd values that it has.
CREATE TABLE couriers (id int, g geometry(Point, 4326), gg geography(Point, 4326),
	r2 int2, r4 int4, r8 int8, f4 float4, f8 float8, num numeric);
INSERT INTO couriers SELECT i, p, p, r, r, r, r, r, r
FROM (SELECT i, CASE WHEN i % 97 = 0 THEN 'SRID=4326;POINT EMPTY'
			WHEN i % 89 > 0 THEN ST_Point(random() * 40, random() * 40, 4326) END p,
		CASE WHEN i % 500 = 0 THEN 60 WHEN i % 13 > 0 THEN random() * 5 END r
	FROM generate_series(1, 2000) i) s;
INSERT INTO couriers SELECT 0, ST_Point(-50, 9, 4326), ST_Point(-50, 9, 4326), NULL, NULL, NULL, r, r, r
FROM unnest('{NaN, Infinity, 0}'::float8[]) r;
INSERT INTO couriers SELECT -1, ST_Point(13, 14, 4326), NULL, 5, 5, 5, 5, 5, 5;
CREATE VIEW radii (r) AS VALUES ('r2'), ('r4'), ('r8'), ('f4'), ('f8'), ('num');
SELECT format('CREATE INDEX ON couriers USING rtree (g, %1$s); CREATE INDEX ON couriers USING rtree (%1$s, gg)', r)
FROM radii \gexec
VACUUM ANALYZE couriers;
SELECT compare(format('SELECT n, (SELECT (count(*), sum(id)) FROM couriers WHERE %s) FROM areas WHERE n <= 5',
	format(c, r))), count(*)
FROM radii, unnest(ARRAY['ST_DWithin(g, a, %s)', 'ST_Distance(a, g) < %s',
	'n = 3 AND ST_DWithin(gg, a::geography, %s * 100000)']) c
GROUP BY 1;
SELECT compare('SELECT id FROM couriers WHERE ' || replace(c, '$P', 'ST_Point(10, 10, 4326)')), c
FROM unnest(ARRAY['ST_DWithin(g, $P, 0.5 * r4) OR ST_DWithin(g, ST_Point(30, 30, 4326), 2)',
	'ST_DWithin(g, $P, f8) AND f8 < 3', 'ST_Distance(gg, $P::geography) <= 1e5 * f8',
	'ST_DWithin(g, ST_Point(1e6, 1e6, 3857), f8)', 'ST_DWithin(g, $P, r4 * 100000000)']) c;
BEGIN;
INSERT INTO couriers (g, f8) VALUES (ST_Point(90, 0, 4326), -1);
SELECT compare('SELECT id FROM couriers WHERE ST_DWithin(g, ST_Point(10, 10, 4326), f8)');
ROLLBACK;

-- With the planner left alone, counts skip the table, and a B-tree keeps its own.
CREATE TABLE fixes (id int PRIMARY KEY, reach float8, g geometry(Point, 4326));
INSERT INTO fixes SELECT i, CASE WHEN i = 1 THEN 99 ELSE random() END,
	ST_Point(random() * 40, random() * 40, 4326)
FROM generate_series(1, 20000) i;
CREATE INDEX fixes_idx ON fixes USING rtree (g, reach);
VACUUM ANALYZE fixes;
SET max_parallel_workers_per_gather = 0;
CREATE VIEW counts (q) AS SELECT 'SELECT count(*) FROM fixes' || unnest(ARRAY[
	' JOIN areas ON NOT ST_Intersects(a, g) WHERE n = 1',
	' JOIN areas ON ST_Disjoint(a, g) WHERE n = 1',
	' JOIN areas ON ST_Intersects(a, g) IS TRUE WHERE n = 1',
	' WHERE ST_Within(g, (SELECT a FROM areas WHERE n = 1)) OR ST_Within(g, (SELECT a FROM areas WHERE n = 6))',
	' WHERE ST_DWithin(g, ST_Point(9, 9, 4326), reach)']);
SELECT is_searched(q), scan_count(q, 'Rows Tested') < 10 AS settles FROM counts;
SELECT pages_read('fixes_idx', q, 'skip') < pg_relation_size('fixes_idx') / 8192 / 4 AS prunes
FROM counts WHERE q ~ 'reach';
SELECT ours_in_plan('SELECT count(*) FROM fixes WHERE id < 9 AND ' || c) FROM unnest(ARRAY[
	'ST_Disjoint(g, (SELECT a FROM areas WHERE n = 1))',
	'NOT ST_Within(g, ST_MakeEnvelope(1, 1, 30, 30, 4326))']) c;
SELECT ours_in_plan('SELECT * FROM fixes WHERE NOT ST_Within(g, ST_MakeEnvelope(1, 1, 2, 2, 4326)) LIMIT 1');
SELECT ours_in_plan('SELECT EXISTS (SELECT FROM fixes WHERE id < 9000 AND
	NOT ST_Within(g, ST_Buffer(ST_Point(20, 20, 4326), 19, 100)))');
EXPLAIN (COSTS OFF) SELECT count(*) FROM fixes WHERE ST_Disjoint(g, 'SRID=4326;POINT(1 1)');

-- Where a B-tree finds large values, the negation is still decided by shape.
CREATE TABLE features AS SELECT id, 30 AS rank, g::geometry(Geometry, 4326) FROM fixes;
ALTER TABLE features ALTER g SET STORAGE EXTERNAL;
INSERT INTO features SELECT -i, 4, ST_Buffer(ST_Point(20, 20, 4326), 2 * i, 200) FROM generate_series(1, 8) i;
CREATE INDEX ON features (rank);
CREATE INDEX ON features USING rtree (g);
VACUUM ANALYZE features;
SELECT is_searched(q), oracle_rows(q, false) = rows_of(q, false) AS agrees
FROM format('SELECT (SELECT max(id) FROM features f WHERE rank < 16 AND %s) FROM fixes s WHERE id < 30',
	'NOT ST_Intersects(f.g, s.g)') q;

-- Either setting turns them off.
SET rtree.enable_derived = off;
SELECT count(*) FROM counts WHERE is_searched(q);
RESET rtree.enable_derived;
SET rtree.shapes = off;
SELECT count(*) FROM counts WHERE is_searched(q);
RESET rtree.shapes;

RESET ALL;
SET client_min_messages = warning;
DROP SCHEMA bools CASCADE;
