--
-- "column <-> x < d" on the built-in types is answered from the index.
--
CREATE SCHEMA cutoffs;
SET search_path = cutoffs, public;
SET max_parallel_workers_per_gather = 0;

SELECT setseed(0.5);
CREATE TABLE things AS
SELECT id, p, box(p, p + point(1, 2)) AS b, circle(p, 1) AS c, polygon(4, circle(p, 1)) AS g,
	lseg(p, p + point(2, 1)) AS s, path(polygon(3, circle(p, 1))) AS h
FROM (SELECT id, point(floor(random() * 40), floor(random() * 40)) AS p FROM generate_series(1, 400) id) s;
INSERT INTO things (id, p) VALUES (-1, NULL), (-2, '(NaN,1)'), (-3, '(Infinity,1)');
SELECT format('CREATE INDEX things_%1$s ON things USING rtree (%1$s)', name)
FROM unnest('{p,b,c,g,s,h}'::text[]) name \gexec
VACUUM ANALYZE things;

-- Every <-> with an indexed type on either side.
SELECT count(*) AS pairs, min(agree(format('SELECT id FROM things WHERE %s <-> %s < 3',
	CASE WHEN side = 1 THEN attname ELSE other END, CASE WHEN side = 1 THEN other ELSE attname END))) > 0 AS found
FROM pg_operator, generate_series(1, 2) side, pg_attribute,
	(VALUES ('point'::regtype, '(20,20)'), ('box', '(20,20),(22,21)'), ('circle', '<(20,20),2>'),
		('polygon', '(20,20),(25,20),(20,24)'), ('lseg', '(20,20),(25,22)'),
		('path', '[(20,20),(25,20),(20,24)]'), ('line', '{1,-1,0}')) shapes (type, text),
	format('%L::%s', text, type) other
WHERE oprname = '<->' AND attrelid = 'things'::regclass AND attnum > 0
	AND (oprleft, oprright)::text = CASE side
		WHEN 1 THEN (atttypid, type::oid)::text ELSE (type::oid, atttypid)::text END;

-- The forms of the comparison.  Some points are exactly 5 away.
SELECT condition, agree('SELECT id FROM things WHERE ' || replace(condition, '$D', $$p <-> point '(20,20)'$$))
FROM (VALUES ('$D < 5'), ('$D <= 5'), ('5 > ($D)'), ('5 >= ($D)'), ('$D < 5::float4'), ('5::float4 >= ($D)'),
	('$D BETWEEN 2 AND 5'), ('$D <= 0'), ('$D < -1'), ('$D < (SELECT 5)'), ('$D < (SELECT NULL::float8)'),
	($$$D < 'Infinity'$$), ($$$D <= 'Infinity'$$), ($$$D < 'NaN'$$), ($$$D <= 'NaN'$$),
	($$$D < 5 AND p << point '(20,20)'$$)) AS forms (condition);
SELECT agree($$SELECT id FROM things WHERE p <-> point '(9,9)' < 3
	OR (p <-> point '(30,30)' <= 3 AND id % 2 = 0) OR p <@ box '(0,0),(3,3)'$$, '{bitmap}');
SELECT agree($$SELECT p FROM things WHERE p <-> point '(9,9)' < 3$$, '{only}');

-- These say nothing of where a row is.
SELECT condition, uses_rtree('SELECT id FROM things WHERE ' || condition, 'bitmap')
FROM force_scan('bitmap'), (VALUES ($$p <-> point '(9,9)' > 3$$), ($$p <-> point '(9,9)' < id$$),
	($$p <-> point '(9,9)' < random()$$), ($$p <-> center(b) < 3$$),
	($$NOT p <-> point '(9,9)' < 3$$), ($$p <-> point '(9,9)' < 3 OR id = 1$$)) AS forms (condition);

-- Joins.
CREATE TABLE probes AS SELECT i AS id, point(i * 5, 20) AS p, i / 2.0::float8 AS radius FROM generate_series(0, 10) i;
ANALYZE probes;
SELECT kind, agree(format('SELECT q.id, t.id FROM probes q %s things t ON t.p <-> q.p < q.radius', kind))
FROM unnest('{JOIN,LEFT JOIN}'::text[]) kind;
SELECT agree('SELECT id FROM probes q WHERE NOT EXISTS (SELECT FROM things t WHERE q.p <-> t.b <= 1)');

-- Joins of other shapes.  Not all may use the index: an outer join keeps rows.
CREATE FUNCTION same_either_way(query text) RETURNS bool LANGUAGE plpgsql
SET enable_seqscan = on SET enable_hashjoin = off SET enable_mergejoin = off SET enable_material = off AS $$
DECLARE
	expected text[];
BEGIN
	expected := oracle_rows(query, false);
	PERFORM force_scan('index');
	RETURN rows_of(query, false) = expected AND cardinality(expected) > 0;
END $$;
SELECT name, same_either_way(query)
FROM (VALUES
	('above an outer join', $$SELECT q.id, t.id FROM probes q LEFT JOIN things t ON t.id % 11 = q.id
		WHERE t.p <-> q.p < 9 OR t.id IS NULL$$),
	('on the kept side', $$SELECT t.id, q.id FROM things t LEFT JOIN probes q ON t.p <-> point '(9,9)' < 5 AND q.id = 1$$),
	('kept, with both', 'SELECT t.id, q.id FROM things t LEFT JOIN probes q ON t.p <-> q.p < 1'),
	('two outer joins', $$SELECT q.id, t.id, u.id FROM probes q LEFT JOIN things t ON t.p <-> q.p < 2
		LEFT JOIN things u ON u.b <-> t.p <= 1$$),
	('two other tables', $$SELECT q.id, r.id, t.id FROM probes q, probes r, things t
		WHERE t.p <-> q.p < r.radius AND t.c <-> r.p < 9$$),
	('lateral', $$SELECT q.id, t.* FROM probes q LEFT JOIN LATERAL
		(SELECT id, q.radius FROM things WHERE p <-> q.p < q.radius) t ON true$$),
	('subplan', $$SELECT q.id, t.id FROM probes q JOIN things t
		ON t.p <-> q.p < (SELECT max(radius) FROM probes r WHERE r.id < q.id)$$),
	('either', $$SELECT q.id, t.id FROM probes q JOIN things t ON t.p <-> q.p < 2 OR t.s <-> q.p < 1$$)) AS forms (name, query);

-- Partitions, and a generic plan.
CREATE TABLE parts (id int, p point) PARTITION BY RANGE (id);
CREATE TABLE part1 PARTITION OF parts FOR VALUES FROM (MINVALUE) TO (200);
CREATE TABLE part2 PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT id, p FROM things;
CREATE INDEX ON parts USING rtree (p);
ANALYZE parts;
SELECT agree($$SELECT id FROM parts WHERE p <-> point '(20,20)' < 5$$),
	agree('SELECT q.id, t.id FROM probes q JOIN parts t ON t.p <-> q.p < q.radius');
SET enable_partitionwise_join = on;
SELECT agree('SELECT a.id FROM parts a JOIN parts b ON a.id = b.id AND a.p <-> b.p < 1 WHERE a.id % 20 = 0', '{index}');
RESET enable_partitionwise_join;
BEGIN;
SET LOCAL plan_cache_mode = force_generic_plan;
SELECT force_scan('index');
PREPARE near (point, float8) AS SELECT count(id) FROM things WHERE p <-> $1 < $2;
SELECT uses_rtree($$EXECUTE near ('(20,20)', 5)$$, 'index');
EXECUTE near ('(20,20)', 5);
DEALLOCATE near;
COMMIT;

-- An ordered scan stops at the cutoff, and the planner knows how little it selects.
CREATE TABLE grid AS SELECT i AS id, point(i % 200, i / 200) AS p FROM generate_series(1, 40000) i;
CREATE INDEX grid_p ON grid USING rtree (p);
ANALYZE grid;
\set nearest '$$SELECT p <-> point(99, 99) FROM grid WHERE p <-> point(99, 99) < 2 ORDER BY 1 LIMIT 100$$'
SELECT agree_in_order(:nearest), pages_read('grid_p', :nearest, 'index') < 10 AS stops;
SELECT scan_count('SELECT * FROM grid WHERE p <-> point(99, 99) < 2.5', 'Plan Rows') AS estimate,
	scan_count('SELECT * FROM probes q JOIN grid g ON g.p <-> q.p < 2', 'Plan Rows') < 100 AS joined;

-- A user who may not call what the planner would put in gets the rows without it.
BEGIN;
CREATE ROLE regress_rtree_limited;
GRANT USAGE ON SCHEMA cutoffs TO regress_rtree_limited;
GRANT SELECT ON grid TO regress_rtree_limited;
PREPARE near AS SELECT count(*) FROM grid WHERE p <-> point(99, 99) < 1.1;
SAVEPOINT granted;
REVOKE EXECUTE ON FUNCTION rtree_vicinity FROM PUBLIC;
SET LOCAL ROLE regress_rtree_limited;
EXECUTE near;
ROLLBACK TO granted;
REVOKE EXECUTE ON FUNCTION rtree_in_vicinity(point, rtree_vicinity) FROM PUBLIC;
EXECUTE near;
SET LOCAL ROLE regress_rtree_limited;
EXECUTE near;
ROLLBACK;
DEALLOCATE near;

-- The estimate leaves alone an argument that another condition guards.
SET rtree_regress.area = '';
SELECT count(*) FROM grid
WHERE current_setting('rtree_regress.area') <> '' AND p <@ current_setting('rtree_regress.area')::box;

SET client_min_messages = warning;
DROP SCHEMA cutoffs CASCADE;
