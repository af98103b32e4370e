--
-- The classes for ranges and multiranges.
--
CREATE SCHEMA ranges;
SET search_path = ranges, public;

-- Indexes every range between two of the values, with every kind of bound, and
-- then some pairs of them, and tries every operator.  Returns how many found rows.
CREATE FUNCTION try_type(type regtype, elements text[]) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	element regtype;
	multirange regtype;
	key text;
	result bigint := 0;
BEGIN
	SELECT rngsubtype, rngmultitypid INTO element, multirange FROM pg_range WHERE rngtypid = type;
	EXECUTE format('CREATE TABLE q_anyelement AS SELECT v::%s FROM unnest($1 || NULL::text) v', element)
		USING elements;
	EXECUTE format($sql$
		CREATE TABLE q_anyrange AS
		SELECT DISTINCT %s(a.v, b.v, bounds) AS v
		FROM q_anyelement a, q_anyelement b, unnest('{[],[),(],()}'::text[]) bounds
		WHERE (a.v <= b.v) IS NOT FALSE ORDER BY 1$sql$, type);
	EXECUTE format($sql$
		CREATE TABLE q_anymultirange AS
		WITH r AS (SELECT v, row_number() OVER (ORDER BY v) n FROM q_anyrange)
		SELECT %s(a.v, b.v) AS v FROM r a JOIN r b ON b.n IN (a.n, a.n * 7 %% 61) WHERE a.n %% 5 = 1$sql$,
		multirange);

	FOREACH key IN ARRAY '{range,multirange}'::text[] LOOP
		EXECUTE format($sql$
			CREATE TABLE t AS SELECT v FROM q_any%1$s;
			CREATE INDEX t_v ON t USING rtree (v) WITH (max_entries = 16);
			INSERT INTO t SELECT v FROM q_any%1$s LIMIT 40;
			INSERT INTO t VALUES (NULL), (%2$L)$sql$, key, CASE key WHEN 'range' THEN 'empty' ELSE '{}' END);
		PERFORM rtree_check('t_v', true);

		SELECT result + count(*) FILTER (WHERE 0 < agree(format(
			'SELECT ARRAY(SELECT ctid FROM t WHERE v %s q.v ORDER BY 1) FROM q_%s q',
			oprname, amoprighttype::regtype), '{index}') AND 0 < agree(format(
			'SELECT t.ctid FROM (SELECT v FROM q_%s ORDER BY hashtext(v::text) LIMIT 30) q, '
			'LATERAL (SELECT ctid FROM t WHERE v %s q.v OFFSET 0) t',
			amoprighttype::regtype, oprname), '{bitmap}'))
		INTO result
		FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_operator o ON o.oid = amopopr
		WHERE opfname = key || '_ops' AND opfmethod = (SELECT oid FROM pg_am WHERE amname = 'rtree');

		IF pg_index_column_has_property('t_v', 1, 'returnable') THEN
			RAISE NOTICE 'an index-only scan returns % rows',
				agree('SELECT v FROM t WHERE v IS NOT NULL', '{only}');
		END IF;
		DROP TABLE t;
	END LOOP;

	DROP TABLE q_anyelement, q_anyrange, q_anymultirange;
	RETURN result;
END $$;

SELECT try_type('int4range', '{-2147483648,-1,0,1,2,10,2147483646}');
SELECT try_type('int8range', '{-9223372036854775808,0,4503599627370495,4503599627370497,
	9007199254740992,9007199254740993,9223372036854775806}');
SELECT try_type('numrange', '{-Infinity,0,0.1,0.10000000000000000000001,1e400,Infinity,NaN}');
SELECT try_type('daterange', '{-infinity,4714-11-24 BC,2000-01-01,2000-01-02,2024-02-29,infinity}');
SELECT try_type('tsrange', '{-infinity,2000-01-01,2000-01-01 00:00:00.000001,2100-01-01,
	2100-01-01 00:00:00.000001,infinity}');
SELECT try_type('tstzrange', '{2024-01-01,2200-01-01,2200-01-01 00:00:00.000001,9999-12-31,
	9999-12-31 00:00:00.000001,infinity}');

-- A user's range types, whose elements have a place on a line.
CREATE TYPE floatrange AS RANGE (subtype = float8);
SELECT try_type('floatrange', '{-Infinity,-0,0,5e-324,1,NaN}');
CREATE TYPE timerange AS RANGE (subtype = time);
SELECT try_type('timerange', '{00:00,12:00,12:00:00.000001,24:00}');
CREATE TYPE inetrange AS RANGE (subtype = inet);
SELECT try_type('inetrange', '{10.0.0.0/8,10.0.0.1/8,10.0.0.0,2001:db8::1,2001:db8::2}');
CREATE TYPE cashrange AS RANGE (subtype = money);
SELECT try_type('cashrange', '{-92233720368547758.08,0,45035996273704.95,45035996273704.96,92233720368547758.07}');

-- Elements that compare by bytes, and differ in each part of the prefix or beyond it.
CREATE TYPE uuidrange AS RANGE (subtype = uuid);
SELECT try_type('uuidrange', ARRAY(SELECT rpad(v, 32, '0') FROM unnest(
	ARRAY['0', lpad('1', 32, '0'), lpad('1', 24, '0'), lpad('1', 12, '0'), repeat('f', 32)]) v));
CREATE TYPE textrange AS RANGE (subtype = text, collation = "C");
SELECT try_type('textrange', ARRAY['', 'B', 'a', repeat('a', 18) || 'b', repeat('a', 18) || 'c']);
CREATE TYPE charrange AS RANGE (subtype = bpchar, subtype_opclass = bpchar_pattern_ops);
SELECT try_type('charrange', ARRAY['a', 'a  ', E'a\t', 'a b']);
CREATE TYPE bytearange AS RANGE (subtype = bytea);
SELECT try_type('bytearange', ARRAY['', '\x00', '\x0000', '\xff']);
CREATE TYPE bitrange AS RANGE (subtype = varbit);
SELECT try_type('bitrange', '{"",0,01,1}');
CREATE TYPE lsnrange AS RANGE (subtype = pg_lsn);
SELECT try_type('lsnrange', '{0/FF,0/100,1/0,FFFFFFFF/FFFFFFFF}');

-- Elements in an order that a key can't follow.
CREATE TYPE size AS ENUM ('small', 'large');
ALTER TYPE size ADD VALUE 'medium' BEFORE 'large';
CREATE TYPE sizerange AS RANGE (subtype = size);
SELECT try_type('sizerange', '{small,medium,large}');
CREATE TYPE versionrange AS RANGE (subtype = int[]);
SELECT try_type('versionrange', ARRAY['{}', '{1,9}', '{1,10}']);

-- Bounds prune and exclude, also where they share a long prefix.
CREATE TABLE blocks (ids uuidrange, names textrange,
	CONSTRAINT blocks_ids EXCLUDE USING rtree (ids WITH &&) WITH (max_entries = 16));
INSERT INTO blocks
SELECT uuidrange(lpad(i::text, 32, '0')::uuid, lpad((i + 1)::text, 32, '0')::uuid),
	textrange('customer ' || 10000 + i, 'customer ' || 10001 + i)
FROM generate_series(1, 2000) n, LATERAL (SELECT n * 37 % 2003 AS i) i;
CREATE INDEX blocks_names ON blocks USING rtree (names) WITH (max_entries = 16);
SELECT agree(query), pages_read(index::regclass, query) < 15 AS is_short
FROM (VALUES ('blocks_ids', $$SELECT * FROM blocks WHERE ids @> lpad('777', 32, '0')::uuid$$),
	('blocks_names', $$SELECT * FROM blocks WHERE names && '[customer 10500,customer 10503)'$$)) q (index, query);
INSERT INTO blocks (ids) VALUES (uuidrange(NULL, lpad('1', 32, '0')::uuid)), (uuidrange(lpad('1999', 32, '0')::uuid, NULL))
ON CONFLICT DO NOTHING RETURNING ids;
CREATE TABLE offers (sizes sizerange, EXCLUDE USING rtree (sizes WITH &&));
INSERT INTO offers VALUES ('[small,medium)'), ('[medium,large)'), ('(small,large]'), ('[large,)')
ON CONFLICT DO NOTHING RETURNING sizes;

-- A domain, an expression, and a bound that is toasted.
CREATE DOMAIN span AS numrange;
CREATE TABLE spans AS
SELECT i, numrange(i, i + 2.5)::span AS v FROM generate_series(1, 500) i
UNION ALL SELECT 0, numrange(7, ('7.' || repeat('1234567', 2000))::numeric);
CREATE INDEX spans_v ON spans USING rtree (v);
CREATE INDEX spans_i ON spans USING rtree (int4range(i, i + 3));
SELECT agree('SELECT i FROM spans WHERE v && numrange(7.1, 9)'),
	agree('SELECT i FROM spans WHERE 7.1 <@ v'),
	agree('SELECT i FROM spans WHERE int4range(i, i + 3) @> 20');
SELECT rtree_check('spans_v', true), rtree_check('spans_i', true);

SET client_min_messages = warning;
DROP SCHEMA ranges CASCADE;
