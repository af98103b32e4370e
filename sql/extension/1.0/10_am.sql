\echo Use "CREATE EXTENSION rtree_ext" to load this file. \quit

CREATE FUNCTION rtree_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION rtree_handler(internal) IS 'rtree index access method handler';

CREATE ACCESS METHOD rtree TYPE INDEX HANDLER rtree_handler;
COMMENT ON ACCESS METHOD rtree IS 'R-tree index access method';
