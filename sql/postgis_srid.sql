--
-- Where only an rtree spares a scan, PostGIS's error for mixed SRIDs is raised
-- just as it is without an index.
--
CREATE SCHEMA srid;
SET search_path = srid, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA srid;
CREATE EXTENSION rtree_ext_postgis SCHEMA srid VERSION '1.1';

-- The number of rows, or that the SRIDs were refused.
CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN cardinality(rows_of(query, false));
EXCEPTION WHEN OTHERS THEN
	RETURN CASE WHEN SQLERRM ~ 'mixed SRID' THEN 'refused' ELSE SQLERRM END;
END $$;

-- The outcome of a sequential scan, and of each kind of scan that differs.
CREATE FUNCTION outcomes(query text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = on SET enable_indexscan = on SET enable_indexonlyscan = on
SET enable_bitmapscan = on SET enable_sort = on SET jit = off SET rtree.shapes = off AS $$
DECLARE
	kind text;
	expected text;
	result text;
BEGIN
	PERFORM force_scan('seq'), set_config('rtree.shapes', 'off', true);
	expected := outcome(query);
	result := expected;
	SET LOCAL enable_sort = off;
	FOREACH kind IN ARRAY CASE WHEN query ~ ' OR ' THEN '{bitmap}'
		WHEN query ~ 'ORDER BY|min\(' THEN '{index}' ELSE '{index,skip,bitmap}' END::text[]
	LOOP
		PERFORM force_scan(kind);
		IF NOT uses_rtree(query, kind, query ~ 'ORDER BY|min\(') THEN
			result := format('%s, %s: no index', result, kind);
		ELSIF outcome(query) <> expected THEN
			result := format('%s, %s: %s', result, kind, outcome(query));
		END IF;
	END LOOP;
	RETURN result;
END $$;

CREATE TABLE places (id int, declared geometry(Geometry, 4326), bare geometry,
	declared_globe geography(Geometry, 4326), bare_globe geography);
CREATE INDEX ON places USING rtree (declared);
CREATE INDEX ON places USING rtree (id, bare);
CREATE INDEX ON places USING rtree (declared_globe);
CREATE INDEX ON places USING rtree (bare_globe);
CREATE INDEX ON places USING rtree ((id + 1), ST_Reverse(declared));
CREATE PROCEDURE fill(value text, count int) LANGUAGE sql AS $$
	DELETE FROM places;
	INSERT INTO places SELECT i, g, g, g, g
	FROM generate_series(1, count) i, ST_Translate(value::geometry, i / 10.0, 0) g
$$;

-- No row is near $X.
CREATE VIEW forms (form) AS VALUES
	('SELECT 1 FROM places WHERE ST_Distance($G, $X) < 1'),
	('SELECT 1 FROM places WHERE 1::float4 >= $X <-> $G'),
	('SELECT 1 FROM places WHERE ST_Distance($G, $X) < 0'),
	('SELECT 1 FROM places WHERE ST_Distance($G, $X) < -1'),
	('SELECT 1 FROM places WHERE ST_Distance($G, $X) < (SELECT NULL::float8)'),
	('SELECT 1 FROM places WHERE ST_Distance($G, $X) < 1 OR ST_Distance($G, $X) < 2'),
	('SELECT 1 FROM (SELECT $X OFFSET 0) o (x) WHERE NOT EXISTS (SELECT FROM places WHERE ST_Distance($G, x) < 1 OFFSET 0)'),
	('SELECT 1 FROM places WHERE ST_Distance($G, $X) < 1 ORDER BY $G <-> $X LIMIT 1'),
	('SELECT 1 FROM places ORDER BY ST_Distance($G, $X) LIMIT 1'),
	('SELECT min(ST_Distance($G, $X)) FROM places');
CREATE FUNCTION survey(x text) RETURNS TABLE (outcomes text, queries bigint) LANGUAGE sql AS $$
	SELECT outcomes(replace(replace(form, '$G', key), '$X', format(argument, x, type))), count(*)
	FROM forms, unnest(ARRAY['%L::%s', '(SELECT %L::%s)']) argument,
		(VALUES ('declared', 'geometry'), ('bare', 'geometry'), ('ST_Reverse(declared)', 'geometry'),
			('declared_globe', 'geography'), ('bare_globe', 'geography')) c (key, type)
	GROUP BY 1 ORDER BY 1
$$;

CALL fill('SRID=4326;POINT(0 0)', 200);
ANALYZE places;

-- Before the update, a NULL limit is all that hides the error.
SELECT * FROM survey('SRID=4269;POINT(-60 60)');
SELECT * FROM survey('SRID=4326;POINT(-60 60)');
ALTER EXTENSION rtree_ext_postgis UPDATE;
SELECT * FROM survey('SRID=4269;POINT(-60 60)');
SELECT * FROM survey('SRID=4269;LINESTRING(-60 60, -61 62)');
SELECT * FROM survey('SRID=4269;POINT EMPTY');
SELECT * FROM survey('SRID=4326;POINT(-60 60)');

-- The right SRID still spares the rows, and a filter still guards PostGIS.
BEGIN;
SELECT force_scan('index');
SELECT scan_count($$SELECT 1 FROM places WHERE ST_Distance(bare, ST_Point(-60, 60, 4326)) < 1$$, 'Rows Tested');
COMMIT;
SELECT outcomes($$SELECT 1 FROM places WHERE ST_SRID(bare) = 4269 AND ST_Distance(bare, ST_Point(1, 0, 4269)) < 1$$);

-- A plan that is kept goes by the rows that it sees.
BEGIN;
SELECT force_scan('bitmap');
PREPARE near AS SELECT count(*) FROM places WHERE ST_Distance(bare, ST_Point(-60, 60, 4326)) < 1;
SELECT uses_rtree('EXECUTE near', 'bitmap');
EXECUTE near;
UPDATE places SET bare = ST_SetSRID(bare, 4269);
DO $$ BEGIN EXECUTE 'EXECUTE near'; RAISE WARNING 'accepted';
EXCEPTION WHEN OTHERS THEN RAISE WARNING 'refused: %', SQLERRM ~ 'mixed SRID'; END $$;
ROLLBACK;
DEALLOCATE near;

-- Nobody can ask for the SRID of a table that they may not read.
SELECT outcome($$SELECT rtree_index_srid('places_bare_globe_idx', 1, NULL)$$) ~ 'internal|does not exist' AS refused;

-- PostGIS refuses an empty value too, but never sees a NULL or a deleted row.
CALL fill('SRID=4326;POINT EMPTY', 3);
SELECT * FROM survey('SRID=4269;POINT(-60 60)');
CALL fill(NULL, 3);
SELECT * FROM survey('SRID=4269;POINT(-60 60)');
CALL fill(NULL, 0);
SELECT * FROM survey('SRID=4269;POINT(-60 60)');

DROP SCHEMA srid CASCADE;
