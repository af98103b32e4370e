--
-- Index options: every combination, what ALTER INDEX changes, and refusals.
--
CREATE TABLE opt_rows AS
SELECT i AS id, CASE WHEN i % 97 > 0 THEN
	box(point(x, y), point(x + i % 7, y + i % 5)) END AS b
FROM generate_series(1, 500) i,
	LATERAL (SELECT i * 7919 % 211 AS x, i * 104729 % 199 AS y) corner;
CREATE TABLE opt (LIKE opt_rows) WITH (autovacuum_enabled = off);

CREATE FUNCTION opt_verify(least_entries int, most_entries int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
	PERFORM rtree_check('opt_idx', true);
	ASSERT agree('SELECT id FROM opt WHERE b && ''(30,30),(120,90)''') > 30;
	ASSERT agree('SELECT id FROM opt WHERE b IS NULL', '{index}') > 0;
	ASSERT agree_in_order('SELECT b <-> point(50,50) FROM opt ORDER BY 1 LIMIT 9') = 9;
	ASSERT (SELECT bool_and(entries <= most_entries
			AND (entries >= least_entries OR parent IS NULL))
		FROM rtree_nodes('opt_idx')), 'a node breaks M or m';
END $$;

-- Half of the rows are there for the build, and half come after it.
CREATE FUNCTION opt_try(options text, least_entries int, most_entries int)
RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO opt SELECT * FROM opt_rows WHERE id <= 250;
	EXECUTE format('CREATE INDEX opt_idx ON opt USING rtree (b) WITH (%s)', options);
	INSERT INTO opt SELECT * FROM opt_rows WHERE id > 250;
	PERFORM opt_verify(least_entries, most_entries);
	DROP INDEX opt_idx;
	TRUNCATE opt;
	RETURN true;
EXCEPTION WHEN others OR assert_failure THEN
	RAISE WARNING '%: %', options, SQLERRM;
	RETURN false;
END $$;

SELECT build, count(*) AS combinations, bool_and(opt_try(
		format('build = %s, split = %s, fillfactor = %s %s', build, split, fill, sizes),
		least_entries, most_entries)) AS pass
FROM unnest('{kd,str,hilbert,zorder,insert}'::text[]) build,
	unnest('{rstar,quadratic,linear,exhaustive}'::text[]) split,
	unnest('{10,100}'::int[]) fill,
	(VALUES (', max_entries = 4', 2, 4),
		(', max_entries = 9, min_entries = 2', 2, 9),
		(', max_entries = 12, min_entries = 6', 6, 12),
		('', 64, 192)) s (sizes, least_entries, most_entries)
WHERE split <> 'exhaustive' OR sizes <> ''
GROUP BY build ORDER BY build;

-- Forced reinsertion, which only build = insert does, fills nodes better.
CREATE INDEX opt_idx ON opt USING rtree (b) WITH (build = insert, max_entries = 10);
INSERT INTO opt SELECT * FROM opt_rows;
SELECT nodes AS grown_nodes FROM rtree_stats('opt_idx') \gset
REINDEX INDEX opt_idx;
SELECT nodes < :grown_nodes AS reinsertion_saves_nodes FROM rtree_stats('opt_idx');
REINDEX INDEX CONCURRENTLY opt_idx;
SELECT opt_verify(4, 10);
ALTER TABLE opt SET UNLOGGED;
SELECT opt_verify(4, 10);
DROP INDEX opt_idx;
CREATE TEMP TABLE opt_temp AS TABLE opt_rows;
CREATE INDEX opt_temp_idx ON opt_temp USING rtree (b) WITH (build = insert, max_entries = 4);
SELECT rtree_check('opt_temp_idx', true), entries FROM rtree_stats('opt_temp_idx');
TRUNCATE opt_temp;
SELECT rtree_check('opt_temp_idx', true), entries FROM rtree_stats('opt_temp_idx');

-- A new split method serves the very next split.
CREATE FUNCTION opt_grow(created text, altered text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
	tree text;
BEGIN
	TRUNCATE opt;
	EXECUTE format('CREATE INDEX opt_idx ON opt USING rtree (b) WITH (max_entries = 30, %s)', created);
	EXECUTE format('ALTER INDEX opt_idx SET (%s)', altered);
	INSERT INTO opt SELECT * FROM opt_rows;
	PERFORM opt_verify(12, 30);
	tree := array_agg(n)::text FROM rtree_nodes('opt_idx') n;
	DROP INDEX opt_idx;
	RETURN tree;
END $$;
SELECT opt_grow('split = rstar', 'split = linear') = linear AS altered_is_linear,
	opt_grow('split = rstar', 'split = rstar') <> linear AS methods_differ
FROM opt_grow('split = linear', 'split = linear') linear;

-- Nodes too large for the exhaustive split get the quadratic one.
SELECT opt_grow('split = rstar', 'split = exhaustive, max_entries = 8')
	= opt_grow('split = quadratic', 'split = quadratic') AS falls_back;

-- The build method, M and m wait for a REINDEX.
CREATE INDEX opt_idx ON opt USING rtree (b) WITH (max_entries = 40, fillfactor = 100);
ALTER INDEX opt_idx SET (build = insert, max_entries = 6, min_entries = 3);
INSERT INTO opt SELECT * FROM opt_rows;
SELECT opt_verify(16, 40);
REINDEX INDEX opt_idx;
SELECT opt_verify(3, 6), utilization < 0.9 AS was_grown FROM rtree_stats('opt_idx');
ALTER INDEX opt_idx RESET (build, max_entries, min_entries, fillfactor);
INSERT INTO opt SELECT * FROM opt_rows;
SELECT opt_verify(3, 6);
DROP INDEX opt_idx;

-- A new fillfactor serves the very next VACUUM, which keeps M and m too.
CREATE TEMP TABLE opt_vacuumed AS
SELECT i AS id, point(i * 7919 % 211, i * 104729::int8 % 199) AS p FROM generate_series(1, 4000) i;
CREATE INDEX opt_loose ON opt_vacuumed USING rtree (p) WITH (max_entries = 20);
CREATE INDEX opt_tight ON opt_vacuumed USING rtree (p) WITH (max_entries = 20);
ALTER INDEX opt_loose SET (fillfactor = 50);
DELETE FROM opt_vacuumed WHERE id % 5 > 0;
VACUUM opt_vacuumed;
SELECT loose.leaves > tight.leaves AS fillfactor_applies
FROM rtree_stats('opt_loose') loose, rtree_stats('opt_tight') tight;
SELECT name, rtree_check(name, true), min(entries) >= 8 AS keeps_m, max(entries) <= 20 AS keeps_big_m
FROM unnest('{opt_loose,opt_tight}'::regclass[]) name, rtree_nodes(name)
WHERE level = 0 GROUP BY name ORDER BY name;

-- Refusals
CREATE INDEX ON opt USING rtree (b) WITH (build = quick);
CREATE INDEX ON opt USING rtree (b) WITH (split = cubic);
CREATE INDEX ON opt USING rtree (b) WITH (fillfactor = 9);
CREATE INDEX ON opt USING rtree (b) WITH (max_entries = 3);
CREATE INDEX ON opt USING rtree (b) WITH (max_entries = 193);
CREATE INDEX ON opt USING rtree (b) WITH (build = insert, max_entries = 193);
CREATE INDEX ON opt USING rtree (b) WITH (min_entries = 1);
CREATE INDEX ON opt USING rtree (b) WITH (min_entries = 97);
CREATE INDEX ON opt USING rtree (b) WITH (max_entries = 9, min_entries = 5);
CREATE INDEX ON opt USING rtree (b) WITH (split = exhaustive);
CREATE INDEX ON opt USING rtree (b) WITH (split = exhaustive, max_entries = 17);
CREATE INDEX opt_idx ON opt USING rtree (b) WITH (split = exhaustive, max_entries = 16);
ALTER INDEX opt_idx RESET (max_entries);
ALTER INDEX opt_idx SET (min_entries = 9);
SELECT opt_verify(6, 16);

-- ALTER INDEX knows what fits, even as a connection's first statement.
ALTER INDEX opt_idx RESET (split, max_entries);
DROP TABLE opt_temp, opt_vacuumed;
\c
ALTER INDEX opt_idx SET (max_entries = 193);
ALTER TABLE opt_idx SET (min_entries = 97);
ALTER INDEX opt_idx SET (max_entries = 192, min_entries = 96);
TRUNCATE opt;

-- GiST's option is accepted, with its values.
CREATE INDEX opt_buffered ON opt USING rtree (b) WITH (buffering = on);
ALTER INDEX opt_buffered SET (buffering = auto);
ALTER INDEX opt_buffered SET (buffering = sometimes);

-- What fitted while a bigint had one dimension still builds, with what fits now.
CREATE TABLE opt_wide AS SELECT 1800000000000000000 + i AS n, point(i, i) AS p FROM generate_series(1, 900) i;
CREATE INDEX opt_full ON opt_wide USING rtree (n) WITH (max_entries = 512, min_entries = 256);
SELECT rtree_check('opt_full', true), max(entries) < 512 AS is_cut_down FROM rtree_nodes('opt_full');
DROP INDEX opt_full;

-- Where a page has no room for their second dimensions, they keep to one.
CREATE INDEX opt_narrowed ON opt_wide USING rtree (n, n, n, n, n, n, n)
	INCLUDE (p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p);
SELECT rtree_check('opt_narrowed', true),
	agree('SELECT n FROM opt_wide WHERE n BETWEEN 1800000000000000100 AND 1800000000000000500', '{index,only}');
DROP TABLE opt_wide;

DROP TABLE opt, opt_rows;
DROP FUNCTION opt_verify, opt_try, opt_grow;
