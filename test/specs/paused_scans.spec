# Cursors of every kind stop after a few rows, the tree changes under them, and
# they go on.  Each must return just the rows that its snapshot sees.

setup
{
	-- Sparse, so that the cursors' pins keep VACUUM from few rows.
	CREATE TABLE dots (id int, p point) WITH (fillfactor = 10,
		autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE PROCEDURE add_dots(first int, last int) LANGUAGE sql AS $$
		INSERT INTO dots
		SELECT i, point(i * 7919 % 1009, i * 104729 % 997) FROM generate_series(first, last) i
	$$;
	CALL add_dots(1, 1);
}

# A scan wouldn't notice a visibility map that was made after it began.
setup { VACUUM dots; }

setup
{
	CALL add_dots(2, 600);
	CREATE INDEX dots_p ON dots USING rtree (p) INCLUDE (id) WITH (max_entries = 8);

	CREATE VIEW scans (name, node, query) AS VALUES
		('range', 'Index Scan', $$SELECT id FROM dots WHERE p <@ box '(0,0),(1009,1009)'$$),
		('range_node', 'Custom Scan', $$SELECT id FROM dots WHERE p <@ box '(0,0),(1009,1009)'$$),
		('range_only', 'Index Only Scan', $$SELECT id FROM dots WHERE p <@ box '(0,0),(1009,1009)'$$),
		('nearest', 'Index Scan', $$SELECT id FROM dots ORDER BY p <-> point '0.31,0.0073'$$),
		('nearest_only', 'Index Only Scan', $$SELECT id FROM dots ORDER BY p <-> point '0.31,0.0073'$$);
	CREATE TABLE fetched (name text, position serial, id int);

	CREATE PROCEDURE take(most int) LANGUAGE plpgsql AS $$
	DECLARE
		scan record;
		dot record;
	BEGIN
		FOR scan IN SELECT * FROM scans LOOP
			FOR dot IN EXECUTE format('FETCH %s FROM %I', most, scan.name) LOOP
				INSERT INTO fetched (name, id) VALUES (scan.name, dot.id);
			END LOOP;
		END LOOP;
	END $$;

	CREATE PROCEDURE open_cursors() LANGUAGE plpgsql
	SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off SET jit = off
	SET enable_indexonlyscan = on SET rtree.shapes = on AS $$
	DECLARE
		scan record;
		plan text;
	BEGIN
		FOR scan IN SELECT * FROM scans LOOP
			PERFORM set_config('enable_indexonlyscan', (scan.node ~ 'Only')::text, true);
			PERFORM set_config('rtree.shapes', (scan.node ~ 'Custom')::text, true);
			EXECUTE 'EXPLAIN (FORMAT JSON) ' || scan.query INTO plan;
			ASSERT plan ~ format('"Node Type": "%s".*"Index Name": "dots_p"', scan.node), plan;
			EXECUTE format('DECLARE %I NO SCROLL CURSOR FOR %s', scan.name, scan.query);
		END LOOP;
	END $$;
}

teardown
{
	DROP TABLE dots, fetched;
	DROP VIEW scans;
	DROP PROCEDURE add_dots, take, open_cursors;
}

session reader
setup { SET enable_indexscan = on; }
step open { BEGIN ISOLATION LEVEL REPEATABLE READ; CALL open_cursors(); CALL take(1); }
step more { CALL take(20); }
step finish
{
	CALL take(9999);
	SET LOCAL enable_indexscan = off;
	SET LOCAL rtree.shapes = off;
	SELECT name, count(*), array_agg(id ORDER BY CASE WHEN name ~ 'range' THEN id ELSE position END) =
		ARRAY(SELECT id FROM dots
			ORDER BY CASE WHEN name ~ 'range' THEN id ELSE p <-> point '0.31,0.0073' END) AS is_right
	FROM fetched GROUP BY name ORDER BY name COLLATE "C";
	COMMIT;
}

session writer
step split { CALL add_dots(601, 3000); }
step thin { DELETE FROM dots WHERE id % 5 <> 0; }
step nibble { DELETE FROM dots WHERE id % 4 = 0; }
step thin_again { DELETE FROM dots WHERE id % 3 <> 0; }
step gut { DELETE FROM dots WHERE id > 2; }
step vacuum { VACUUM dots; }
step age { SELECT FROM pg_current_xact_id(); }
step check { SELECT rtree_check('dots_p', true); }

session elder
step hold { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM dots LIMIT 0; }
step let_go { COMMIT; }

permutation open split more split finish check

# Condensing, and shortening the tree to one leaf.
permutation thin open vacuum finish check
permutation gut open vacuum finish check

# The cursors keep the retired pages from being reused.
permutation thin open vacuum age split more vacuum age split finish check

# The heap becomes all-visible while the cursors hold TIDs of dead rows: from
# live leaves, from retired ones, and from leaves that have split.
permutation nibble open vacuum finish check
permutation thin hold thin_again open vacuum let_go vacuum finish check
permutation nibble open split vacuum finish check
