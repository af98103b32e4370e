--
-- Row estimates from the tree, and the plans that they lead to.
--
CREATE SCHEMA planner;
SET search_path = planner, public;
SET max_parallel_workers_per_gather = 0;

CREATE FUNCTION plan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan->0->'Plan';
END $$;

CREATE FUNCTION estimate(query text) RETURNS float8 LANGUAGE sql AS $$
	SELECT (plan_of(query)->'Plan Rows')::float8
$$;

CREATE FUNCTION guess(query text) RETURNS float8 LANGUAGE sql
SET rtree.estimate = off AS $$ SELECT estimate(query) $$;

-- The factor between an estimate and the truth.
CREATE FUNCTION error_of(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	ratio float8;
BEGIN
	EXECUTE format('SELECT greatest(count(*), 1) FROM (%s) q', query) INTO ratio;
	ratio := ratio / estimate(query);
	RETURN greatest(ratio, 1 / ratio);
END $$;

-- Whether the estimate is within 2x, and better than the constant.
CREATE FUNCTION is_estimated(query text) RETURNS bool LANGUAGE sql AS $$
	SELECT error_of(query) < 2 AND estimate(query) <> guess(query)
$$;

CREATE FUNCTION scans_of(query text) RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(concat_ws(' ', coalesce(node->>'Custom Plan Provider', node->>'Node Type'), node->>'Index Name'), ', ')
	FROM jsonb_path_query(plan_of(query), 'strict $.** ? (@."Node Type" like_regex "Scan")') node
$$;

-- Crowded towards the origin, and in no order.
SELECT setseed(0.25);
CREATE TABLE boxes WITH (autovacuum_enabled = off) AS
SELECT id, box(p, p + point(0.0001, 0.0001)) AS b, p
FROM (SELECT id, point(random() ^ 3, random() ^ 3) AS p FROM generate_series(1, 60000) id) s;
CREATE INDEX boxes_b ON boxes USING rtree (b);
CREATE INDEX boxes_p ON boxes USING rtree (p);
VACUUM ANALYZE boxes;

-- Nine windows in ten are within 3x, which the constants are far from.
CREATE TABLE windows AS
SELECT format('SELECT * FROM boxes WHERE b && %L', box(p, p + point(side, side))) AS query
FROM (SELECT p, 0.001 * 1000 ^ random() AS side FROM boxes WHERE id <= 100) s;
CREATE VIEW errors AS
SELECT percentile_disc(0.9) WITHIN GROUP (ORDER BY error_of(query)) AS decile FROM windows;
SELECT decile < 3 AS close FROM errors;
SET rtree.estimate = off;
SELECT decile > 20 AS far FROM errors;
RESET rtree.estimate;

-- So they are in a tree that has grown, with NULLs and wide boxes among its keys,
-- and after most of it is gone.
CREATE TABLE grown (id int, b box) WITH (autovacuum_enabled = off);
CREATE INDEX ON grown USING rtree (b) WITH (max_entries = 96);
INSERT INTO grown
SELECT id, CASE WHEN id % 50 > 0 THEN box(p, p + point(0.2 * (id % 50 / 49), 0.0001)) END
FROM boxes WHERE id <= 15000;
ANALYZE grown;
CREATE VIEW grown_errors AS
SELECT operator, percentile_disc(0.9) WITHIN GROUP (
	ORDER BY error_of(replace(replace(query, 'boxes', 'grown'), '&&', operator))) < 2 AS close
FROM (TABLE windows LIMIT 40) w, unnest('{&&,<@,<<}'::text[]) operator GROUP BY 1 ORDER BY 1;
TABLE grown_errors;
DELETE FROM grown WHERE id % 4 > 0;
VACUUM ANALYZE grown;
TABLE grown_errors;

-- The forms of a condition.
SELECT condition, is_estimated('SELECT * FROM boxes WHERE ' || condition)
FROM (VALUES
	($$b && '(0,0),(0.01,0.01)'$$),
	($$box '(0,0),(0.01,0.01)' @> b$$),
	($$b << '(0.5,0),(1,1)'$$),
	($$b @> point '(0.00005,0.00005)' AND b |>> '(0,0.00001),(1,0.00001)'$$),
	($$b >> '(0.5,0),(0.5,0)' AND b << '(0.51,0),(0.51,0)'$$),
	($$b && '(5,5),(6,6)'$$),
	($$b && '(0,0),(0.01,0.01)' OR b && '(0.5,0.5),(1,1)'$$),
	($$b && '(0,0),(0.01,0.01)' OR '(0.5,0.5),(1,1)' && b OR b <@ '(0.2,0),(0.3,1)'$$),
	($$b && '(0,0),(0.01,0.01)' AND id <= 30000$$),
	($$b && box(point(0, 0), point(0.01, 0.01 + 0 * length(current_user)))$$),
	($$p <@ box '(0,0),(0.01,0.01)'$$),
	($$p ~= '(0.5,0.5)'$$),
	($$p <@ circle '<(0,0),0.01>'$$),
	($$rtree_dwithin(p, point '(0,0)', 0.01)$$)) AS forms (condition);

-- These keep the server's figures.
SELECT condition, estimate(query) = guess(query) AS unchanged
FROM (VALUES
	($$NOT b && '(0,0),(0.01,0.01)'$$),
	($$b && (SELECT box '(0,0),(0.01,0.01)')$$),
	($$b && ANY (ARRAY[box '(0,0),(0.01,0.01)'])$$),
	($$b IS NULL$$)) AS forms (condition),
	concat('SELECT * FROM boxes WHERE ', condition) AS query;

-- A join is sized from the new figure.
SELECT is_estimated($$SELECT * FROM boxes a JOIN boxes z USING (id)
	WHERE a.b && '(0,0),(0.01,0.01)'$$);

-- The plan follows the window's size.
SELECT side, scans_of(format('SELECT id FROM boxes WHERE b && %L',
	box(point(0.5, 0.5) - point(side, side), point(0.5, 0.5) + point(side, side))))
FROM unnest('{0.005,0.2,1}'::float8[]) AS side;

-- The first query of a connection is estimated too.
\c
SET search_path = planner, public;
SET max_parallel_workers_per_gather = 0;
SELECT estimate($$SELECT * FROM boxes WHERE b && '(5,5),(6,6)'$$);

-- Small windows settle on a generic plan, and so aren't planned every time.
PREPARE small (box) AS SELECT max(id) FROM boxes WHERE b && $1;
DO $$ BEGIN
	FOR i IN 1..20 LOOP
		EXECUTE format('EXECUTE small (%L)', box(point(i / 30.0, 0.5), point(i / 30.0 + 0.01, 0.51)));
	END LOOP;
END $$;
SELECT generic_plans, custom_plans FROM pg_prepared_statements WHERE name = 'small';

-- Nor does a cursor lose its row.
BEGIN;
DECLARE walk CURSOR FOR SELECT FROM boxes WHERE b && '(0,0),(0.01,0.01)' FOR UPDATE;
MOVE walk;
DELETE FROM boxes WHERE CURRENT OF walk;
SELECT count(*) FROM boxes;
ROLLBACK;

-- Beside GiST, with or without estimates, the planner takes rtree.
CREATE INDEX boxes_gist ON boxes USING gist (b);
CREATE VIEW gist_plans AS
SELECT count(*) FILTER (WHERE scans ~ 'boxes_gist') AS gist,
	count(*) FILTER (WHERE scans ~ 'boxes_b') > 50 AS rtree
FROM (SELECT query FROM windows
	UNION ALL SELECT replace(query, '*', 'count(*)') FROM windows
	UNION ALL VALUES ('SELECT id FROM boxes ORDER BY b <-> point(0, 0) LIMIT 1'),
		('SELECT * FROM generate_series(1, 9) i JOIN boxes ON b && box(point(i, i))')) q,
	scans_of(query) AS scans;
TABLE gist_plans;
SET rtree.estimate = off;
TABLE gist_plans;
RESET rtree.estimate;
DROP INDEX boxes_gist;

-- One process does an ordered scan, so no workers are planned for it.
BEGIN;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL min_parallel_index_scan_size = 0;
SET LOCAL enable_sort = off;
SELECT plan_of('SELECT id FROM boxes ORDER BY b <-> point(0, 0)')->>'Node Type' AS top;
COMMIT;

-- A function may plan a query in the middle of a parallel one.
BEGIN;
CREATE FUNCTION boxes_in(area box) RETURNS int8 LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
	found int8;
BEGIN
	EXECUTE format('SELECT count(*) FROM boxes WHERE b && %L', area) INTO found;
	RETURN found;
END $$;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
\set crowded 'SELECT id FROM boxes WHERE id < 20 AND boxes_in(b) > 0'
SELECT plan_of(:'crowded')->>'Node Type' AS top;
SELECT count(*) FROM (:crowded) AS crowded;
ROLLBACK;

-- Partitions, one with its columns in another order; expression and partial indexes.
CREATE TABLE parts (id int, b box) PARTITION BY RANGE (id);
CREATE TABLE part1 PARTITION OF parts FOR VALUES FROM (0) TO (5000);
CREATE TABLE part2 (b box, id int);
ALTER TABLE parts ATTACH PARTITION part2 FOR VALUES FROM (5000) TO (10000);
INSERT INTO parts SELECT id, b FROM boxes WHERE id < 10000;
CREATE INDEX ON parts USING rtree (b);
CREATE INDEX part1_centres ON part1 USING rtree (center(b)) WHERE id < 1000;
ANALYZE parts;
\set in_parts '$$SELECT * FROM parts WHERE b && box(point(0, 0), point(0.1, 0.1))$$'
\set in_boxes '$$SELECT b FROM boxes WHERE b && box(point(0, 0), point(0.1, 0.1))$$'
SELECT is_estimated(:in_parts) AS partitions,
	is_estimated('SELECT * FROM boxes JOIN (' || :in_parts || ') p USING (id)') AS joined,
	is_estimated($$SELECT * FROM part1 WHERE center(b) <@ box '(0,0),(0.1,0.1)' AND id < 1000$$)
		AS partial;

-- An invalid index isn't read.
BEGIN;
UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'boxes_b'::regclass;
SELECT estimate(:in_boxes) = guess(:in_boxes) AS unchanged;
ROLLBACK;

-- Nothing is told to someone who couldn't count the rows.
CREATE ROLE regress_rtree_planner;
GRANT USAGE ON SCHEMA planner TO regress_rtree_planner;
CREATE VIEW some_boxes AS SELECT * FROM boxes WHERE id % 2 = 0;
GRANT SELECT ON some_boxes TO regress_rtree_planner;
SET ROLE regress_rtree_planner;
SELECT estimate(query) = guess(query) AS hidden_behind_view
FROM replace(:in_boxes, 'boxes', 'some_boxes') AS query;
RESET ROLE;
GRANT SELECT (b) ON boxes, parts TO regress_rtree_planner;
SET ROLE regress_rtree_planner;
SELECT is_estimated(:in_boxes) AS by_column,
	is_estimated(replace(:in_parts, '*', 'b')) AS by_parents_column;
RESET ROLE;

-- A partial index counts by its predicate, whose columns must be readable too.
CREATE TABLE homes AS SELECT point(i, i) AS p, i % 7 = 0 AS secret FROM generate_series(1, 5000) i;
CREATE INDEX ON homes USING rtree (p) WHERE secret;
CREATE TABLE lots (p point, sold bool);
CREATE TABLE private_lots (secret bool) INHERITS (lots);
INSERT INTO private_lots SELECT p, false, secret FROM homes;
CREATE INDEX ON private_lots USING rtree (p) WHERE sold OR secret;
ANALYZE homes, lots, private_lots;
GRANT SELECT (p) ON homes TO regress_rtree_planner;
GRANT SELECT ON lots TO regress_rtree_planner;

-- The statement is planned before it is refused, and the server can print plans.
CREATE FUNCTION planning_reads(index regclass, query text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	before int8 := pg_stat_get_xact_blocks_fetched(index);
BEGIN
	BEGIN
		PERFORM plan_of(query);
	EXCEPTION WHEN insufficient_privilege THEN
	END;
	RETURN pg_stat_get_xact_blocks_fetched(index) > before;
END $$;
CREATE VIEW secrets_counted AS
SELECT planning_reads('homes_p_idx', $$SELECT p FROM homes WHERE secret AND p <@ box '(1,1),(99,99)'$$) AS homes,
	planning_reads('private_lots_p_idx', $$SELECT p FROM lots WHERE sold AND p <@ box '(1,1),(99,99)'$$) AS lots;
GRANT SELECT ON secrets_counted TO regress_rtree_planner;
SET ROLE regress_rtree_planner;
TABLE secrets_counted;
RESET ROLE;
GRANT SELECT (secret) ON homes TO regress_rtree_planner;
SET ROLE regress_rtree_planner;
TABLE secrets_counted;
RESET ROLE;

-- Row security admits only leakproof operators to an index, so make one.
BEGIN;
ALTER FUNCTION box_overlap LEAKPROOF;
ALTER TABLE boxes ENABLE ROW LEVEL SECURITY;
ALTER TABLE parts ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON boxes USING (id % 2 = 0);
CREATE POLICY even ON parts USING (id % 2 = 0);
SELECT is_estimated(:in_boxes) AS for_owner;
SET LOCAL ROLE regress_rtree_planner;
SELECT estimate(query) = guess(query) AS hidden_by_policy, scans_of(query) ~ 'Index|Rtree' AS indexed
FROM unnest(ARRAY[:in_boxes, replace(:in_parts, '*', 'b')]) AS query;
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA planner CASCADE;
DROP ROLE regress_rtree_planner;
