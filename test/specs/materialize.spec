# An UPDATE through an Rtree Materialize waits for a row, and tests it again.

setup
{
	CREATE TABLE spots AS SELECT i AS id, point(i, i) AS p, 0 AS tile FROM generate_series(1, 300) i;
	CREATE TABLE tiles AS SELECT i AS id, box(point(i - 0.4, i - 0.4), point(i + 0.4, i + 0.4)) AS b
	FROM generate_series(1, 300) i;
	ANALYZE spots, tiles;
	CREATE FUNCTION searches_by(statement text) RETURNS bool LANGUAGE plpgsql AS $$
	DECLARE
		plan jsonb;
	BEGIN
		EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || statement INTO plan;
		RETURN plan @? '$.** ? (@.Searches > 0)';
	END $$;
}

teardown { DROP TABLE spots, tiles; DROP FUNCTION searches_by; }

session first
setup { BEGIN; }
step move
{
	UPDATE spots SET p = p + point(0.1, 0) WHERE id = 280;
	UPDATE spots SET p = p + point(0.5, 0) WHERE id = 290;
	DELETE FROM spots WHERE id = 295;
}
step commit { COMMIT; }

session second
setup { LOAD 'rtree_ext'; }
step tag { SELECT searches_by('UPDATE spots s SET tile = t.id FROM tiles t WHERE s.p <@ t.b'); }
step tag_few { SELECT searches_by('UPDATE spots s SET tile = t.id FROM tiles t WHERE s.p <@ t.b AND t.id > 200'); }
step tag_by_subquery
{
	SELECT searches_by('UPDATE spots s SET tile = coalesce((SELECT t.id FROM tiles t WHERE s.p <@ t.b), 0)');
}
step untagged { SELECT id, tile FROM spots WHERE id > 200 AND tile <> id; }

# Only the spot that has left its tile stays untagged.
permutation move tag commit untagged
permutation move tag_few commit untagged
permutation move tag_by_subquery commit untagged
