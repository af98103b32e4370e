--
-- An index's expression may query its own table while the index is built.
-- Neither an estimate nor a scan may read the index then.
--
CREATE SCHEMA unfinished;
SET search_path = unfinished, public;

CREATE TABLE sites AS SELECT i AS id, point(i, i) AS p FROM generate_series(1, 50) i;
ANALYZE sites;
CREATE FUNCTION crowd(q point) RETURNS int LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_custom_plan AS $$
BEGIN
	RETURN (SELECT count(id) FROM unfinished.sites WHERE p <@ box(q - point(2, 2), q + point(2, 2)));
END $$;

-- The first statement would leave a stale page in a buffer, and the rest meet it.
CREATE FUNCTION rows_found() RETURNS int LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO sites VALUES (0, point(0, 0));
	PERFORM rtree_check('sites_i');
	RETURN agree($q$SELECT id FROM sites WHERE p <@ box '(0,0),(9,9)' AND crowd(p) >= 0$q$);
END $$;

CREATE INDEX sites_i ON sites USING rtree (p, crowd(p));
SELECT rows_found();
REINDEX INDEX CONCURRENTLY sites_i;
SELECT rows_found();

-- The server itself refuses to plan with an index that it is rebuilding.
\set VERBOSITY sqlstate
REINDEX INDEX sites_i;
VACUUM FULL sites;
\set VERBOSITY default
SELECT rows_found();
BEGIN;
TRUNCATE sites;
INSERT INTO sites SELECT i, point(i, i) FROM generate_series(1, 50) i;
TRUNCATE sites;
INSERT INTO sites SELECT i, point(i, i) FROM generate_series(1, 50) i;
COMMIT;
SELECT rows_found();

DROP INDEX sites_i;
CREATE INDEX CONCURRENTLY sites_i ON sites USING rtree (p, crowd(p));
SELECT rows_found();

DROP INDEX sites_i;
CREATE INDEX sites_i ON sites USING rtree (p, crowd(p)) WITH (build = insert);
SELECT rows_found();

DROP INDEX sites_i;
CREATE INDEX sites_i ON sites USING rtree (p) WHERE crowd(p) >= 0;
SELECT rows_found();

-- In parallel workers.
DROP INDEX sites_i;
INSERT INTO sites SELECT i, point(i, -i) FROM generate_series(100, 1500) i;
ALTER TABLE sites SET (parallel_workers = 2);
CREATE INDEX sites_i ON sites USING rtree (p, crowd(p));
SELECT rows_found();

-- Whatever names the index is refused, and a failed build hides nothing afterwards.
CREATE FUNCTION peek(id int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	IF current_setting('application_name') = 'peeking' THEN
		PERFORM public.rtree_check('unfinished.sites_i');
	END IF;
	RETURN id;
END $$;
DROP INDEX sites_i;
CREATE INDEX sites_i ON sites USING rtree (p, peek(id));
SET application_name = peeking;
\set VERBOSITY sqlstate
REINDEX INDEX sites_i;
\set VERBOSITY default
RESET application_name;
SELECT rows_found();

SET client_min_messages = warning;
DROP SCHEMA unfinished CASCADE;
