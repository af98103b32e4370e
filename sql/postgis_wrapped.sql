--
-- Conditions and orderings on a function of the column find what a sequential
-- scan does: metres on geometry, and every wrapper that has a bound.
--
CREATE SCHEMA wrapped;
SET search_path = wrapped, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA wrapped;
CREATE EXTENSION rtree_ext_postgis SCHEMA wrapped;
SELECT setseed(0.26);

CREATE FUNCTION pick(VARIADIC choices float8[]) RETURNS float8 LANGUAGE sql
RETURN choices[1 + floor(random() * cardinality(choices))];

-- Many are by a pole, the equator, the antimeridian or another axis of the sphere.
CREATE FUNCTION somewhere() RETURNS geometry LANGUAGE sql RETURN ST_Point(
	pick(random() * 360 - 180, random() * 360 - 180, 180 - random() ^ 4, random() ^ 4 - 180,
		pick(-180, -90, 0, 90, 180), 89 + 2 * random()),
	pick(random() * 180 - 90, random() * 180 - 90, 90 - random() ^ 4, random() ^ 4 - 90,
		pick(-90, 0, 90), 60 + random()), 4326);

-- A point, a line or a polygon, which may cross itself.  Some are 170 degrees wide.
CREATE FUNCTION shape(dimension int, max_latitude float8 DEFAULT 90) RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	centre geometry := somewhere();
	size float8 := pick(1e-5, 0.1, 3, 30, 85, 170);
	flatness float8 := pick(1, 0.01);
	vertices geometry[] := ARRAY(
		SELECT ST_Point(ST_X(centre) + size * (random() - 0.5) * sign(dimension),
			greatest(least(ST_Y(centre) + size * flatness * (random() - 0.5) * sign(dimension),
				max_latitude - random() * sign(dimension) / 100),
				random() * sign(dimension) / 100 - max_latitude), 4326)
		FROM generate_series(0, dimension + round(random())::int));
BEGIN
	RETURN CASE dimension WHEN 0 THEN vertices[1] WHEN 1 THEN ST_MakeLine(vertices)
		ELSE ST_MakePolygon(ST_MakeLine(vertices || vertices[1])) END;
END $$;

CREATE TABLE things (id int, point geometry(Point, 4326), line geometry(LineString, 4326),
	area geometry(Polygon, 4326), bare geometry, mars geometry(Geometry, 990001),
	mercator geometry(LineString, 3857), globe geography, spot geography(Point, 4326));
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990001, '+proj=longlat +a=3396190 +b=3376200');
INSERT INTO things
SELECT i, shape(0, 89.99), shape(1, 89.99), shape(2, 89.99), ST_SetSRID(shape(i % 3), 4326 * (i % 2)),
	ST_SetSRID(shape(i % 3), 990001), ST_Transform(shape(1, 89.99), 3857), shape(i % 3), shape(0)
FROM generate_series(1, 400) i;
UPDATE things SET point = ST_Translate(point, -360 * sign(ST_X(point)), 0),
	bare = ST_Translate(bare, pick(0, 360, -720), pick(0, 100, -200)),
	mercator = ST_Translate(mercator, 4e7, 0)
WHERE id % 20 = 0;
INSERT INTO things VALUES (0), (-1);
UPDATE things SET point = 'POINT EMPTY', line = 'LINESTRING EMPTY', area = 'POLYGON EMPTY',
	bare = 'GEOMETRYCOLLECTION EMPTY', globe = 'POLYGON EMPTY', spot = 'POINT EMPTY' WHERE id = -1;
INSERT INTO things (id, area, bare) VALUES
	(-2, 'POLYGON((0 0, 1 0, 1 1, 0 1, 0 0), (20 20, 21 20, 21 21, 20 20))', 'MULTIPOINT(179 0, -179 0)'),
	(-3, 'POLYGON((-10 -10, -10 10, 100 10, 100 -10, -10 -10))', 'POLYGON((0 70, 120 70, -120 70, 0 70))');
CREATE INDEX ON things USING rtree (point);
CREATE INDEX ON things USING rtree (line);
CREATE INDEX ON things USING rtree (area);
CREATE INDEX ON things USING rtree (bare);
CREATE INDEX ON things USING rtree (mars);
CREATE INDEX ON things USING rtree (mercator);
CREATE INDEX ON things USING rtree (globe);
CREATE INDEX ON things USING rtree (spot);

-- Some lie on a row's geodesic, far from its planar box, and some on a vertex.
CREATE TABLE probes AS
SELECT row_number() OVER () AS id, x, pick(0, 1e-3, 5e4, 1e6, 1.5e7) AS metres, pick(0, 0.01, 4) AS degrees
FROM (SELECT shape(i % 3, 89.99) FROM generate_series(1, 12) i
	UNION ALL
	SELECT ST_LineInterpolatePoint(ST_Segmentize(line::geography, 2e5)::geometry, 0.5)
	FROM things WHERE ST_XMax(line) - ST_XMin(line) > 20 AND ST_XMax(line) < 180 AND ST_XMin(line) > -180 AND id < 30
	UNION ALL
	SELECT point FROM things WHERE id IN (-1, 0, 1, 2, 20)
	UNION ALL
	SELECT ST_Point(20.9, 20.1, 4326)) p (x);
ANALYZE things, probes;

-- Each row of the result has found something, and has spared some rows the test.
CREATE FUNCTION check_join(condition text, OUT finds bool, OUT narrows bool) LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT p.id, t.id FROM probes p, LATERAL (SELECT id FROM things WHERE %s OFFSET 0) t',
		condition);
	plan jsonb;
BEGIN
	finds := agree(query, '{index}') > 0;
	PERFORM force_scan('bitmap');
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	narrows := jsonb_path_query_first(plan, '$.** ? (@."Node Type" == "Bitmap Index Scan")."Actual Rows"')::float8 < 250;
END $$;

\pset format unaligned
SELECT condition, c.* FROM unnest(ARRAY[
	'ST_DWithin(point::geography, x::geography, metres)',
	'ST_DWithin(x::geography, line, metres, false)',
	'ST_DWithin(area::geography, x::geography, metres)',
	'ST_DWithin(bare::geography, x::geography, metres)',
	'ST_DWithin(mars::geography, ST_SetSRID(x, 990001)::geography, metres / 2)',
	'ST_Intersects(area, x::geography)',
	'ST_Covers(area::geography, x::geography)',
	'ST_CoveredBy(point::geography(Point, 4326), x::geography)',
	'line::geography <-> x::geography <= metres',
	'metres > ST_DistanceSphere(x, bare)',
	'ST_DistanceSpheroid(point, x) < metres',
	'ST_DistanceSpheroid(x, line, ''SPHEROID["small", 1000000, 100]'') <= metres / 6',
	'ST_DistanceSphere(area, x, 1) < metres / 6e6',
	'ST_DWithin(ST_Transform(mercator, 4326)::geography, x::geography, metres)',
	'ST_Intersects(ST_SetSRID(bare, 4326), x)',
	'ST_SetSRID(bare, 3857) && x',
	'ST_DWithin(ST_Force2D(line), x, degrees)',
	'ST_Distance(area::geometry(Geometry, 4326), x) <= degrees',
	'ST_Intersects(ST_Transform(line, 4326), x)',
	'ST_Intersects(ST_Transform(point, 3857), ST_Transform(x, 3857))',
	'ST_DWithin(ST_Transform(line, 3857), ST_Transform(x, 3857), metres / 10)',
	'ST_Transform(mercator, 4326) && x',
	'ST_Intersects(ST_Buffer(line, degrees, 2), x)',
	'ST_Buffer(area, -degrees) && x',
	'ST_Contains(ST_Buffer(point, 5), x)',
	'ST_Expand(line, -degrees) && x',
	'ST_Expand(point, 1, degrees) && x',
	'ST_Intersects(ST_Envelope(area), x)',
	'ST_DWithin(ST_PointOnSurface(area), x, degrees)',
	'ST_X(point) BETWEEN ST_XMin(x) AND ST_XMax(x) AND ST_Y(point) <= ST_YMax(x)',
	'ST_Y(point) = ST_YMin(x)',
	'ST_Y(ST_Transform(point, 3857)) > 1e7 + metres',
	'ST_DWithin(globe::geometry, x, degrees)',
	'ST_X(spot::geometry) BETWEEN ST_XMin(x) AND ST_XMax(x)']) condition, check_join(condition) c;

-- Orderings.
SELECT distance, agree_in_order(format(
	'SELECT t.* FROM probes p, LATERAL (SELECT %s FROM things ORDER BY 1 LIMIT 25) t WHERE p.id %% 2 = 1', distance)) > 0 AS finds
FROM unnest(ARRAY[
	'ST_Distance(point::geography, x::geography)',
	'x::geography <-> line::geography',
	'ST_DistanceSphere(area, x)',
	'bare::geography <-> x::geography',
	'mars::geography <-> ST_SetSRID(x, 990001)::geography',
	'ST_DistanceSpheroid(x, point)',
	'ST_DistanceSpheroid(line, x, ''SPHEROID["small", 1000000, 100]'')',
	'ST_DistanceSphere(area, x, 1)',
	'ST_SetSRID(bare, 4326) <-> x',
	'ST_Distance(ST_Transform(line, 4326), x)']) distance;

-- These geodesics pass 680 km from their lines' boxes.
INSERT INTO things (id, line) VALUES (-5, 'LINESTRING(-40 60, 40 60)'), (-5, 'LINESTRING(140 -60, 220 -60)');
SELECT agree($$SELECT FROM things WHERE id = -5
	AND ST_DWithin(line::geography, 'POINT(0 66.14)', 1000)$$, '{index}') AS north,
	agree($$SELECT FROM things WHERE id = -5
	AND ST_DWithin(line::geography, 'POINT(-180 -66.14)', 1000)$$, '{index}') AS south;

-- Constants, by every kind of scan, and values that no box bounds.
INSERT INTO things (id, point) SELECT -4, ST_Point(x, y, 4326)
FROM (VALUES ('NaN'::float8, 1::float8), (1, 'NaN'), ('Infinity', 1), (1e300, -1e300), (10, 100)) v (x, y);
SELECT condition, agree('SELECT id FROM things WHERE ' || condition, '{index,bitmap}') > 0 AS finds FROM unnest(ARRAY[
	'ST_X(point) > 1e200',
	'ST_Y(point) >= ''NaN''',
	'ST_Y(point) < -1e200',
	'ST_X(point) < ''NaN''',
	'ST_Y(point) = 1',
	'ST_DWithin(point, ''POINT(10 80)''::geography, 1)',
	'ST_DistanceSphere(line, ''POINT(10 80)'') < ''NaN''',
	'ST_DistanceSpheroid(line, ''SRID=4326;POINT(190 100)'') < 1e6',
	'ST_DistanceSpheroid(line, ''SRID=4326;MULTIPOINT(EMPTY, 1 1)'') < 1e6',
	'ST_DWithin(line::geography, ''POINT M(10 50 7)'', 1e6)']) condition;
SELECT agree($$SELECT id FROM things
	WHERE ST_X(point) = 1 OR ST_DWithin(line::geography, 'POINT(0 60)', 1e5)$$, '{bitmap}') > 0 AS finds;
DELETE FROM things WHERE id = -4;

-- Where no bound is certain, or every row may be refused, the server's plan stays.
CREATE FUNCTION is_served(condition text) RETURNS bool LANGUAGE sql SET enable_seqscan = off
RETURN ours_in_plan('SELECT FROM things WHERE ' || condition) @> '{&&#}';
SELECT condition FROM unnest(ARRAY[
	'ST_Envelope(area) && ST_Point(1, 1)',
	'ST_Centroid(area) && ST_Point(1, 1)',
	'ST_Transform(point, 3035) && ST_Point(1, 1)',
	'ST_Transform(bare, 4326) && ST_Point(1, 1)',
	'ST_Transform(ST_SetSRID(bare, 4326), 3857) && ST_Point(1, 1)',
	'ST_Buffer(line, 1, ''join=mitre'') && ST_Point(1, 1)',
	'ST_Buffer(line, 1, 0) && ST_Point(1, 1)',
	'ST_Buffer(line, id) && ST_Point(1, 1)',
	'ST_Buffer(line, random()) && ST_Point(1, 1)',
	'line::geometry(Point, 4326) && ST_Point(1, 1)',
	'line::geometry(LineStringZ, 4326) && ST_Point(1, 1)',
	'line::geometry(LineString, 3857) && ST_Point(1, 1)',
	'ST_X(line) = 1',
	'ST_X(bare) = 1',
	'ST_X(point) = ST_Y(point)',
	'ST_DistanceSpheroid(bare, ST_Point(1, 1)) < 1',
	'ST_DistanceSphere(point, ST_Point(1, 1)) > 1']) condition
WHERE is_served(condition);
SET rtree.enable_derived = off;
SELECT is_served('ST_X(point) = 1'),
	ours_in_plan('SELECT FROM things ORDER BY ST_DistanceSphere(point, ST_Point(1, 1)) LIMIT 1');
RESET rtree.enable_derived;
SET rtree.shapes = off;
SELECT is_served('ST_X(point) = 1'),
	ours_in_plan('SELECT FROM things ORDER BY ST_DistanceSphere(point, ST_Point(1, 1)) LIMIT 1');
RESET rtree.shapes;

-- So it does if an SRID has been given another meaning.
\c
SET search_path = wrapped, public;
SET client_min_messages = warning;
BEGIN;
UPDATE spatial_ref_sys SET (auth_name, auth_srid, srtext, proj4text) =
	(SELECT auth_name, auth_srid, srtext, proj4text FROM spatial_ref_sys WHERE srid = 3395)
WHERE srid = 3857;
SELECT is_served('ST_Transform(point, 3857) && ST_Point(1, 1)');
ROLLBACK;
\c
SET search_path = wrapped, public;
SET client_min_messages = warning;

-- An error that every row raises is raised, though no row is near.
CREATE TABLE plots (declared geometry(Point, 3857), projected geometry, degrees geometry);
INSERT INTO plots SELECT ST_Point(i, 1, 3857), ST_Point(i, 1, 3857), ST_Point(i, 1, 4326) FROM generate_series(1, 9) i;
CREATE INDEX ON plots USING rtree (declared);
CREATE INDEX ON plots USING rtree (projected);
CREATE INDEX ON plots USING rtree (degrees);
CREATE FUNCTION refusal(condition text) RETURNS text LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
	IF NOT uses_rtree('SELECT FROM plots WHERE ' || condition, 'index')
		AND NOT uses_rtree('SELECT FROM plots WHERE ' || condition, 'bitmap') THEN
		RETURN 'no index';
	END IF;
	EXECUTE 'SELECT FROM plots WHERE ' || condition;
	RETURN 'none';
EXCEPTION WHEN OTHERS THEN
	RETURN coalesce(substring(SQLERRM FROM 'mixed SRID|Only lon/lat|less than zero|Only point'), SQLERRM);
END $$;
SELECT condition, refusal(condition) FROM unnest(ARRAY[
	'ST_DWithin(declared::geography, ''POINT(50 50)'', 1)',
	'ST_DWithin(projected::geography, ''POINT(50 50)'', 1)',
	'ST_DWithin(projected::geography, (SELECT NULL::geography), 1)',
	'ST_DWithin(degrees::geography, ''SRID=4269;POINT(50 50)'', 1)',
	'ST_DWithin(degrees::geography, ''POINT(50 50)'', 1)',
	'ST_Intersects(ST_Transform(declared, 4326), ST_Point(50, 50, 3857))',
	'ST_Intersects(ST_Buffer(degrees, 1), ST_Point(50, 50))',
	'ST_DWithin(ST_Force2D(degrees), ST_Point(50, 50, 4326), -1)',
	'ST_DistanceSpheroid(declared, ST_Point(50, 50)) < 1',
	'ST_DistanceSpheroid(declared, ''SRID=3857;GEOMETRYCOLLECTION(POINT(50 50))'') < 1']) condition;

-- The operators, which a lossy bitmap calls, go by a value's key.
SELECT ST_Point(1, 1) &&# rtree_strip(0, 0, 2) AS within, ST_Point(3, 1) &&# rtree_strip(0, 0, 2) AS beyond,
	'POINT(1 1)'::geography &&# rtree_window_through(rtree_strip(0, 0, 2), 4, 0) AS on_globe,
	round(ST_Point(0, 0) <->^ 'POINT(0 90)'::geography) AS metres,
	round((ST_Point(0, 0) <->^ ST_Point(0, 90))::numeric, 3) AS angle;
SELECT ST_Point(1, 1) &&# '\x00'::bytea;

-- The tree gives the estimate, and a better B-tree keeps its plan.
CREATE TABLE pings AS SELECT i AS id, ST_Point(i % 100 / 10.0, i / 100 / 10.0, 4326)::geometry(Point, 4326) AS g
FROM generate_series(0, 9999) i;
CREATE INDEX ON pings USING rtree (g);
CREATE INDEX ON pings (id);
ANALYZE pings;
CREATE FUNCTION estimate_is_close(query text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN (plan #>> '{0,Plan,Plan Rows}')::float8 / (plan #>> '{0,Plan,Actual Rows}')::float8 BETWEEN 0.4 AND 2.5;
END $$;
SELECT query, estimate_is_close(query), ours_in_plan(query) @> '{pings_g_idx}' AS by_rtree FROM unnest(ARRAY[
	'SELECT FROM pings WHERE ST_DWithin(g::geography, ''POINT(5 5)'', 1e5)',
	'SELECT FROM pings WHERE ST_DistanceSphere(g, ST_Point(5, 5)) < 3e4',
	'SELECT FROM pings WHERE ST_Intersects(ST_Transform(g, 3857), ST_TileEnvelope(8, 130, 124))',
	'SELECT FROM pings a JOIN pings b ON ST_DWithin(a.g::geography, b.g::geography, 5e4) WHERE a.id % 200 = 50',
	'SELECT FROM pings WHERE ST_DWithin(g::geography, ''POINT(5 5)'', 1e5) AND id = 5050',
	'SELECT FROM pings a JOIN pings b ON a.id = b.id AND ST_DWithin(a.g::geography, b.g::geography, 5e5) WHERE a.id = 1']) query;

-- A B-tree whose size is a guess is tried before a wide window.
\set period 'SELECT count(*) FROM pings a JOIN pings b ON b.id BETWEEN a.id AND a.id + 2 AND ST_DWithin(a.g::geography, b.g::geography, 1e5) WHERE a.id < 50'
SELECT rows_of(:'period', false) = oracle_rows(:'period', false) AS agrees,
	scan_count(:'period', 'Rows Tested') < 500 AS in_time;

DROP SCHEMA wrapped CASCADE;
