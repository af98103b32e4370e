--
-- VACUUM keeps the tree good, and dead entries stop costing.
--
-- The tables are temporary, so that no other session's snapshot can keep their
-- rows or pages alive.
--
SELECT setseed(0.75);
CREATE FUNCTION pg_temp.some_box() RETURNS box LANGUAGE sql AS $$
	SELECT box(p, p + point(random() / 1000, random() / 1000))
	FROM (SELECT point(random(), random()) AS p) s
$$;
CREATE FUNCTION pg_temp.cost(side float8) RETURNS bigint LANGUAGE sql AS $$
	SELECT pages_read('things_b'::text::regclass, format(
		'SELECT (SELECT count(*) FROM things WHERE b && box(point(x / 10.0, y / 10.0),
			point(x / 10.0 + %1$s, y / 10.0 + %1$s)))
		FROM generate_series(0, 9) x, generate_series(0, 9) y', side))
$$;
CREATE TEMP TABLE things (id int, b box);

-- After a scattered delete of 90%, queries cost little more than after a rebuild.
INSERT INTO things SELECT i, pg_temp.some_box() FROM generate_series(1, 100000) i;
CREATE INDEX things_b ON things USING rtree (b);
DELETE FROM things WHERE random() < 0.9;
VACUUM things;
SELECT rtree_check('things_b', true),
	agree($$SELECT b FROM things WHERE b && '(.2,.2),(.6,.6)'$$, '{index,only,bitmap}');
SELECT pg_temp.cost(0.001) AS small, pg_temp.cost(0.3) AS large \gset
REINDEX INDEX things_b;
SELECT :small <= 1.25 * pg_temp.cost(0.001) AS small_windows,
	:large <= 1.25 * pg_temp.cost(0.3) AS large_windows;

-- Boxes shrink to what is left.
INSERT INTO things VALUES (0, '(5,5),(6,6)');
DELETE FROM things WHERE id = 0;
VACUUM (INDEX_CLEANUP on) things;
SELECT pages_read('things_b', $$SELECT * FROM things WHERE b && '(2,2),(6,6)'$$) AS only_the_root;

-- Every level is condensed to m, and the tree gets shorter.
ALTER INDEX things_b SET (max_entries = 6, min_entries = 3);
REINDEX INDEX things_b;
SELECT height FROM rtree_stats('things_b') \gset
DELETE FROM things WHERE random() < 0.97;
VACUUM things;
SELECT rtree_check('things_b', true), min(entries) AS fewest_entries,
	max(level) + 1 < :height AS shorter
FROM rtree_nodes('things_b') WHERE parent IS NOT NULL;
DELETE FROM things;
VACUUM things;
SELECT rtree_check('things_b', true), entries, height, nodes FROM rtree_stats('things_b');

-- Over rounds of deleting and reinserting, the file levels off.
ALTER INDEX things_b RESET (max_entries, min_entries);
INSERT INTO things SELECT i, pg_temp.some_box() FROM generate_series(1, 20000) i;
REINDEX INDEX things_b;
SELECT pg_relation_size('things_b') AS fresh \gset
SELECT format('DELETE FROM things WHERE random() < %s', share), 'VACUUM things',
	'INSERT INTO things SELECT i, pg_temp.some_box()
		FROM generate_series(1, 20000 - (SELECT count(*) FROM things)) i'
FROM unnest('{0.9,0.5,0.2}'::float8[]) share, generate_series(1, 4) ORDER BY share DESC
\set ECHO none
\gexec
\set ECHO all
SELECT rtree_check('things_b', true), pg_relation_size('things_b') <= 2 * :fresh AS levels_off;

-- Moving objects don't bloat the index, even with no VACUUM and no scans.
REINDEX INDEX things_b;
SELECT 'UPDATE things SET b = b + point ''(0.0001,0)''' FROM generate_series(1, 10)
\set ECHO none
\gexec
\set ECHO all
SELECT rtree_check('things_b', true), pg_relation_size('things_b') <= 4 * :fresh AS no_bloat,
	agree($$SELECT b FROM things WHERE b && '(.2,.2),(.6,.6)'$$, '{index,only,bitmap}') > 0 AS agrees;

-- A scan that finds rows dead spares later scans the trip to the heap.
CREATE FUNCTION pg_temp.entries_read(query text, kind text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	before bigint := pg_stat_get_xact_tuples_returned('things_b'::regclass);
BEGIN
	PERFORM force_scan(kind);
	EXECUTE query;
	RETURN pg_stat_get_xact_tuples_returned('things_b'::regclass) - before;
END $$;
VACUUM things;
DELETE FROM things WHERE (b[0])[0] < 0.7;
SELECT kind, pg_temp.entries_read(query, 'bitmap') > 500 AS dead_found,
	pg_temp.entries_read(query, kind) >= 0 AS scanned,
	pg_temp.entries_read(query, 'bitmap') AS dead_left
FROM (VALUES ('index', $$SELECT b FROM things WHERE b && '(0,0),(.3,.3)'$$),
	('only', $$SELECT b FROM things WHERE b && '(0,.5),(.3,.8)'$$)) v (kind, query);
SELECT rtree_check('things_b', true),
	agree($$SELECT b FROM things WHERE b && '(0,0),(1,1)'$$, '{index,only,bitmap}') > 0 AS agrees;
DROP TABLE things;
