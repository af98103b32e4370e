CREATE FUNCTION rtree_path_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_path_describe(internal) IS 'rtree support for path';

CREATE OPERATOR CLASS path_ops DEFAULT FOR TYPE path USING rtree AS
	OPERATOR 15 <-> (path, point) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (path, path) FOR ORDER BY float_ops,
	OPERATOR 16 @> (path, point),
	OPERATOR 40 ?#,
	OPERATOR 41 <@@ (path, rtree_vicinity),
	FUNCTION 1 rtree_path_describe(internal);
COMMENT ON OPERATOR CLASS path_ops USING rtree IS 'rtree operator class for path';
COMMENT ON OPERATOR FAMILY path_ops USING rtree IS 'rtree operator family for path';
