--
-- Forms of scan and of index, on ordinary data.
--
SELECT setseed(0.5);
CREATE TABLE sites (id int, p point, b box) WITH (autovacuum_enabled = off);

-- An empty table, indexed before and after it has rows.
CREATE INDEX sites_p ON sites USING rtree (p);
SELECT rtree_check('sites_p', true),
	agree($$SELECT p FROM sites WHERE p <@ box '(0,0),(1,1)'$$, '{index,only,bitmap}'),
	agree_in_order($$SELECT p <-> point '(0,0)' FROM sites ORDER BY 1$$);
INSERT INTO sites
SELECT i, p, box(p, p + point(random() / 100, random() / 100))
FROM (SELECT i, point(random(), random()) AS p FROM generate_series(1, 40000) i) s;
CREATE INDEX sites_b ON sites USING rtree (b);
VACUUM ANALYZE sites;
SELECT rtree_check('sites_p', true), rtree_check('sites_b', true);

-- A scan that fetches no column.
SELECT agree($$SELECT count(*) FROM sites WHERE b && '(.2,.2),(.4,.4)'$$, '{only}');

-- Rescans, some of them abandoned half way, some with NULL arguments.
SELECT agree($$SELECT i, id FROM generate_series(1, 20) i,
	LATERAL (SELECT id FROM sites
		WHERE b && CASE WHEN i % 5 <> 0 THEN box(point(i / 20.0, 0.5), point(i / 20.0, 0.6)) END
		OFFSET 0) s$$);
SELECT agree_in_order($$SELECT i, d FROM generate_series(1, 20) i,
	LATERAL (SELECT b <-> CASE WHEN i % 5 <> 0 THEN point(i / 20.0, 0.5) END AS d
		FROM sites ORDER BY 1 LIMIT 7) s$$, '{index,only}');

-- Ordering with conditions, and by several keys where the first has many ties.
SELECT agree_in_order($$SELECT p <-> point '(0,0)' FROM sites
	WHERE p >> '(.7,0)' AND p |>> '(0,.1)' ORDER BY 1 LIMIT 500$$, '{index,only}');
SELECT agree_in_order($$SELECT b <-> point '(.5,.5)', b <-> point '(0,0)', b <-> point '(1,0)'
	FROM sites ORDER BY 1, 2, 3 LIMIT 200$$, '{index,only}');
SELECT agree_in_order($$SELECT p <-> (SELECT NULL::point), p <-> point '(0,0)'
	FROM sites ORDER BY 1, 2 LIMIT 20$$);

-- A nearest search reads few pages, and a plain scan gives a leaf in heap order.
SELECT pages_read('sites_b', $$SELECT id FROM sites ORDER BY b <-> point '(.3,.3)' LIMIT 1$$, 'index') <= 5;
BEGIN;
SELECT force_scan('plain') IS NULL;
SELECT count(*) FILTER (WHERE ctid < before) <
	pages_read('sites_b', $$SELECT id FROM sites WHERE b && '(.2,.2),(.4,.4)'$$) AS in_heap_order
FROM (SELECT ctid, lag(ctid) OVER () AS before FROM sites WHERE b && '(.2,.2),(.4,.4)') s;
COMMIT;

-- Parallel scans return each row once, also when they are run again.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_index_scan_size = 0;
SET min_parallel_table_scan_size = 0;
SET cpu_tuple_cost = 1;
SET enable_material = off;
ALTER TABLE sites SET (parallel_workers = 2);
CREATE FUNCTION is_parallel(query text, kind text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM force_scan(kind);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan @? 'strict $.** ? (@."Parallel Aware" == true && exists(@."Index Name"))';
END $$;
SELECT kind, agree(query, ARRAY[kind]), is_parallel(query, kind)
FROM unnest('{index,plain,only}'::text[]) kind, unnest(ARRAY[
	$$SELECT count(*), max(area(b)) FROM sites WHERE b && '(.1,.1),(.9,.9)'$$,
	$$SELECT * FROM (SELECT count(area(b)) FROM sites WHERE b && '(.1,.1),(.9,.9)') s
		RIGHT JOIN (VALUES (1), (2), (3)) v (i) ON true$$]) query;
SELECT agree_in_order($$SELECT p <-> point '(.5,.5)' FROM sites
	WHERE md5(id::text) < '1' ORDER BY 1$$);
RESET ALL;
DROP FUNCTION is_parallel;

-- Partial and expression indexes.
DROP INDEX sites_p, sites_b;
CREATE INDEX sites_some ON sites USING rtree (b) WHERE id % 10 = 0;
CREATE INDEX sites_centre ON sites USING rtree (center(b));
UPDATE sites SET b = b + point '(.01,.01)' WHERE id <= 2000;
SELECT rtree_check('sites_some', true), rtree_check('sites_centre', true),
	agree($$SELECT id FROM sites WHERE b && '(.2,.2),(.4,.4)' AND id % 10 = 0$$) AS partial,
	agree($$SELECT id FROM sites WHERE id % 10 = 0$$) AS whole,
	agree($$SELECT id FROM sites WHERE center(b) <@ box '(.2,.2),(.4,.4)'$$) AS expression;

SELECT p AS property, pg_indexam_has_property(am.oid, p) AS method,
	pg_index_has_property('sites_some', p) AS index,
	pg_index_column_has_property('sites_some', 1, p) AS column
FROM pg_am am, unnest('{can_order,can_unique,can_multi_col,can_exclude,can_include,
	clusterable,index_scan,bitmap_scan,backward_scan,
	orderable,distance_orderable,returnable,search_array,search_nulls}'::text[]) p
WHERE amname = 'rtree';
DROP TABLE sites;

-- Duplicates by the hundred thousand, packed and inserted.
CREATE TABLE copies (p point);
INSERT INTO copies SELECT point(1, 1) FROM generate_series(1, 100000);
CREATE INDEX copies_p ON copies USING rtree (p);
INSERT INTO copies SELECT CASE WHEN i % 1000 = 0 THEN point(i, i) ELSE point(1, 1) END
FROM generate_series(1, 100000) i;
SELECT rtree_check('copies_p', true),
	agree($$SELECT count(*) FROM copies WHERE p ~= '(1,1)'$$),
	agree($$SELECT p FROM copies WHERE p >> '(1,1)'$$),
	agree_in_order($$SELECT p <-> point '(1,1)' FROM copies ORDER BY 1 LIMIT 3$$),
	pages_read('copies_p', $$SELECT * FROM copies ORDER BY p <-> point '(1,1)' LIMIT 1$$, 'index') <= 5 AS few_pages,
	pg_relation_size('copies_p') / 200000 < 60 AS compact;
DROP TABLE copies;

-- What the method can't do is refused.
CREATE TABLE refused (b box, t json);
CREATE UNIQUE INDEX ON refused USING rtree (b);
\set VERBOSITY sqlstate
CREATE INDEX ON refused USING rtree (b DESC);
\set VERBOSITY default
CREATE INDEX ON refused USING rtree (t);
CREATE INDEX ON refused USING rtree (b) WITH (deduplicate_items = on);
CREATE INDEX ON refused USING rtree (b) WITH (fillfactor = 5);
SET rtree.simd = mmx;
DROP TABLE refused;
