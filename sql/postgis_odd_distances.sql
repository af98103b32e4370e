--
-- Distances to and from geometries with NaNs and nodata values among their
-- coordinates.  PostGIS's boxes say little of those.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;

-- The odd vertex stands at each place in turn, among near and far ones.
CREATE TABLE odd AS
SELECT g FROM (VALUES ('NaN', 5), (5, 'NaN'), ('NaN', 'NaN'), ('NaN', 500), ('Infinity', 5),
		(-1.797e308::float8, 5::float8), (5, 1e300), (-3.4028235e38, -3.4028235e38)) c (x, y),
	ST_Point(x, y) o, ST_Point(5, 5) near, ST_Point(500, 500) far, ST_Point(501, 502) farther,
	unnest(ARRAY[o, ST_MakeLine(o, o), ST_MakeLine(o, far), ST_MakeLine(near, o),
		ST_MakeLine(ARRAY[near, o, far, farther]), ST_MakeLine(ARRAY[far, near, o]),
		ST_Collect(o, near), ST_Collect(ARRAY[near, o, far]),
		ST_Collect(ST_MakeLine(near, o), ST_MakeLine(far, farther)),
		ST_MakePolygon(ST_MakeLine(ARRAY[far, near, o, farther, far]))]) g;

-- One that is compressed, and some whose NaNs don't count.
INSERT INTO odd SELECT ST_MakeLine(CASE i WHEN 1 THEN ST_Point(5, 5) WHEN 2 THEN ST_Point('NaN', 'NaN')
	ELSE ST_Point(500 + i % 2, 500) END ORDER BY i) FROM generate_series(1, 1000) i;
INSERT INTO odd VALUES (NULL), ('POINT EMPTY'), ('MULTIPOINT(5 5, EMPTY)'), (ST_MakePointM(5, 5, 'NaN'));

CREATE TABLE shapes AS
SELECT row_number() OVER () AS id, g
FROM (TABLE odd UNION ALL SELECT ST_Point(i % 10 * 3, i / 10 * 3) FROM generate_series(0, 99) i) s;
CREATE INDEX shapes_g ON shapes USING rtree (g) WITH (max_entries = 16);
SELECT rtree_check('shapes_g', true);

CREATE TABLE arguments AS
SELECT row_number() OVER () AS id, x
FROM (SELECT unnest('{POINT(5 6):LINESTRING(0 0, 9 10):POLYGON((0 0, 10 0, 10 10, 0 10, 0 0))}'::geometry[])
	UNION ALL SELECT g FROM odd WHERE ST_NPoints(g) < 10) s (x);
ANALYZE shapes, arguments;

SELECT agree(format('SELECT a.id, s.id FROM arguments a, LATERAL (SELECT id FROM shapes WHERE %s OFFSET 0) s', condition),
	'{index,skip,bitmap}') > 1000 AS cutoffs
FROM unnest(ARRAY['ST_Distance(g, x) < 2', 'x <-> g <= 0']) condition;
SELECT agree('SELECT id FROM shapes WHERE ST_Distance(g, ST_Point(5, 6)) < 2 OR ST_Distance(g, ST_Point(9, 9)) < 1',
	'{bitmap}') > 30 AS arms;
SELECT agree_in_order('SELECT a.id, d FROM arguments a, LATERAL (SELECT g <-> x AS d FROM shapes ORDER BY 1 LIMIT 90) s',
	'{index,plain}') AS nearest;

-- The box operators go by PostGIS's boxes, however wrong those are.
SELECT bool_and(agree(format('SELECT a.id, s.id FROM arguments a, LATERAL (SELECT id FROM shapes WHERE g %s x OFFSET 0) s',
	operator)) > 0) AS operators
FROM unnest('{&&,~,@,~=,<<,|>>}'::text[]) operator;

-- A NaN for M is no reason to fetch a row, or to search everywhere.
CREATE TABLE tracks AS
SELECT i AS id, ST_MakeLine(ST_MakePointM(i, 0, 'NaN'), ST_MakePointM(i, 1, 'NaN')) AS g FROM generate_series(1, 500) i;
CREATE INDEX ON tracks USING rtree (g);
BEGIN;
SELECT force_scan('index');
SELECT scan_count(query, 'Rows Settled by Index') + scan_count(query, 'Rows Tested') BETWEEN 1 AND 20 AS few_rows
FROM unnest(ARRAY['WHERE ST_Distance(g, $X) < 2', 'ORDER BY g <-> $X LIMIT 3']) search,
	replace('SELECT id FROM tracks ' || search, '$X', '(SELECT ST_MakePointM(9, 0, ''NaN''))') query;
COMMIT;

DROP SCHEMA gis CASCADE;
