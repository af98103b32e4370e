-- Checks one index while it is being written.
SELECT rtree_check(indexrelid, true)
FROM (SELECT * FROM pg_index WHERE indrelid = 'things'::regclass AND indisvalid
	ORDER BY random() LIMIT 1) i;
