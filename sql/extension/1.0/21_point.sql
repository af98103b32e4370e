CREATE FUNCTION rtree_point_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_point_describe(internal) IS 'rtree support for point';

CREATE OPERATOR CLASS point_ops DEFAULT FOR TYPE point USING rtree AS
	OPERATOR 1 <<,
	OPERATOR 5 >>,
	OPERATOR 6 ~=,
	OPERATOR 8 <@ (point, box),
	OPERATOR 8 <@ (point, polygon),
	OPERATOR 8 <@ (point, circle),
	OPERATOR 8 <@ (point, path),
	OPERATOR 8 <@ (point, lseg),
	OPERATOR 8 <@ (point, line),
	OPERATOR 10 <<|,
	OPERATOR 11 |>>,
	OPERATOR 15 <-> (point, point) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (point, box) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (point, polygon) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (point, circle) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (point, path) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (point, lseg) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (point, line) FOR ORDER BY float_ops,
	OPERATOR 29 <^,
	OPERATOR 30 >^,
	OPERATOR 41 <@@ (point, rtree_vicinity),
	OPERATOR 44 ?-,
	OPERATOR 45 ?|,
	FUNCTION 1 rtree_point_describe(internal);
COMMENT ON OPERATOR CLASS point_ops USING rtree IS 'rtree operator class for point';
COMMENT ON OPERATOR FAMILY point_ops USING rtree IS 'rtree operator family for point';
