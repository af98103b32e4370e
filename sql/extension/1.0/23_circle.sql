CREATE FUNCTION rtree_circle_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_circle_describe(internal) IS 'rtree support for circle';

CREATE OPERATOR CLASS circle_ops DEFAULT FOR TYPE circle USING rtree AS
	OPERATOR 1 <<,
	OPERATOR 2 &<,
	OPERATOR 3 &&,
	OPERATOR 4 &>,
	OPERATOR 5 >>,
	OPERATOR 6 ~=,
	OPERATOR 7 @>,
	OPERATOR 8 <@,
	OPERATOR 9 &<|,
	OPERATOR 10 <<|,
	OPERATOR 11 |>>,
	OPERATOR 12 |&>,
	OPERATOR 15 <-> (circle, point) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (circle, polygon) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (circle, circle) FOR ORDER BY float_ops,
	OPERATOR 16 @> (circle, point),
	OPERATOR 41 <@@ (circle, rtree_vicinity),
	FUNCTION 1 rtree_circle_describe(internal);
COMMENT ON OPERATOR CLASS circle_ops USING rtree IS 'rtree operator class for circle';
COMMENT ON OPERATOR FAMILY circle_ops USING rtree IS 'rtree operator family for circle';
