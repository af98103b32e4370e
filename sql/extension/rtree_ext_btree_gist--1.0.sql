-- Lets the classes for numbers and times order by btree_gist's <-> operators.

\echo Use "CREATE EXTENSION rtree_ext_btree_gist" to load this file. \quit

DO $$
DECLARE
	member record;
	saved_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	IF (SELECT extversion FROM pg_extension WHERE extname = 'rtree_ext') = '1.0' THEN
		RAISE object_not_in_prerequisite_state USING
			MESSAGE = 'rtree_ext_btree_gist needs version 1.1 of rtree_ext',
			HINT = 'Run ALTER EXTENSION rtree_ext UPDATE first.';
	END IF;

	FOR member IN
		WITH classes AS (
			SELECT extname, opcintype, opcfamily
			FROM pg_opclass c
			JOIN pg_depend d ON (classid, objid, deptype) = (c.tableoid, c.oid, 'e')
			JOIN pg_extension e ON e.oid = refobjid)
		SELECT ours.opcfamily AS family, amopopr AS operator,
			format('ALTER OPERATOR FAMILY %s ADD OPERATOR 15 %s FOR ORDER BY pg_catalog.%I',
				(pg_identify_object('pg_opfamily'::regclass, ours.opcfamily, 0)).identity,
				amopopr::regoperator, sort.opfname) AS command
		FROM classes ours
		JOIN classes theirs USING (opcintype)
		JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype) = (theirs.opcfamily, opcintype, opcintype)
		JOIN pg_opfamily sort ON sort.oid = amopsortfamily
		WHERE ours.extname = 'rtree_ext' AND theirs.extname = 'btree_gist'
		ORDER BY opcintype
	LOOP
		-- pg_upgrade keeps a family's members, but not the dependency below.
		IF NOT EXISTS (SELECT FROM pg_amop WHERE (amopfamily, amopopr) = (member.family, member.operator)) THEN
			EXECUTE member.command;
		END IF;

		-- No command makes a member of a family go with an extension.
		INSERT INTO pg_depend
		SELECT m.tableoid, m.oid, 0, e.tableoid, e.oid, 0, 'a' FROM pg_amop m, pg_extension e
		WHERE (amopfamily, amopopr) = (member.family, member.operator) AND extname = 'rtree_ext_btree_gist';
	END LOOP;
	PERFORM set_config('search_path', saved_path, true);
END
$$;
