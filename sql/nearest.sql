--
-- Orderings that the index only bounds: as an Rtree Scan, and as an Index Scan.
--
SELECT setseed(0.125);
CREATE TABLE lots (id int, g polygon, c circle, w path) WITH (autovacuum_enabled = off, fillfactor = 80);
INSERT INTO lots
SELECT i, g, circle(g), popen(path(g))
FROM (SELECT i, CASE WHEN i % 500 <> 0 THEN polygon(3, circle(point(random() * 100, random() * 100), 0.5 + random() * 3)) END AS g
	FROM generate_series(1, 3000) i) s;
CREATE INDEX lots_g ON lots USING rtree (g);
CREATE INDEX lots_c_w ON lots USING rtree (c, w);
CREATE INDEX lots_expression ON lots USING rtree (polygon(4, circle(point(id % 50, id / 50), 0.6))) INCLUDE (id);
VACUUM ANALYZE lots;

-- Old versions, and new ones that the index reaches through the old.
UPDATE lots SET id = id WHERE id % 3 = 0;
DELETE FROM lots WHERE id % 7 = 0;

-- Both ways to scan, which must give what a sort does.
CREATE FUNCTION agree_both_ways(query text) RETURNS int
LANGUAGE sql AS $$ SELECT agree_in_order(query, '{skip,plain}') $$;

-- Rows have their system columns, and can be locked.
SELECT distance,
	agree_both_ways(format('SELECT ctid, xmin, tableoid, id, %s FROM lots ORDER BY 5 LIMIT 40', distance)) AS with_ctid,
	agree_both_ways(format('SELECT id FROM lots ORDER BY %s LIMIT 40 FOR UPDATE SKIP LOCKED', distance)) AS locked,
	agree_both_ways(format('SELECT %s FROM lots ORDER BY 1', distance)) AS whole
FROM unnest(ARRAY[$$g <-> point '(-5,50)'$$, $$point '(50,105)' <-> g$$, $$c <-> point '(105,5)'$$,
	$$w <-> point '(50,50)'$$]) distance;

-- An index-only scan, several keys, conditions, and arguments that change.
\set query '$$SELECT id FROM lots ORDER BY polygon(4, circle(point(id % 50, id / 50), 0.6)) <-> point ''(-3.3,20.2)'' LIMIT 9$$'
SELECT agree_both_ways(:query);
BEGIN;
SELECT oracle_rows(:query, true) AS sorted \gset
SELECT force_scan('only') IS NULL;
SET LOCAL rtree.shapes = off;
SELECT uses_rtree(:query, 'only', true), rows_of(:query, true) = :'sorted' AS agrees;
COMMIT;
SELECT agree_both_ways($$SELECT c <-> point '(50,50)', w <-> point '(0,0)' FROM lots ORDER BY 1, 2$$);
SELECT agree_both_ways($$SELECT c <-> (SELECT NULL::point), w <-> point '(0,0)' FROM lots ORDER BY 1, 2 LIMIT 9$$);
SELECT agree_both_ways($$SELECT g <-> point '(0,0)' FROM lots
	WHERE g && polygon '((20,20),(80,30),(50,60))' AND id % 2 = 0 ORDER BY 1$$);
SELECT agree_both_ways($$SELECT i, d FROM generate_series(1, 12) i,
	LATERAL (SELECT 2 * (g <-> CASE WHEN i % 5 <> 0 THEN point(i * 8, 50) END) AS d
		FROM lots ORDER BY g <-> CASE WHEN i % 5 <> 0 THEN point(i * 8, 50) END LIMIT i) s$$);

-- Subqueries as arguments and as targets, and a plan that is sent to a worker.
SELECT agree_both_ways($$SELECT i, (SELECT (SELECT (g <-> point(i, i)) + i) FROM lots
	ORDER BY g <-> (SELECT point(i, i)) LIMIT 1) FROM generate_series(1, 90, 9) i$$);
BEGIN;
SELECT count(set_config(name, 'on', true)) FROM pg_settings
WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT agree_both_ways($$SELECT g <-> point '(-5,50)' FROM lots ORDER BY 1 LIMIT 9$$);
COMMIT;

-- The node orders by the first keys of several.
BEGIN;
SELECT force_scan('index') IS NULL;
EXPLAIN (COSTS OFF) SELECT id FROM lots ORDER BY g <-> point '(50,50)', id LIMIT 5;
SELECT agree($$SELECT id FROM (SELECT id FROM lots ORDER BY g <-> point '(50,50)', id LIMIT 5) s$$, '{index}');

-- A cursor's row is the one that it returned.
DECLARE nearest CURSOR FOR SELECT id FROM lots ORDER BY g <-> point '(-5,50)' FOR UPDATE;
MOVE 3 IN nearest;
UPDATE lots SET id = -id WHERE CURRENT OF nearest;
SELECT force_scan('seq') IS NULL;
SELECT id < 0 AS is_updated FROM lots ORDER BY g <-> point '(-5,50)' LIMIT 4;
ROLLBACK;

-- Every bound is zero here, so all rows wait, and most of them in a file.
CREATE TABLE spokes AS
SELECT i AS id, path(format('[(%s,%s),(%s,%s)]', -r, 2 * r, 2 * r, -r)) AS w
FROM generate_series(1, 15000) i, LATERAL (SELECT 1 + i * 7919 % 20011 AS r) s;
CREATE INDEX ON spokes USING rtree (w);
SET work_mem = '64kB';
SELECT agree_both_ways($$SELECT ctid, id FROM spokes ORDER BY w <-> point '(0,0)'$$);

-- What a scan has taken by its first row, with ten times the rows.
CREATE FUNCTION memory_of_scan() RETURNS numeric LANGUAGE plpgsql
SET enable_sort = off SET jit = off AS $$
DECLARE
	rows NO SCROLL CURSOR FOR SELECT id FROM spokes ORDER BY w <-> point '(0,0)';
	taken numeric;
BEGIN
	OPEN rows;
	taken := -sum(total_bytes) FROM pg_backend_memory_contexts WHERE name ~ '^(ExecutorState|ExprContext|rtree)';
	MOVE rows;
	taken := taken + sum(total_bytes) FROM pg_backend_memory_contexts WHERE name ~ '^(ExecutorState|ExprContext|rtree)';
	CLOSE rows;
	RETURN taken;
END $$;
DROP INDEX spokes_w_idx;
INSERT INTO spokes SELECT id, w FROM spokes, generate_series(1, 9);
CREATE INDEX ON spokes USING rtree (w);
SELECT memory_of_scan() <= 400 * 1024 AS within_floor;
SET work_mem = '1MB';
SELECT memory_of_scan() <= 1024 * 1024 AS within_work_mem;
SET work_mem = '64MB';
SELECT memory_of_scan() > 4 * 1024 * 1024 AS would_take_more;
RESET work_mem;

DROP TABLE lots, spokes;
DROP FUNCTION agree_both_ways, memory_of_scan;
