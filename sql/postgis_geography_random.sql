--
-- Searches of geography by shape against PostGIS's answer for each row.
-- RTREE_SEED, a whole number in the environment, draws others.
--
CREATE SCHEMA random_geography;
SET search_path = random_geography, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA random_geography;
CREATE EXTENSION rtree_ext_postgis SCHEMA random_geography;
\set seed 1
\getenv seed RTREE_SEED
SELECT setseed(sin(:seed));
\set ECHO none
\i sql/shared/draw.sql
\set ECHO all

-- The Earth, Mars, and a globe as flat as Saturn.
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES
	(990001, '+proj=longlat +a=3396190 +b=3376200 +no_defs'),
	(990002, '+proj=longlat +a=60268000 +b=54364000 +no_defs');
CREATE TABLE globes (srid, radius) AS VALUES (4326, 6371e3::float8), (990001, 3390e3), (990002, 58e6);

--
-- A scene is an argument, and rows around it.  It is drawn about the origin with
-- a radius of 8, which stands for an angle from 10 m to beyond a hemisphere.
--
CREATE TABLE scenes AS
SELECT id, srid, (ARRAY[2, 3, 4, 5, 6, 7, 8, 4, 6, pick(24)])[1 + id % 10] kind, lon, lat, angle,
	on_graticule AND angle < 30 AS on_graticule,
	(ARRAY[0, 1e-4, 0.03, 0.3, 0.3, 2])[1 + pick(6)] * random() * radians(angle) * radius distance,
	NULL::geography g
FROM (SELECT id, (ARRAY[4326, 4326, 4326, 4326, 990001, 990002])[1 + pick(6)] srid, pick(4) = 0 on_graticule,
		(ARRAY[1e-4, 0.01, 1, 1, 10, 10, 30, 50, 85, 120])[1 + pick(10)]::float8 angle,
		(ARRAY[0, 180, -179.9, 90, spread(180), spread(180)])[1 + pick(6)] lon,
		(ARRAY[90, -89.9, 80, 0, 35, spread(70), spread(70), spread(70)])[1 + pick(8)] lat
	FROM generate_series(0, 49) id) s JOIN globes USING (srid) ORDER BY id;

-- Keeps each vertex's direction and distance from the scene's centre.
CREATE FUNCTION wrap(s scenes, x float8, y float8) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	away float8 := sqrt(x * x + y * y) * s.angle / 8;
	north float8 := sind(away) * cos(atan2(x, y));
	east float8 := sind(away) * sin(atan2(x, y));
	outward float8 := cosd(away) * cosd(s.lat) - north * sind(s.lat);
BEGIN
	RETURN (s.lon + atan2d(east, outward)) || ' ' ||
		atan2d(cosd(away) * sind(s.lat) + north * cosd(s.lat), sqrt(east * east + outward * outward));
END $$;

-- Either way, some coordinates are out of range, and the cast brings them back.
CREATE FUNCTION in_scene(s scenes, g geometry) RETURNS geography LANGUAGE sql
RETURN with_z_or_m(ST_SetSRID(CASE
	WHEN s.on_graticule THEN ST_Affine(g, s.angle / 8, 0, 0, s.angle / 8, s.lon, s.lat)
	ELSE (SELECT string_agg(m[1] || coalesce(wrap(s, m[2]::float8, m[3]::float8), ''), '' ORDER BY n)
		FROM regexp_matches(ST_AsText(g), '([^-0-9]+)(?:([-+.e0-9]+) ([-+.e0-9]+))?', 'g')
			WITH ORDINALITY r (m, n))::geometry END, s.srid))::geography;

-- Some are large enough to be kept, and to be stored out of line.
UPDATE scenes s SET g = in_scene(s, shape(kind, 0, 0, 8,
	CASE WHEN id IN (4, 17) THEN 520 WHEN id % 3 = 0 THEN 40 ELSE 8 END));

-- A vertex or the middle of an edge, or a point a millimetre to some metres from
-- it; or one at about the scene's distance from that.
CREATE FUNCTION close_call(s scenes) RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	points geometry := ST_Points(ST_Force2D(s.g::geometry));
	i int := 1 + pick(ST_NPoints(points));
	edge geography := ST_Collect(ST_GeometryN(points, i), ST_GeometryN(points, least(i + pick(2), ST_NPoints(points))));
BEGIN
	RETURN ST_SetSRID(ST_Project(ST_SetSRID(ST_Centroid(edge, false)::geometry, s.srid)::geography,
		(ARRAY[0, 0.001 * random(), 0.001, 5 * random(), s.distance, s.distance * (1 + spread(0.05))])[1 + pick(6)]
			::numeric % 9e6, spread(pi()))::geometry, s.srid);
END $$;

CREATE TABLE things (id serial, scene int, g geography);
INSERT INTO things (scene, g)
SELECT s.id, CASE
	WHEN i <= 10 THEN in_scene(s, ST_Point(spread(10), spread(10)))
	WHEN i <= 18 THEN close_call(s)::geography
	WHEN i <= 19 THEN ST_MakeLine(close_call(s), close_call(s))::geography
	WHEN i <= 20 THEN s.g
	WHEN i <= 21 THEN in_scene(s, shape(4 + pick(20), spread(1), spread(1), 14, 8 + pick(2) * 50))
	ELSE in_scene(s, shape((ARRAY[2, 4, pick(8), pick(24), 27])[1 + pick(5)], spread(7), spread(7), 2 ^ (pick(5) - 3))) END
FROM generate_series(1, 30) i, scenes s ORDER BY i, s.id;

-- A table for each globe and each type of column.
CREATE TABLE columns AS
SELECT format('%s_%s', name, srid) AS name, srid, format(type, srid) AS type, takes
FROM globes, (VALUES ('untyped', 'geography', 'true'),
	('typed', 'geography(Geometry, %s)', 'ST_Zmflag(g::geometry) = 0'),
	('points', 'geography(Point, %s)', $$ST_Zmflag(g::geometry) = 0 AND GeometryType(g) = 'POINT'$$)) t (name, type, takes)
WHERE srid = 4326 OR name <> 'typed';
\set ECHO none
SELECT format('CREATE TABLE %s AS SELECT id, scene, g::%s FROM things WHERE ST_SRID(g) = %s AND %s', name, type, srid, takes),
	format('CREATE INDEX ON %s USING rtree (g) INCLUDE (id, scene)', name),
	format('VACUUM (ANALYZE) %s', name)
FROM columns \gexec
\set ECHO all

--
-- The oracle tries each condition on each row and its scene's argument.  PostGIS
-- loops over the edges on a first call, and builds a tree of one side on the
-- second.  Where those routes disagree, the row is left out for that condition.
--
CREATE TABLE conditions (condition, is_symmetric) AS VALUES
	('ST_Intersects(%s, %s)', true), ('ST_Covers(%s, %s)', false), ('ST_CoveredBy(%s, %s)', false),
	('ST_DWithin(%s, %s, s.distance)', true), ('ST_DWithin(%s, %s, s.distance, false)', true),
	('ST_Distance(%s, %s) < s.distance', true), ('%s <-> %s <= s.distance', true);
CREATE TABLE truth (condition text, id int, answers bool[]);

DO $do$
DECLARE
	c conditions;
BEGIN
	FOR c IN TABLE conditions LOOP
		EXECUTE format($$
			CREATE OR REPLACE FUNCTION ask(s scenes, g geography) RETURNS bool[] LANGUAGE plpgsql
			SET plan_cache_mode = force_generic_plan SET jit = off AS $ask$
			DECLARE
				a bool[];
			BEGIN
				SELECT array_agg(ARRAY[(%s) IS TRUE, (%s) IS TRUE]) INTO a
				FROM unnest(array_fill(s.g, '{%s}')) argument;
				RETURN CASE WHEN NOT %L OR true = ALL (a) OR false = ALL (a) THEN ARRAY[a[1][1], a[1][2]] END;
			END $ask$ $$, format(c.condition, 'argument', 'g'), format(c.condition, 'g', 'argument'),
			1 + c.is_symmetric::int, c.is_symmetric);
		INSERT INTO truth
		SELECT c.condition, id, ask((SELECT s FROM scenes s WHERE s.id = scene), g) FROM things
		WHERE ST_NPoints(g::geometry) < 500 OR c.condition ~ 'Intersects';
	END LOOP;
END $do$;
SELECT avg((answers IS NULL)::int) < 0.03 AS few_disputes FROM truth;
ANALYZE truth, scenes;

-- Each search of a table, for the arguments on its globe.
CREATE TABLE searches AS
SELECT condition, name, side, format(
	'SELECT t.id FROM scenes s, LATERAL (SELECT id FROM %s t WHERE scene = s.id AND %s OFFSET 0) t WHERE srid = %s',
	name, CASE side WHEN 1 THEN format(condition, 's.g', 't.g') ELSE format(condition, 't.g', 's.g') END, srid) AS query
FROM conditions, columns, generate_series(1, 2) side
WHERE side = 1 OR NOT is_symmetric OR name = 'typed_4326';

CREATE FUNCTION wrong_rows(search searches) RETURNS SETOF int LANGUAGE plpgsql AS $$
DECLARE
	found int[];
BEGIN
	PERFORM force_scan('skip');
	IF NOT uses_rtree(search.query, 'skip') THEN
		RAISE 'no Rtree Scan for: %', search.query;
	END IF;
	EXECUTE format('SELECT ARRAY(%s)', search.query) INTO found;
	PERFORM force_scan('seq');
	RETURN QUERY EXECUTE format(
		'SELECT id FROM truth JOIN %s USING (id) WHERE condition = $1 AND answers[$2] <> (id = ANY ($3))', search.name)
		USING search.condition, search.side, found;
END $$;

SELECT condition, name, side, wrong_rows(searches) FROM searches;

-- The opposite condition gets the opposite answers.
BEGIN;
UPDATE truth SET answers = ARRAY[NOT answers[1], NOT answers[2]];
UPDATE searches SET query = regexp_replace(query, 'AND (.*) OFFSET', 'AND (\1) IS NOT TRUE OFFSET');
SELECT condition, name, side, wrong_rows(searches) FROM searches WHERE name ~ '^(typed|points)_4326';
ROLLBACK;
SELECT condition, count(*) FILTER (WHERE answers[1]) > 50 AND count(*) FILTER (WHERE NOT answers[1]) > 100 AS has_both
FROM truth WHERE condition !~ 'CoveredBy' GROUP BY 1 ORDER BY condition COLLATE "C";

-- Not all of those answers were PostGIS's own.
BEGIN;
SELECT force_scan('skip');
SELECT condition, name, scan_count(query, 'PostGIS Calls') < scan_count(query, 'Rows Tested') AS shapes_decide
FROM searches WHERE name = 'untyped_4326' AND side = 1 ORDER BY condition COLLATE "C";
COMMIT;

-- If a polygon's box is the whole sphere's, PostGIS goes by the way its ring turns.
CREATE TABLE buoys AS
SELECT ST_Point(x, y, 4326)::geography(Point, 4326) g FROM generate_series(-20, 110, 10) x, generate_series(-20, 80, 10) y;
CREATE INDEX ON buoys USING rtree (g);
SELECT count(DISTINCT agree(format('SELECT g FROM buoys WHERE ST_Covers(%L::geography, g)', turned), '{skip}')) AS readings
FROM ST_GeomFromText('POLYGON((-5 -5, 95 -5, 95 40, 45 70, -5 40, -5 -5))') g, unnest(ARRAY[g, ST_Reverse(g)]) turned;

--
-- A count reads only the rows at the border, and a stored polygon is prepared once.
--
CREATE TABLE wells AS
SELECT ST_Point(177 + x / 10.0, 40 + y / 10.0, 4326)::geography(Point, 4326) g
FROM generate_series(0, 59) x, generate_series(0, 59) y;
CREATE TABLE lands (g geography(Polygon, 4326));
INSERT INTO lands SELECT ST_Difference(ST_Buffer(c, 2.45, 500), ST_Buffer(c, 1.03)) FROM ST_Point(180, 43, 4326) c;
CREATE INDEX ON wells USING rtree (g);
CREATE INDEX ON lands USING rtree (g);
VACUUM (ANALYZE) wells, lands;

BEGIN;
SELECT force_scan('skip');
SELECT condition, scan_count(query, 'Rows Settled by Index') > 1000 AS keys_settle,
	scan_count(query, 'Rows Tested') < 50 AS few_read
FROM conditions, format('SELECT (SELECT count(*) FROM wells w WHERE %s) FROM (SELECT g, 5000 distance FROM lands) s',
	CASE WHEN condition ~ 'CoveredBy' THEN format(condition, 'w.g', 's.g') ELSE format(condition, 's.g', 'w.g') END) query
ORDER BY condition COLLATE "C";

\set tag 'SELECT (SELECT count(*) FROM lands l WHERE ST_Covers(l.g, w.g)) FROM wells w'
SET LOCAL rtree.shape_cache = '16kB';
SELECT scan_count(:'tag' || ' WHERE ST_X(w.g::geometry) = 178', 'PostGIS Calls') > 0 AS left_to_postgis, entries FROM rtree_shape_cache_stats();
SET LOCAL rtree.shape_cache = '128kB';
SELECT scan_count(:'tag', 'PostGIS Calls') < 10 AS few_calls;
SELECT entries, bytes BETWEEN 32000 AND 128 * 1024 AS within_limit FROM rtree_shape_cache_stats();

-- Another globe is PostGIS's to refuse, even from well inside.
\set VERBOSITY sqlstate
SAVEPOINT before;
SELECT count(*) FROM wells WHERE ST_Intersects(g, 'SRID=990001;POLYGON((170 30, -170 30, 180 60, 170 30))'::geography);
ROLLBACK TO before;
SELECT count(*) FROM lands WHERE ST_Covers(g, 'SRID=990001;POINT(178.3 43)'::geography);
\set VERBOSITY default
ROLLBACK;

DROP SCHEMA random_geography CASCADE;
