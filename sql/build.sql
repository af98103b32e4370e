--
-- Packed builds: in memory, through temporary files, and in parallel.
--
CREATE SCHEMA build;
SET search_path = build, public;
SET max_parallel_maintenance_workers = 0;

CREATE FUNCTION noise(i int, stream int) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT (hashint4extended(i, stream) & 4294967295)::float8 / 4294967296 $$;

CREATE TABLE boxes AS
SELECT i, box(p, p + point(noise(i, 3), noise(i, 4)) * point(0.002, 0)) AS b
FROM generate_series(1, 60000) i, point(noise(i, 1), noise(i, 2)) p;
CREATE TABLE probes AS
SELECT box(p, p + point(0.02, 0.02)) AS w, noise(i, 7) AS t, i % 20 AS tenant
FROM generate_series(1, 400) i, point(noise(i, 5), noise(i, 6)) p;

-- Builds the index "ix" with that much memory and that many workers, and checks it.
CREATE FUNCTION build(tab regclass, definition text, memory text DEFAULT '64MB',
	workers int DEFAULT 0)
RETURNS void LANGUAGE plpgsql SET client_min_messages = warning
SET maintenance_work_mem = '64MB' SET max_parallel_maintenance_workers = 0 AS $$
BEGIN
	DROP INDEX IF EXISTS ix;
	PERFORM set_config('maintenance_work_mem', memory, true),
		set_config('max_parallel_maintenance_workers', workers::text, true);
	EXECUTE format('ALTER TABLE %s SET (parallel_workers = %s)', tab, workers);
	EXECUTE format('CREATE INDEX ix ON %s USING rtree %s', tab, definition);
	PERFORM rtree_check('ix'::text::regclass, true);
END $$;

-- Pages of "ix" that a probe reads, on average.
CREATE FUNCTION pages(tab regclass, condition text DEFAULT 'b && w') RETURNS float8
LANGUAGE sql AS $$
	SELECT pages_read('ix'::text::regclass, format(
		'SELECT FROM probes q, LATERAL (SELECT FROM %s WHERE %s OFFSET 0) found',
		tab, condition)) / 400.0
$$;

CREATE FUNCTION pages_after(tab regclass, definition text, memory text DEFAULT '64MB',
	workers int DEFAULT 0, condition text DEFAULT 'b && w')
RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
	PERFORM build(tab, definition, memory, workers);
	RETURN pages(tab, condition);
END $$;

-- Files and workers make a tree about as good as memory does.
SELECT method,
	pages_after('boxes', definition, '1MB') / in_memory < 1.05 AS spilled,
	pages_after('boxes', definition, '3MB', 2) / in_memory < 1.05 AS parallel,
	agree($$SELECT i FROM boxes WHERE b && box '(0.2,0.2),(0.3,0.4)'$$)
FROM unnest('{kd,str,hilbert,zorder}'::text[]) method,
	format('(b) WITH (build = %s)', method) definition,
	pages_after('boxes', definition) in_memory;

-- Nodes are as full as fillfactor says, cells or no cells.
SELECT fillfactor, round(entries::numeric / leaves) AS entries_a_leaf
FROM unnest('{10,50,90,100}'::int[]) fillfactor,
	build('boxes', format('(b) WITH (max_entries = 20, fillfactor = %s)', fillfactor), '1MB') b,
	rtree_stats(('ix' || b::text)::regclass);

-- Every node but the root has from m to M entries, at every size.
CREATE TABLE few AS SELECT * FROM boxes WHERE i <= 70;
DO $$
DECLARE
	options text;
	fault record;
BEGIN
	FOREACH options IN ARRAY ARRAY[
		'max_entries = 4, min_entries = 2, fillfactor = 10',
		'max_entries = 7, min_entries = 3, build = str',
		'max_entries = 8, min_entries = 4, fillfactor = 100, build = hilbert']
	LOOP
		FOR n IN 0..70 LOOP
			PERFORM build('few', format('(b) WITH (%s) WHERE i <= %s', options, n));
			FOR fault IN SELECT * FROM rtree_nodes('ix'::text::regclass)
				WHERE entries > substring(options, 'max_entries = (\d+)')::int
					OR block > 1 AND entries < substring(options, 'min_entries = (\d+)')::int
			LOOP
				RAISE '% rows with %: %', n, options, fault;
			END LOOP;
		END LOOP;
	END LOOP;
END $$;

-- With tiny nodes the downlinks don't fit in memory either.
SELECT method, min(entries) FILTER (WHERE block > 1) AS least, max(entries) <= 4 AS at_most_4,
	sum(entries) FILTER (WHERE level = 0) AS rows
FROM unnest('{kd,str}'::text[]) method,
	build('boxes', format('(b) WITH (max_entries = 4, fillfactor = 10, build = %s)
		WHERE i <= 25000', method), '1MB') b,
	rtree_nodes(('ix' || b::text)::regclass)
GROUP BY 1 ORDER BY 1;

-- A few odd values cost a search one branch of the tree, not a page in every cell.
SELECT pages_after('boxes', '(b)') AS plain \gset
CREATE TABLE odd AS SELECT * FROM boxes UNION ALL
SELECT -i, (ARRAY[box '(-Infinity,-Infinity),(Infinity,Infinity)', '(-1e300,0),(1e300,1)',
	'(0,0),(0.9,0.9)', '(1e300,1e300),(1e300,1e300)', '(NaN,0),(1,1)', NULL])[i % 6 + 1]
FROM generate_series(1, 90) i;
SELECT memory, workers, pages_after('odd', '(b)', memory, workers) < :plain + 2 AS is_unspoilt,
	pages_read('ix'::text::regclass, 'SELECT FROM odd WHERE b IS NULL') <= 4 AS nulls_gather,
	agree($$SELECT i FROM odd WHERE b && box '(0.2,0.2),(0.3,0.4)'$$)
FROM (VALUES ('64MB', 0), ('1MB', 0), ('2MB', 1)) AS run (memory, workers);

-- All rows equal, or all NULL.
CREATE TABLE same AS SELECT i, box '(1,1),(2,2)' AS b, NULL::point AS p FROM boxes WHERE i <= 20000;
SELECT method, build('same', format('(b) WITH (build = %s)', method), '1MB'),
	agree($$SELECT i FROM same WHERE b @> point '(1,2)'$$, '{bitmap}'),
	build('same', format('(p) WITH (build = %s)', method), '1MB')
FROM unnest('{kd,str,hilbert,zorder}'::text[]) method;

-- Columns count alike, whatever their units.
CREATE TABLE events AS
SELECT i % 20 AS who, b[0] AS p, noise(i, 8) AS s, noise(i, 8) * 1e6 AS us,
	CASE WHEN i % 30 = 0 THEN 'Infinity' ELSE noise(i, 8) * 1e6 END AS open, 7 AS fixed
FROM boxes;
SELECT pages_after('events', '(p, s)', condition => 'p <@ w AND s BETWEEN t AND t + 0.05') AS plain \gset
SELECT definition, memory,
	abs(pages_after('events', definition, memory, condition =>
		format('p <@ w AND %s BETWEEN t * 1e6 AND (t + 0.05) * 1e6', col)) / :plain - 1) < 0.2 AS alike
FROM (VALUES ('(p, us)', 'us'), ('(open, p)', 'open'), ('(fixed, p, us)', 'us')) AS run (definition, col),
	unnest('{64MB,1MB}'::text[]) memory;
SELECT pages_after('events', '(p, us, who)', condition =>
	'who = tenant AND p <@ w AND us BETWEEN t * 1e6 AND (t + 0.05) * 1e6') < 5 AS is_selective;

-- A leading label has leaves of its own, but for the two that it shares with its neighbours.
SELECT pages_after('events', '(who, p, us)', condition =>
	'who = tenant AND p <@ w AND us BETWEEN t * 1e6 AND (t + 0.05) * 1e6') < 6 AS is_selective;

-- Sixteen dimensions and included columns, in the least memory.
SELECT build('boxes', format('(%s) INCLUDE (i) WHERE i <= 12000',
	string_agg(format('(b + point(i %% %s, 0))', n), ', ')), '1MB')
FROM generate_series(2, 9) n;

-- Workers are used only where the settings and the expressions allow.
DROP INDEX ix;
CREATE FUNCTION unsafe(b box) RETURNS box LANGUAGE plpgsql IMMUTABLE
AS $$ BEGIN RETURN b; EXCEPTION WHEN division_by_zero THEN RETURN NULL; END $$;
SELECT build('boxes', '(unsafe(b))', workers => 2);
SELECT build('boxes', '(b) WHERE i < 0', workers => 2);
SET max_parallel_maintenance_workers = 2;
CREATE INDEX CONCURRENTLY concurrent ON boxes USING rtree (b);
REINDEX INDEX CONCURRENTLY concurrent;
SELECT rtree_check('concurrent', true), reltuples FROM pg_class WHERE oid = 'concurrent'::regclass;

CREATE TEMPORARY TABLE private WITH (parallel_workers = 2) AS SELECT * FROM boxes;
CREATE INDEX ON private USING rtree (b);
SELECT rtree_check('private_b_idx', true);
DROP TABLE private;

SET client_min_messages = warning;
DROP SCHEMA build CASCADE;
