-- The checker

CREATE FUNCTION rtree_check(index pg_catalog.regclass,
	heapallindexed pg_catalog.bool DEFAULT false)
RETURNS pg_catalog.void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION rtree_check(pg_catalog.regclass, pg_catalog.bool) IS
	'verify an rtree index, and optionally that every row has its entry';
