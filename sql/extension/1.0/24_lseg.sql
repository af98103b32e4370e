CREATE FUNCTION rtree_lseg_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_lseg_describe(internal) IS 'rtree support for lseg';

CREATE OPERATOR CLASS lseg_ops DEFAULT FOR TYPE lseg USING rtree AS
	OPERATOR 6 =,
	OPERATOR 8 <@ (lseg, box),
	OPERATOR 8 <@ (lseg, line),
	OPERATOR 15 <-> (lseg, point) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (lseg, lseg) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (lseg, box) FOR ORDER BY float_ops,
	OPERATOR 15 <-> (lseg, line) FOR ORDER BY float_ops,
	OPERATOR 40 ?# (lseg, lseg),
	OPERATOR 40 ?# (lseg, box),
	OPERATOR 40 ?# (lseg, line),
	OPERATOR 41 <@@ (lseg, rtree_vicinity),
	FUNCTION 1 rtree_lseg_describe(internal);
COMMENT ON OPERATOR CLASS lseg_ops USING rtree IS 'rtree operator class for lseg';
COMMENT ON OPERATOR FAMILY lseg_ops USING rtree IS 'rtree operator family for lseg';
