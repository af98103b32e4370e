--
-- Plans beside B-trees and hash joins: estimates of joins, the price of a
-- clause, and scans that give up.  Work is counted in rows, never in time.
--
SET client_min_messages = warning;
CREATE SCHEMA plans;
SET search_path = plans, public;
CREATE EXTENSION postgis SCHEMA plans;
CREATE EXTENSION rtree_ext_postgis SCHEMA plans;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- A zone is a block of the grid, and times are in no order of place.
CREATE TABLE pings (id int PRIMARY KEY, at timestamptz, zone int, device int, g geometry(Point, 4326), p point,
	span int8range) WITH (autovacuum_enabled = off);
INSERT INTO pings
SELECT i, timestamptz '2026-01-01' + i * interval '150 s', x / 10 * 100 + y / 10, i % 4000,
	ST_Point(x / 100.0, y / 100.0, 4326), point(x, y), int8range(i * 10, i * 10 + 200)
FROM generate_series(0, 19999) i, LATERAL (SELECT i * 7919 % 20000 % 200 AS x, i * 7919 % 20000 / 200 AS y) xy;
CREATE INDEX ON pings (at);
CREATE INDEX ON pings (zone);
CREATE INDEX pings_g ON pings USING rtree (g);
CREATE INDEX ON pings USING rtree (p);
CREATE INDEX ON pings USING rtree (span);
CREATE INDEX ON pings USING rtree ((g::geography));
CREATE TABLE shops AS
SELECT id, at, device, g, g::geography AS e, ST_Expand(g, 0.2) AS area, 0.1::float8 AS reach, p, span,
	ST_X(g) AS lon, ST_Y(g) AS lat
FROM pings WHERE id < 40;
CREATE TABLE parts (id int, g geometry(Point, 4326)) PARTITION BY HASH (id);
CREATE TABLE parts0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT id, g FROM pings;
CREATE INDEX ON parts USING rtree (g);
VACUUM ANALYZE pings, shops, parts;

CREATE FUNCTION plan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN plan->0->'Plan';
END $$;

CREATE FUNCTION within_2x(node jsonb) RETURNS bool LANGUAGE sql
RETURN (node->'Plan Rows')::float8 / (node->'Actual Rows')::float8 BETWEEN 0.5 AND 2;

-- The rows of a join, and those of its probes.
SELECT joined, within_2x(plan) AS join_rows,
	within_2x(jsonb_path_query_first(plan, 'strict $.** ? (exists(@."Index Name"))')) AS probe_rows
FROM unnest(ARRAY[
	'pings b ON ST_DWithin(s.g, b.g, 0.02)', 'pings b ON ST_DWithin(s.g, b.g, 0.2)',
	'pings b ON ST_Distance(s.g, b.g) < s.reach', 'pings b ON ST_Contains(s.area, b.g)',
	'pings b ON s.area && b.g AND ST_Intersects(s.area, b.g)',
	'pings b ON ST_Intersects(ST_Buffer(s.g, 0.1), b.g)',
	'pings b ON ST_DWithin(ST_Point(lon, lat, 4326), b.g, 0.1)',
	'pings b ON ST_DWithin(ST_Translate(s.g, 0.01, 0), b.g, 0.1)',
	'pings b ON ST_DWithin(s.e, b.g::geography, 10000)',
	'pings b ON b.p <@ circle(s.p, 10)', 'pings b ON b.p <-> s.p < 10', 'pings b ON b.span && s.span',
	'parts b ON ST_DWithin(s.g, b.g, 0.1)']) joined,
	plan_of('SELECT b.id FROM shops s JOIN ' || joined) plan;
SELECT within_2x(jsonb_path_query_first(plan_of(query), 'strict $.** ? (exists(@."Index Name"))')) AS probe_rows
FROM unnest(ARRAY[
	'SELECT (SELECT sum(id) FROM pings b WHERE ST_Contains(s.area, b.g)) FROM shops s',
	'WITH s AS MATERIALIZED (TABLE shops) SELECT b.id FROM s JOIN pings b ON ST_Contains(s.area, b.g)',
	'SELECT id FROM pings WHERE ST_Contains((SELECT area FROM shops WHERE id = 30), g)']) query;

-- A sample raises no error of its own, and shows nothing that may not be read.
SELECT agree('SELECT b.id FROM shops s JOIN pings b ON ST_DWithin(s.g, b.g, 0.1 / (s.id % 2)) WHERE s.id % 2 = 1');
CREATE TABLE asks AS SELECT id * 10::int8 AS lo, (ARRAY['[]', '?'])[id % 2 + 1] AS bounds, id % 2 * 1000000000 AS size FROM shops;
ANALYZE asks;
SELECT agree($$SELECT b.id FROM asks JOIN pings b ON b.span && int8range(lo, lo + 5, bounds) WHERE size = 0$$);
SELECT agree($$SELECT b.id FROM asks JOIN pings b ON b.span @> length(repeat(bounds || 'ab', size))::int8 WHERE size = 0$$);
BEGIN;
CREATE ROLE regress_rtree_stranger;
CREATE VIEW shop_areas AS SELECT area FROM shops;
GRANT USAGE ON SCHEMA plans TO regress_rtree_stranger;
GRANT SELECT ON pings, shop_areas TO regress_rtree_stranger;
\set probe 'jsonb_path_query_first(plan_of(''SELECT id FROM shop_areas JOIN pings ON ST_Contains(area, g)''), ''strict $.** ? (exists(@."Index Name"))'')'
SELECT within_2x(:probe) AS owner;
SET LOCAL ROLE regress_rtree_stranger;
SELECT within_2x(:probe) AS stranger;
ROLLBACK;

-- A few calls of PostGIS after a hash join are cheaper than wide probes.
SELECT condition, plan_of('SELECT b.id FROM shops s JOIN pings b ON b.device = s.device AND ' || condition)->>'Node Type' AS plan
FROM unnest(ARRAY['ST_Contains(s.area, b.g)', 'ST_DWithin(s.g, b.g, 0.3)', 'ST_Distance(s.g, b.g) < 0.3']) condition;

-- A lower price doesn't move a clause ahead of one that guards it.
SELECT plan_of($$SELECT id FROM pings WHERE id = 1 AND ST_IsValid(g) AND ST_DWithin(g, ST_Point(0, 0, 4326), 9)$$)->>'Filter'
	~ 'st_isvalid.*st_dwithin' AS keeps_order;
SELECT count(*) FROM pings WHERE id = 0 AND NOT ST_Intersects(g, ST_Buffer(ST_Point(0, 0, 4326), 1, 500))
	AND 1 / ST_Distance(g, ST_Point(0, 0, 4326)) > 0;

-- Probes give way to a B-tree on a time window, which the server takes for wide.
\set in_hour 'SELECT s.id, b.id FROM shops s JOIN pings b ON b.at BETWEEN s.at AND s.at + ''1 h'' AND ST_DWithin(s.g, b.g, 0.2)'
SELECT agree(:'in_hour', '{index}'), scan_count(:'in_hour', 'Searches Given Up') AS given_up,
	scan_count(:'in_hour', 'Rows Tested') AS tested;
\set in_month 'SELECT s.id, b.id FROM shops s JOIN pings b ON b.at BETWEEN s.at AND s.at + ''30 days'' AND ST_DWithin(s.g, b.g, 0.1)'
SELECT agree(:'in_month', '{index}'), scan_count(:'in_month', 'Searches Given Up') AS given_up;
\set mixed 'SELECT s.id, b.id FROM shops s JOIN pings b ON b.at BETWEEN s.at AND s.at + s.id % 10 / 9 * 700 * interval ''1 h'' + ''1 h'' AND ST_DWithin(s.g, b.g, 0.2)'
SELECT agree(:'mixed', '{index}'), scan_count(:'mixed', 'Searches Given Up') BETWEEN 20 AND 36 AS most_given_up;

-- An ordered scan gives up when the matches are far, rare or absent.
SET enable_sort = off;
SELECT name, agree_in_order(query) AS rows, scan_count(query, 'Searches Given Up') AS given_up,
	scan_count(query, 'Rows Tested') < most AS in_time
FROM (VALUES ('near', 'zone = 0', 100), ('far', 'zone = 1909', 300), ('absent', 'zone = -1', 10),
		('rare, with no B-tree', 'device = 7', 23000), ('common', 'device % 2 = 0', 100)) filters (name, filter, most),
	unnest(ARRAY['ST_Distance(g, ST_Point(0, 0, 4326))', 'g <-> ST_Point(0, 0, 4326)', 'p <-> point(0, 0)']) distance,
	format('SELECT %s FROM pings WHERE %s ORDER BY 1 LIMIT 5', distance, filter) query
GROUP BY 1, 2, 3, 4 ORDER BY 1;

-- Rows that were returned before it gave up come only once, in any memory.
\set some 'SELECT g <-> ST_Point(0, 0, 4326) FROM pings WHERE zone IN (0, 1, 1909) ORDER BY 1'
\set many 'SELECT g <-> ST_Point(0, 0, 4326) FROM pings WHERE id % 7 = 0 AND (zone < 100 OR zone > 900) ORDER BY 1'
\set most 'SELECT g <-> ST_Point(0, 0, 4326) FROM pings WHERE zone < 1000 ORDER BY 1'
SELECT agree_in_order(:'some'), scan_count(:'some', 'Searches Given Up');
SET work_mem = '64kB';
SELECT agree_in_order(:'many'), scan_count(:'many', 'Searches Given Up'),
	agree_in_order(:'most'), scan_count(:'most', 'Searches Given Up');
RESET work_mem;

-- After that, a repeated scan starts with its child.
\set each 'SELECT s.id, (SELECT ST_Distance(b.g, s.g) FROM pings b WHERE b.at BETWEEN s.at + ''1 s'' AND s.at + ''1 h'' ORDER BY 1 LIMIT 1) FROM shops s'
SELECT agree_in_order(:'each'), scan_count(:'each', 'Rows Tested') < 40 * 24 + 100 AS in_time;
RESET enable_sort;

-- A child's rows may be ones on which a partial index's expression fails.
CREATE TABLE readings AS
SELECT id, id * 7919 % 10000 AS at, id AS lo, CASE WHEN id % 10 > 0 THEN id + 200 ELSE -1 END AS hi,
	CASE WHEN id % 10 > 0 THEN (id % 100)::text ELSE 'n/a' END AS x, id / 100 AS y, id % 10 > 0 AS is_located
FROM generate_series(1, 10000) id;
CREATE INDEX ON readings (at);
CREATE INDEX ON readings USING rtree (int4range(lo, hi)) WHERE lo <= hi;
CREATE INDEX ON readings USING rtree (point(x::float8, y)) WHERE is_located;
ANALYZE readings;
\set tried 'SELECT s.id, b.id FROM shops s JOIN readings b ON lo < hi AND int4range(lo, hi) @> s.id * 200 AND b.at BETWEEN s.id AND s.id + 5'
SELECT agree(:'tried', '{index}'), scan_count(:'tried', 'Searches Given Up') > 0 AS gave_up;
\set raced 'SELECT point(x::float8, y) <-> point(0, 0) FROM readings WHERE is_located AND point(x::float8, y) <@ box(point(0, 0), point(200, 200)) AND id % 5000 = 4999 ORDER BY 1'
SET enable_sort = off;
SELECT oracle_rows(:'raced', true) = rows_of(:'raced', true) AS agrees, scan_count(:'raced', 'Searches Given Up');

-- A Filter that may answer otherwise the second time sees each row once.
CREATE SEQUENCE tests;
SELECT filter, uses_rtree(query, 'index', true) AS ordered, scan_count(query, 'Searches Given Up') IS NOT NULL AS has_child
FROM unnest(ARRAY['(SELECT id) = 7', '(SELECT id + 0 * random()) = 7', '(SELECT (SELECT id + 0 * random())) = 7',
		'EXISTS (SELECT FROM shops s WHERE s.id = b.id FOR UPDATE SKIP LOCKED)']) filter,
	format('SELECT id FROM pings b WHERE id < 15000 AND %s ORDER BY p <-> point(0, 0) LIMIT 1', filter) query;
SELECT count(*) FROM (SELECT id FROM pings WHERE (SELECT nextval('tests') + id) < 0 ORDER BY p <-> point(0, 0) LIMIT 1) q;
SELECT currval('tests');
RESET enable_sort;

-- Where it couldn't give up, the plan is GiST's.  So it is by the setting.
\set nearest ' ORDER BY ST_Distance(b.g, ST_Point(0, 0, 4326)) LIMIT 1'
SELECT rows, uses_rtree('SELECT b.id FROM ' || rows || :'nearest', 'skip', true) AS ordered
FROM unnest(ARRAY['pings b', 'pings b WHERE random() < 0.5', 'pings b JOIN shops s USING (id)',
	'pings b LEFT JOIN shops s USING (id)']) rows;
SET rtree.enable_derived = off;
SELECT uses_rtree('SELECT id FROM pings b' || :'nearest', 'skip', true) AS ordered,
	uses_rtree('SELECT id FROM pings WHERE ST_Distance(g, ST_Point(0, 0, 4326)) < 0.1', 'skip') AS limited,
	uses_rtree('SELECT id FROM pings WHERE p <-> point(0, 0) < 9', 'skip') AS built_in,
	uses_rtree('SELECT id FROM pings WHERE ST_DWithin(g, ST_Point(0, 0, 4326), 0.1)', 'skip') AS dwithin,
	uses_rtree('SELECT id FROM pings ORDER BY g <-> ST_Point(0, 0, 4326) LIMIT 1', 'skip', true) AS knn;
RESET rtree.enable_derived;

-- Large values are prepared even where a B-tree finds them.
CREATE TABLE features AS SELECT id, 30 AS rank, g::geometry(Geometry, 4326) FROM pings;
ALTER TABLE features ALTER g SET STORAGE EXTERNAL;
INSERT INTO features SELECT -i, 4, ST_Buffer(ST_Point(1, 0.5, 4326), i / 10.0, 200) FROM generate_series(1, 8) i;
CREATE INDEX ON features (rank);
CREATE INDEX ON features USING rtree (g);
VACUUM ANALYZE features;
SELECT oracle_rows(query, false) = rows_of(query, false) AS agrees, scan_count(query, 'PostGIS Calls') < 8 AS prepared
FROM unnest(ARRAY['ST_Intersects(f.g, s.g)', 'ST_Distance(f.g, s.g) < 0.1']) condition,
	format('SELECT s.id, (SELECT max(f.id) FROM features f WHERE rank < 16 AND %s) FROM shops s', condition) query;

-- A derived condition is not searched in full beside a B-tree that finds few rows.
SELECT count(*) FILTER (WHERE plan_of(query) @? 'strict $.** ? (@."Node Type" == "BitmapAnd")') AS bitmap_ands
FROM unnest(ARRAY['b.at > s.at - interval ''1 h'' AND b.at < s.at', 'b.zone = s.id', 'b.zone = 5']) other,
	unnest('{0.1, 0.3, 0.6}'::float8[]) reach,
	format('SELECT sum(b.id) FROM shops s JOIN pings b ON %s AND ST_Distance(b.g, s.g) < %s', other, reach) query;

-- For min(), a distance is measured once.  A NULL one is no minimum.
CREATE TABLE gaps AS SELECT id, CASE WHEN id > 5 THEN g END AS g FROM pings;
CREATE INDEX ON gaps USING rtree (g);
ANALYZE gaps;
SELECT bound, agree_in_order(query), plan_of(query)::text ~ 'IS NOT NULL' AS tests_null
FROM unnest('{5, 9}'::int[]) bound,
	format('SELECT min(ST_Distance(g, ST_Point(0, 0, 4326))) FROM gaps WHERE coalesce(id <= %s, false)', bound) query;

-- One probe that finds the whole table is still better than one for each row.
CREATE TABLE border AS SELECT ST_Buffer(ST_Point(0, 0, 4326), 80, 2000)::geometry(Polygon, 4326) AS g;
CREATE TABLE inside AS SELECT g FROM pings;
CREATE INDEX ON border USING rtree (g);
CREATE INDEX ON inside USING rtree (g);
VACUUM ANALYZE border, inside;
SELECT ours_in_plan('SELECT count(*) FROM inside i JOIN border b ON ST_Intersects(b.g, i.g)');

-- An index whose first column the query leaves open is the worse one.
CREATE INDEX pings_device_g ON pings USING rtree (device, g);
SELECT plan_of('SELECT id FROM pings WHERE g && ST_MakeEnvelope(1, 0.5, 1.02, 0.52, 4326)')->>'Index Name' AS index;

DROP SCHEMA plans CASCADE;
