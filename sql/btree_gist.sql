--
-- Ordering by btree_gist's distances.
--
CREATE SCHEMA distances;
SET search_path = distances, public;
SET timezone = 'UTC';
SET lc_monetary = 'C';
CREATE EXTENSION btree_gist;
CREATE EXTENSION cube;
CREATE EXTENSION rtree_ext_cube;
CREATE VIEW orderings AS
SELECT count(*) FROM pg_amop JOIN pg_am am ON am.oid = amopmethod JOIN pg_operator o ON o.oid = amopopr
WHERE amname = 'rtree' AND oprnamespace = 'distances'::regnamespace AND oprleft <> 'cube'::regtype;
CREATE EXTENSION rtree_ext_btree_gist;
TABLE orderings;
SELECT opcname FROM pg_opclass c JOIN pg_am am ON am.oid = opcmethod
WHERE amname = 'rtree' AND NOT amvalidate(c.oid);

-- Each of btree_gist's classes has a namesake, which takes its type and has its operators.
SELECT count(*) AS classes, count(*) FILTER (WHERE NOT EXISTS (
	SELECT amopopr FROM pg_amop WHERE amopfamily = g.opcfamily
	EXCEPT SELECT amopopr FROM pg_amop WHERE amopfamily = r.opcfamily)) AS complete
FROM pg_opclass g LEFT JOIN pg_opclass r
	ON r.opcname = g.opcname AND r.opcmethod = (SELECT oid FROM pg_am WHERE amname = 'rtree')
WHERE g.opcnamespace = 'distances'::regnamespace AND g.opcname ~ '^gist_' AND g.opcintype <> 'cube'::regtype;
CREATE TYPE parity AS ENUM ('even', 'odd');
CREATE TABLE hosts AS
SELECT inet '10.0.0.0' + i AS host, (inet '10.0.0.0' + i)::cidr AS net, i, (enum_range(NULL::parity))[1 + i % 2] AS parity
FROM generate_series(1, 100) i;
CREATE INDEX ON hosts USING rtree (host gist_inet_ops, net gist_cidr_ops, i gist_int4_ops, parity gist_enum_ops);
SELECT agree($$SELECT i FROM hosts WHERE host > '10.0.0.9' AND net << '10.0.0.0/26' AND parity = 'odd'$$),
	agree_in_order('SELECT i <-> 7 FROM hosts ORDER BY i <-> 7');

-- Orders the odd values and some others, both packed and inserted, from each odd one.
CREATE FUNCTION try_type(type text, odd text[], filler text, columns text DEFAULT 'v') RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
	fill text := format('INSERT INTO t (v) SELECT v::%s FROM unnest($1 || NULL::text) v UNION ALL '
		'SELECT (%s)::%1$s FROM generate_series(-40, 40) i ORDER BY 1 DESC', type, filler);
	kinds text[];
	result bigint;
BEGIN
	EXECUTE format('CREATE TABLE t (v %s, p point, c cube)', type);
	EXECUTE fill USING odd;
	EXECUTE format('CREATE INDEX t_v ON t USING rtree (%s) WITH (max_entries = 16)', columns);
	EXECUTE fill USING odd;
	kinds := CASE WHEN pg_index_column_has_property('t_v', 1, 'returnable') THEN '{index,plain,only}' ELSE '{index,plain}' END;

	-- Intervals that are equal may be written in different ways.
	SELECT sum(agree_in_order(format('SELECT %s FROM t ORDER BY v <-> %L::%s',
		format(CASE type WHEN 'interval' THEN 'interval_hash(v <-> %L::%s)' ELSE 'v <-> %L::%s' END, origin, type),
		origin, type), kinds))
	INTO result FROM unnest(odd) origin;
	DROP TABLE t;
	RETURN result;
END $$;

SELECT try_type('int2', '{-16000,-1,0,7,16000}', 'i * 3'),
	try_type('int4', '{-1000000000,0,16777217,1000000000}', 'i * 1000'),
	try_type('oid', '{0,2147483648,4294967295}', 'i + 40'),
	try_type('money', '{-0.01,0,90071992547409.93,92233720368547758.06}', '18000000000000000 + i / 100.0');
SELECT try_type('float4', '{-Infinity,-0,1e-45,0.1,16777216,1e38,Infinity,NaN}', 'i / 10.0'),
	try_type('float8', '{-Infinity,-0,5e-324,0.1,1e17,1e308,Infinity,NaN}', 'i / 10.0');
SELECT try_type('date', '{4714-11-24 BC,2021-11-07,5874897-12-31}', $$date '2021-11-07' + i$$),
	try_type('time', '{00:00,12:00:00.000001,24:00}', $$time '12:00' + i * interval '7 min'$$),
	try_type('interval', '{0,1 mon,-30 days,100000 days,-100000 days 1 us,290000 years}',
		$$make_interval(0, i % 3, 0, 99999 * (i % 2), i, 0, i / 1e6)$$);

-- Differences that a double can't tell apart, with keys that are exact and keys that are rounded.
CREATE VIEW layouts (columns) AS VALUES ('v'), ('v, c rtree_cube_ops (dimensions = 14)');
SELECT try_type('int8', '{-1,0,9007199254740993,1800000000000000007,9223372036854775806}',
	'1800000000000000000 + i * 37', columns) FROM layouts;
SELECT try_type(type, '{-infinity,1000-01-01,2000-01-01,2285-06-04 23:47:34.740993,9999-12-31 00:00:00.000007,infinity}',
	$$timestamp '9999-12-31' + i * interval '3 us'$$) FROM unnest('{timestamp,timestamptz}'::text[]) type;

-- Intervals are up to 2^73 microseconds apart, and a microsecond still decides.
SELECT try_type('interval', '{0,1 us,-80000000 years,80000000 years 1 us,305555 years 200 days,-600000 years}',
	$$make_interval(i / 4 * 2000000, 0, 0, i % 2, 0, 0, i * 7 % 5 / 1e6)$$, columns) FROM layouts;

-- A later key decides only among equal distances.  An infinite interval exists from PostgreSQL 17 on.
CREATE TABLE ages AS
SELECT make_interval(i % 3 * 70000000, 0, 0, 0, 0, 0, i % 4 / 1e6) AS age, i * 37 % 101 AS n
FROM generate_series(1, 100) i;
CREATE INDEX ages_age ON ages USING rtree (age, n) WITH (max_entries = 16);
SELECT agree_in_order(format('SELECT n FROM ages ORDER BY age <-> %L, n <-> 0', origin), '{index,plain}')
FROM unnest(ARRAY['0', '100000000 years',
	CASE WHEN current_setting('server_version_num')::int < 170000 THEN '1 us' ELSE '-infinity' END]) origin;

-- Neither close intervals nor equal ones are all read for the nearest.
TRUNCATE ages;
INSERT INTO ages SELECT greatest(i, 2000) * interval '1 s', 0 FROM generate_series(1, 4000) i;
SELECT agree_in_order(query), pages_read('ages_age', query, 'index') < 20 AS is_short
FROM unnest('{0,3000 s}'::text[]) origin, format('SELECT age FROM ages ORDER BY age <-> %L LIMIT 1', origin) query;

-- On PostgreSQL 15 a difference of timestamps wraps round at 2^63 microseconds.  Later it is an error.
SELECT try_type('timestamp', ARRAY[CASE WHEN current_setting('server_version_num')::int < 160000
	THEN '294276-12-31' ELSE '280000-12-31' END], $$timestamp '2000-01-01' + i * interval '100 years'$$);

-- The nearest row costs a few pages, with a condition on another column too.
CREATE TABLE readings AS
SELECT i % 7 AS sensor, timestamptz '2024-01-01' + i * interval '1 min' AS at FROM generate_series(1, 5000) i;
CREATE INDEX readings_at ON readings USING rtree (sensor, at) WITH (max_entries = 16);
ANALYZE readings;
SELECT agree_in_order(query), pages_read('readings_at', query, 'index') < 20 AS is_short
FROM (VALUES ($$SELECT at FROM readings WHERE sensor = 3 ORDER BY at <-> '2024-01-02 00:00:10' LIMIT 2$$)) q (query);

-- The orderings go with the extension, and the index stays.
DROP EXTENSION rtree_ext_btree_gist;
TABLE orderings;
SELECT rtree_check('readings_at', true);

SET client_min_messages = warning;
DROP SCHEMA distances CASCADE;
