
-- With these, a cutoff whose argument has the wrong SRID searches everywhere,
-- so that PostGIS gets to raise its error.
DO $$
DECLARE
	type pg_catalog.text;
	postgis pg_catalog.regnamespace;
	schema CONSTANT pg_catalog.text := pg_catalog.current_schema();
	saved_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	SELECT extnamespace INTO STRICT postgis FROM pg_extension WHERE extname = 'postgis';

	FOREACH type IN ARRAY ARRAY['geometry', 'geography'] LOOP
		EXECUTE format($sql$
			CREATE FUNCTION %1$I.rtree_reach(%2$s.%3$s, float8, int4) RETURNS %2$s.%3$s
				AS 'MODULE_PATHNAME', 'rtree_%3$s_reach' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 10;
			COMMENT ON FUNCTION %1$I.rtree_reach(%2$s.%3$s, float8, int4)
				IS 'a value whose box meets all within the distance, or everything if the SRID differs; for the planner''s use'
			$sql$, schema, postgis, type);
	END LOOP;

	-- It checks no privilege, so its last argument keeps SQL from calling it.
	-- It is volatile so that the planner's estimates don't call it either.
	EXECUTE format($sql$
		CREATE FUNCTION %1$I.rtree_index_srid(regclass, int4, internal) RETURNS int4
			AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;
		COMMENT ON FUNCTION %1$I.rtree_index_srid(regclass, int4, internal)
			IS 'the SRID of one of the values in an index column; for the planner''s use';

		CREATE FUNCTION %1$I.rtree_may_reach(%2$s, %2$s) RETURNS bool
			AS 'MODULE_PATHNAME', 'rtree_geography_may_reach' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
		COMMENT ON FUNCTION %1$I.rtree_may_reach(%2$s, %2$s) IS 'implementation of &&^ operator';
		CREATE OPERATOR %1$I.&&^ (LEFTARG = %2$s, RIGHTARG = %2$s, FUNCTION = %1$I.rtree_may_reach);
		COMMENT ON OPERATOR %1$I.&&^ (%2$s, %2$s)
			IS 'bounding boxes meet, or the second holds the whole globe; for the planner''s use';
		ALTER OPERATOR FAMILY %1$I.rtree_geography_ops USING rtree ADD OPERATOR 101 %1$I.&&^ (%2$s, %2$s)
		$sql$, schema, format('%s.geography', postgis));
	PERFORM set_config('search_path', saved_path, true);
END
$$;
