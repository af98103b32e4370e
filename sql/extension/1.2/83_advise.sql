-- Advice.  The function checks privileges as EXPLAIN does.

CREATE FUNCTION rtree_advise(query pg_catalog.text)
RETURNS TABLE (
	relation pg_catalog.regclass,
	condition pg_catalog.text,
	advice pg_catalog.text)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT ROWS 2;

COMMENT ON FUNCTION rtree_advise(pg_catalog.text) IS
	'the spatial conditions and orderings that a query''s plan answers without an rtree, and their cures';
