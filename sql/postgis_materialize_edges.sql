--
-- Rtree Materialize evaluates what the plain plan does, and as often.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
SET client_min_messages = warning;
SET max_parallel_workers_per_gather = 0;
SET jit = off;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;

CREATE TABLE dots AS
SELECT i AS id, i % 7 AS k, ST_Point(i * 37 % 101 / 2.0, i * 53 % 97 / 2.0) AS g FROM generate_series(1, 200) i;

-- No dot is in a plot whose k is zero.
CREATE TABLE plots AS
SELECT id, k, ST_Expand(ST_Translate(g, CASE k WHEN 0 THEN 1000 ELSE 1 END, 0), 3) AS g FROM dots WHERE id <= 80;
ANALYZE dots, plots;

-- Whether the rows are the oracle's, and whether a tree was searched for them.
CREATE FUNCTION outcome(query text, OUT agrees bool, OUT searched bool) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	agrees := rows_of(query, false) = oracle_rows(query, false);
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	searched := plan @? 'strict $.** ? (@."Custom Plan Provider" == "Rtree Materialize" && @.Searches > 0)';
END $$;

-- A cheap clause on the outer row is tested first.  A guard still precedes the key.
SELECT * FROM outcome('SELECT (SELECT count(*) FROM plots p
	WHERE p.id <> d.id AND p.k <> 0 AND ST_Intersects(ST_Translate(p.g, 6 / p.k, 0), d.g)) FROM dots d');
SELECT * FROM outcome('SELECT (SELECT ST_Translate(p.g, 6 / p.k, 0) <-> d.g FROM plots p
	WHERE p.id <> d.id AND p.k <> 0 ORDER BY 1 LIMIT 1) FROM dots d');

-- So does a policy.  A volatile one rules the node out.
CREATE ROLE regress_rtree_reader;
GRANT USAGE ON SCHEMA gis TO regress_rtree_reader;
GRANT SELECT ON dots, plots TO regress_rtree_reader;
ALTER TABLE plots ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON plots USING (k % 7 > 0);
\set query 'SELECT (SELECT count(*) FROM plots p WHERE p.id <> d.id AND ST_Intersects(ST_Translate(p.g, 6 / p.k, 0), d.g)) FROM dots d'
SET ROLE regress_rtree_reader;
SELECT * FROM outcome(:'query');
RESET ROLE;
ALTER POLICY open ON plots USING (k > random() / 2);
SET ROLE regress_rtree_reader;
SELECT * FROM outcome(:'query');
RESET ROLE;
DROP OWNED BY regress_rtree_reader;
DROP ROLE regress_rtree_reader;

-- A partitioned table that is changed is never the packed side.
CREATE TABLE parts (LIKE plots) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (40);
CREATE TABLE high PARTITION OF parts DEFAULT;
INSERT INTO parts TABLE plots;
ANALYZE parts;
DO $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) UPDATE parts p SET k = 1 FROM dots d WHERE ST_Intersects(p.g, d.g)' INTO plan;
	ASSERT plan @? 'strict $.** ? (@."Custom Plan Provider" == "Rtree Materialize").Plans[0] ? (@.Alias == "d")';
END $$;

-- A subquery's output is computed only for the rows that match.
SELECT * FROM outcome('SELECT (SELECT sum(v) FROM (SELECT g, 6 / k AS v FROM plots UNION ALL SELECT g, 7 / k FROM plots) p
	WHERE ST_Intersects(p.g, d.g)) FROM dots d');
SELECT * FROM outcome('SELECT (SELECT sum(v) FROM generate_series(1, 2) LEFT JOIN
	(SELECT coalesce(6 / k, 0) AS v FROM plots p WHERE ST_Intersects(p.g, d.g)) p ON true) FROM dots d');

-- A volatile subquery is run anew for each outer row.  Here it holds only for the first few.
CREATE SEQUENCE calls;
CREATE FUNCTION last_match(test text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT max(id) FROM dots d WHERE (SELECT count(*) FROM plots p
		WHERE (%s) <= 170 AND ST_DWithin(p.g, d.g, 1e4)) > 0', test);
	id int;
BEGIN
	ASSERT ours_in_plan(query) = '{Rtree Materialize}';
	PERFORM setval('calls', 1, false);
	EXECUTE query INTO id;
	RETURN id;
END $$;
SELECT last_match($$SELECT nextval('calls') + 0 * p.id$$) AS subplan,
	last_match($$SELECT (SELECT nextval('calls') + 0 * p.id)$$) AS nested;

-- A clause on the outer row alone doesn't make the node forget its rows.
SELECT * FROM outcome('SELECT (SELECT count(*) FROM plots p WHERE d.k > 0 AND ST_Intersects(p.g, d.g)) FROM dots d');

-- A B-tree keeps a join on a range of its values, and the first rows in its order.
CREATE TABLE events AS SELECT i AS at, ST_Point(i % 50, i % 47) AS g FROM generate_series(1, 20000) i;
CREATE INDEX ON events (at);
ANALYZE events;
SELECT ours_in_plan('SELECT count(*) FROM dots d JOIN events e ON e.at BETWEEN d.id AND d.id + 2
		AND ST_DWithin(e.g, d.g, 20)') AS by_range,
	ours_in_plan('SELECT (SELECT at FROM events e WHERE at < 900 AND ST_DWithin(e.g, d.g, 20)
		ORDER BY at DESC LIMIT 1) FROM dots d') AS in_order;

SELECT ours_in_plan('SELECT count(*) FROM events a JOIN events b ON a.at < b.at AND ST_Intersects(a.g, b.g)') AS one_bound;

DROP SCHEMA gis CASCADE;
