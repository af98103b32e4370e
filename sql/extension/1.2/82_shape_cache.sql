-- Looking at the shape cache.  A parallel worker has a cache of its own.

CREATE FUNCTION rtree_shape_cache_stats(
	OUT entries pg_catalog.int8,
	OUT bytes pg_catalog.int8,
	OUT hits pg_catalog.int8,
	OUT misses pg_catalog.int8,
	OUT evictions pg_catalog.int8)
AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;

COMMENT ON FUNCTION rtree_shape_cache_stats() IS
	'the size and use of this backend''s cache of prepared geometries';
