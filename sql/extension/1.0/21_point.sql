CREATE FUNCTION rtree_point_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_point_describe(internal) IS 'rtree support for point';

CREATE OPERATOR CLASS point_ops DEFAULT FOR TYPE point USING rtree AS
	OPERATOR 1 <<,
	OPERATOR 5 >>,
	OPERATOR 6 ~=,
	OPERATOR 8 <@ (point, box),
	OPERATOR 10 <<|,
	OPERATOR 11 |>>,
	OPERATOR 15 <-> FOR ORDER BY float_ops,
	OPERATOR 29 <^,
	OPERATOR 30 >^,
	FUNCTION 1 rtree_point_describe(internal);
COMMENT ON OPERATOR CLASS point_ops USING rtree IS 'rtree operator class for point';
COMMENT ON OPERATOR FAMILY point_ops USING rtree IS 'rtree operator family for point';
