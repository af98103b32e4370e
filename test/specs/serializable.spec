# A reader scans a region and commits a write that a second transaction has
# overlooked.  Whatever happened to the tree in between, that transaction must
# then be refused every insert into the region, and none far from it.

setup
{
	CREATE TABLE dots (x int, y int, p point GENERATED ALWAYS AS (point(x, y)) STORED)
		WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE TABLE flag AS SELECT false AS is_set;
	CREATE VIEW grid AS SELECT x, y FROM generate_series(0, 23) x, generate_series(0, 23) y;
	INSERT INTO dots SELECT * FROM grid;
	CREATE INDEX dots_p ON dots USING rtree (p) WITH (max_entries = 16, fillfactor = 100);

	CREATE FUNCTION count_dots(clauses text) RETURNS int LANGUAGE plpgsql
	SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off SET jit = off AS $$
	DECLARE
		plan json;
		found int;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) SELECT x FROM dots ' || clauses INTO plan;
		ASSERT plan::text LIKE '%"dots_p"%', plan;
		EXECUTE format('SELECT count(x) FROM (SELECT x FROM dots %s) s', clauses) INTO found;
		RETURN found;
	END $$;

	-- Tries an insert at each point of a square, and says how many were refused.
	CREATE FUNCTION refused(low int, high int) RETURNS text LANGUAGE plpgsql AS $$
	DECLARE
		count int := 0;
	BEGIN
		FOR x IN low .. high LOOP
			FOR y IN low .. high LOOP
				BEGIN
					INSERT INTO dots VALUES (x, y);
				EXCEPTION WHEN serialization_failure THEN
					count := count + 1;
				END;
			END LOOP;
		END LOOP;
		RETURN format('%s of %s', count, (high - low + 1) ^ 2);
	END $$;
}

teardown
{
	DROP TABLE dots, flag;
	DROP VIEW grid;
	DROP FUNCTION count_dots, refused;
}

session reader
step window { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count_dots($$WHERE p <@ box '(0,0),(3,3)'$$); }
step nearest { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count_dots($$ORDER BY p <-> point '0,0' LIMIT 20$$); }
step nothing { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count_dots($$WHERE p <@ box '(50,50),(53,53)'$$); }
step set_flag { UPDATE flag SET is_set = true; COMMIT; }

session writer
step read_flag { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM flag; }
step inside { SELECT refused(0, 3); ROLLBACK; }
step outside { SELECT refused(50, 53); ROLLBACK; }
step far { SELECT refused(20, 23); ROLLBACK; }

session other
step one_leaf { TRUNCATE dots; INSERT INTO dots SELECT * FROM grid WHERE x < 4 AND y < 4; }
step thin { DELETE FROM dots WHERE (x > 3 OR y > 3) AND (x + y) % 6 <> 0; }
step gut { DELETE FROM dots WHERE x > 3 OR y > 3 OR (x + y) % 3 <> 0; }
step split { INSERT INTO dots SELECT x, y FROM grid, generate_series(1, 9) WHERE x < 4 AND y < 4; }
step widen { BEGIN; INSERT INTO dots VALUES (60, 60); ROLLBACK; }
step fill { INSERT INTO dots SELECT 44 + x, 44 + y FROM grid; }
step append { INSERT INTO dots SELECT x, 0 FROM generate_series(100, 400) x; }
step vacuum { VACUUM dots; }

# Page locks: a conflict where the reader read, and none elsewhere.
permutation window read_flag set_flag inside
permutation nearest read_flag set_flag inside
permutation window read_flag set_flag far

# The locks follow a widening, splits, a root split, a condense and a shortening.
permutation nothing read_flag set_flag outside
permutation window split read_flag set_flag inside
permutation one_leaf window split read_flag set_flag inside
permutation thin window vacuum read_flag set_flag inside
permutation gut window vacuum read_flag set_flag inside

# They are inherited whoever widened the tree, and by the halves of what was widened.
permutation nothing widen read_flag set_flag outside
permutation nothing fill read_flag set_flag outside
permutation one_leaf nothing fill read_flag set_flag outside

# Leaves that stayed as they were inherit nothing.
permutation window append read_flag set_flag far
