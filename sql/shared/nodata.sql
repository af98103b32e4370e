\set ECHO none
-- The pages of the index "sample_v" that a search of "sample" reads, and the rows that it fetches.
CREATE FUNCTION work_of(search text, OUT pages bigint, OUT fetched bigint) LANGUAGE plpgsql AS $$
BEGIN
	fetched := pg_stat_get_xact_tuples_returned('sample_v'::regclass);
	pages := pages_read('sample_v', 'SELECT * FROM sample ' || search, 'index');
	fetched := (pg_stat_get_xact_tuples_returned('sample_v'::regclass) - fetched) / 2;
	ASSERT pages > 0, 'the index is not used: ' || search;
END $$;

-- Fills a table with 2,000 values made from x and y, of which 400 are the
-- nodata value.  Returns the searches that do much more than they would without
-- those, on a packed index or on a grown one.
CREATE FUNCTION costly_searches(value text, nodata text, searches text[], class text DEFAULT '')
RETURNS TABLE (search text, index text) LANGUAGE plpgsql SET rtree.estimate = off AS $$
BEGIN
	EXECUTE format($sql$
		CREATE TEMP TABLE source AS
		SELECT i %% 5 <> 0 AS is_real, CASE WHEN i %% 5 = 0 THEN %s ELSE %s END AS v
		FROM generate_series(1, 2000) i, LATERAL (SELECT (hashint4(i) & 1023) / 10.0::float8, (hashint4(-i) & 1023) / 10.0::float8) c (x, y);
		CREATE TEMP TABLE sample AS SELECT v FROM source WHERE is_real;
		CREATE INDEX sample_v ON sample USING rtree (v %s) WITH (max_entries = 16)$sql$, nodata, value, class);
	CREATE TEMP TABLE usual AS SELECT s, w.* FROM unnest(searches) s, work_of(s) w;

	TRUNCATE sample;
	INSERT INTO sample SELECT v FROM source;
	FOREACH index IN ARRAY '{grown,packed}'::text[] LOOP
		IF index = 'packed' THEN
			REINDEX INDEX sample_v;
		END IF;
		PERFORM rtree_check('sample_v', true);
		RETURN QUERY SELECT s, index FROM usual u, work_of(s) w
			WHERE w.pages > u.pages + 16 OR w.fetched > u.fetched + 60;
	END LOOP;
	DROP TABLE source, sample, usual;
END $$;
\set ECHO all
