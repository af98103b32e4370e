-- The operator class for cube.

\echo Use "CREATE EXTENSION rtree_ext_cube" to load this file. \quit

CREATE FUNCTION rtree_cube_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_cube_describe(internal) IS 'rtree support for cube';

CREATE FUNCTION rtree_cube_options(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION rtree_cube_options(internal) IS 'options of rtree_cube_ops';

-- The schema of cube is known only now, and no other may stand in for it.
DO $$
BEGIN
	EXECUTE pg_catalog.format($class$
		CREATE OPERATOR CLASS rtree_cube_ops DEFAULT FOR TYPE %1$s.cube USING rtree AS
			OPERATOR 3 %1$s.&&,
			OPERATOR 6 %1$s.=,
			OPERATOR 7 %1$s.@>,
			OPERATOR 8 %1$s.<@,
			OPERATOR 15 %1$s.~> (%1$s.cube, integer) FOR ORDER BY pg_catalog.float_ops,
			OPERATOR 16 %1$s.<#> FOR ORDER BY pg_catalog.float_ops,
			OPERATOR 17 %1$s.<-> FOR ORDER BY pg_catalog.float_ops,
			OPERATOR 18 %1$s.<=> FOR ORDER BY pg_catalog.float_ops,
			FUNCTION 1 rtree_cube_describe(internal),
			FUNCTION 2 rtree_cube_options(internal)
		$class$,
		VARIADIC ARRAY(
			SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
			WHERE extname OPERATOR(pg_catalog.=) 'cube'));
END
$$;
COMMENT ON OPERATOR CLASS rtree_cube_ops USING rtree IS 'indexes the leading dimensions of a cube';
COMMENT ON OPERATOR FAMILY rtree_cube_ops USING rtree IS 'operators on cubes';
