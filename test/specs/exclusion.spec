# An exclusion constraint sees rows that are not yet committed, and waits to
# learn their fate, even if splits have moved their entries meanwhile.

setup
{
	CREATE TABLE bookings (room int, during int4range,
		CONSTRAINT no_clash EXCLUDE USING rtree (room WITH =, during WITH &&)
			WITH (max_entries = 16));
	CREATE TABLE plots (area box,
		CONSTRAINT no_overlap EXCLUDE USING rtree (area WITH &&)
			DEFERRABLE INITIALLY DEFERRED);
}

teardown { DROP TABLE bookings, plots; }

session first
setup { BEGIN; }
step book { INSERT INTO bookings VALUES (1, '[10,20)'); }
step split { INSERT INTO bookings SELECT i % 3, int4range(i, i + 1) FROM generate_series(20, 500) i; }
step claim { INSERT INTO plots VALUES ('(0,0),(2,2)'); }
step commit1 { COMMIT; }
step abort1 { ROLLBACK; }

session second
setup { BEGIN; }
step clash { INSERT INTO bookings VALUES (1, '[15,18)'); }
step clash_quietly { INSERT INTO bookings VALUES (1, '[15,18)') ON CONFLICT DO NOTHING; }
step book_beside { INSERT INTO bookings VALUES (1, '[5,10)'), (2, '[10,20)'); }
step claim_too { INSERT INTO plots VALUES ('(1,1),(3,3)'); }
step commit2 { COMMIT; }
step look
{
	SELECT ARRAY(SELECT b FROM bookings b WHERE lower(during) < 20 ORDER BY 1) AS bookings,
		ARRAY(SELECT area FROM plots) AS plots,
		rtree_check('no_clash', true), rtree_check('no_overlap', true);
}

permutation book clash commit1 commit2 look
permutation book clash abort1 commit2 look
permutation book split clash commit1 commit2 look
permutation book clash_quietly commit1 commit2 look
permutation book clash_quietly abort1 commit2 look
permutation book book_beside commit2 commit1 look
permutation claim claim_too commit2 commit1 look
permutation claim claim_too commit2 abort1 look
