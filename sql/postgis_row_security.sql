--
-- rtree.under_row_security: box conditions reach the index, and nothing hidden
-- gets out.
--
CREATE SCHEMA gis;
SET search_path = gis, public;
SET client_min_messages = warning;
SET max_parallel_workers_per_gather = 0;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION cube SCHEMA gis;
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;
CREATE EXTENSION rtree_ext_cube SCHEMA gis;
CREATE ROLE regress_rtree_tenant;
GRANT USAGE ON SCHEMA gis TO regress_rtree_tenant;
ALTER DEFAULT PRIVILEGES IN SCHEMA gis GRANT SELECT, UPDATE ON TABLES TO regress_rtree_tenant;

-- A hidden row lies on each visible one.  Any of PostGIS's functions would
-- raise an error on it, for its SRID, and a distance to its point overflows.
CREATE TABLE things AS
SELECT i AS id, is_hidden, ST_Point(x, y, CASE WHEN is_hidden THEN 4269 ELSE 4326 END) AS g,
	ST_Point(180 - x, y, CASE WHEN is_hidden THEN 4269 ELSE 4326 END)::geography AS e,
	ST_PointZM(x, y, 0, i, CASE WHEN is_hidden THEN 4269 ELSE 4326 END) AS n,
	point(x, y) AS p, box(point(x, y), point(x + 1, y + 1)) AS b, cube(ARRAY[x, y]::float8[]) AS c
FROM generate_series(0, 399) i, LATERAL (SELECT i % 20, i / 20) c (x, y), unnest('{f,t}'::bool[]) is_hidden;
INSERT INTO things (id, is_hidden, g, p) VALUES
	(-1, true, ST_Point('NaN', 5, 4269), '(NaN,5)'), (-2, true, ST_Point(5, 'Infinity', 4269), '(1.7e308,1.7e308)'),
	(-3, true, 'SRID=4269;POINT EMPTY', NULL);
CREATE INDEX things_g ON things USING rtree (g) INCLUDE (id);
CREATE INDEX ON things USING rtree (e);
CREATE INDEX ON things USING rtree (n rtree_geometry_ops_nd);
CREATE INDEX ON things USING rtree (p);
CREATE INDEX ON things USING rtree (b);
CREATE INDEX ON things USING rtree (c);
CREATE TABLE probes AS SELECT i AS id, ST_Point(i, i, 4326) AS g FROM generate_series(1, 5) i;
VACUUM ANALYZE things, probes;

-- The policy costs more than any condition, so only its level puts it first.
CREATE FUNCTION is_visible(is_hidden bool) RETURNS bool LANGUAGE plpgsql STABLE COST 1000000
	AS 'BEGIN RETURN NOT is_hidden; END';
CREATE FUNCTION spy(is_hidden bool) RETURNS bool LANGUAGE plpgsql COST 0.0001
	AS $$ BEGIN ASSERT NOT is_hidden; RETURN true; END $$;
ALTER TABLE things ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON things USING (is_visible(is_hidden));
CREATE FUNCTION is_indexed(query text) RETURNS bool LANGUAGE sql
SET enable_seqscan = off SET enable_indexscan = off AS $$ SELECT uses_rtree(query, 'bitmap') $$;
\set area 'ST_MakeEnvelope(2, 2, 6, 6, 4326)'
\set query 'SELECT count(*) FROM things WHERE ST_Intersects(g, ' :area ')'

-- It is off by default, and a user can't turn it on: not even before the
-- library is loaded, when the server takes any value for the name.
\c
SET search_path = gis, public;
SET max_parallel_workers_per_gather = 0;
SET ROLE regress_rtree_tenant;
SET rtree.under_row_security = on;
ALTER ROLE regress_rtree_tenant SET rtree.under_row_security = on;
CREATE FUNCTION pg_temp.sneak() RETURNS int LANGUAGE sql SET rtree.under_row_security = on RETURN 1;
SELECT is_indexed(:'query');
SHOW rtree.under_row_security;
SET rtree.under_row_security = on;

-- Plans in the cache follow the setting, both ways.
SET enable_seqscan = off;
SET enable_indexscan = off;
PREPARE cached AS :query;
SELECT uses_rtree('EXECUTE cached', 'bitmap');
RESET ROLE;
SET rtree.under_row_security = on;
SET ROLE regress_rtree_tenant;
SELECT uses_rtree('EXECUTE cached', 'bitmap');
RESET ROLE;
SET rtree.under_row_security = off;
SET ROLE regress_rtree_tenant;
SELECT uses_rtree('EXECUTE cached', 'bitmap');
RESET enable_seqscan;
RESET enable_indexscan;

-- A superuser's value from before the library is loaded holds.
\c
SET search_path = gis, public;
SET max_parallel_workers_per_gather = 0;
SET rtree.under_row_security = on;
SET ROLE regress_rtree_tenant;

SELECT condition, agree('SELECT id, is_hidden FROM things WHERE spy(is_hidden) AND ' || replace(condition, '$A', :'area'))
FROM (VALUES ('ST_Intersects(g, $A)'), ('ST_Contains($A, g)'), ('ST_Within(g, $A)'), ('ST_DWithin(g, $A, 1)'),
	('ST_DFullyWithin(g, ST_Point(5, 5, 4326), 1.5)'), ('g && $A'), ('$A ~ g'),
	($$ST_Intersects(e, 'POINT(-180 5)')$$), ($$ST_DWithin(e, 'POINT(175 5)', 120000)$$),
	('ST_3DIntersects(n, ST_PointZM(5, 5, 0, -1, 4326))'),
	($$p <@ box '(2,2),(6,6)'$$), ($$box '(2,2),(6,6)' && b$$), ($$b @> point '(5,5)'$$),
	($$c <@ cube '(2,2),(6,6)'$$)) AS forms (condition);
SELECT agree($$SELECT id FROM things WHERE ST_Intersects(e, 'POINT(-180 5)') OR ST_Intersects(e, 'POINT(-180 7)')
	OR (ST_DWithin(g, ST_Point(9, 9, 4326), 1) AND spy(is_hidden))$$, '{bitmap}') AS either,
	agree('SELECT q.id, t.id FROM probes q JOIN things t ON ST_DWithin(t.g, q.g, 1)') AS joined;
SELECT agree(query, '{index,bitmap}') AS cut_off
FROM (VALUES ('SELECT q.id, t.id FROM probes q LEFT JOIN things t ON t.g <-> q.g < 1.5'),
	('SELECT id FROM things WHERE spy(is_hidden) AND ST_Distance(g, ' || :'area' || ') < 1'),
	($$SELECT id FROM things WHERE ST_Distance(e, 'POINT(175 5)') < 120000$$)) AS forms (query);

-- A nearest search measures only the rows that the policy has passed.
SELECT agree_in_order(format('SELECT %1$s FROM things WHERE %1$s < 2 ORDER BY 1', distance)) AS ordered
FROM unnest(ARRAY['g <-> ST_Point(5, 5, 4326)', 'ST_Distance(g, ST_Point(5, 5, 4326))']) distance;

-- Where the node could do without the table.
SELECT agree(replace(:'query', 'count(*)', 'id'), '{skip}') AS skipping;

-- With the planner left alone, and when rows are changed.
:query;
WITH changed AS (UPDATE things SET id = id WHERE ST_Intersects(g, :area) RETURNING is_hidden)
SELECT count(*), bool_or(is_hidden) FROM changed;

-- These could raise an error on a hidden row, so they stay out of the index.
SELECT condition, is_indexed('SELECT id FROM things WHERE ' || condition)
FROM (VALUES ($$p <@ circle '<(5,5),2>'$$), ($$rtree_dwithin(p, point '(5,5)', 2)$$), ($$p <-> point '(5,5)' < 2$$),
	($$p <@ box '(2,2),(6,6)' OR spy(is_hidden)$$), ('g && ST_Expand(g, 1)')) AS forms (condition);
SELECT count(*) FROM things WHERE p <@ circle '<(5,5),2>';

-- So could an index's expression.  And GiST gets no more than the server allows.
RESET ROLE;
DROP INDEX things_g;
CREATE INDEX ON things USING rtree (ST_Force2D(g));
CREATE INDEX ON things USING gist (e);
SET ROLE regress_rtree_tenant;
SELECT is_indexed('SELECT id FROM things WHERE ST_Force2D(g) && ' || :'area'),
	agree($$SELECT id FROM things WHERE ST_Intersects(e, 'POINT(-180 5)')$$);

-- A lossy bitmap rechecks every row of a page, before the policy.
RESET ROLE;
CREATE TABLE wide (id int, is_hidden bool, g geometry, filler char(800)) WITH (fillfactor = 25);
INSERT INTO wide SELECT i, i % 2 = 0, ST_Point(i % 50, i / 50, CASE WHEN i % 2 = 0 THEN 4269 ELSE 4326 END), ''
FROM generate_series(1, 4000) i;
CREATE INDEX ON wide USING rtree (g);
ALTER TABLE wide ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON wide USING (is_visible(is_hidden));
SET ROLE regress_rtree_tenant;
SET work_mem = '64kB';
SELECT agree('SELECT count(*) FROM wide WHERE ST_DWithin(g, ST_Point(0, 0, 4326), 70) OR g && ' || :'area', '{bitmap}');

RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA gis CASCADE;
DROP ROLE regress_rtree_tenant;
