--
-- Searches by shape against PostGIS's answer for each row, over random geometries.
-- RTREE_SEED, a whole number in the environment, draws others.
--
CREATE SCHEMA random_shapes;
SET search_path = random_shapes, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA random_shapes;
CREATE EXTENSION rtree_ext_postgis SCHEMA random_shapes;
\set seed 1
\getenv seed RTREE_SEED
SELECT setseed(sin(:seed));

\set ECHO none
\i sql/shared/draw.sql
\set ECHO all

--
-- A scene is an argument, and rows around it.  It is drawn about the origin,
-- sometimes on a grid so that much coincides, and then given a place of its own.
--
CREATE TABLE scenes AS
SELECT id, id % 28 kind, scale, (base + 100 * id) * scale x, -base * scale y, grid,
	pick(4) * (CASE WHEN grid > 0 THEN 1 ELSE random() END) * scale distance, NULL::geometry g
FROM (SELECT id, pick(6) frame, (pick(3) = 0)::int grid FROM generate_series(0, 55) id) s,
	LATERAL (SELECT (ARRAY[1e-10, 1e-5, 0.001, 1, 1, 2e5])[frame + 1]::float8,
		(ARRAY[0, 4e6, 100, 100, 1e8, 100])[frame + 1]::float8) f (scale, base);

CREATE FUNCTION in_scene(s scenes, g geometry) RETURNS geometry LANGUAGE sql
	RETURN ST_SetSRID(ST_Affine(CASE WHEN s.grid = 0 OR ST_HasArc(g) THEN g ELSE ST_SnapToGrid(g, 1) END,
		s.scale, 0, 0, s.scale, s.x, s.y), 3857);

-- Some are large enough to be kept, and to be stored out of line.
UPDATE scenes s SET g = with_z_or_m(in_scene(s, shape(kind, 0, 0, 8,
	CASE WHEN id < 28 OR grid > 0 THEN 8 + pick(20) WHEN kind IN (4, 6) THEN 700 ELSE 60 END)));

-- A vertex or a point of an edge; or one at the scene's distance from that; or
-- one that misses either by a hair.
CREATE FUNCTION close_call(s scenes) RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	points geometry := ST_Points(ST_Force2D(s.g));
	i int := 1 + pick(ST_NPoints(points));
	a geometry := ST_GeometryN(points, i);
	b geometry := coalesce(ST_GeometryN(points, i + 1), a);
	along float8 := (ARRAY[0, 0.5, random()])[1 + pick(3)];
	away float8 := (pick(3) = 0)::int * s.distance;
	angle float8 := pick(8) * pi() / 4;
	hair float8 := (ARRAY[0, 1e-13, 1e-13 * s.scale, 1e-15 * s.x, 1e-11 * s.x])[1 + pick(5)];
BEGIN
	RETURN ST_Point(ST_X(a) + along * (ST_X(b) - ST_X(a)) + away * cos(angle) + spread(hair),
		ST_Y(a) + along * (ST_Y(b) - ST_Y(a)) + away * sin(angle) + spread(hair), 3857);
END $$;

CREATE TABLE things (id serial, scene int, untyped geometry,
	typed geometry(Geometry, 3857) GENERATED ALWAYS AS (ST_Force2D(untyped)) STORED,
	point geometry(Point, 3857) GENERATED ALWAYS AS
		(CASE ST_GeometryType(untyped) WHEN 'ST_Point' THEN ST_Force2D(untyped) END) STORED,
	disputed text[] DEFAULT '{}');
INSERT INTO things (scene, untyped)
SELECT s.id, with_z_or_m(CASE
	WHEN i <= 8 THEN in_scene(s, ST_Point(spread(9), spread(9)))
	WHEN i <= 14 THEN close_call(s)
	WHEN i <= 15 THEN ST_MakeLine(close_call(s), close_call(s))
	WHEN i <= 16 THEN ST_Force2D(s.g)
	WHEN i <= 17 THEN in_scene(s, shape((ARRAY[16, 16, 25, 26])[1 + pick(4)], spread(7), spread(7), 1 + pick(2)))
	WHEN i <= 19 THEN in_scene(s, shape(4 + pick(20), spread(3), spread(3), 16, 8 + pick(2) * 60))
	ELSE in_scene(s, shape(pick(28), spread(7), spread(7), 2 ^ (pick(5) - 2))) END)
FROM generate_series(1, 28) i, scenes s ORDER BY i, s.id;

--
-- The oracle calls each function on each row and its scene's argument, both ways
-- round.  With invalid shapes, PostGIS may raise an error, or change its answer
-- on the second call, when it prepares an argument, or on the third, when GEOS
-- indexes it.  Such a row is left out for that function.
--
CREATE TABLE functions AS
SELECT name, CASE name WHEN 'ST_DWithin' THEN ', s.distance' ELSE '' END more_arguments
FROM unnest('{ST_Intersects, ST_Contains, ST_Within, ST_Covers, ST_CoveredBy, ST_ContainsProperly,
	ST_DWithin, ST_Touches, ST_Crosses, ST_Overlaps}'::text[]) name;
CREATE TABLE truth (name text, id int, answers bool[]);

DO $do$
DECLARE
	f functions;
BEGIN
	FOR f IN TABLE functions LOOP
		EXECUTE format($$
			CREATE OR REPLACE FUNCTION ask(s scenes, g geometry) RETURNS bool[] LANGUAGE plpgsql
			SET plan_cache_mode = force_generic_plan SET jit = off AS $ask$
			DECLARE
				a bool[];
			BEGIN
				SELECT array_agg(ARRAY[%1$s(argument, g %2$s), %1$s(g, argument %2$s)]) INTO a
				FROM unnest(ARRAY[s.g, s.g, s.g]) argument;
				RETURN CASE WHEN a[1:2] = a[2:3] AND (a[1][1] = a[1][2] OR NOT %3$L) THEN ARRAY[a[1][1], a[1][2]] END;
			EXCEPTION WHEN internal_error THEN
				RETURN NULL;
			END $ask$ $$, f.name, f.more_arguments, f.name ~ 'Intersects|DWithin|Touches|Crosses|Overlaps');
		INSERT INTO truth
		SELECT f.name, id, ask((SELECT s FROM scenes s WHERE s.id = scene), untyped) FROM things;
	END LOOP;
END $do$;

-- To older GEOS, a line of no length is covered by anything and meets nothing,
-- unless the other is prepared.  In these cases it never is.
UPDATE truth SET answers = NULL FROM things t, scenes s WHERE t.id = truth.id AND s.id = scene
	AND (name = 'ST_CoveredBy' OR ST_GeometryType(g) = 'ST_GeometryCollection')
	AND ST_GeometryType(typed) = 'ST_LineString' AND ST_Length(typed) = 0;

-- The box of a tiny arc is too small, and then no index finds all that is near.
UPDATE truth SET answers = NULL FROM things t, scenes s WHERE t.id = truth.id AND s.id = scene
	AND name = 'ST_DWithin' AND (ST_HasArc(typed) OR ST_HasArc(g)) AND NOT typed && ST_Expand(g, distance);

-- PostGIS's distance may take edges that lie apart on one line to cross.
UPDATE truth SET answers = NULL FROM things t, scenes s WHERE t.id = truth.id AND s.id = scene
	AND name = 'ST_DWithin' AND grid > 0 AND ST_Dimension(typed) > 0 AND ST_Distance(typed, g) * ST_Distance(g, typed) = 0
	AND t.id NOT IN (SELECT id FROM truth WHERE name = 'ST_Intersects' AND answers[1] IS NOT FALSE);
UPDATE things t SET disputed = names
FROM (SELECT id, array_agg(name) names FROM truth WHERE answers IS NULL GROUP BY id) d WHERE d.id = t.id;
SELECT avg(cardinality(disputed)) < 4 AS few_disputes FROM things;

CREATE VIEW columns (col) AS VALUES ('untyped'), ('typed'), ('point');
\set ECHO none
SELECT format('CREATE INDEX ON things USING rtree (%I) WHERE %L <> ALL (disputed)', col, name)
FROM functions, columns \gexec
\set ECHO all
VACUUM (ANALYZE) things, scenes, truth;

-- Each search of the things for the argument s.g, and what it should find.
CREATE TABLE searches AS
SELECT name, col, side,
	format('things t WHERE %L <> ALL (disputed) AND %s(%s%s)', name, name,
		format((ARRAY['s.g, t.%s', 't.%s, s.g'])[side], col), more_arguments) AS rows,
	ARRAY(SELECT id FROM truth JOIN things USING (id)
		WHERE name = f.name AND answers[side] AND (col <> 'point' OR point IS NOT NULL)) AS ids
FROM functions f, columns, generate_series(1, 2) side;

-- Runs a query through an Rtree Scan, and raises an error unless it returns the
-- rows of the other.
CREATE PROCEDURE expect(kind text, query text, oracle text) LANGUAGE plpgsql AS $$
DECLARE
	expected text[];
	found text[];
BEGIN
	expected := oracle_rows(oracle, false);
	PERFORM force_scan(kind);
	found := rows_of(query, false);
	IF NOT uses_rtree(query, 'skip') THEN
		RAISE 'no Rtree Scan for: %', query;
	ELSIF found <> expected THEN
		RAISE 'wrong rows for: %', query USING DETAIL = format('Missing: %s  Extra: %s',
			ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(found) LIMIT 9),
			ARRAY(SELECT unnest(found) EXCEPT ALL SELECT unnest(expected) LIMIT 9));
	END IF;
END $$;

-- Joins that fetch rows, joins that count them, and some scenes as constants.
CREATE FUNCTION try(search searches) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	matches text := format('(SELECT scene, id FROM things WHERE id = ANY (%L)) t', search.ids);
	s scenes;
	rows text;
BEGIN
	CALL expect('index',
		format('SELECT s.id, t.id FROM scenes s, LATERAL (SELECT id FROM %s OFFSET 0) t', search.rows),
		'SELECT * FROM ' || matches);
	CALL expect('skip',
		format('SELECT id, (SELECT count(*) FROM %s) FROM scenes s', search.rows),
		format('SELECT s.id, count(t.id) FROM scenes s LEFT JOIN %s ON scene = s.id GROUP BY 1', matches));
	FOR s IN SELECT * FROM scenes WHERE NOT ST_IsEmpty(g) ORDER BY random() LIMIT 2 LOOP
		rows := replace(replace(search.rows, 's.g', format('%L::geometry', s.g)), 's.distance', s.distance::text);
		CALL expect('skip', 'SELECT id FROM ' || rows, format('SELECT id FROM %s WHERE scene = %s', matches, s.id));
	END LOOP;
	RETURN cardinality(search.ids);
END $$;

SELECT name, sum(try(searches)) > 0 AS has_rows FROM searches GROUP BY 1 ORDER BY name COLLATE "C";

-- The opposite condition finds the rest.
DO $$
DECLARE
	search searches;
	query text;
	plan jsonb;
BEGIN
	-- With pages free, no other partial index is as cheap as one that spares PostGIS.
	SET LOCAL seq_page_cost = 0;
	SET LOCAL random_page_cost = 0;
	SET LOCAL cpu_tuple_cost = 0;
	FOR search IN SELECT * FROM searches WHERE side = 1 LOOP
		query := format('SELECT s.id, t.id FROM scenes s, LATERAL (SELECT id FROM %s IS NOT TRUE AND scene = s.id OFFSET 0) t',
			search.rows);
		CALL expect('skip', query, format('SELECT scene, id FROM things WHERE %L <> ALL (disputed) AND id <> ALL (%L)',
			search.name, search.ids));
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
		IF NOT plan @? 'strict $.**."Index Cond" ? (@ like_regex "IS NOT TRUE")' THEN
			RAISE 'not searched by shape: %', query;
		END IF;
	END LOOP;
END $$;

-- Not all of those answers were PostGIS's own.  No key shows that a row is around.
BEGIN;
SELECT force_scan('skip');
SELECT name, side, bool_and(settled > 0) AS keys_settle, bool_and(calls < tested) AS figures_settle
FROM searches, format('SELECT (SELECT count(*) FROM %s) FROM scenes s', rows) query,
	scan_count(query, 'Rows Settled by Index') settled, scan_count(query, 'Rows Tested') tested,
	scan_count(query, 'PostGIS Calls') calls
WHERE col = 'typed' AND name !~ 'Touches|Crosses|Overlaps' GROUP BY 1, 2 ORDER BY name COLLATE "C", 2;
COMMIT;

-- A hole outside the box doesn't bring a row nearer.
CREATE TABLE strays AS SELECT shape(16, spread(30), spread(30), 2) g FROM generate_series(1, 100);
CREATE INDEX ON strays USING rtree (g);
SELECT sum(agree_in_order(format('SELECT g <-> %L FROM strays ORDER BY 1 LIMIT 20',
	shape(kind, spread(30), spread(30), 3)))) FROM generate_series(0, 7) kind;
BEGIN;
SELECT force_scan('index');
SELECT scan_count('SELECT * FROM strays ORDER BY g <-> ST_Point(0.1, 0.1) LIMIT 1', 'Table Pages Read') < 10 AS few_fetched;
COMMIT;

--
-- Geography: from a millimetre to half way round, at the poles and across the
-- antimeridian.  Many places are all but exactly at the distance.
--
CREATE TABLE centres AS
SELECT id, least(10 ^ (id % 12 - 3) * (1 + 3 * random()), 1.9e7) distance, ST_Point(
	CASE pick(3) WHEN 0 THEN 180 ELSE spread(180) END,
	CASE pick(6) WHEN 0 THEN 90 WHEN 1 THEN -89.999 WHEN 2 THEN 0 ELSE spread(90) END, 4326)::geography g
FROM generate_series(1, 24) id;
CREATE TABLE places (id serial, untyped geography, typed geography(Geometry, 4326) GENERATED ALWAYS AS (untyped) STORED);
INSERT INTO places (untyped)
SELECT ST_Project(g, least(distance * (1 + spread(10 ^ -(2 * pick(2) * pick(7)))), 1.99e7), spread(pi()))
FROM centres, generate_series(1, 16);
INSERT INTO places (untyped)
SELECT ST_MakeLine(untyped::geometry, ST_Project(untyped, 10 ^ pick(6), spread(pi()))::geometry)
FROM places WHERE id % 16 = 0;
INSERT INTO places (untyped) VALUES ('POINT EMPTY'), (NULL), ('POLYGON((-9 -9, 9 -9, 0 9, -9 -9))');
CREATE INDEX ON places USING rtree (untyped);
CREATE INDEX ON places USING rtree (typed);
VACUUM (ANALYZE) places, centres;

SELECT col, spheroid, agree(query, '{index,skip}') > 0 AS has_rows
FROM (VALUES ('typed', 'true', 'c.g, typed'), ('typed', 'false', 'typed, c.g'), ('untyped', 'true', 'untyped, c.g'))
		v (col, spheroid, arguments),
	format('SELECT c.id, p.id FROM centres c, LATERAL (SELECT id FROM places
		WHERE ST_DWithin(%s, c.distance, %s) OFFSET 0) p', arguments, spheroid) query;
BEGIN;
SELECT force_scan('skip');
SELECT scan_count('SELECT (SELECT count(*) FROM places WHERE ST_DWithin(typed, g, distance)) FROM centres',
	'Rows Settled by Index') > 0 AS keys_settle;
COMMIT;

DROP SCHEMA random_shapes CASCADE;
