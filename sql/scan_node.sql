--
-- The Rtree Scan on a built-in type: how it reads the table.
--
SET max_parallel_workers_per_gather = 0;
SET enable_seqscan = off;
SET enable_bitmapscan = off;

-- The rows are in no order, and the planner expects few.
CREATE TABLE strewn WITH (autovacuum_enabled = off, fillfactor = 90) AS
SELECT i AS id, 0 AS version, point(i % 200, i / 200) AS p FROM generate_series(0, 39999) i ORDER BY hashint4(i);
CREATE INDEX strewn_p ON strewn USING rtree (p);
VACUUM ANALYZE strewn;
SELECT relpages AS pages FROM pg_class WHERE oid = 'strewn'::regclass \gset
\set query 'SELECT id FROM strewn WHERE p <@ (SELECT box ''(0,0),(199,150)'')'

-- Each page is read once, but for the first leaf's rows.  Little memory takes
-- a few passes, and a LIMIT little more than it needs.
SELECT agree(:'query'), scan_count(:'query', 'Table Pages Read') BETWEEN :pages AND 2 * :pages AS one_pass;
SET work_mem = '64kB';
SELECT agree(:'query', '{index}'), scan_count(:'query', 'Table Pages Read') / :pages BETWEEN 4 AND 7 AS in_batches;
RESET work_mem;
SELECT scan_count(:'query' || ' LIMIT 1', 'Table Pages Read'),
	pages_read('strewn_p', :'query' || ' LIMIT 1', 'index') AS index_pages;

-- Rows are followed along their chains, with their own system columns.
UPDATE strewn SET version = 1 WHERE id % 50 = 0;
SELECT agree($$SELECT id, version, ctid, xmin, tableoid, strewn FROM strewn WHERE p <@ box '(0,0),(60,60)'$$);

-- An arm of an OR is not taken for the whole.
RESET enable_bitmapscan;
CREATE INDEX strewn_updated ON strewn USING rtree (p) WHERE version = 1;
SELECT agree($$SELECT id FROM strewn WHERE p <@ box '(0,0),(60,60)' AND (version = 1 OR p <@ box '(0,0),(9,9)')$$),
	agree($$SELECT id FROM strewn WHERE p <@ box '(0,0),(60,60)' AND version = 1$$);
SELECT count(*) FROM strewn WHERE p <@ box '(0,0),(9,9)' OR p <@ box '(50,50),(59,59)';
DROP INDEX strewn_updated;
SET enable_bitmapscan = off;

-- A join searches from private copies of the top pages.  It must not see the
-- rows that it inserts, nor lose those that their splits move.
CREATE TABLE crowd (id int, p point) WITH (autovacuum_enabled = off);
CREATE INDEX crowd_p ON crowd USING rtree (p) WITH (max_entries = 16);
INSERT INTO crowd SELECT i, point(i % 30, i / 30) FROM generate_series(0, 899) i;
\set join 'SELECT -1 - id, p FROM generate_series(0, 899) i, LATERAL (SELECT * FROM crowd WHERE p <@ box(point(i % 30, i / 30), point(i % 30 + 1, i / 30)) OFFSET 0) c'
SELECT agree(:'join', '{index}'),
	pages_read('crowd_p', :'join', 'index') < 0.8 * pages_read('crowd_p', :'join', 'plain') AS reads_fewer;
INSERT INTO crowd :join;
SELECT count(*), count(DISTINCT id), rtree_check('crowd_p', true) FROM crowd WHERE id < 0;

-- A partition that has nothing in the window must not cost the others their
-- join condition.
CREATE TABLE halves (id int, p point) PARTITION BY RANGE (id);
CREATE TABLE south PARTITION OF halves FOR VALUES FROM (0) TO (5000);
CREATE TABLE north PARTITION OF halves FOR VALUES FROM (5000) TO (10000);
INSERT INTO halves SELECT i, point(i % 100, i / 100) FROM generate_series(0, 9999) i;
CREATE INDEX ON halves USING rtree (p);
CREATE TABLE frames AS SELECT box(point(i, i), point(i + 3, i + 3)) AS b FROM generate_series(1, 3) i;
VACUUM ANALYZE halves, frames;
\set join 'SELECT id FROM frames JOIN halves ON p <@ b WHERE p <@ box ''(0,0),(99,45)'''
SELECT agree(:'join'), scan_count(:'join', 'Rows Settled by Index') AS found;
\set join 'SELECT id FROM frames JOIN halves ON p <@ b WHERE p <-> point(3, 3) < 40'
SELECT agree(:'join'), scan_count(:'join', 'Rows Tested') AS found;

DROP TABLE strewn, crowd, halves, frames;
