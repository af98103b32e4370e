-- A table that the stress tests churn, and the functions that their clients
-- call.  Tiny nodes make splits, condenses and page reuse constant.

-- A column of each long type follows the box, so that updates change them all.
CREATE FUNCTION x_of(b box) RETURNS int LANGUAGE sql IMMUTABLE RETURN (center(b))[0];
CREATE FUNCTION name_of(x int) RETURNS text LANGUAGE sql IMMUTABLE
RETURN 'a long and common prefix, ' || repeat('.', abs(x) % 3 * 9) || (abs(x) % 20)::text;
CREATE FUNCTION tag_of(x int) RETURNS uuid LANGUAGE sql IMMUTABLE RETURN md5((x / 8)::text)::uuid;
CREATE FUNCTION host_of(x int) RETURNS inet LANGUAGE sql IMMUTABLE
RETURN CASE WHEN x % 2 = 0 THEN inet '10.1.0.0' ELSE inet 'fd00::1:0' END + x;

CREATE TABLE things (id serial, p point, b box,
	name text GENERATED ALWAYS AS (name_of(x_of(b))) STORED,
	tag uuid GENERATED ALWAYS AS (tag_of(x_of(b))) STORED,
	host inet GENERATED ALWAYS AS (host_of(x_of(b))) STORED,
	amount numeric GENERATED ALWAYS AS (1e20 + x_of(b)) STORED,
	spans int4multirange GENERATED ALWAYS AS (
		int4multirange(int4range(x_of(b), x_of(b) + id % 3), int4range(id % 90, id % 90 + id % 2))) STORED)
	WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
CREATE INDEX things_p ON things USING rtree (p) INCLUDE (id) WITH (max_entries = 4);
CREATE INDEX things_b ON things USING rtree (b) INCLUDE (id) WITH (max_entries = 20);
CREATE INDEX things_centre ON things USING rtree (center(b)) INCLUDE (id);
CREATE INDEX things_name ON things USING rtree (name, spans) INCLUDE (id, name) WITH (max_entries = 12);
CREATE INDEX things_tag ON things USING rtree (tag, host, amount) WITH (max_entries = 20);

CREATE FUNCTION anywhere() RETURNS point LANGUAGE sql
RETURN point(random() * 100, random() * 100);

CREATE FUNCTION around(centre point, reach float8) RETURNS box LANGUAGE sql
RETURN box(centre - point(reach, reach), centre + point(reach, reach));

-- Rows come in clusters and go by regions, so that the tree keeps changing shape.
CREATE PROCEDURE add_things() LANGUAGE sql AS $$
	INSERT INTO things (p, b)
	SELECT CASE WHEN random() < 0.97 THEN p WHEN random() < 0.5 THEN point 'NaN,1' END,
		around(p, random() * 2)
	FROM anywhere() centre,
		LATERAL (SELECT centre + anywhere() / point(5, 0) FROM generate_series(1, 25)) s (p)
$$;

CREATE PROCEDURE move_things(region box) LANGUAGE sql AS $$
	UPDATE things SET p = p + point(0.5, -0.5), b = b + point(-0.5, 0.5)
	WHERE ctid = ANY (ARRAY(SELECT ctid FROM things WHERE b && region FOR UPDATE SKIP LOCKED))
$$;

CREATE PROCEDURE remove_things(region box) LANGUAGE sql AS $$
	DELETE FROM things
	WHERE ctid = ANY (ARRAY(
		SELECT ctid FROM things WHERE b && region AND random() < 0.9 FOR UPDATE SKIP LOCKED))
$$;

-- Each kind of scan, with a query that gets it; $1 is a box.
CREATE TABLE probes (scan, query) AS VALUES
	('indexscan', 'SELECT id + 0 * width(b) FROM things WHERE p <@ $1'),
	('indexscan', 'SELECT id FROM things WHERE center(b) <@ $1'),
	('indexscan', 'SELECT id FROM things WHERE p IS NULL AND b IS DISTINCT FROM $1'),
	('bitmapscan', 'SELECT id FROM things WHERE b && $1'),
	('indexonlyscan', 'SELECT id FROM things WHERE p <@ $1'),
	('indexonlyscan', 'SELECT id FROM things WHERE b && $1'),
	('node', 'SELECT id + 0 * width(b) FROM things WHERE p <@ $1'),
	('node', 'SELECT id FROM things WHERE b && $1'),
	('skippingnode', 'SELECT id FROM things WHERE center(b) <@ polygon(7, circle($1))'),
	('indexonlyscan', 'SELECT id + length(name) / 100.0 FROM things WHERE name IS NOT NULL'),
	('indexscan', 'SELECT id FROM things WHERE name = name_of(x_of($1))'),
	('node', 'SELECT id FROM things WHERE spans && int4range(x_of($1), x_of($1) + 9)'),
	('node', 'SELECT id FROM things WHERE tag = tag_of(x_of($1))'),
	('bitmapscan', 'SELECT id FROM things WHERE host <<= network(set_masklen(host_of(x_of($1)), 28))'),
	('indexscan', 'SELECT id FROM things WHERE amount < 1e20 + x_of($1)'),
	('indexscan', 'SELECT center(b) <-> center($1) FROM things ORDER BY 1 LIMIT 200'),
	('indexonlyscan', 'SELECT p <-> center($1) FROM things ORDER BY 1 LIMIT 200');

-- The two kinds of node are the extension's own, and the others the server's.
CREATE VIEW kinds (scan, node_type, enabled) AS VALUES
	('seqscan', 'Seq Scan', '{seqscan,sort}'::text[]),
	('indexscan', 'Index Scan', '{indexscan}'),
	('indexonlyscan', 'Index Only Scan', '{indexscan,indexonlyscan}'),
	('bitmapscan', 'Bitmap Index Scan', '{bitmapscan}'),
	('node', 'Custom Scan', '{indexscan}'),
	('skippingnode', 'Custom Scan', '{indexscan,indexonlyscan}');

CREATE FUNCTION allow_only(wanted text) RETURNS void LANGUAGE sql AS $$
	SELECT count(set_config('enable_' || setting, (setting = ANY (enabled))::text, true)),
		count(set_config('rtree.shapes', (node_type = 'Custom Scan')::text, true))
	FROM kinds, unnest('{seqscan,indexscan,indexonlyscan,bitmapscan,sort}'::text[]) setting
	WHERE scan = wanted
$$;

CREATE FUNCTION is_planned(wanted text, query text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	PERFORM allow_only(wanted);
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan USING around(anywhere(), 20);
	IF NOT EXISTS (
		SELECT FROM kinds, jsonb_path_query(plan, 'strict $.** ? (@."Index Name" starts with "things_")') node
		WHERE scan = wanted AND node->>'Node Type' = node_type)
	THEN
		RAISE 'no % in the plan for %', wanted, query;
	END IF;

	PERFORM allow_only('seqscan');
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan USING around(anywhere(), 20);
	IF plan::text ~ '"Index Name"|"Custom Plan Provider"|&&[~^]|<@@' THEN
		RAISE 'the oracle''s plan is not the server''s alone for %', query;
	END IF;
	RETURN true;
END $$;

-- Naps between rows, so that the tree changes under the scan.
CREATE FUNCTION answer(scan text, query text, region box) RETURNS float8[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
	value float8;
	result float8[] := '{}';
	naps bool := scan <> 'seqscan' AND current_setting('stress.naps')::bool;
BEGIN
	PERFORM allow_only(scan);
	FOR value IN EXECUTE query USING region LOOP
		result := result || value;
		IF naps AND random() < 0.01 THEN
			PERFORM pg_sleep(0.005);
		END IF;
	END LOOP;
	RETURN CASE WHEN query LIKE '%ORDER BY%' THEN result
		ELSE ARRAY(SELECT unnest(result) ORDER BY 1) END;
END $$;

-- Being stable, it gets both answers from its caller's snapshot.
CREATE FUNCTION compare(scan text, query text, region box) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
	got float8[] := answer(scan, query, region);
	expected float8[] := answer('seqscan', query, region);
BEGIN
	IF got <> expected THEN
		RAISE 'wrong answer from % for % with %', scan, query, region USING
			DETAIL = format('Got %s, expected %s.', got, expected);
	END IF;
END $$;
