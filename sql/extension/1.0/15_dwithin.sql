CREATE TYPE rtree_vicinity;
CREATE FUNCTION rtree_vicinity_in(cstring) RETURNS rtree_vicinity
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION rtree_vicinity_out(rtree_vicinity) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE TYPE rtree_vicinity (
	INPUT = rtree_vicinity_in, OUTPUT = rtree_vicinity_out,
	ALIGNMENT = double, STORAGE = extended);
CREATE FUNCTION rtree_vicinity(shape anyelement, distance float8, shape_first bool)
	RETURNS rtree_vicinity
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION rtree_dwithin_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON TYPE rtree_vicinity IS 'everything within a distance of a shape';
COMMENT ON FUNCTION rtree_vicinity_in(cstring) IS 'I/O';
COMMENT ON FUNCTION rtree_vicinity_out(rtree_vicinity) IS 'I/O';
COMMENT ON FUNCTION rtree_vicinity(anyelement, float8, bool)
	IS 'the argument of the index condition for rtree_dwithin';
COMMENT ON FUNCTION rtree_dwithin_support(internal) IS 'planner support for rtree_dwithin';

DO $do$
DECLARE
	a text;
	b text;
BEGIN
	-- One rtree_dwithin for each <-> that has an indexed type on either side.
	FOR a, b IN VALUES
		('point', 'point'), ('point', 'box'), ('point', 'polygon'), ('point', 'circle'),
		('point', 'path'), ('point', 'lseg'), ('point', 'line'),
		('box', 'point'), ('box', 'box'), ('box', 'lseg'),
		('polygon', 'point'), ('polygon', 'polygon'), ('polygon', 'circle'),
		('circle', 'point'), ('circle', 'polygon'), ('circle', 'circle'),
		('path', 'point'), ('path', 'path'),
		('lseg', 'point'), ('lseg', 'box'), ('lseg', 'lseg'), ('lseg', 'line'),
		('line', 'point'), ('line', 'lseg')
	LOOP
		EXECUTE pg_catalog.format($$
			CREATE FUNCTION rtree_dwithin(a pg_catalog.%1$I, b pg_catalog.%2$I, distance float8)
				RETURNS bool AS 'MODULE_PATHNAME'
				LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10
				SUPPORT rtree_dwithin_support;
			COMMENT ON FUNCTION rtree_dwithin(pg_catalog.%1$I, pg_catalog.%2$I, float8)
				IS 'a <-> b <= distance, in a form that an rtree index can answer'
		$$, a, b);
	END LOOP;

	-- The index condition that it becomes, for each indexed type.
	FOREACH a IN ARRAY ARRAY['point', 'box', 'polygon', 'circle', 'path', 'lseg'] LOOP
		EXECUTE pg_catalog.format($$
			CREATE FUNCTION rtree_in_vicinity(pg_catalog.%1$I, rtree_vicinity)
				RETURNS bool AS 'MODULE_PATHNAME'
				LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
			COMMENT ON FUNCTION rtree_in_vicinity(pg_catalog.%1$I, rtree_vicinity)
				IS 'implementation of <@@ operator';
			CREATE OPERATOR <@@ (
				LEFTARG = pg_catalog.%1$I, RIGHTARG = rtree_vicinity,
				FUNCTION = rtree_in_vicinity,
				RESTRICT = pg_catalog.contsel, JOIN = pg_catalog.contjoinsel);
			COMMENT ON OPERATOR <@@ (pg_catalog.%1$I, rtree_vicinity)
				IS 'is within the distance of the shape'
		$$, a);
	END LOOP;
END
$do$;
