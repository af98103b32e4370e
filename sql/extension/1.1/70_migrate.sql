-- Moving from GiST and back.

CREATE FUNCTION rtree_migration(tbl pg_catalog.regclass DEFAULT NULL,
	target pg_catalog.name DEFAULT 'rtree')
RETURNS TABLE (
	index pg_catalog.regclass,
	statement pg_catalog.text,
	note pg_catalog.text)
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION rtree_migration(pg_catalog.regclass, pg_catalog.name) IS
	'the statements that move indexes to rtree or to GiST while they are in use';

CREATE PROCEDURE rtree_migrate(tbl pg_catalog.regclass DEFAULT NULL,
	target pg_catalog.name DEFAULT 'rtree')
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON PROCEDURE rtree_migrate(pg_catalog.regclass, pg_catalog.name) IS
	'moves indexes to rtree or to GiST, with ordinary locks';

CREATE FUNCTION rtree_replace_gist(pg_catalog.bool) RETURNS pg_catalog.void
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION rtree_replace_gist(pg_catalog.bool) IS
	'sets whether USING gist makes an rtree in this database, wherever one can serve';

CREATE FUNCTION rtree_before_drop() RETURNS pg_catalog.event_trigger
AS 'MODULE_PATHNAME' LANGUAGE C;

COMMENT ON FUNCTION rtree_before_drop() IS
	'lets a drop of the extension undo rtree_replace_gist';

CREATE FUNCTION rtree_extent(index pg_catalog.regclass) RETURNS pg_catalog.float8[]
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION rtree_extent(pg_catalog.regclass) IS
	'the bounds of what an rtree index holds, a pair of ends for each dimension';
