
-- The planner searches by these for a condition or an ordering on a function of
-- the column, such as its cast to geography.
DO $$
DECLARE
	item record;
	postgis pg_catalog.regnamespace;
	schema CONSTANT pg_catalog.text := pg_catalog.current_schema();
	saved_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	SELECT extnamespace INTO STRICT postgis FROM pg_extension WHERE extname = 'postgis';

	FOR item IN
		SELECT format(signature, postgis) AS signature, symbol, strictness, purpose FROM (VALUES
			('rtree_window(%s.geometry, float8, int4)', 'planar_window', '',
				'the window within a distance of a value'),
			('rtree_window(%s.geography, float8, int4)', 'geography_window', '',
				'the window within some metres of a value'),
			('rtree_window(%s.geometry, float8, int4, float8)', 'spheroid_window', '',
				'the window within some metres of a value, on a globe of a given radius'),
			('rtree_strip(int4, float8, float8)', 'strip_window', 'STRICT',
				'the window between two coordinates on an axis'),
			('rtree_window_through(bytea, int4, float8)', 'window_through', 'STRICT',
				'a window as it is seen through a function')
		) AS f (signature, symbol, strictness, purpose)
	LOOP
		EXECUTE format($sql$
			CREATE FUNCTION %1$I.%2$s RETURNS bytea
				AS 'MODULE_PATHNAME', 'rtree_%3$s' LANGUAGE C IMMUTABLE %4$s PARALLEL SAFE COST 10;
			COMMENT ON FUNCTION %1$I.%2$s IS %5$L
			$sql$, schema, item.signature, item.symbol, item.strictness,
			item.purpose || '; for the planner''s use');
	END LOOP;

	FOR item IN
		SELECT format('%s.%s', postgis, name) AS type, * FROM (VALUES
			('geometry', 'geometry_ops_2d', 'angle', 112), ('geography', 'geography_ops', 'metres', 111)
		) AS t (name, family, unit, strategy)
	LOOP
		EXECUTE format($sql$
			CREATE FUNCTION %1$I.rtree_in_window(%2$s, bytea) RETURNS bool
				AS 'MODULE_PATHNAME', 'rtree_%3$s_in_window' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
			COMMENT ON FUNCTION %1$I.rtree_in_window(%2$s, bytea) IS 'implementation of &&# operator';
			CREATE OPERATOR %1$I.&&# (LEFTARG = %2$s, RIGHTARG = bytea, FUNCTION = %1$I.rtree_in_window);
			COMMENT ON OPERATOR %1$I.&&# (%2$s, bytea) IS 'the bounding box may meet a window; for the planner''s use';
			ALTER OPERATOR FAMILY %1$I.rtree_%4$s USING rtree ADD OPERATOR 110 %1$I.&&# (%2$s, bytea);

			CREATE FUNCTION %1$I.rtree_least_%5$s(%7$s.geometry, %2$s) RETURNS float8
				AS 'MODULE_PATHNAME', 'rtree_geometry_least_%5$s' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
			COMMENT ON FUNCTION %1$I.rtree_least_%5$s(%7$s.geometry, %2$s) IS 'implementation of <->^ operator';
			CREATE OPERATOR %1$I.<->^ (LEFTARG = %7$s.geometry, RIGHTARG = %2$s, FUNCTION = %1$I.rtree_least_%5$s);
			COMMENT ON OPERATOR %1$I.<->^ (%7$s.geometry, %2$s)
				IS 'a lower bound on the %5$s between values on a sphere; for the planner''s use';
			ALTER OPERATOR FAMILY %1$I.rtree_geometry_ops_2d USING rtree
				ADD OPERATOR %6$s %1$I.<->^ (%7$s.geometry, %2$s) FOR ORDER BY float_ops
			$sql$, schema, item.type, item.name, item.family, item.unit, item.strategy, postgis);
	END LOOP;
	PERFORM set_config('search_path', saved_path, true);
END
$$;
