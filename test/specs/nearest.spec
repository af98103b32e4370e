# Claiming the nearest free vehicle, while another session claims or moves one.

setup
{
	CREATE TABLE vehicles (id int, is_free bool, c circle);
	INSERT INTO vehicles SELECT i, true, circle(point(i, i), 0.5) FROM generate_series(1, 500) i;
	CREATE INDEX ON vehicles USING rtree (c);
	ANALYZE vehicles;
}

teardown { DROP TABLE vehicles; }

session first
setup { BEGIN; SET LOCAL enable_seqscan = off; }
step claim
{
	UPDATE vehicles SET is_free = false
	WHERE ctid = (SELECT ctid FROM vehicles WHERE is_free ORDER BY c <-> point '(1,0)' LIMIT 1 FOR UPDATE)
	RETURNING id;
}
step move { UPDATE vehicles SET c = '<(1,0.75),0.5>' WHERE id = 1; }
step commit { COMMIT; }

session second
setup { SET enable_seqscan = off; }
step explain { EXPLAIN (COSTS OFF) SELECT id FROM vehicles WHERE is_free ORDER BY c <-> point '(1,0)' LIMIT 1 FOR UPDATE; }
step skip { SELECT id FROM vehicles WHERE is_free ORDER BY c <-> point '(1,0)' LIMIT 1 FOR UPDATE SKIP LOCKED; }
step wait { SELECT id, c <-> point '(1,0)' AS d FROM vehicles WHERE is_free ORDER BY d LIMIT 1 FOR UPDATE; }

permutation explain claim skip commit
permutation claim wait commit

# The distance is that of the row's new version.
permutation move wait commit
