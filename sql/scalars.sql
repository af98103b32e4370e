--
-- The classes for integers, floats, dates and timestamps.
--
CREATE SCHEMA scalars;
SET search_path = scalars, public;

-- A table for a type: values as text, each of them both packed and inserted,
-- among others.  Its odd values are also the arguments of the queries.
CREATE FUNCTION make_table(type regtype, odd text[], filler text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
	name text := (SELECT typname FROM pg_type WHERE oid = type);
	fill text := format('INSERT INTO t_%s (v) SELECT v FROM q_%1$s UNION ALL '
		'SELECT (%s)::%s FROM generate_series(-40, 40) i', name, filler, type);
BEGIN
	EXECUTE format('CREATE TABLE q_%s AS SELECT v::%s FROM unnest($1 || NULL::text) v', name, type)
		USING odd;
	EXECUTE format('CREATE TABLE t_%s (id serial, v %s)', name, type);
	EXECUTE fill;
	EXECUTE format('CREATE INDEX i_%s ON t_%1$s USING rtree (v) WITH (max_entries = 16)', name);
	EXECUTE fill;
	PERFORM rtree_check(('i_' || name)::regclass, true);
END $$;

-- Every operator of a family, with every odd argument.
CREATE FUNCTION try_family(family name) RETURNS TABLE (key name, argument name, operators bigint, matches bigint)
LANGUAGE sql AS $$
	SELECT l.typname, r.typname, count(*), sum(agree(format(
		'SELECT q.ctid, id FROM q_%s q, LATERAL (SELECT id FROM t_%s WHERE v %s q.v OFFSET 0) t',
		r.typname, l.typname, oprname), '{index,bitmap}'))
	FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_operator o ON o.oid = amopopr
		JOIN pg_type l ON l.oid = oprleft JOIN pg_type r ON r.oid = oprright
	WHERE opfname = family GROUP BY 1, 2 ORDER BY 1, 2
$$;

SELECT make_table('int2', '{-32768,-32767,-1,0,1,7,32766,32767}', 'i * 3');
SELECT make_table('int4', '{-2147483648,-32769,-1,0,7,32768,16777216,16777217,2147483647}', 'i * 1000');
SELECT make_table('int8', ARRAY(
	SELECT (sign * base + step)::text
	FROM unnest('{-1,1}'::numeric[]) sign, generate_series(-2, 2) step,
		unnest('{2147483648,9007199254740992,1234567890123456789,9223372036854775805}'::numeric[]) base)
	|| '{0,7,-9223372036854775808}', 'i');
SELECT * FROM try_family('rtree_integer_ops');

SELECT make_table('float4', '{-Infinity,-3.4028235e38,-0,0,1e-45,0.1,16777216,3.4028235e38,Infinity,NaN}', 'i / 10.0');
SELECT make_table('float8', '{-Infinity,-1.7976931348623157e308,-0,0,5e-324,0.1,0.10000000149011612,
	16777217,1e39,1.7976931348623157e308,Infinity,NaN}', 'i / 10.0');
SELECT * FROM try_family('rtree_float_ops');

-- The ends of each type, the limit of exactness, and changes of the clocks:
-- New York's, Sao Paulo's at midnight, and the day that Samoa left out.
SET timezone = 'UTC';
SELECT ARRAY(
	SELECT (base + step * interval '30 min')::text
	FROM unnest('{2021-03-14 03:00,2021-03-14 07:00,2021-11-07 01:00,2021-11-07 06:00,2017-10-15 00:00,
		2017-10-15 03:00,2018-02-18 02:00,2011-12-30 10:00,2011-12-31 00:00}'::timestamp[]) base,
		generate_series(-1, 1) step
	UNION ALL
	SELECT (base + step * interval '1 microsecond')::text
	FROM unnest('{2000-01-01,2285-06-04 00:00,2285-06-04 23:47:34.740992,9999-12-31,
		4714-11-24 00:00:00.000001 BC,294276-12-31 23:59:59.999998}'::timestamp[]) base,
		generate_series(-1, 1) step) || '{-infinity,infinity}' AS times \gset
SELECT make_table('timestamp', :'times', $$timestamp '2021-03-14' + i * interval '20 min'$$);
SELECT make_table('timestamptz', :'times', $$timestamptz '2021-11-07' + i * interval '20 min'$$);
SELECT make_table('date', '{-infinity,4714-11-24 BC,2000-01-01,2011-12-30,2011-12-31,2017-10-15,2018-02-18,
	2021-03-14,2285-06-04,2285-06-05,9999-12-31,294276-12-31,294277-01-01,5874897-12-31,infinity}',
	$$date '2021-11-07' + i$$);
SELECT * FROM try_family('rtree_datetime_ops');

CREATE FUNCTION try_zone(zone text) RETURNS bigint LANGUAGE sql SET timezone = 'UTC' AS $$
	SELECT set_config('timezone', zone, true);
	SELECT sum(agree(format(
		'SELECT q.ctid, id FROM q_%s q, LATERAL (SELECT id FROM t_%s WHERE v %s q.v OFFSET 0) t',
		argument, key, operator), '{index}'))
	FROM (VALUES ('date', 'timestamptz'), ('timestamp', 'timestamptz'),
		('timestamptz', 'date'), ('timestamptz', 'timestamp')) pair (key, argument),
		unnest('{<,<=,=,>=,>,<>}'::text[]) operator
$$;
SELECT zone, try_zone(zone) > 0 AS agrees
FROM unnest('{America/New_York,America/Sao_Paulo,Pacific/Apia,FAR-160,FAR+160}'::text[]) zone;
RESET timezone;

-- Index-only scans give the value back, from the table if the key is rounded.
VACUUM t_int2, t_int4, t_int8, t_float4, t_float8, t_date, t_timestamp, t_timestamptz;
SELECT type, agree(format('SELECT v FROM t_%s WHERE v >= (SELECT min(v) FROM q_%1$s)', type), '{only}')
FROM unnest('{int2,int4,int8,float4,float8,date,timestamp,timestamptz}'::text[]) type;

SELECT agree('SELECT id FROM t_int4 WHERE v IS NULL'),
	agree('SELECT id FROM t_float8 WHERE v IS NOT NULL'),
	agree('SELECT id FROM t_int8 WHERE v IN (7, 9007199254740993)', '{bitmap}'),
	agree('SELECT id FROM t_int8 WHERE v BETWEEN 9007199254740991 AND 9007199254740993');

-- POSIX zones whose changes coincide, overlap or are days long, at the ends of the
-- server's table of changes and within it.
SET timezone = 'UTC';
TRUNCATE t_timestamp, t_timestamptz, t_date, q_timestamp, q_timestamptz, q_date;
INSERT INTO t_timestamp (v)
SELECT make_timestamp(year, 1, 1, 0, 0, 0) + hours * interval '1 hour'
FROM unnest('{1770,1970,2170}'::int[]) year, unnest('{-170,-24,-1,0,1,2,3,4,24,27,28,170}'::int[]) hours;
INSERT INTO t_timestamptz (v) SELECT v FROM t_timestamp;
INSERT INTO t_date (v) SELECT DISTINCT v::date FROM t_timestamp;
INSERT INTO q_timestamp SELECT v FROM t_timestamp;
INSERT INTO q_timestamptz SELECT v FROM t_timestamptz;
INSERT INTO q_date SELECT v FROM t_date;
SELECT zone, try_zone(zone) > 0 AS agrees
FROM unnest(ARRAY['XXX3YYY,J1/0,J365/25', 'XXX3YYY,J1/0,J365/24', 'XXX3YYY,J365/167,J1/-167',
	'XXX-160YYY160,J2,J364', 'XXX3YYY,J1/0,J1/1', 'XXX3YYY,0/0,365/25']) zone;
RESET timezone;

SET client_min_messages = warning;
DROP SCHEMA scalars CASCADE;
