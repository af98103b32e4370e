--
-- The classes for strings, identifiers, addresses and the rarer scalars.
--
CREATE SCHEMA keys;
SET search_path = keys, public;
SET timezone = 'UTC';
SET lc_monetary = 'C';
SET check_function_bodies = off;

-- The same on every server.
CREATE FUNCTION noise(i int, below int) RETURNS int LANGUAGE sql IMMUTABLE
	RETURN (hashint8(i * 1000::int8 + below) & 2147483647) % below;

-- Tries every operator of the index's family on t, with each value in q.
CREATE FUNCTION try_operators(OUT operators bigint, OUT found_rows bigint) LANGUAGE sql AS $$
	SELECT count(*), count(*) FILTER (WHERE 0 < agree(format(
		'SELECT q.ctid, count(*), sum(hashint4(id)) FROM q, LATERAL (SELECT id FROM t WHERE v %s q.v OFFSET 0) t GROUP BY 1',
		oprname), '{index,bitmap}'))
	FROM pg_index JOIN pg_opclass c ON c.oid = indclass[0] JOIN pg_amop ON amopfamily = opcfamily
		JOIN pg_operator o ON o.oid = amopopr
	WHERE indexrelid = 't_v'::regclass AND amoppurpose = 's' AND (oprleft, oprright) = (opcintype, opcintype)
$$;

-- Fills t with the odd values and 100 of the filler, each both packed and
-- inserted.  The odd ones and a few of the others are the arguments.
CREATE FUNCTION try_type(type text, odd text[], filler text,
	OUT operators bigint, OUT found_rows bigint, OUT returned int) LANGUAGE plpgsql
SET client_min_messages = warning AS $$
DECLARE
	cast_to text := split_part(type, ' COLLATE', 1);
	fill text := format('INSERT INTO t (v) SELECT v::%s FROM unnest($1 || NULL::text) v UNION ALL '
		'SELECT (%s)::%1$s FROM generate_series(1, 100) i', cast_to, filler);
BEGIN
	DROP TABLE IF EXISTS t, q;
	EXECUTE format('CREATE TABLE t (id serial, v %s)', type);
	EXECUTE fill USING odd;
	CREATE TABLE q AS SELECT v FROM t WHERE id <= cardinality(odd) + 12;
	CREATE INDEX t_v ON t USING rtree (v) WITH (max_entries = 16);
	EXECUTE fill USING odd;
	PERFORM rtree_check('t_v', true);
	SELECT * INTO operators, found_rows FROM try_operators();
	PERFORM agree('SELECT id FROM t WHERE v = ANY (ARRAY(SELECT v FROM q))');
	IF pg_index_column_has_property('t_v', 1, 'returnable') THEN
		returned := agree('SELECT v FROM t WHERE v IS NOT NULL', '{only}');
	END IF;
END $$;

SELECT * FROM try_type('bool', '{f,t}', 'noise(i, 3) = 0');
SELECT * FROM try_type('oid', '{0,1,2147483647,2147483648,4294967295}', 'noise(i, 50)');
SELECT * FROM try_type('money', '{-92233720368547758.08,-0.01,0,90071992547409.92,90071992547409.93,
	92233720368547758.06,92233720368547758.07}', '18000000000000000 + noise(i, 900) / 100.0');
SELECT * FROM try_type('time', '{00:00,00:00:00.000001,23:59:59.999999,24:00}',
	$$time '12:00' + noise(i, 60) * interval '1 min'$$);
SELECT * FROM try_type('timetz', '{00:00+15:59:59,00:00-15:59:59,12:00+00,13:00+01,11:00-01,24:00-15:59:59}',
	$$format('%s:00+%s', noise(i, 24), noise(i, 3))$$);
SELECT * FROM try_type('interval', ARRAY['0', '-1 us', '1 day', '24 hours', '1 mon', '30 days', '1 mon -1 us',
	'99999 days 23:59:59.999999', '100000 days', '100000 days 1 us', '-100000 days', '-99999 days -1 us', '-99999 days',
	'178000000 years', '178000000 years 1 us', '-178000000 years 1 us', '2562047788 hours'],
	$$make_interval(0, noise(i, 3), 0, noise(i, 61) - 30, 24 * noise(i, 4))$$);
SELECT * FROM try_type('macaddr', '{00:00:00:00:00:00,7f:ff:ff:ff:ff:ff,80:00:00:00:00:00,ff:ff:ff:ff:ff:ff}',
	'left(md5(i::text), 12)');
SELECT * FROM try_type('macaddr8', '{00:00:00:00:00:00:00:00,00:00:00:00:00:00:00:01,7f:ff:ff:ff:ff:ff:ff:ff,
	80:00:00:00:00:00:00:00,ff:ff:ff:ff:ff:ff:ff:fe,ff:ff:ff:ff:ff:ff:ff:ff}', $$'08002b010203' || to_hex(4096 + i * 7)$$);

-- Numerics that differ just before and after each 15th digit, and beyond a double.
SELECT * FROM try_type('numeric', ARRAY(
	SELECT (sign * (base + step))::text
	FROM unnest('{-1,1}'::numeric[]) sign, unnest('{0,0.1,999999999999999,1e23}'::numeric[]) base,
		unnest('{0,1e-16,1.00000000000000001e-16,1.00000000000000002e-16,1e-300,2e-300}'::numeric[]) step)
	|| '{1.0,1.00,1e15,9.9e280,1e281,2e281,1e400,-1e400,1e-280,9e-281,Infinity,-Infinity,NaN}',
	'noise(i, 2000) * 10::numeric ^ (noise(i, 61) - 30) + noise(i, 2) / 3.0');

-- Values that differ in one bit, wherever it is.
SELECT * FROM try_type('uuid', ARRAY(
	SELECT overlay(repeat(fill, 32) PLACING '7' FROM at) FROM unnest('{0,f}'::text[]) fill,
		unnest('{1,13,14,16,17,19,20,32}'::int[]) at) || repeat('0', 32) || repeat('f', 32),
	$$CASE WHEN i % 2 = 0 THEN md5(i::text) ELSE '0190163d86947000' || left(md5(i::text), 16) END$$);

SELECT ARRAY['', ' ', 'a', 'a ', E'a\t', 'A', 'abcde', 'abcdef', 'abcdef ', 'abcdefg', 'abcdefghijkl', 'abcdefghijkm',
	'abcdefghijkl ', 'abcdefghijklm', 'abcdefghijklM', 'ABCDEFGHIJKLM', '~', repeat('long', 3000),
	repeat('long', 3000) || '.'] AS words,
	$$(ARRAY['', 'room ', 'Room ', 'https://example.org/'])[1 + noise(i, 4)] || noise(i, 30)$$ AS word \gset
SELECT * FROM try_type('text COLLATE "C"', :'words', :'word');
SELECT agree($$SELECT id FROM t WHERE v LIKE 'room 1%'$$);
SELECT * FROM try_type('text', :'words', :'word');
SELECT * FROM try_type('varchar(14)', :'words', :'word');
SELECT * FROM try_type('bpchar COLLATE "C"', :'words', :'word');
SELECT * FROM try_type('char(13)', :'words', :'word');
SELECT * FROM try_type('bytea', :'words'::text[] || ARRAY['\x00', '\x0000', '\x6100', '\xff', '\xffffffffffffffffffffffff',
	'\x000000000000000000000000', '\x00000000000000000000000000'], :'word');
SELECT * FROM try_type('varbit', ARRAY['', '0', '00', '1', '10', '00000000', '000000000', repeat('1', 48), repeat('1', 49),
	repeat('1', 96), repeat('1', 104)], 'left(noise(i, 4096)::bit(12)::text, noise(i, 13))');
SELECT * FROM try_type('bit(16)', '{0000000000000000,1111111111111111}', 'noise(i, 70) * 900');

-- Prefixes on both sides of each cut in an address, with and without a host.
SELECT ARRAY(
	SELECT set_masklen(address, bits)::text
	FROM unnest('{2001:db8:ffff:1234:5678:9abc:def0:1357,::ffff:10.1.2.3}'::inet[]) address,
		unnest('{0,41,42,43,64,84,85,86,127,128}'::int[]) bits
	UNION ALL
	SELECT set_masklen(address, bits)::text
	FROM unnest('{10.1.2.3,10.1.2.2,255.255.255.255}'::inet[]) address, unnest('{0,8,31,32}'::int[]) bits)
	|| '{0.0.0.0,::,ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff,10.0.0.0/8}' AS addresses,
	$$set_masklen((ARRAY[inet '10.1.2.0', '2001:db8:ffff:1234:5678:9abc:def0:1300'])[1 + i % 2] + noise(i, 256),
		32 + 96 * (i % 2) - noise(i, 9))$$ AS address \gset
SELECT * FROM try_type('inet', :'addresses', :'address');
SELECT * FROM try_type('cidr', ARRAY(SELECT a::inet::cidr::text FROM unnest(:'addresses'::text[]) a), :'address');

-- Values added out of order, often enough that the server renumbers them all.
CREATE TYPE size AS ENUM ('small', 'large');
SELECT * FROM try_type('size', '{small,large}', $$'small'$$);
DO $$ BEGIN
	FOR i IN 1..30 LOOP
		EXECUTE format('ALTER TYPE size ADD VALUE %L BEFORE %L', i, 'large');
	END LOOP;
	ALTER TYPE size ADD VALUE 'tiny' BEFORE 'small';
END $$;
INSERT INTO t (v) SELECT unnest(enum_range(NULL::size)) FROM generate_series(1, 3);
INSERT INTO q SELECT unnest(enum_range(NULL::size));
SELECT *, rtree_check('t_v', true) FROM try_operators();
CREATE DOMAIN code AS varchar(5);
SELECT * FROM try_type('code', '{a,b}', 'noise(i, 9)');

--
-- Equality prunes whatever the values have in common, alone and beside a place.
--
CREATE FUNCTION pages_a_probe(value text, columns text, condition text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	rows text := format('SELECT i AS id, %s AS v, point(noise(i, 1000), noise(i, 999)) AS p '
		'FROM generate_series($1, $1 + 1999) i, noise(i, 500) n', value);
	pages bigint;
BEGIN
	EXECUTE 'CREATE TABLE alike AS ' || rows USING 1;
	EXECUTE format('CREATE INDEX alike_v ON alike USING rtree (%s) WITH (max_entries = 16)', columns);
	EXECUTE 'INSERT INTO alike ' || rows USING 2001;
	pages := pages_read('alike_v', format(
		'SELECT FROM alike a, LATERAL (SELECT FROM alike WHERE %s OFFSET 0) b WHERE id <= 20', condition));
	DROP TABLE alike;
	RETURN pages / 20;
END $$;

-- The index has about 400 pages.
SELECT value, pages_a_probe(value, 'v', 'v = a.v') < 15 AS alone,
	pages_a_probe(value, 'v, p', 'v = a.v AND p <@ box(a.p, a.p + point(300, 300))') < 25 AS with_place
FROM (VALUES ('1800000000000000000 + n'), ('1e37 + n * 1e10'), ($$'https://example.org/' || n$$),
	($$lpad(to_hex(n), 32, '0')::uuid$$), ($$inet '2001:db8:1:2::' + n$$),
	('int8range(1800000000000000000 + n, 1800000000000000001 + n)'),
	('numrange(1e37 + n * 1e10, 1e37 + (n + 1) * 1e10)')) v (value);

SET client_min_messages = warning;
DROP SCHEMA keys CASCADE;
