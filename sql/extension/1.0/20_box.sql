CREATE FUNCTION rtree_box_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_box_describe(internal) IS 'rtree support for box';

CREATE OPERATOR CLASS box_ops DEFAULT FOR TYPE box USING rtree AS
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
	OPERATOR 15 <-> (box, point) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (box, lseg) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (box, box) FOR ORDER BY float_ops,
	OPERATOR 16 @> (box, point),
	OPERATOR 40 ?#,
	OPERATOR 41 <@@ (box, rtree_vicinity),
	OPERATOR 42 <^,
	OPERATOR 43 >^,
	FUNCTION 1 rtree_box_describe(internal);
COMMENT ON OPERATOR CLASS box_ops USING rtree IS 'rtree operator class for box';
COMMENT ON OPERATOR FAMILY box_ops USING rtree IS 'rtree operator family for box';
