--
-- Arguments whose boxes mislead, and stored values that are easily confused.
--
CREATE SCHEMA edges;
SET search_path = edges, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA edges;
CREATE EXTENSION rtree_ext_postgis SCHEMA edges;

-- Reports a disagreement, so that the later cases are still tried.
CREATE FUNCTION try(query text, kinds text[] DEFAULT '{index,skip,plain,bitmap}') RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
	RETURN agree(query, kinds);
EXCEPTION WHEN raise_exception THEN
	RETURN SQLERRM;
END $$;

-- A radius that no float4 holds, on the Earth and on a small globe.  For other
-- arguments than points, PostGIS's own answer to such a radius varies.
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (990002, '+proj=longlat +a=1000 +b=1000 +no_defs');
CREATE TABLE globe AS
SELECT i AS id, ST_Point(i * 3 - 170, i % 80)::geography AS g, ST_Point(i, 0, 990002)::geography AS small
FROM generate_series(1, 100) i;
CREATE INDEX ON globe USING rtree (g);
CREATE INDEX ON globe USING rtree (small);
SELECT radius, try(format($$SELECT id FROM globe WHERE ST_DWithin(g, 'POINT(1 1)', %L)$$, radius))
FROM unnest('{Infinity,1e300,1e46,1e31,NaN,-Infinity}'::text[]) radius;
SELECT try($$SELECT id FROM globe WHERE ST_DWithin(small, ST_Point(0, 0, 990002)::geography, 100)$$);

-- A user who may not call rtree_reach searches by PostGIS's box.
BEGIN;
CREATE ROLE regress_rtree_edges;
GRANT USAGE ON SCHEMA edges TO regress_rtree_edges;
GRANT SELECT ON globe TO regress_rtree_edges;
REVOKE EXECUTE ON FUNCTION rtree_reach(geography, float8) FROM PUBLIC;
SET ROLE regress_rtree_edges;
SELECT try($$SELECT id FROM globe WHERE ST_DWithin(g, 'POINT(1 1)', 'Infinity')$$);
ROLLBACK;

-- A row at exactly the distance, next to an axis.
CREATE TABLE axis AS SELECT ST_MakePoint(cos(pi() / 2), 0, 0) AS g, ST_MakePoint(0, 0, cos(pi() / 2)) AS nd;
CREATE INDEX ON axis USING rtree (g);
CREATE INDEX ON axis USING rtree (nd rtree_geometry_ops_nd);
SELECT try('SELECT 1 FROM axis WHERE ' || condition, '{index,plain,bitmap}') AS alone,
	try(format('SELECT 1 FROM axis WHERE %s OR %s', condition, replace(condition, '-1', '-100')), '{bitmap}') AS in_or
FROM unnest(ARRAY['ST_DWithin(g, ST_Point(-1, 0), 1)', 'ST_DWithin(ST_Point(-1, 0), g, 1)',
	'ST_3DDWithin(nd, ST_MakePoint(0, 0, -1), 1)', 'ST_3DDFullyWithin(nd, ST_MakePoint(0, 0, -1), 1)']) condition;

-- A NaN in the row, or in the argument.
CREATE TABLE nans AS
SELECT unnest(ARRAY[ST_Point('NaN', 5), ST_Point(5, 5),
	ST_MakeLine(ARRAY[ST_Point(4, 5), ST_Point(5, 5), ST_Point('NaN', 'NaN'), ST_Point(500, 500), ST_Point(501, 502)])]) AS g;
CREATE INDEX ON nans USING rtree (g);
SELECT try(format('SELECT g FROM nans WHERE ST_DWithin(g, %L::geometry, 1)', x))
FROM (SELECT 'POLYGON((0 0, 10 -1, 11 10, 0 10, 0 0))'::geometry UNION ALL TABLE nans) a (x);

-- That is no reason to read the empty keys in a search around a point.
INSERT INTO nans SELECT 'POINT EMPTY' FROM generate_series(1, 5000);
REINDEX TABLE nans;
SELECT kind, pages_read('nans_g_idx', 'SELECT g FROM nans WHERE ST_DWithin(g, ST_Point(5, 5), 1)', kind) < 6 AS few_pages
FROM unnest('{plain,bitmap}'::text[]) kind;

-- A join with polygons reads them for each probe only if it must.
CREATE TABLE squares AS SELECT ST_Expand(ST_Point(i, 5), 1) AS x FROM generate_series(1, 50) i;
\set join 'SELECT g FROM squares, LATERAL (SELECT g FROM nans WHERE ST_DWithin(g, x, 1) OFFSET 0) n'
SELECT try(:'join'), pages_read('nans_g_idx', :'join', 'index') < 300 AS few_pages;
TRUNCATE nans;
INSERT INTO nans SELECT CASE i WHEN 1 THEN ST_Point(5, 5) ELSE 'POINT EMPTY' END FROM generate_series(1, 5000) i;
REINDEX TABLE nans;
SELECT try(:'join'), pages_read('nans_g_idx', :'join', 'index') < 300 AS few_pages;

-- Far from the origin, the box of a small shape is like a point's.
CREATE TABLE fields AS
SELECT ST_Translate('POLYGON((0 0, 100 -10, 110 100, 0 100, 0 0))'::geometry, 1.5e7, 6e6) AS g;
CREATE INDEX ON fields USING rtree (g);
SELECT condition, try(format('SELECT 1 FROM fields WHERE ' || condition,
	ST_Translate('POLYGON((80 80, 82 80, 82 82, 80 80), (-30 -30, 50 -30, 50 10, -30 -30))'::geometry, 1.5e7, 6e6)))
FROM unnest(ARRAY['ST_Contains(g, %L::geometry)', 'ST_CoveredBy(%L::geometry, g)',
	'ST_DWithin(%L::geometry, g, 1)']) condition;

-- Two triangles of one size and one box, of which the first holds the point.
SELECT ST_Segmentize('POLYGON((0 0, 10 0, 0 10, 0 0))'::geometry, 1) AS first,
	ST_Segmentize('POLYGON((10 10, 10 0, 0 10, 10 10))'::geometry, 1) AS second \gset
CREATE VIEW thrice AS SELECT generate_series(1, 3), 'SELECT 1 FROM t WHERE ST_Intersects(g, ST_Point(1, 2))' AS query;

-- A column's default is not in the tuple.
CREATE TABLE t AS SELECT 1 AS id;
BEGIN;
ALTER TABLE t ADD g geometry DEFAULT :'first';
CREATE INDEX ON t USING rtree (g);
SELECT try(query, '{index}') FROM thrice;
ROLLBACK;
ALTER TABLE t ADD g geometry DEFAULT :'second';
CREATE INDEX ON t USING rtree (g);
SELECT try(query, '{index}') FROM thrice;
DROP TABLE t;

-- One transaction fills a slot twice, and a deleter then gives the second tuple
-- the command ID of the first.
CREATE TABLE commands ();
BEGIN;
CREATE TABLE t (g geometry);
CREATE INDEX ON t USING rtree (g);
INSERT INTO t VALUES (:'first') RETURNING cmin AS command \gset
SELECT try(query, '{index}') FROM thrice;
TRUNCATE t;
INSERT INTO t VALUES (:'second');
COMMIT;
BEGIN;
\set ECHO none
SELECT 'INSERT INTO commands DEFAULT VALUES' FROM generate_series(1, :command) \gexec
\set ECHO all
DELETE FROM t;
ROLLBACK;
SELECT cmin::text::int = :command AS has_same_command FROM t;
SELECT try(query, '{index}') FROM thrice;

DROP SCHEMA edges CASCADE;
