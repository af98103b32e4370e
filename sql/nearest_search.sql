--
-- The search behind an ordered scan: duplicates, and its use of memory.
--
SELECT setseed(0.75);

-- A few of many duplicates cost a few pages, though no float4 holds them.
CREATE TABLE crowd (id int, p point, b box) WITH (autovacuum_enabled = off);
INSERT INTO crowd
SELECT i, p, box(p)
FROM (SELECT i, CASE WHEN i % 1000 = 0 THEN point(i, i) WHEN i % 1000 <> 1 THEN point(2.35, 48.85) END AS p
	FROM generate_series(1, 40000) i) s;
CREATE INDEX crowd_p ON crowd USING rtree (p) WITH (max_entries = 50);
CREATE INDEX crowd_b ON crowd USING rtree (b) WITH (max_entries = 50);
VACUUM ANALYZE crowd;
SELECT distance, agree_in_order(query, '{index,only}'),
	pages_read(('crowd_' || left(distance, 1))::regclass, query, 'index') <= 60 AS few_pages
FROM unnest(ARRAY[$$p <-> point '(2,48)'$$, $$p <-> lseg '(0,0),(1,60)'$$,
		$$b <-> point '(2,48)'$$]) distance,
	format('SELECT %s FROM crowd ORDER BY 1 LIMIT 5', distance) query;
DROP TABLE crowd;

-- A join's searches share inner pages, which go stale as the tree splits.
CREATE TABLE drift AS SELECT point(random(), random()) AS p FROM generate_series(1, 500);
CREATE INDEX ON drift USING rtree (p) WITH (max_entries = 6);
CREATE FUNCTION crowd_in(i int) RETURNS point LANGUAGE sql AS $$
	INSERT INTO drift SELECT point(random() * 1.2, random() * 1.2) FROM generate_series(1, 100);
	SELECT point(i / 20.0, 0.5)
$$;
\set query 'SELECT d FROM generate_series(1, 20) i, LATERAL (SELECT %s AS q OFFSET 0) probes, LATERAL (SELECT p <-> q AS d FROM drift ORDER BY 1 LIMIT 100) s'
BEGIN;
SELECT md5(oracle_rows(format(:'query', 'point(i / 20.0, 0.5)'), true)::text) AS sorted \gset
SELECT force_scan('index') IS NULL;
SELECT uses_rtree(query, 'index', true), md5(rows_of(query, true)::text) = :'sorted' AS agrees
FROM format(:'query', 'crowd_in(i)') query;
COMMIT;
SELECT count(*), rtree_check('drift_p_idx', true) FROM drift;
DROP TABLE drift;
DROP FUNCTION crowd_in;

-- Around the centre of a ring, every leaf is opened before a row is returned.
CREATE TABLE ring (id int, p point) WITH (autovacuum_enabled = off);
CREATE FUNCTION add_to_ring(n int) RETURNS void LANGUAGE sql AS $$
	INSERT INTO ring SELECT i, point(cos(a), sin(a)) FROM generate_series(1, n) i,
		LATERAL (SELECT i * 2.399963 AS a) s
$$;
SELECT add_to_ring(20000);
INSERT INTO ring VALUES (0, NULL), (0, '(NaN,0)'), (0, '(Infinity,0)');
CREATE INDEX ring_p ON ring USING rtree (p) INCLUDE (id);
VACUUM ANALYZE ring;

SET work_mem = '64kB';
SELECT agree_in_order($$SELECT p <-> point '(0,0)' FROM ring ORDER BY 1$$, '{index,only}');
SELECT agree_in_order($$SELECT p <-> (SELECT NULL::point), p <-> point '(.3,.1)', id
	FROM ring ORDER BY 1, 2$$, '{index,only}');
SELECT agree_in_order($$SELECT i, d FROM generate_series(1, 3) i,
	LATERAL (SELECT p <-> point(i * 1e-9, 0) AS d FROM ring ORDER BY 1 LIMIT 3000) s$$);

-- The most that the scan holds after its first row, or after any of a few more.
CREATE FUNCTION scan_memory(query text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
	rows refcursor;
	most numeric := 0;
BEGIN
	PERFORM force_scan('index');
	ASSERT uses_rtree(query, 'index', true);
	OPEN rows NO SCROLL FOR EXECUTE query;
	FOR i IN 0 .. 4 LOOP
		MOVE FORWARD 10 ^ i FROM rows;
		most := greatest(most, sum(total_bytes)) FROM pg_backend_memory_contexts
			WHERE name ~ '^rtree (scan|nearest|queue)';
	END LOOP;
	CLOSE rows;
	RETURN most;
END $$;

-- Ten times the rows need no more than work_mem, unless they are given more.
DROP INDEX ring_p;
SELECT add_to_ring(180000);
CREATE INDEX ring_p ON ring USING rtree (p);
\set query '$$SELECT id FROM ring ORDER BY p <-> point ''(0,0)''$$'
SET work_mem = '1MB';
SELECT scan_memory(:query) <= 1024 * 1024 AS within_work_mem;
SET work_mem = '64MB';
SELECT scan_memory(:query) > 4 * 1024 * 1024 AS would_take_more;
RESET work_mem;
DROP TABLE ring;
DROP FUNCTION add_to_ring, scan_memory;
