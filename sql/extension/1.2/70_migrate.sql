-- Steps of a move from GiST.

CREATE PROCEDURE rtree_migration_step(statement pg_catalog.text)
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON PROCEDURE rtree_migration_step(pg_catalog.text) IS
	'runs a step of rtree_migration, and any code of a table''s owner as that owner';

CREATE PROCEDURE rtree_estimate_extent(pg_catalog.bool)
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON PROCEDURE rtree_estimate_extent(pg_catalog.bool) IS
	'sets whether ST_EstimatedExtent reads rtree indexes in this database';
