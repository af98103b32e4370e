--
-- Distances between points and large geometries have PostGIS's own bits.
--
SET client_min_messages = warning;
CREATE SCHEMA gis;
SET search_path = gis, public;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;
SET enable_sort = off;
SET jit = off;
SELECT setseed(0.625);

CREATE FUNCTION ring(x float8, y float8, radius float8, roughness float8, n int)
RETURNS geometry LANGUAGE sql AS $$
	SELECT ST_AddPoint(line, ST_StartPoint(line))
	FROM (SELECT ST_MakeLine(ST_Point(x + r * cos(2 * pi() * i / n), y + r * sin(2 * pi() * i / n)) ORDER BY i) AS line
		FROM (SELECT i, radius * (1 - roughness * random()) AS r FROM generate_series(1, n) i) radii) path
$$;

-- Some are stored in their rows, and some in TOAST.
CREATE TABLE large (name text, g geometry) WITH (autovacuum_enabled = off);
INSERT INTO large VALUES
	('coast', ring(0, 0, 10, 0.3, 600)),
	('island', ST_MakePolygon(ring(3, 1, 7, 0.5, 600))),
	('small island', ST_MakePolygon(ring(-4, 2, 3, 0.2, 140))),
	('circle', ring(0, 0, 5, 0, 200)),
	('lakes', ST_MakePolygon(ring(0, 0, 12, 0.1, 300),
		ARRAY[ring(-5, 0, 4, 0.3, 100), ring(5, 0, 4, 0.3, 100)])),
	('island in a lake', ST_Collect(ST_MakePolygon(ring(0, 0, 12, 0.1, 200), ARRAY[ring(0, 0, 9, 0.1, 200)]),
		ST_MakePolygon(ring(0, 0, 6, 0.1, 100), ARRAY[ring(0, 0, 3, 0.1, 50)]))),
	('archipelago', (SELECT ST_Collect(ST_MakePolygon(ring(i % 7 * 3 - 9, i / 7 * 3 - 9, 1.4, 0.4, 5 + i % 20)))
		FROM generate_series(0, 48) i)),
	('buoys', ST_Points(ring(0, 0, 12, 0.9, 200))),
	('mixture', ST_Collect(ARRAY[ring(2, 2, 9, 0.2, 150), ST_Point(1, 1), ST_MakePolygon(ring(-3, 0, 4, 0.2, 99))])),
	('steps', ST_SnapToGrid(ring(0, 0, 11, 0.2, 500), 0.5)),
	('square', ST_Segmentize(ST_MakeEnvelope(-7, -7, 7, 7), 0.3)),
	('repeated vertices', (SELECT ST_MakeLine(geom ORDER BY path)
		FROM ST_DumpPoints(ring(0, 0, 8, 0.4, 90)), generate_series(1, 3))),
	('with Z and M', ST_Force4D(ST_MakePolygon(ring(0, 0, 9, 0.3, 150)), 5, 6)),
	('overlapping holes', ST_MakePolygon(ring(0, 0, 12, 0.1, 100),
		ARRAY[ring(-2, 0, 5, 0.1, 60), ring(2, 0, 5, 0.1, 60)])),
	('hole across its shell', ST_MakePolygon(ring(0, 0, 12, 0.05, 150), ARRAY[ring(7, 7, 4, 0.1, 60)])),
	('overlapping polygons', ST_Collect(ST_MakePolygon(ring(-3, 0, 7, 0.1, 100), ARRAY[ring(-3, 0, 4, 0.1, 30)]),
		ST_MakePolygon(ring(4, 0, 6, 0.1, 100)))),
	('bow tie', ST_Segmentize('POLYGON((-9 -9, 9 9, 9 -9, -9 9, -9 -9))'::geometry, 0.4)),
	('wound twice', ST_MakePolygon(ST_AddPoint(ST_MakeLine(
		ST_Segmentize('LINESTRING(9 0, 0 9, -9 0, 0 -9, 6 0)'::geometry, 0.4),
		ST_Segmentize('LINESTRING(6 0, 0 6, -6 0, 0 -6)'::geometry, 0.4)), ST_Point(9, 0)))),
	('empty member', ST_Collect(ARRAY[ring(0, 0, 9, 0.1, 150), 'POINT EMPTY', ST_Point(0, 1)])),
	('tiny edge', ST_MakeLine('LINESTRING(0 0, 2e-162 2e-162)', ST_Segmentize('LINESTRING(1 1, 9 9)'::geometry, 0.05)));
CREATE INDEX ON large USING rtree (g);

-- Where rounding picks the winner: at a vertex, on an edge, and square to an edge's end.
CREATE TABLE spots (g geometry) WITH (autovacuum_enabled = off);
INSERT INTO spots
SELECT ST_Point(random() * 30 - 15, random() * 30 - 15) FROM generate_series(1, 100)
UNION ALL
SELECT ST_Point(x, y) FROM generate_series(-9, 9, 3) x, generate_series(-9, 9, 3) y
UNION ALL
SELECT unnest('{POINT(1e9 -3e8):POINT(0.3 -0.3):POINT Z (1 2 3):MULTIPOINT(2 5):POINT EMPTY:NULL}'::geometry[])
UNION ALL
SELECT ST_Point(ST_X(a) + along * dx - aside * dy, ST_Y(a) + along * dy + aside * dx)
FROM (SELECT a, ST_X(b) - ST_X(a) AS dx, ST_Y(b) - ST_Y(a) AS dy
	FROM (SELECT ST_StartPoint(geom) AS a, ST_EndPoint(geom) AS b, row_number() OVER (PARTITION BY name ORDER BY path) AS n
		FROM large, ST_DumpSegments(g) WHERE name IN ('coast', 'circle', 'lakes', 'square', 'repeated vertices')) edges
	WHERE n % 37 = 1 OR n = 3) steps,
	(VALUES (0, 0), (0.3, 0), (0, -0.3), (0, -1.7), (1, -0.3), (1, -1.7)) places (along, aside);
CREATE INDEX ON spots USING rtree (g);
VACUUM ANALYZE large, spots;

-- The rows are large.
SELECT distance, agree(format(
	'SELECT s.ctid, name, float8send(d) FROM spots s, LATERAL (SELECT name, %s AS d FROM large l ORDER BY 2 LIMIT 99) n',
	distance), '{index}') > 5000 AS agree
FROM (VALUES ('l.g <-> s.g'), ('ST_Distance(s.g, l.g)')) forms (distance);

-- That was from the cache.
SELECT entries, hits > 10000 AS hits FROM rtree_shape_cache_stats();

-- The argument is large, whether it is stored or computed.
SELECT distance, agree(format(
	'SELECT name, n.ctid, float8send(d) FROM large l, LATERAL (SELECT ctid, %s AS d FROM spots s WHERE s.g IS NOT NULL ORDER BY 2 LIMIT 999) n',
	distance), '{index}') > 5000 AS agree
FROM (VALUES ('s.g <-> l.g'), ('ST_Distance(ST_Reverse(l.g), s.g)')) forms (distance);

-- Far from the origin, few bits are left for the differences.
UPDATE large SET g = ST_SetSRID(ST_Translate(g, 2e7, -6e6), 3857);
UPDATE spots SET g = ST_SetSRID(ST_Translate(g, 2e7, -6e6), 3857);
SELECT agree('SELECT s.ctid, name, float8send(d) FROM spots s,
	LATERAL (SELECT name, l.g <-> s.g AS d FROM large l ORDER BY 2 LIMIT 99) n', '{index}') > 5000 AS agree;

-- A line is measured against the whole.
SELECT agree('SELECT s.ctid, name, float8send(d) FROM (SELECT ctid, g FROM spots LIMIT 30) s,
	LATERAL (SELECT name, l.g <-> ST_MakeLine(s.g, ST_Translate(s.g, 0.3, 0.7)) AS d FROM large l ORDER BY 2 LIMIT 99) n',
	'{index}');

-- An error is PostGIS's own too.
DELETE FROM large WHERE name <> 'island';
SELECT name FROM large ORDER BY g <-> ST_Point(2e7, 0, 4326) LIMIT 1;

DROP SCHEMA gis CASCADE;
