--
-- Rtree Materialize: joins and correlated subqueries that no index serves.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
SET client_min_messages = warning;
SET max_parallel_workers_per_gather = 0;
SET jit = off;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;

CREATE VIEW places AS
SELECT i AS id, i % 7 AS k, i * 37 % 101 / 2.0::float8 AS x, i * 53 % 97 / 2.0::float8 AS y
FROM generate_series(1, 200) i;
CREATE TABLE dots AS
SELECT id, k, CASE WHEN id % 50 = 0 THEN 'SRID=4326;POINT EMPTY' WHEN id % 19 > 0 THEN ST_Point(x, y, 4326) END AS g,
	point(x, y) AS p, int4range(id, id + k) AS r
FROM places;
CREATE TABLE plots AS
SELECT id, k, CASE WHEN id % 17 > 0 THEN ST_Buffer(ST_Point(y, x, 4326), 1 + k / 2.0, 1 + id % 9) END AS g,
	box(point(y, x), point(y + 3, x + 2)) AS b, int4range(2 * id, 2 * id + 3) AS r
FROM places WHERE id <= 80;
ANALYZE dots, plots;

-- Runs the query, and returns what EXPLAIN says of its first such node.
CREATE FUNCTION node_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN jsonb_path_query_first(plan, 'strict $.** ? (@."Custom Plan Provider" == "Rtree Materialize")');
END $$;

-- The number of rows, if they are the oracle's and a tree was searched for them.
CREATE FUNCTION served(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	found text[] := rows_of(query, false);
BEGIN
	IF coalesce((node_of(query)->'Searches')::int, 0) = 0 THEN
		RETURN 'no search';
	END IF;
	RETURN CASE WHEN found = oracle_rows(query, false) THEN cardinality(found)::text ELSE 'WRONG' END;
END $$;

EXPLAIN (COSTS OFF)
SELECT d.id, p.id FROM dots d LEFT JOIN plots p ON d.k <> p.k AND ST_Intersects(ST_Envelope(p.g), d.g);

-- Conditions, with either table as the inner one.
SELECT condition, served('SELECT d.id, p.id FROM dots d LEFT JOIN plots p ON ' || condition) AS plots,
	served('SELECT d.id, p.id FROM plots p LEFT JOIN dots d ON ' || condition) AS dots
FROM unnest(ARRAY[
	'ST_Intersects(d.g, p.g)', 'ST_Contains(p.g, d.g)', 'ST_Touches(d.g, p.g)', 'ST_DWithin(d.g, p.g, 1.5)',
	'ST_Distance(d.g, p.g) <= 0', 'ST_3DDWithin(d.g, ST_Centroid(p.g), 2)',
	'd.g && p.g', 'd.g &&& p.g', 'd.id > p.id AND ST_Within(d.g, ST_Envelope(p.g))',
	'ST_DWithin(d.g::geography, ST_Centroid(p.g)::geography, 2e5)',
	'p.b @> d.p', 'd.p <-> center(p.b) < 2', 'd.r && p.r']) condition;

-- Kinds of input, and kinds of join.
SELECT name, served(query) FROM (VALUES
	('semi', 'SELECT id FROM dots d WHERE EXISTS (SELECT FROM plots p WHERE ST_Intersects(p.g, d.g))'),
	('anti', 'SELECT id FROM dots d WHERE NOT EXISTS (SELECT FROM plots p WHERE ST_Intersects(p.g, d.g))'),
	('padded', 'SELECT d.id FROM dots d LEFT JOIN plots p ON p.g && d.g WHERE coalesce(p.k, 0) = 0'),
	('CTE', 'WITH c AS (TABLE plots) SELECT a.id, b.id FROM c a JOIN c b ON a.id < b.id AND ST_Intersects(a.g, b.g)'),
	('function', 'SELECT id, i FROM dots LEFT JOIN generate_series(1, 50) i ON ST_DWithin(g, ST_Point(i, i, 4326), 2)'),
	('join', 'SELECT d.id, a.id FROM dots d LEFT JOIN (plots a JOIN dots b USING (id)) ON ST_DWithin(ST_MakeLine(ST_Centroid(a.g), b.g), d.g, 0.1)'),
	('placeholder', 'SELECT d.id, p.one FROM dots d LEFT JOIN (SELECT 1 AS one, coalesce(g, ST_Point(1, 1, 4326)) AS g FROM plots) p ON p.g && d.g'),
	('subquery', 'SELECT id, (SELECT min(p.id) FROM plots p WHERE p.k > 0 AND p.k <> d.k AND ST_Intersects(p.g, d.g)) FROM dots d'),
	('nearest', 'SELECT d.id, n.* FROM dots d, LATERAL (SELECT ST_Distance(p.g, d.g) FROM plots p WHERE p.k <> d.k ORDER BY 1 LIMIT 3) n'),
	('all, in order', 'SELECT id, ARRAY(SELECT d.g <-> p.g FROM dots d ORDER BY 1 LIMIT 500) FROM plots p'),
	('nearest point', 'SELECT id, (SELECT b.p <-> a.p FROM dots b WHERE b.id <> a.id ORDER BY 1 LIMIT 1) FROM dots a')
) AS t (name, query);

-- One outer row builds nothing.  Each change of the child's parameters builds anew.
SELECT node->'Builds' AS builds FROM node_of(
	'SELECT FROM (SELECT * FROM dots WHERE id + 0 < 2) d LEFT JOIN plots p ON ST_Intersects(p.g, d.g)') node;
\set query 'SELECT (SELECT count(p.id) FROM dots d LEFT JOIN plots p ON p.k > i AND ST_Intersects(p.g, d.g)) FROM generate_series(1, 3) i'
SELECT served(:'query'), node_of(:'query')->'Builds' AS builds;
\set query 'SELECT (SELECT count(p.id) FROM dots d LEFT JOIN plots p ON ST_Intersects(ST_Translate(p.g, i, 0), d.g)) FROM generate_series(1, 3) i'
SELECT served(:'query'), node_of(:'query')->'Builds' AS builds;
\set query 'SELECT (SELECT count(p.id) FROM dots d LEFT JOIN plots p ON d.k > i AND ST_Intersects(p.g, d.g)) FROM generate_series(1, 3) i'
SELECT served(:'query'), node_of(:'query')->'Builds' AS builds;

-- The child is read no further than the plain plan reads it.
SELECT served($$SELECT id FROM (TABLE dots UNION ALL TABLE dots OFFSET 0) d WHERE ST_X(g) >= 0 AND EXISTS (
	SELECT FROM (SELECT i + 0 / (60 - i) AS x FROM generate_series(0, 99) i OFFSET 0) s
	WHERE ST_MakeEnvelope(x, 0, x + 1, 99, 4326) && d.g)$$);

-- Large keys that recur are kept prepared, or as many of them as fit.
\set query 'SELECT d.id, p.id FROM dots d LEFT JOIN plots p ON ST_Within(d.g, ST_Buffer(ST_Centroid(p.g), 9, 30))'
SELECT served(:'query');
SET work_mem = '64kB';
SELECT served(:'query');

-- Rows and pages spill, and memory doesn't grow.
CREATE TABLE many AS
SELECT i AS id, point(i * 7 % 211, i * 11 % 199) AS p, repeat('x', CASE WHEN i % 5000 = 0 THEN 1900 ELSE 9 END) AS t
FROM generate_series(1, 20000) i;
ANALYZE many;
\set query 'SELECT p.id, m.id, md5(m.t) FROM plots p LEFT JOIN many m ON m.p <@ p.b'
SELECT served(:'query'), (node->'Disk Usage')::int > 1000 AS spilled, (node->'Peak Memory Usage')::int < 1200 AS is_bounded
FROM node_of(:'query') node;
SELECT served('SELECT id, ARRAY(SELECT m.p <-> d.p FROM many m ORDER BY 1 LIMIT 5) FROM dots d WHERE id <= 8');
SELECT served('SELECT d.id, md5(p.t) FROM dots d LEFT JOIN (SELECT b, repeat(b::text, 50 * k) AS t FROM plots OFFSET 0) p ON d.p <@ p.b');
RESET work_mem;

-- What PostGIS refuses is refused, though no box meets the argument's.
\set VERBOSITY sqlstate
SELECT count(p.id) FROM dots d LEFT JOIN plots p
	ON ST_Intersects(p.g, CASE WHEN d.id < 190 THEN d.g ELSE ST_Point(1e6, 1e6, 3857) END);
SELECT count(p.id) FROM dots d LEFT JOIN plots p ON ST_DWithin(p.g, ST_Translate(d.g, 1e3, 0), 190 - d.id);
SELECT count(p.id) FROM dots d LEFT JOIN plots p ON ST_3DDWithin(p.g, ST_Translate(d.g, 1e3, 0), 190 - d.id);
SELECT sum((SELECT p.g <-> CASE WHEN d.id < 190 THEN d.g ELSE ST_Point(0, 0, 3857) END FROM plots p ORDER BY 1 LIMIT 1)) FROM dots d;
\set VERBOSITY default

-- A clause that reads only the outer row still guards the argument.
SELECT served('SELECT d.id, p.id FROM dots d LEFT JOIN plots p ON d.k > 0 AND ST_Intersects(p.g, ST_Translate(d.g, 6 / d.k, 0))');

-- A hidden row would raise an error, for its SRID.
CREATE ROLE regress_rtree_analyst;
GRANT USAGE ON SCHEMA gis TO regress_rtree_analyst;
CREATE TABLE secrets AS SELECT id, CASE WHEN k = 0 THEN ST_SetSRID(g, 3857) ELSE g END AS g, k FROM plots;
ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON secrets USING (k > 0);
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM secrets WHERE k > 0;
GRANT SELECT ON dots, secrets, barrier TO regress_rtree_analyst;
SET ROLE regress_rtree_analyst;
SELECT served(format('SELECT d.id, s.id FROM dots d LEFT JOIN %s s ON ST_Intersects(s.g, d.g)', source)) AS joined,
	served(format('SELECT (SELECT count(*) FROM %s s WHERE ST_Intersects(s.g, d.g)) FROM dots d', source)) AS subquery
FROM unnest('{secrets,barrier}'::text[]) source;
RESET ROLE;

-- UPDATE and DELETE.
BEGIN;
SELECT count(*) FROM unnest(oracle_rows('SELECT DISTINCT d.id FROM dots d, plots p WHERE ST_Within(d.g, p.g)', false));
SELECT (node_of('UPDATE dots d SET k = -1 FROM plots p WHERE ST_Within(d.g, p.g)')->'Searches')::int > 0 AS searched;
SELECT count(*) FROM dots WHERE k = -1;
SELECT (node_of('DELETE FROM dots d USING plots p WHERE ST_Within(d.g, p.g)')->'Searches')::int > 0 AS searched;
SELECT 200 - count(*) AS deleted, count(*) FILTER (WHERE k = -1) AS missed FROM dots;
ROLLBACK;

-- Workers.
BEGIN;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
\set query 'SELECT count(*), sum(p.id) FROM many m JOIN plots p ON m.p <@ p.b'
EXPLAIN (COSTS OFF) :query;
SELECT rows_of(:'query', false) = oracle_rows(:'query', false) AS agrees;
ROLLBACK;

-- Where it isn't planned.
\set query 'SELECT FROM dots d JOIN plots p ON ST_Intersects(d.g, p.g)'
SELECT ours_in_plan(:'query') AS plain, ours_in_plan(:'query' || ' AND d.id = p.id') AS equality,
	ours_in_plan('SELECT FROM dots d JOIN plots p ON ST_DWithin(d.g, p.g, random())') AS volatile,
	ours_in_plan('SELECT (SELECT count(*) FROM (SELECT g, random() FROM plots) p WHERE p.g && ST_Expand(d.g, p.random)) FROM dots d') AS volatile_input;
SET rtree.enable_materialize = off;
SELECT ours_in_plan(:'query');
RESET rtree.enable_materialize;
CREATE INDEX ON plots USING gist (g);
SELECT ours_in_plan(:'query') AS with_gist;
DROP INDEX plots_g_idx;
DROP EXTENSION rtree_ext_postgis;
SELECT ours_in_plan(:'query') AS without_extension;

DROP SCHEMA gis CASCADE;
DROP ROLE regress_rtree_analyst;
