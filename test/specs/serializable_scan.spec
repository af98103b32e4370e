# A reader pauses in the middle of an Rtree Scan.  A second transaction, which
# overlooks the reader's write, changes rows that the scan has yet to return,
# and commits.  The reader must then fail, whatever shortcut its scan takes.

setup
{
	CREATE TABLE dots (id int, p point, pad char(900)) WITH (autovacuum_enabled = off);
	ALTER TABLE dots ALTER pad SET STORAGE PLAIN;
	INSERT INTO dots SELECT i, point(i, 1), '' FROM generate_series(1, 100) i;
	CREATE INDEX whole ON dots USING rtree ((p + point(0, 0))) INCLUDE (id);
	CREATE INDEX deep ON dots USING rtree (p) WITH (max_entries = 8);
	CREATE TABLE flag AS SELECT false AS is_set;

	CREATE FUNCTION explained(query text, pattern text) RETURNS bool LANGUAGE plpgsql AS $$
	DECLARE
		plan json;
	BEGIN
		EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
		RETURN plan::text ~ pattern;
	END $$;
	CREATE VIEW everywhere AS SELECT id FROM dots WHERE p + point(0, 0) <@ box '(0,0),(999,999)';

	-- The last probe comes after the scan has copied the root.
	CREATE VIEW probes AS SELECT i, (SELECT count(pad) FROM dots WHERE p <@ box(at, at))
	FROM generate_series(1, 200) i, point(CASE WHEN i < 200 THEN 1 ELSE 500 END, 1) at;
}
setup { VACUUM dots; }

teardown
{
	DROP TABLE dots, flag CASCADE;
	DROP FUNCTION explained;
}

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; SET client_min_messages = warning; }
step skips_table { SELECT explained('TABLE everywhere', 'Rtree Scan.*"Table Pages Read": 0'); }
step first_row { BEGIN ISOLATION LEVEL SERIALIZABLE; DECLARE c NO SCROLL CURSOR FOR SELECT id FROM everywhere, (VALUES (1), (2) LIMIT 1) not_updatable; MOVE 1 c; }
step uses_copies
{
	BEGIN ISOLATION LEVEL SERIALIZABLE;
	SELECT pg_stat_get_xact_blocks_fetched('deep'::regclass) AS before INTO TEMP start;
	SELECT explained('TABLE probes', 'Rtree Scan');
	SELECT pg_stat_get_xact_blocks_fetched('deep'::regclass) - before < 2 * 199 AS few_pages FROM start;
	ROLLBACK;
}
step first_probes { BEGIN ISOLATION LEVEL SERIALIZABLE; DECLARE c NO SCROLL CURSOR FOR TABLE probes; MOVE 199 c; }
step finish { MOVE ALL c; UPDATE flag SET is_set = true; }
step commit { COMMIT; }

session writer
step read_flag { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM flag; }
step delete { DELETE FROM dots WHERE id > 50; COMMIT; }
step insert { INSERT INTO dots VALUES (0, point(500, 1), ''); COMMIT; }

permutation skips_table first_row read_flag delete finish commit
permutation uses_copies first_probes read_flag insert finish commit
