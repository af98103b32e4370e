--
-- Polygons, circles, segments and paths; search inside a shape and along a route.
--
CREATE SCHEMA shapes;
SET search_path = shapes, public;
SELECT FROM setseed(0.25);

-- Nothing that GiST or SP-GiST indexes is missing, nor any distance.
WITH indexed AS (
	SELECT amname, amopopr FROM pg_amop JOIN pg_am am ON am.oid = amopmethod
	WHERE amoplefttype = ANY ('{point, box, polygon, circle, lseg, path}'::regtype[]))
SELECT amopopr::regoperator FROM indexed WHERE amname IN ('gist', 'spgist')
UNION SELECT oid FROM pg_operator WHERE oprname = '<->'
	AND oprleft = ANY ('{point, box, polygon, circle, lseg, path}'::regtype[])
EXCEPT SELECT amopopr FROM indexed WHERE amname = 'rtree';
SELECT count(*), bool_and(provolatile = 'i' AND proparallel = 's') AS shippable
FROM pg_proc WHERE proname = 'rtree_dwithin';

CREATE TABLE places AS
SELECT i AS id, point(i % 200, i / 200) AS p FROM generate_series(0, 39999) i;
CREATE INDEX places_p ON places USING rtree (p) WITH (max_entries = 32);
VACUUM ANALYZE places;

CREATE FUNCTION wave(vertices int, centre point, radius float8) RETURNS text LANGUAGE sql AS $$
	SELECT string_agg((centre + point(cos(a), sin(a)) * point(radius * (1 + sin(7 * a) / 9), 0))::text, ',')
	FROM generate_series(1, vertices) i, LATERAL (SELECT 2 * pi() * i / vertices) angle(a)
$$;

-- Points on edges and vertices; concave, self-crossing and degenerate polygons.
SELECT shape, agree(format('SELECT p FROM places WHERE p <@ %L::polygon', shape), '{index,only,bitmap}')
FROM unnest(ARRAY['(0,0),(10,0),(10,10),(0,10)', '(0,0),(20,0),(20,20),(10,5),(0,20)',
	'(0,0),(20,20),(20,0),(0,20)', '(0,0),(9,0),(9,9),(0,9),(0,0),(9,0),(9,9),(0,9)',
	'(0,0),(199,199)', '(5,5)', '(5,5),(5,5),(5,5)', '(0,0),(3,0),(0,Infinity)']) shape;
SELECT agree($$SELECT p FROM places WHERE circle '<(50,50),25>' @> p$$, '{index,only,bitmap}');

-- The cost follows the shape, not its bounding box.
SELECT condition, agree(query) AS rows,
	pages_read('places_p', query) * 5 < pages_read('places_p', $$SELECT FROM places WHERE p <@ box '0,0,199,199'$$) AS pruned
FROM unnest(ARRAY[$$p <@ polygon '(0,0),(199,198),(198,199)'$$,
	$$p <@ path '[(0,0),(199,199)]'$$,
	$$p <@ line '{1,-1,0}'$$,
	$$p <@ circle '<(-900,-900),1290>'$$,
	$$rtree_dwithin(p, path '[(0,0),(100,90),(199,199)]', 0.5)$$,
	$$rtree_dwithin(lseg '[(0,199),(199,0)]', p, 1)$$]) condition,
	format('SELECT id FROM places WHERE %s', condition) query;
SELECT pages_read('places_p', $$SELECT p FROM places ORDER BY p <-> path '[(-9,250),(99,201),(250,250)]' LIMIT 3$$, 'index') < 30 AS pruned;

-- Long shapes: toasted, compressed, and with a short header.
CREATE TABLE districts (id int, outline polygon, border path);
INSERT INTO districts
SELECT id, list::polygon, format('[%s]', list)::path
FROM (VALUES (1, wave(20000, '(60,60)', 40)), (2, wave(3000, '(150,150)', 30)),
	(3, wave(3, '(150,20)', 10)), (4, repeat('(10,190),(30,190),(20,170),', 300) || '(10,190)')) v(id, list);
INSERT INTO districts
SELECT 4 + i, list::polygon, list::path
FROM generate_series(1, 300) i, wave(20 + i % 2, point(random() * 200, random() * 200), 2) list;
CREATE INDEX districts_outline ON districts USING rtree (outline);
CREATE INDEX districts_border ON districts USING rtree (border);
INSERT INTO districts SELECT -id, outline, border FROM districts WHERE id <= 4;
SELECT rtree_check('districts_outline', true), rtree_check('districts_border', true);
VACUUM ANALYZE districts;

SELECT agree('SELECT id FROM districts WHERE ' || condition) > 1 AS found
FROM unnest(ARRAY[$$outline @> point '(60,60)'$$, $$outline @> point '(20,180)'$$,
	$$outline && polygon '(90,50),(110,50),(150,150)'$$, $$outline <@ polygon '(100,0),(200,0),(200,50)'$$,
	$$border ?# path '[(0,0),(200,200)]'$$, $$rtree_dwithin(border, point '(150,150)', 28)$$,
	$$rtree_dwithin(outline, circle '<(150,110),5>', 9)$$,
	format('rtree_dwithin(border, %L::path, 3) AND abs(id) > 1', wave(18, '(120,120)', 30)),
	format('rtree_dwithin(%L::polygon, outline, 3) AND abs(id) > 2', wave(18, '(120,120)', 30))]) condition;
SELECT agree_in_order(format('SELECT %s FROM districts ORDER BY 1 LIMIT 20', distance))
FROM unnest(ARRAY[$$outline <-> point '(110,110)'$$, $$point '(110,110)' <-> border$$]) distance;

-- A long shape, prepared, gives what the operator gives.
SELECT count(*) FILTER (WHERE rtree_dwithin(a.border, b.border, d) <> (a.border <-> b.border <= d)
		OR rtree_dwithin(a.outline, b.outline, d) <> (a.outline <-> b.outline <= d)) AS wrong,
	count(DISTINCT rtree_dwithin(a.border, b.border, d)) AS answers
FROM districts a, districts b, unnest(ARRAY[a.border <-> b.border, 0, 60]) d
WHERE a.id BETWEEN 3 AND 12 AND b.id BETWEEN 5 AND 12;

CREATE TABLE sample AS SELECT * FROM places WHERE id % 191 = 0;
CREATE INDEX sample_p ON sample USING rtree (p);
VACUUM ANALYZE sample;
SELECT count(*) FILTER (WHERE rtree_dwithin(p, border, 9) <> (p <-> border <= 9)
		OR rtree_dwithin(outline, circle(p, 2), 9) <> (outline <-> circle(p, 2) <= 9)) AS wrong,
	count(DISTINCT rtree_dwithin(p, border, 9)) AS answers
FROM districts, sample WHERE districts.id BETWEEN 2 AND 6;
SELECT agree(format('SELECT id FROM sample WHERE p <@ %L::polygon', outline)) > 0 AS found,
	agree_in_order(format('SELECT p <-> %L::path FROM sample ORDER BY 1 LIMIT 9', border))
FROM districts WHERE id = 2;

-- Joins, with the column on either side, and the distance from the other table.
SELECT agree(format('SELECT d.id, s.id FROM (SELECT * FROM districts WHERE id BETWEEN 1 AND 9 OFFSET 0) d JOIN sample s ON %s', condition)) > 0 AS found
FROM unnest(ARRAY['rtree_dwithin(s.p, d.border, 4)', 'rtree_dwithin(d.outline, s.p, d.id)',
	'rtree_dwithin(s.p, (SELECT d.border), (SELECT 4))']) condition;
SELECT agree($$SELECT id FROM districts d WHERE id < 30 AND EXISTS
	(SELECT FROM sample WHERE rtree_dwithin(p, d.border, 2) OFFSET 0)$$, '{index}') > 0 AS found;

-- A toasted route is fetched once, not for each row or each recheck.
CREATE FUNCTION toast_reads(query text, kind text) RETURNS bigint LANGUAGE sql AS $$
	SELECT pages_read(reltoastrelid, query, kind) FROM pg_class WHERE oid = 'districts'::regclass
$$;
SELECT kind, toast_reads(format('SELECT FROM districts d, LATERAL (SELECT FROM %s OFFSET 0) s WHERE id = 1', rest), kind)
	BETWEEN 1 AND 8 * toast_reads('SELECT npoints(border) FROM districts WHERE id = 1', 'seq') AS few
FROM (VALUES ('seq', 'sample WHERE rtree_dwithin(p, d.border, 9)'),
	('index', 'districts WHERE rtree_dwithin(border, d.border, 9) AND id > 4')) v(kind, rest);

-- An argument that depends on the row can't be an index condition.
BEGIN;
SELECT FROM force_scan('bitmap');
SELECT uses_rtree('SELECT FROM sample WHERE ' || condition, 'bitmap')
FROM unnest(ARRAY['rtree_dwithin(p, p, 1)', $$rtree_dwithin(p, point '(1,1)', id)$$]) condition;
ROLLBACK;

-- So many edges through one place that the index leaves points to the executor.
SELECT agree(format('SELECT p FROM sample WHERE %s', format(condition, list)), '{index,only,bitmap}') > 0 AS found
FROM repeat('(0,0),(199,199),(199,100),', 7000) body, concat(body, '(0,0)') list,
	unnest(ARRAY['p <@ %L::polygon', 'rtree_dwithin(p, %L::path, 1)']) condition;

-- One call site, whose route changes from call to call.
CREATE FUNCTION is_near(p point, route path) RETURNS bool LANGUAGE plpgsql AS
	'BEGIN RETURN rtree_dwithin(p, route, 1); END';
SELECT x, is_near('(10,0)', wave(50, point(x, 0), 10)::path) FROM unnest('{0, 100, 0}'::int[]) x;

-- Quirks that the index has to share.
SELECT rtree_dwithin(point '(9,9)', path '[(0,0)]', 0) AS no_edge,
	rtree_dwithin(path '[(0,0),(1,1)]', path '[(0,0)]', 'NaN') IS NULL AS no_distance,
	rtree_dwithin(point '(NaN,0)', point '(0,0)', 'Infinity') AS nan_within_infinity,
	rtree_dwithin(point '(NaN,0)', point '(0,0)', 'NaN') AS nan_within_nan;
CREATE TABLE far AS SELECT box(point(i, i), point(i, i)) AS b FROM generate_series(1, 9) i;
INSERT INTO far VALUES ('(1e300,0),(Infinity,1)');
CREATE INDEX ON far USING rtree (b);
SELECT agree_in_order($$SELECT b <-> point '(0,0.5)' FROM far ORDER BY 1$$);

-- Domains, other columns, and exclusion constraints.
CREATE DOMAIN location AS point;
CREATE TABLE masts (at location, reach circle, EXCLUDE USING rtree (reach WITH &&));
CREATE INDEX ON masts USING rtree (reach, at);
INSERT INTO masts SELECT point(i, 0), circle(point(i, i), 0.7) FROM generate_series(1, 50) i;
INSERT INTO masts VALUES ('(0,0)', '<(0,1),0.4>');
SELECT agree($$SELECT at FROM masts WHERE rtree_dwithin(at, lseg '[(3,1),(6,1)]', 1)$$);

-- The estimate, when the index isn't asked for one.
CREATE FUNCTION estimate(d float8) RETURNS float8 LANGUAGE plpgsql
SET rtree.estimate = off AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON) SELECT FROM places WHERE rtree_dwithin(p, point ''(99,99)'', %L)', d) INTO plan;
	RETURN plan->0->'Plan'->>'Plan Rows';
END $$;
SELECT estimate(-1) AS none, estimate(3) BETWEEN 5 AND 200 AS some, estimate('Infinity') AS every;

-- The extension may be in any schema, on the search path or not.
BEGIN;
CREATE SCHEMA elsewhere;
ALTER EXTENSION rtree_ext SET SCHEMA elsewhere;
SELECT agree($$SELECT id FROM places WHERE elsewhere.rtree_dwithin(p, point '(9,9)', 1)$$);
ROLLBACK;

-- The index condition's argument.
SELECT v::rtree_vicinity, point '(1,3)' <@@ v::rtree_vicinity AS holds
FROM unnest(ARRAY['1 to point (1,2)', '0.5 from path [(0,0),(1,1)]', 'NaN to circle <(0,0),1>']) v;
SELECT '1 near point (1,2)'::rtree_vicinity;
SELECT '1 to'::rtree_vicinity;
SELECT 'x to point (1,2)'::rtree_vicinity;
SELECT rtree_vicinity(1, 1, false);
SELECT box '0,0,1,1' <@@ '1 to circle <(0,0),1>';

SET client_min_messages = warning;
DROP SCHEMA shapes CASCADE;
