--
-- Every operator of every geometric class, against a sequential scan, on seeded
-- shapes that touch, nearly touch, degenerate, or have odd coordinates.
--
-- For a longer run: psql -v rounds=500 -v seed=0.123 -f this file.
--
\if :{?rounds} \else \set rounds 10 \endif
\if :{?seed} \else \set seed 0.5 \endif
CREATE SCHEMA shapes_random;
SET search_path = shapes_random, public;
SELECT FROM setseed(:seed);

CREATE FUNCTION pick(VARIADIC choices float8[]) RETURNS float8 LANGUAGE sql AS
	'SELECT choices[1 + floor(random() * cardinality(choices))]';

-- Each of five worlds is a lattice, at a scale where the fuzz matters in a
-- different way.  The last has odd coordinates too.
CREATE FUNCTION span(world int, steps float8) RETURNS float8 LANGUAGE sql AS $$
	SELECT steps * ('{1, 1e-3, 3e-6, 1e4, 0.1}'::float8[])[world + 1]
		+ pick(0, 0, 0, 0, 0, 0, 1e-6, -1e-6, 4e-7, -4e-7, 1.0001e-6, -1.9e-6, 1e-15, 3e-4)
$$;
CREATE FUNCTION coordinate(world int, steps float8) RETURNS float8 LANGUAGE sql AS $$
	SELECT CASE WHEN world = 4 AND random() < 0.04
		THEN pick('NaN', 'Infinity', '-Infinity', 1e70, -1e70, 1e20, -1e20, '-0')
		ELSE ('{100, -1, 0, 1e10, -50}'::float8[])[world + 1]
			+ span(world, steps + pick(0, 0, 0, 0.5, random())) END
$$;

-- The text of a shape, whose vertices lie within reach of one another.
CREATE FUNCTION shape(type regtype, world int, reach int, most_vertices int DEFAULT 5)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	x int := floor(random() * (12 - reach));
	y int := floor(random() * (12 - reach));
	p point[];
	list text;
BEGIN
	FOR i IN 1..most_vertices LOOP
		p[i] := point(coordinate(world, x + floor(random() * (reach + 1))),
			coordinate(world, y + floor(random() * (reach + 1))));
	END LOOP;
	list := array_to_string(p[1:ceil(sqrt(random()) * most_vertices)], ',');
	RETURN CASE type::text
		WHEN 'point' THEN format('point %L', p[1])
		WHEN 'box' THEN format('box %L', box(p[1], p[2]))
		WHEN 'lseg' THEN format('lseg %L', lseg(p[1], p[2]))
		WHEN 'polygon' THEN format('polygon %L', list)
		WHEN 'path' THEN format(CASE WHEN random() < 0.5 THEN 'path ''[%s]''' ELSE 'path ''(%s)''' END, list)
		WHEN 'circle' THEN format('circle(%L::point, %L)', p[1],
			CASE WHEN world = 4 AND random() < 0.1 THEN pick('NaN', 'Infinity', -1, 1e20)
				ELSE abs(span(world, floor(random() * (reach + 2)) / 2)) END)
		WHEN 'line' THEN (
			SELECT format('line ''{%s,%s,%s}''', a, b, -(a * (p[1])[0] + b * (p[1])[1]))
			FROM pick(0, 1, 1, -2, 1e-6, 2e-6, 1e5) a,
				pick(1, -1, 3, 1e-5, CASE WHEN a >= 1 THEN 0 ELSE 1 END) b)
	END;
END $$;

DO $$
DECLARE
	type regtype;
BEGIN
	FOREACH type IN ARRAY '{point, box, lseg, polygon, path, circle}'::regtype[] LOOP
		EXECUTE format('CREATE TABLE %1$s_table (id serial, v %1$s)', type);
		EXECUTE format('INSERT INTO %s_table (v) VALUES (NULL), %s', type,
			(SELECT string_agg('(' || shape(type, i % 5, i % 3) || ')', ',')
			FROM generate_series(1, CASE WHEN type = 'point'::regtype THEN 2500 ELSE 600 END) i));
		EXECUTE format('CREATE INDEX %1$s_index ON %1$s_table USING rtree (v) WITH (max_entries = 32)', type);
		PERFORM rtree_check(type || '_index', true);
	END LOOP;
END $$;
VACUUM ANALYZE point_table, box_table, lseg_table, polygon_table, path_table, circle_table;

CREATE VIEW operators AS
SELECT amoplefttype::regtype AS indexed, oprname AS operator, amoprighttype::regtype AS argument,
	format('%s_table', amoplefttype::regtype) AS relation,
	(SELECT oprname FROM pg_operator c WHERE c.oid = o.oprcom) AS commutator,
	amoplefttype::regtype::text IN ('point', 'box', 'lseg') AS is_stored
FROM pg_amop JOIN pg_am am ON am.oid = amopmethod JOIN pg_operator o ON o.oid = amopopr
WHERE amname = 'rtree' AND oprname <> '<@@'
	AND amoplefttype::regtype::text IN ('point', 'box', 'lseg', 'polygon', 'path', 'circle');

-- A shape to search for: small, or large and tangled, or one from the table.
CREATE FUNCTION argument(o operators, round int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	IF o.argument = o.indexed AND round % 3 = 0 AND o.indexed <> 'circle'::regtype THEN
		EXECUTE format('SELECT format(''%s %%L'', v) FROM %s WHERE id = $1', o.argument, o.relation)
		INTO result USING 2 + floor(random() * 600)::int;
	ELSIF o.operator = '~=' AND round % 3 = 0 THEN
		SELECT format('circle(%L::point, %L)', center(v), radius(v) + 9e-7) INTO result
		FROM circle_table WHERE id = 2 + round % 600;
	END IF;
	RETURN coalesce(result, CASE WHEN round % 2 = 0 AND o.operator <> '<@'
		THEN shape(o.argument, round % 5, round % 3)
		ELSE shape(o.argument, round % 5, 8, CASE WHEN o.indexed = o.argument THEN 6 ELSE 30 END) END);
END $$;

-- Conditions, as written and commuted.  The server turns "path @> point" into a
-- function call before it looks for an index, so only "point <@ path" is tried.
-- It also takes operators that cross edges for symmetric, which they nearly are.
SELECT indexed, count(DISTINCT (operator, argument)) AS operators, sum(rows) > 20 AS found
FROM operators o, generate_series(1, :rounds) round, argument(o, round) q,
	agree(format('SELECT %s FROM %s WHERE %s',
			CASE WHEN is_stored THEN 'v' ELSE 'id' END, relation,
			CASE WHEN commutator IS NULL OR argument = 'path'::regtype
					OR (argument::text, operator) IN (('lseg', '?#'), ('polygon', '&&'))
					OR (round % 4 < 2 AND indexed <> 'path'::regtype)
				THEN concat_ws(' ', 'v', operator, q)
				ELSE concat_ws(' ', q, commutator, 'v') END),
		CASE WHEN is_stored AND round % 3 = 0 THEN '{only}'::text[]
			WHEN round % 3 = 1 THEN '{bitmap}' ELSE '{index}' END) rows
WHERE operator <> '<->' GROUP BY 1 ORDER BY indexed::text;

-- Orderings, sometimes to the very end.
SELECT indexed, count(DISTINCT argument) AS operators, sum(rows) > 20 AS found
FROM operators o, generate_series(1, :rounds) round, argument(o, round) q,
	agree_in_order(format('SELECT v <-> %s FROM %s ORDER BY 1 LIMIT %s',
			q, relation, CASE WHEN round % 7 < 2 THEN 'ALL' ELSE '150' END),
		CASE WHEN is_stored AND round % 3 = 0 THEN '{only}'::text[] ELSE '{index}' END) rows
WHERE operator = '<->' GROUP BY 1 ORDER BY indexed::text;

-- rtree_dwithin equals the operator on every row, and the index agrees.  The
-- limit is often exactly some row's distance.
CREATE FUNCTION check_dwithin(o operators, round int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	q text := argument(o, round);
	a text := CASE WHEN random() < 0.5 THEN 'v' ELSE q END;
	b text := CASE WHEN a = 'v' THEN q ELSE 'v' END;
	d float8;
	wrong int;
BEGIN
	EXECUTE format('SELECT %s <-> %s FROM %s WHERE id = $1', a, b, o.relation)
	INTO d USING 1 + 5 * ceil(random() * 100)::int + round % 5;
	d := pick(d, d, d, d, d / 4, d / 4, 0, 0, 1e-6, pick(-1, '-0', 'Infinity', 'NaN', 1e200, '-Infinity'));
	EXECUTE format('SELECT min(id) FROM %s WHERE rtree_dwithin(%2$s, %3$s, %4$L)
		IS DISTINCT FROM (%2$s <-> %3$s <= %4$L)', o.relation, a, b, coalesce(d, 'NaN')) INTO wrong;
	IF wrong IS NOT NULL THEN
		RAISE 'rtree_dwithin(%, %, %) is wrong for row % of %', a, b, d, wrong, o.relation;
	END IF;
	RETURN agree(format('SELECT %s FROM %s WHERE rtree_dwithin(%s, %s, %L)',
			CASE WHEN o.is_stored THEN 'v' ELSE 'id' END, o.relation, a, b, coalesce(d, 'NaN')),
		CASE WHEN o.is_stored AND round % 3 = 0 THEN '{only}'::text[]
			WHEN round % 3 = 1 THEN '{bitmap}' ELSE '{index}' END);
END $$;
SELECT indexed, count(DISTINCT argument) AS types, sum(check_dwithin(o, round)) > 100 AS found
FROM operators o, generate_series(1, :rounds) round
WHERE operator = '<->' GROUP BY 1 ORDER BY indexed::text;

SET client_min_messages = warning;
DROP SCHEMA shapes_random CASCADE;
