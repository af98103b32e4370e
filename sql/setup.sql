--
-- The extension, and the oracle that the other tests compare it with.
--
CREATE EXTENSION rtree_ext;
\set ECHO none
SET client_min_messages = error;

-- Lets the planner use one kind of scan only, until the transaction ends:
--   seq, bitmap
--   index  an Rtree Scan that reads every row, or else an Index Scan
--   plain  the server's Index Scan
--   only   the server's Index Only Scan
--   skip   an Rtree Scan that may skip the table
CREATE FUNCTION force_scan(kind text) RETURNS void LANGUAGE sql AS $$
	SELECT set_config('enable_seqscan', (kind = 'seq')::text, true),
		set_config('enable_indexscan', (kind NOT IN ('seq', 'bitmap'))::text, true),
		set_config('enable_indexonlyscan', (kind IN ('only', 'skip'))::text, true),
		set_config('rtree.shapes', (kind NOT IN ('seq', 'plain'))::text, true),
		set_config('enable_bitmapscan', (kind = 'bitmap')::text, true),
		set_config('jit', 'off', true)
$$;

-- Whether the plan has a scan of that kind on an index whose method is rtree.
CREATE FUNCTION uses_rtree(query text, kind text, ordered bool DEFAULT false)
RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO plan;
	RETURN EXISTS (
		SELECT FROM jsonb_path_query(plan, 'strict $.** ? (exists(@."Index Name"))') node
			JOIN pg_class c ON c.relname = node->>'Index Name'
			JOIN pg_am am ON am.oid = c.relam AND amname = 'rtree'
		WHERE node->>'Node Type' = ANY (CASE kind
				WHEN 'index' THEN '{Custom Scan,Index Scan}'
				WHEN 'plain' THEN '{Index Scan}'
				WHEN 'only' THEN '{Index Only Scan}'
				WHEN 'skip' THEN '{Custom Scan}'
				WHEN 'bitmap' THEN '{Bitmap Index Scan}' END::text[])
			AND (node ? 'Order By' OR NOT ordered)
			AND (node ? 'Index Cond' OR ordered OR query !~* '\mWHERE\M'
				OR pg_get_indexdef(c.oid) ~ ' WHERE '));
END $$;

-- The statement that gathers a query's rows as text: sorted, unless their order
-- is the point.
CREATE FUNCTION rows_query(query text, ordered bool) RETURNS text LANGUAGE sql
RETURN format('SELECT ARRAY(SELECT q::text COLLATE "C" FROM (%s) q %s)', query,
	CASE WHEN NOT ordered THEN 'ORDER BY 1' END);

CREATE FUNCTION rows_of(query text, ordered bool) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
	result text[];
BEGIN
	EXECUTE rows_query(query, ordered) INTO result;
	RETURN result;
END $$;

-- What a query's plan has of ours: indexes, nodes, and operators that the query
-- doesn't name itself.
CREATE FUNCTION ours_in_plan(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO plan;
	RETURN ARRAY(
		SELECT c.relname::text
		FROM jsonb_path_query(plan, 'strict $.** ? (exists(@."Index Name"))') node
			JOIN pg_class c ON c.relname = node->>'Index Name'
			JOIN pg_am am ON am.oid = c.relam AND amname = 'rtree'
		UNION
		SELECT node->>'Custom Plan Provider'
		FROM jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" starts with "Rtree")') node
		UNION
		SELECT oprname FROM pg_operator
		WHERE oid >= 16384 AND oprcode::text ~ '\mrtree_'
			AND strpos(plan::text, oprname) > 0 AND strpos(query, oprname) = 0
		ORDER BY 1);
END $$;

-- The oracle: rows_of, by a plan that has nothing of ours.
CREATE FUNCTION oracle_rows(query text, ordered bool) RETURNS text[] LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = off SET enable_indexonlyscan = off
SET enable_bitmapscan = off SET enable_sort = on SET jit = off
SET rtree.shapes = off SET rtree.estimate = off AS $$
DECLARE
	ours text[] := ours_in_plan(rows_query(query, ordered));
BEGIN
	IF ours <> '{}' THEN
		RAISE 'the oracle''s plan has % for: %', ours, query;
	END IF;
	RETURN rows_of(query, ordered);
END $$;

-- Raises an error unless each kind of scan goes through an rtree index and
-- returns what the oracle does.  Returns the number of rows.
CREATE FUNCTION agree(query text, kinds text[] DEFAULT '{index,plain,bitmap}',
	ordered bool DEFAULT false)
RETURNS int LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = on SET enable_indexonlyscan = on
SET enable_bitmapscan = on SET enable_sort = on SET jit = off SET rtree.shapes = on AS $$
DECLARE
	kind text;
	expected text[];
	found text[];
BEGIN
	expected := oracle_rows(query, ordered);
	PERFORM set_config('enable_sort', (NOT ordered)::text, true);
	FOREACH kind IN ARRAY kinds LOOP
		PERFORM force_scan(kind);
		IF NOT uses_rtree(query, kind, ordered) THEN
			RAISE 'no % scan of an rtree index for: %', kind, query;
		END IF;
		found := rows_of(query, ordered);
		IF found <> expected THEN
			RAISE '% scan gives % rows, sequential scan %, for: %', kind,
				cardinality(found), cardinality(expected), query
			USING DETAIL = format('Missing: %s  Extra: %s',
				ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(found) LIMIT 3),
				ARRAY(SELECT unnest(found) EXCEPT ALL SELECT unnest(expected) LIMIT 3));
		END IF;
	END LOOP;
	RETURN cardinality(expected);
END $$;

-- The same for a query that the index must order.  Select only the distances,
-- since rows at equal distances may come in any order.
CREATE FUNCTION agree_in_order(query text, kinds text[] DEFAULT '{index}')
RETURNS int LANGUAGE sql AS $$ SELECT agree(query, kinds, true) $$;

-- How many pages of an index a query reads, in a bitmap scan or a plain one.
CREATE FUNCTION pages_read(index regclass, query text, kind text DEFAULT 'bitmap')
RETURNS bigint LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = on SET enable_indexonlyscan = on
SET enable_bitmapscan = on SET jit = off SET max_parallel_workers_per_gather = 0
SET rtree.shapes = on AS $$
DECLARE
	before bigint;
BEGIN
	PERFORM force_scan(kind);

	-- Leave out what a session reads once, and what the planner reads.
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF) ' || query;
	before := pg_stat_get_xact_blocks_fetched(index);
	EXECUTE 'EXPLAIN ' || query;
	before := 2 * pg_stat_get_xact_blocks_fetched(index) - before;
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF) ' || query;
	RETURN pg_stat_get_xact_blocks_fetched(index) - before;
END $$;

-- A counter of the Rtree Scans in a query's plan, such as 'Rows Tested'.
CREATE FUNCTION scan_count(query text, counter text) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN (SELECT sum((node->>counter)::numeric)
		FROM jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" == "Rtree Scan")') node);
END $$;
\set ECHO all
SELECT amname, amtype FROM pg_am WHERE amname = 'rtree';
SELECT opcname FROM pg_opclass c JOIN pg_am am ON am.oid = opcmethod
WHERE amname = 'rtree' AND NOT amvalidate(c.oid);
