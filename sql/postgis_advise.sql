--
-- rtree_advise: what it lists, and that its advice works.
--
SET client_min_messages = warning;
CREATE SCHEMA gis;
SET search_path = gis, public;
CREATE EXTENSION postgis SCHEMA gis;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
\pset format unaligned
\pset tuples_only on
\pset null (none)

CREATE TABLE places WITH (autovacuum_enabled = off) AS
SELECT i AS id, (i % 3 / 10.0)::float8 AS radius, g::geometry(Point, 4326), g::geography AS e, g::point AS p
FROM (SELECT i, ST_Point(i % 70 / 10.0, 45 + i / 70 / 10.0, 4326) AS g FROM generate_series(1, 5000) i) points;
CREATE TABLE zones WITH (autovacuum_enabled = off) AS
SELECT id, ST_Expand(g, 0.15)::geometry(Polygon, 4326) AS g FROM places WHERE id % 500 = 0;
VACUUM ANALYZE places, zones;

-- Follows the advice, which must change the plan and leave no more to do, and undoes it.
CREATE FUNCTION follow(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	before jsonb;
	after jsonb;
	script text;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO before;
	RETURN QUERY SELECT relation || ': ' || advice FROM rtree_advise(query);
	FOR script IN SELECT DISTINCT advice FROM rtree_advise(query) LOOP
		EXECUTE script;
	END LOOP;
	EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO after;
	IF before = after OR ours_in_plan(query) = '{}' OR EXISTS (SELECT FROM rtree_advise(query) WHERE advice ~ ';$') THEN
		RETURN NEXT 'NOT CURED: ' || after::text;
	END IF;
	RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
END $$;

\set point 'ST_Point(2, 47, 4326)'
\set area 'ST_MakeEnvelope(2, 47, 2.3, 47.3, 4326)'
\set search 'SELECT id FROM places WHERE ST_Intersects(g, ' :area ')'

-- The companion is missing.
SELECT follow(:'search');
CREATE EXTENSION rtree_ext_postgis SCHEMA gis;

-- No index at all.
SELECT * FROM rtree_advise('SELECT id FROM places WHERE id > 9 AND p <@ box ''(0,45),(1,46)'' ORDER BY p <-> point ''(1,2)''');
SELECT follow(:'search');
SELECT follow(replace(replace(query, '$p', :'point'), '$a', :'area')) FROM unnest(ARRAY[
	'SELECT id FROM places WHERE $a ~ g',
	'SELECT id FROM places WHERE g && ANY (ARRAY[$a, $p])',
	'SELECT id FROM places WHERE ST_Equals(g, $p)',
	'SELECT id FROM places WHERE ST_Distance(g, $p) < 0.1',
	'SELECT id FROM places WHERE ST_DWithin(e, $p, 1000)',
	'SELECT id FROM places WHERE ST_DWithin(g, $p, radius)',
	'SELECT id FROM places WHERE ST_Disjoint(g, ST_Expand($p, 4))',
	'SELECT id FROM places WHERE ST_3DDWithin(g, $p, 0.1)',
	'SELECT id FROM places WHERE ST_Within(g, $a) OR g && $p',
	'SELECT id FROM places WHERE rtree_dwithin(p, point ''(2,47)'', 0.1)',
	'SELECT id FROM places ORDER BY g <-> $p, id LIMIT 3',
	'SELECT id FROM places ORDER BY ST_Distance($p, g) LIMIT 3',
	'DELETE FROM places WHERE g && $a',
	'WITH c AS MATERIALIZED (SELECT id FROM places WHERE g && $a) SELECT * FROM c',
	'SELECT (SELECT count(*) FROM places a WHERE ST_Contains(z.g, a.g)) FROM zones z',
	'SELECT n.id FROM zones z, LATERAL (SELECT id FROM places a ORDER BY a.g <-> z.g LIMIT 1) n',
	'SELECT z.id, a.id FROM zones z JOIN places a ON ST_Contains(z.g, a.g)',
	'SELECT z.id, a.id FROM zones z LEFT JOIN places a ON ST_Intersects(a.g, z.g)']) query;

-- An index that can't serve.
CREATE INDEX places_part ON places USING rtree (g) WHERE id < 100;
SELECT follow(:'search');
DROP INDEX places_part;
CREATE INDEX places_g ON places USING rtree (g);
UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'places_g'::regclass;
SELECT follow(:'search');
DROP INDEX places_g;
CREATE INDEX places_g ON places USING gist (g);
SELECT follow(:'search');

-- A query that is served gets no advice.
CREATE INDEX ON places (id);
CALL rtree_migrate('places');
SELECT count(*) FROM rtree_advise(:'search');
SELECT count(*) FROM unnest(ARRAY[
	'ST_DWithin(g::geography, $p, 1000)', 'ST_Intersects(ST_Buffer(g, 0.1), $p)',
	'NOT ST_Within(g, ST_Expand($p, 4.5))', 'ST_DWithin(g, $p, 0.1) IS TRUE']) served,
	rtree_advise('SELECT id FROM places WHERE ' || replace(served, '$p', :'point'));
SET rtree.shapes = off;
SELECT count(*) FROM rtree_advise(:'search');
SELECT follow('SELECT id FROM places WHERE ST_Distance(g, ' || :'point' || ') < 0.1');
RESET rtree.shapes;

-- Expressions, also beside a condition that is served.
SELECT follow(replace(replace(query, '$p', :'point'), '$a', :'area')) FROM unnest(ARRAY[
	'SELECT id FROM places WHERE ST_Intersects(ST_Centroid(g), $a)',
	'SELECT id FROM places WHERE ST_Transform(g, 3035) && ST_Transform($a, 3035)',
	'SELECT id FROM places WHERE ST_DWithin(g, $p, 1.5) AND ST_Centroid(g) && $p',
	'SELECT id FROM places ORDER BY ST_Centroid(g) <-> $p LIMIT 3']) query;

-- What no statement cures.
CREATE FUNCTION unsteady(g geometry) RETURNS geometry STABLE LANGUAGE plpgsql AS 'BEGIN RETURN g; END';
SELECT relation, advice FROM unnest(ARRAY[
	'SELECT id FROM places WHERE ST_Relate(g, $a, ''T********'')',
	'SELECT id FROM places WHERE ST_HausdorffDistance(g, $p) > 1',
	'SELECT id FROM places WHERE ST_Intersects(g, $a) OR id % 7 = 0',
	'SELECT id FROM places WHERE ST_Intersects(g, $a) AND id = 7',
	'SELECT id FROM places WHERE g && ST_Translate(g, 1, 1)',
	'SELECT id FROM places WHERE unsteady(g) && $a',
	'SELECT id FROM places WHERE g && ST_Expand($p, random())',
	'SELECT a.id FROM places a FULL JOIN zones z ON a.id = z.id AND a.g && z.g',
	'SELECT z.id FROM zones z LEFT JOIN (SELECT g FROM places LIMIT 9) a ON a.g && z.g',
	'SELECT id FROM places WHERE ST_Rotate(g, (SELECT 1.0)) && $a',
	'SELECT id FROM (SELECT * FROM places LIMIT 9) few WHERE g && $a',
	'SELECT id FROM places ORDER BY g <-> $p DESC LIMIT 1',
	'SELECT a.id FROM places a, zones z ORDER BY a.g <-> z.g LIMIT 1']) query,
	rtree_advise(replace(replace(query, '$p', :'point'), '$a', :'area'));
SET random_page_cost = 1e6;
SELECT advice FROM rtree_advise(:'search');
RESET random_page_cost;

-- A count reads the table until it is vacuumed and has an SRID.
CREATE TABLE loose WITH (autovacuum_enabled = off) AS SELECT id, g FROM places;
ALTER TABLE loose ALTER g TYPE geometry;
CREATE INDEX ON loose USING rtree (g);
ANALYZE loose;
\set count 'SELECT count(*) FROM loose WHERE ST_Intersects(g, ST_MakeEnvelope(2.05, 47.05, 2.55, 48.55, 4326))'
SELECT relation, advice FROM rtree_advise(:'count');
SELECT scan_count(:'count', 'Table Pages Read') > 5;
SELECT advice FROM rtree_advise(:'count') \gexec
SELECT scan_count(:'count', 'Table Pages Read'), (SELECT count(*) FROM rtree_advise(:'count'));

-- That can be why the planner prefers a sequential scan.
CREATE TABLE wide WITH (autovacuum_enabled = off) AS SELECT p, repeat('x', 300) FROM places ORDER BY id * 7919 % 5000;
CREATE INDEX ON wide USING rtree (p);
ANALYZE wide;
\set count 'SELECT count(*) FROM wide WHERE p <@ box(point(0, 45), point(6, 52))'
SELECT ours_in_plan(:'count');
SELECT advice FROM rtree_advise(:'count') \gexec
SELECT ours_in_plan(:'count');

-- A partitioned table gets one index, and each child of another its own.
CREATE TABLE parted (LIKE places) PARTITION BY RANGE (id);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES FROM (0) TO (2500);
CREATE TABLE parted_2 (p point, e geography, g geometry(Point, 4326), radius float8, id int);
ALTER TABLE parted ATTACH PARTITION parted_2 DEFAULT;
INSERT INTO parted TABLE places;
ANALYZE parted;
SELECT follow(replace(:'search', 'places', 'parted'));
SELECT follow('SELECT id FROM parted ORDER BY g <-> ' || :'point' || ' LIMIT 1');
SELECT follow('SELECT id FROM (SELECT id, g FROM parted_1 UNION ALL SELECT id, g FROM parted_2) u ORDER BY g <-> ' || :'point' || ' LIMIT 1');

-- Names are quoted.
CREATE SCHEMA "Odd; Schema";
CREATE TABLE "Odd; Schema"."a""b" AS SELECT id, g AS "select" FROM places;
ANALYZE "Odd; Schema"."a""b";
SELECT follow('SELECT id FROM "Odd; Schema"."a""b" WHERE "select" && ' || :'point');
DROP SCHEMA "Odd; Schema" CASCADE;

-- It runs nothing, and takes one statement that EXPLAIN would.
CREATE SEQUENCE counter;
SELECT count(*) FROM rtree_advise('WITH gone AS (DELETE FROM zones RETURNING id) SELECT nextval(''counter'') FROM gone');
SELECT count(*), (SELECT is_called FROM counter) FROM zones;
SELECT count(*) FROM rtree_advise(NULL);
SELECT rtree_advise('');
SELECT rtree_advise('SELECT 1; DROP TABLE zones');
SELECT rtree_advise('DROP TABLE zones');
SELECT rtree_advise('SELECT 1 INTO one');
SELECT rtree_advise('SELECT nothing FROM zones');

-- It needs EXPLAIN's privileges.
CREATE ROLE regress_advised;
GRANT USAGE ON SCHEMA gis TO regress_advised;
SET ROLE regress_advised;
SELECT rtree_advise(:'search');
RESET ROLE;
GRANT SELECT ON places TO regress_advised;
ALTER TABLE places ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON places USING (id % 9 > 0);
SET ROLE regress_advised;
SELECT rtree_advise('DELETE FROM places');
SELECT advice FROM rtree_advise(:'search');
RESET ROLE;
SET rtree.under_row_security = on;
SET ROLE regress_advised;
SELECT ours_in_plan(:'search') <> '{}', count(*) FROM rtree_advise(:'search');
RESET ROLE;

ALTER DATABASE :"DBNAME" RESET session_preload_libraries;
DROP SCHEMA gis CASCADE;
DROP ROLE regress_advised;
