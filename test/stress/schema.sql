-- A table that the stress tests churn, and the functions that their clients
-- call.  Tiny nodes make splits, condenses and page reuse constant.

CREATE TABLE things (id serial, p point, b box)
	WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
CREATE INDEX things_p ON things USING rtree (p) INCLUDE (id) WITH (max_entries = 4);
CREATE INDEX things_b ON things USING rtree (b) INCLUDE (id) WITH (max_entries = 20);
CREATE INDEX things_centre ON things USING rtree (center(b));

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
CREATE VIEW probes (scan, query) AS VALUES
	('indexscan', 'SELECT id + 0 * width(b) FROM things WHERE p <@ $1'),
	('indexscan', 'SELECT id FROM things WHERE center(b) <@ $1'),
	('indexscan', 'SELECT id FROM things WHERE p IS NULL AND b IS DISTINCT FROM $1'),
	('bitmapscan', 'SELECT id FROM things WHERE b && $1'),
	('indexonlyscan', 'SELECT id FROM things WHERE p <@ $1'),
	('indexonlyscan', 'SELECT id FROM things WHERE b && $1'),
	('indexscan', 'SELECT center(b) <-> center($1) FROM things ORDER BY 1 LIMIT 200'),
	('indexonlyscan', 'SELECT p <-> center($1) FROM things ORDER BY 1 LIMIT 200');

CREATE FUNCTION allow_only(scan text) RETURNS void LANGUAGE sql AS $$
	SELECT set_config('enable_' || kind,
		(kind = scan OR (kind, scan) IN (('indexscan', 'indexonlyscan'), ('sort', 'seqscan')))::text,
		true)
	FROM unnest('{seqscan,indexscan,indexonlyscan,bitmapscan,sort}'::text[]) kind
$$;

CREATE FUNCTION plan_of(scan text, query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM allow_only(scan);
	RETURN QUERY EXECUTE 'EXPLAIN ' || query USING around(anywhere(), 20);
END $$;

-- Naps between rows, so that the tree changes under the scan.
CREATE FUNCTION answer(scan text, query text, region box) RETURNS float8[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
	value float8;
	result float8[] := '{}';
BEGIN
	PERFORM allow_only(scan);
	FOR value IN EXECUTE query USING region LOOP
		result := result || value;
		IF scan <> 'seqscan' AND random() < 0.01 THEN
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
