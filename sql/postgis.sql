--
-- rtree_ext_postgis: every operator and every indexed function of PostGIS.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;
SELECT opcname, amvalidate(c.oid) FROM pg_opclass c
WHERE opcname LIKE 'rtree_geo%' ORDER BY 1;
SET client_min_messages = warning;

CREATE FUNCTION noise(i int, salt int) RETURNS float8 LANGUAGE sql IMMUTABLE
	RETURN (hashint8(i * 16::int8 + salt) & 1048575) / 1048576.0::float8;

-- Tries the operators of a GiST family, through an rtree index on table t.
CREATE FUNCTION try_operators(family name, t regclass, q regclass, but text[] DEFAULT '{}')
RETURNS TABLE (operator name, has_rows bool) LANGUAGE sql AS $$
	SELECT oprname, 0 < CASE amoppurpose
		WHEN 's' THEN agree(format(
			'SELECT q.id, t.id FROM %s q, LATERAL (SELECT id FROM %s WHERE g %s q.g OFFSET 0) t', q, t, oprname))
		ELSE agree_in_order(format(
			'SELECT ARRAY(SELECT g %s q.g FROM %s ORDER BY 1 LIMIT 5000) FROM %s q', oprname, t, q)) END
	FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_operator o ON o.oid = amopopr
	WHERE opfname = family AND oprname <> ALL (but) ORDER BY amopstrategy
$$;

-- Tries the functions that have PostGIS's planner support, as filters of a join
-- and with the indexed column on either side, where the operator commutes.
CREATE FUNCTION try_functions(type regtype, t regclass, q regclass, radius float8, pattern text DEFAULT '')
RETURNS TABLE (function name, has_rows bool) LANGUAGE sql AS $$
	SELECT proname, 0 < sum(agree(format(
		'SELECT q.id, t.id FROM %s q, LATERAL (SELECT id FROM %s t WHERE %s(%s%s) OFFSET 0) t',
		q, t, proname, arguments, CASE WHEN pronargs > 2 THEN ', ' || radius END)))
	FROM pg_proc, unnest('{"t.g, q.g","q.g, t.g"}'::text[]) arguments
	WHERE prosupport = 'postgis_index_supportfn'::regproc AND proargtypes[0] = type
		AND prorettype = 'bool'::regtype AND proname ~ pattern
		AND (proname !~ 'equals' OR arguments ~ '^t')
	GROUP BY 1 ORDER BY 1
$$;

--
-- Geometry.  Half of the corners are whole numbers, where boxes touch exactly.
--
CREATE TABLE shapes (id serial, g geometry);
INSERT INTO shapes (g)
SELECT CASE i % 5
	WHEN 0 THEN ST_Point(x, y)
	WHEN 1 THEN ST_MakeLine(ST_Point(x, y), ST_Point(x + w, y - w))
	WHEN 2 THEN ST_MakeEnvelope(x, y, x + w, y + 2 * w)
	WHEN 3 THEN ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + w, y), ST_Point(x + w, y + 1)])
	ELSE ST_Collect(ST_Point(x, y), ST_Point(x - w, y + 1)) END
FROM generate_series(1, 300) i, LATERAL (
	SELECT round(noise(i, 1)::numeric * 20, i % 2 * 9)::float8, round(noise(i, 2)::numeric * 20, i % 2 * 9)::float8,
		1 + i % 3) c (x, y, w);
INSERT INTO shapes (g) VALUES (NULL), ('POINT EMPTY'), ('POLYGON EMPTY'), ('POINT Z (3 4 5)'),
	('POINT M (3 4 6)'), ('POINT ZM (3 4 5 6)'), ('LINESTRING Z (0 0 0, 5 5 5, 9 2 1)'),
	('LINESTRING M (0 0 1, 5 5 5, 9 2 7)'), ('LINESTRING ZM (2 3 4 5, 4 5 6 7)'),
	('MULTIPOLYGON(((0 0, 9 0, 9 9, 0 9, 0 0), (2 2, 2 4, 4 4, 2 2)), ((11 11, 12 11, 12 12, 11 11)))');

-- One is compressed, and one is stored out of line.
INSERT INTO shapes (g) SELECT ST_Segmentize('LINESTRING(0 7, 20 7)'::geometry, 0.0625);
ALTER TABLE shapes ALTER g SET STORAGE EXTERNAL;
INSERT INTO shapes (g) SELECT ST_Buffer(ST_Point(10, 10), 3, 60);
SELECT pg_relation_size(reltoastrelid) > 0 AS is_toasted FROM pg_class WHERE oid = 'shapes'::regclass;

CREATE TABLE probes AS SELECT * FROM shapes WHERE id % 23 = 0 OR id > 300;
CREATE INDEX shapes_2d ON shapes USING rtree (g) WITH (max_entries = 16);
INSERT INTO shapes SELECT -id, g FROM probes;
ANALYZE shapes, probes;
SELECT * FROM try_functions('geometry', 'shapes', 'probes', 2.5);

-- These are too much for some functions, but not for the operators.
CREATE TABLE oddities AS
SELECT 1000 + row_number() OVER () AS id, g::geometry FROM unnest(ARRAY[
	'GEOMETRYCOLLECTION EMPTY', 'GEOMETRYCOLLECTION(POINT EMPTY, POINT(1 2), LINESTRING(4 4, 6 8))',
	'POINT(1e-50 0)', 'POINT(1e17 -1e17)', 'POINT(1e30 5)', 'POINT(1e300 5)', 'POINT(-1e300 -1e300)',
	'POINT Z (1 1 1e300)', 'POINT M (1 1 1.7e18)', 'POINT M (1 1 -1e300)', 'POINT(16777217 3)',
	ST_Point('NaN', 5), ST_Point(5, 'NaN'), ST_Point('Infinity', 5), ST_MakePoint(3, 4, 'NaN'),
	ST_Point('NaN', 'NaN'), ST_Point('Infinity', 'NaN'), ST_Point('-Infinity', 'Infinity'), 'POINT(5 -1.797e308)',
	ST_MakePoint(3, 4, 5, 'NaN'), ST_MakePointM(3, 4, 'NaN'), ST_MakePoint('NaN', 4, 5), 'POINT Z (3 4 -1e300)',
	'LINESTRING(-1e300 -1e300, 3 4)', 'LINESTRING(-1e300 2, 3 4)', ST_MakeLine(ST_Point(1, 1), ST_Point(2, 'NaN')),
	ST_MakeLine(ST_Point(1, 1), ST_Point(1, 'Infinity')), ST_MakeEnvelope(-1e300, -1e300, 1e300, 1e300),
	ST_MakeLine(ST_Point(1, 1), ST_Point('NaN', 2)), ST_Collect(ST_Point(5, '-Infinity'), ST_Point('Infinity', 8))]::geometry[]) g;
INSERT INTO shapes TABLE oddities;
INSERT INTO probes TABLE oddities;
INSERT INTO shapes VALUES (2000, 'CIRCULARSTRING(0 0, 2 2, 4 0)'), (2001, 'CIRCULARSTRING(0 1, 8 1.001, 16 1)');
SELECT rtree_check('shapes_2d', true);
SELECT * FROM try_operators('gist_geometry_ops_2d', 'shapes', 'probes');
SELECT agree('SELECT id FROM shapes WHERE g IS NULL');

DELETE FROM shapes WHERE id % 7 = 3;
VACUUM shapes;
SELECT rtree_check('shapes_2d', true);

-- Boxes know nothing of reference systems.
SELECT agree($$SELECT id FROM shapes WHERE g && 'SRID=4326;LINESTRING(3 3, 6 6)'$$);

--
-- Geometry in four dimensions, which not all values have.
--
CREATE TABLE solids AS
SELECT id, CASE abs(id) % 4 WHEN 0 THEN g WHEN 1 THEN ST_Force3DZ(g, abs(id) % 7)
	WHEN 2 THEN ST_Force3DM(g, abs(id) % 9) ELSE ST_Force4D(g, abs(id) % 7, abs(id) % 9) END AS g
FROM shapes WHERE id < 1000;
CREATE TABLE solid_probes AS SELECT * FROM solids WHERE id < 0 OR id % 29 = 0;
CREATE INDEX solids_nd ON solids USING rtree (g rtree_geometry_ops_nd) WITH (max_entries = 16);
ANALYZE solids;
SELECT * FROM try_functions('geometry', 'solids', 'solid_probes', 2.5, '3d');
INSERT INTO solids TABLE oddities;
INSERT INTO solid_probes TABLE oddities;
SELECT rtree_check('solids_nd', true);
SELECT * FROM try_operators('gist_geometry_ops_nd', 'solids', 'solid_probes', '{<<->>,|=|}');

-- PostGIS's <<->> fails on some odd values with Z or M, and finds a collection
-- that has an empty member at no distance from anything.
DELETE FROM solids WHERE ST_NDims(g) > 2 AND (ST_IsEmpty(g) OR id > 1000) OR id = 1002;
DELETE FROM solid_probes WHERE ST_NDims(g) > 2 AND (ST_IsEmpty(g) OR id > 1000) OR id = 1002;
SELECT * FROM try_operators('gist_geometry_ops_nd', 'solids', 'solid_probes', '{&&&,~~,@@,~~=,|=|}');

CREATE TABLE tracks AS
SELECT i AS id, ST_MakeLine(ST_MakePoint(x, y, z, t), ST_MakePoint(x + 3 - i % 7, y + 2, z, t + 20)) AS g
FROM generate_series(1, 300) i,
	LATERAL (SELECT noise(i, 1) * 50, noise(i, 2) * 50, noise(i, 3) * 9, i % 100) c (x, y, z, t);
UPDATE tracks SET g = ST_Force3DM(g) WHERE id % 3 = 0;
CREATE TABLE track_probes AS SELECT * FROM tracks WHERE id % 20 = 0;
CREATE INDEX tracks_nd ON tracks USING rtree (g rtree_geometry_ops_nd) WITH (max_entries = 16);
SELECT * FROM try_operators('gist_geometry_ops_nd', 'tracks', 'track_probes', '{<<->>}');

--
-- Geography, crowded at the poles and the antimeridian.
--
CREATE TABLE places (id serial, g geography);
INSERT INTO places (g)
SELECT CASE WHEN i % 2 = 0 THEN ST_Point(x, y)
	ELSE ST_MakeLine(ST_Point(x, y), ST_Point(-x, y * 0.99)) END::geography
FROM generate_series(1, 240) i, LATERAL (SELECT
	CASE WHEN i % 3 = 0 THEN sign(noise(i, 3) - 0.5) * (180 - noise(i, 1) * 3) ELSE noise(i, 1) * 360 - 180 END,
	CASE WHEN i % 3 = 1 THEN sign(noise(i, 3) - 0.5) * (90 - noise(i, 2) * 3) ELSE noise(i, 2) * 60 - 30 END) c (x, y);
INSERT INTO places (g) VALUES (NULL), ('POINT EMPTY'), ('POINT(0 90)'), ('POINT(77 90)'), ('POINT(0 -90)'),
	('POINT(180 0)'), ('POINT(-180 0)'), ('POINT(0 0)'), ('POINT(0.0000001 0)'), ('POINT Z (179 1 100)'),
	('POINT M (179 1 100)'), ('LINESTRING M (178 1 1, -178 2 2, -177 3 3)'),
	('LINESTRING M (178 -1 1, -178 -2 2, -177 -3 3)'), ('LINESTRING(0 88, 180 88)'),
	('POLYGON((175 -20, -175 -20, -175 20, 175 20, 175 -20))'), ('POLYGON((0 85, 120 85, -120 85, 0 85))'),
	('POLYGON((0 -85, -120 -85, 120 -85, 0 -85))'), ('MULTIPOINT(179 0, -179 0)');
CREATE TABLE place_probes AS SELECT * FROM places WHERE id % 19 = 0 OR id > 240;
CREATE INDEX places_g ON places USING rtree (g) WITH (max_entries = 16);
INSERT INTO places SELECT -id, g FROM place_probes;
ANALYZE places;
SELECT rtree_check('places_g', true);
SELECT * FROM try_operators('gist_geography_ops', 'places', 'place_probes');
SELECT * FROM try_functions('geography', 'places', 'place_probes', 300000);

-- A point with a NaN is near to nothing, though && may say that it is.
CREATE TABLE lost_places AS TABLE place_probes;
INSERT INTO lost_places SELECT 1000 + row_number() OVER (), g::geography FROM unnest(ARRAY[
	ST_Point('NaN', 5), ST_Point(5, 'NaN'), ST_Point('Infinity', 'Infinity'), ST_Point(-1.797e308, -1.797e308),
	ST_Collect(ST_Point('NaN', 'NaN'), ST_Point(0, 0))]) g;
CREATE INDEX lost_places_g ON lost_places USING rtree (g);
SELECT rtree_check('lost_places_g', true);
SELECT * FROM try_operators('gist_geography_ops', 'lost_places', 'lost_places');

-- PostGIS 3.3 finds a NaN in a multipoint, but only once it has cached that.
DELETE FROM place_probes WHERE GeometryType(g) = 'MULTIPOINT';
SELECT * FROM try_functions('geography', 'lost_places', 'place_probes', 300000);

-- Each of these is one place, though && finds that their boxes are apart.
SELECT 'POINT(180 0)'::geography && 'POINT(-180 0)' AS boxes_meet,
	agree($$SELECT id FROM places WHERE ST_Intersects(g, 'POINT(180 0)'::geography)
		OR ST_DWithin(g, 'POINT(-13 90)'::geography, 0)$$, '{bitmap}');

-- Distances on a smaller globe are shorter than the Earth's bounds would allow.
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=longlat +a=1737400 +b=1737400 +no_defs');
CREATE TABLE craters AS SELECT id, ST_SetSRID(g, 990001) AS g FROM places;
CREATE TABLE crater_probes AS SELECT * FROM craters WHERE id % 50 = 0;
CREATE INDEX ON craters USING rtree (g);
SELECT * FROM try_operators('gist_geography_ops', 'craters', 'crater_probes');

--
-- Planning.
--
CREATE TABLE sites (id int, g geometry) PARTITION BY RANGE (id);
CREATE TABLE sites_low PARTITION OF sites FOR VALUES FROM (0) TO (5000);
CREATE TABLE sites_high PARTITION OF sites DEFAULT;
INSERT INTO sites SELECT i, ST_Point(noise(i, 1) * 100, noise(i, 2) * 100) FROM generate_series(1, 10000) i;
ANALYZE sites;

CREATE FUNCTION estimate(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan->0->'Plan'->'Plan Rows';
END $$;
\set window 'SELECT id FROM sites WHERE ST_Intersects(g, ST_MakeEnvelope(10, 10, 30, 20))'
SELECT estimate(:'window') AS without_index \gset
CREATE INDEX sites_g ON sites USING rtree (g);
SELECT agree(:'window') AS rows, estimate(:'window') BETWEEN 150 AND 250 AS from_the_tree,
	:without_index BETWEEN 150 AND 250 AS good_estimate;

-- With nothing discouraged: a filter, a join, and a generic plan.
CREATE FUNCTION chosen(query text) RETURNS bool LANGUAGE sql
	RETURN uses_rtree(query, 'index') OR uses_rtree(query, 'bitmap');
PREPARE near (geometry, float8) AS SELECT count(*) FROM sites WHERE ST_DWithin(g, $1, $2);
SET plan_cache_mode = force_generic_plan;
SELECT chosen('SELECT id FROM sites WHERE ST_DWithin(g, ST_Point(5, 5), 1)') AS filter,
	chosen('SELECT FROM track_probes q JOIN sites s ON ST_Contains(q.g, s.g)') AS join,
	chosen('EXECUTE near(ST_Point(5, 5), 2)') AS prepared;
EXECUTE near(ST_Point(5, 5), 2);
SELECT count(*) FROM sites WHERE ST_Distance(g, ST_Point(5, 5)) <= 2;
RESET plan_cache_mode;
SELECT agree_in_order('SELECT g <-> ST_Point(50, 50) FROM sites ORDER BY 1 LIMIT 20');

-- Beside GiST on the same column, each index works.
CREATE INDEX sites_gist ON sites USING gist (g);
SELECT chosen(:'window') AS prefers_rtree;
DROP INDEX sites_g;
SELECT pages_read('sites_low_g_idx1', :'window') > 0 AS gist_is_used;
DROP INDEX sites_gist;

-- With other columns, on an expression, and in an exclusion constraint.
CREATE INDEX sites_id_g ON sites USING rtree (id, (g::geography)) WHERE ST_Y(g) < 90;
SELECT agree('SELECT id FROM sites WHERE ST_Y(g) < 90 AND id < 3000 '
	'AND ST_DWithin(g::geography, ST_Point(20, 20)::geography, 500000)');
CREATE TABLE lots (g geometry, EXCLUDE USING rtree (g WITH &&));
INSERT INTO lots SELECT ST_MakeEnvelope(i, 0, i + 1.5, 1) FROM generate_series(1, 10) i ON CONFLICT DO NOTHING;
SELECT count(*), rtree_check('lots_g_excl', true) FROM lots;

-- Sides that every key lacks must not spoil the tree.
CREATE TABLE flat AS SELECT g FROM sites;
CREATE INDEX flat_packed ON flat USING rtree (g rtree_geometry_ops_nd) WITH (max_entries = 32);
SELECT pages_read('flat_packed', 'SELECT FROM flat WHERE g &&& ST_MakeEnvelope(40, 40, 41, 41)') < 10 AS packed;
TRUNCATE flat;
INSERT INTO flat SELECT g FROM sites;
SELECT pages_read('flat_packed', 'SELECT FROM flat WHERE g &&& ST_MakeEnvelope(40, 40, 41, 41)') < 10 AS grown;

DEALLOCATE near;
DROP SCHEMA gis CASCADE;
