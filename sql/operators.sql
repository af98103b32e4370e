--
-- Every operator on boxes and points, in every kind of scan, on values that sit
-- within the operators' fuzz and on values that have no place in space.
--
SELECT setseed(0.25);

-- A coordinate near a whole number, by about the fuzz; now and then an odd one.
CREATE FUNCTION tricky(odd_share float8) RETURNS float8 LANGUAGE sql AS $$
	SELECT CASE WHEN random() < odd_share
		THEN ('{NaN,Infinity,-Infinity,1e300,-1e300,1e-300}'::float8[])[1 + floor(random() * 6)]
		ELSE floor(random() * 7) - 3 +
			('{0,0,0,1e-6,-1e-6,5e-7,-9.999999e-7,1.0000001e-6,2e-6,0.5}'::float8[])[1 + floor(random() * 10)]
		END
$$;
CREATE FUNCTION tricky_point(odd_share float8) RETURNS point LANGUAGE sql AS $$
	SELECT point(tricky(odd_share), tricky(odd_share))
$$;

CREATE TABLE packed AS
SELECT CASE WHEN i % 50 = 0 THEN NULL
		WHEN i % 7 = 0 THEN box(p)
		ELSE box(p, tricky_point(0.02)) END AS b,
	CASE WHEN i % 50 <> 1 THEN p END AS p
FROM (SELECT i, tricky_point(0.02) AS p FROM generate_series(1, 1500) i) s;

-- Intersecting boxes that only nearly touch gives one that is inside out.
INSERT INTO packed VALUES (box '(0,0),(1,1)' # box '(1.0000005,0),(2,2)', NULL);

CREATE INDEX ON packed USING rtree (b);
CREATE INDEX ON packed USING rtree (p);
CREATE TABLE grown (LIKE packed);
CREATE INDEX ON grown USING rtree (b) WITH (max_entries = 20);
CREATE INDEX ON grown USING rtree (p) WITH (max_entries = 20);
INSERT INTO grown SELECT * FROM packed;
VACUUM ANALYZE packed;
SELECT count(rtree_check(indexrelid, true)) FROM pg_index
WHERE indrelid IN ('packed'::regclass, 'grown'::regclass);

-- Stored values, so that equality has matches, and others.
CREATE TABLE arguments AS
(SELECT b, p FROM packed WHERE b IS NOT NULL AND p IS NOT NULL LIMIT 4)
UNION ALL (SELECT b, p FROM packed WHERE b::text ~ 'NaN' AND p::text ~ 'NaN' LIMIT 1)
UNION ALL (SELECT b, p FROM packed WHERE b::text ~ 'Inf' AND p::text ~ 'Inf' LIMIT 1)
UNION ALL SELECT box(tricky_point(0.2), tricky_point(0.2)), tricky_point(0.2)
	FROM generate_series(1, 4)
UNION ALL VALUES (box '(-Infinity,-Infinity),(Infinity,Infinity)', point '(1e-6,1e-6)'),
	('(1.0000012,0),(3,3)', '(1,1)');

-- The operators come from the catalog, so that none is forgotten.
SELECT amopopr::regoperator AS operator,
	sum(agree(format('SELECT %1$s FROM %2$s WHERE %1$s %3$s %4$L::%5$s',
		left(amoplefttype::regtype::text, 1), t, oprname,
		CASE oprright WHEN 'box'::regtype THEN b::text ELSE p::text END, oprright::regtype),
		'{index,only,bitmap}')) AS matches
FROM pg_amop JOIN pg_am am ON am.oid = amopmethod AND amname = 'rtree'
	JOIN pg_operator o ON o.oid = amopopr,
	arguments, unnest('{packed,grown}'::text[]) t
WHERE amoppurpose = 's'
	AND ARRAY[oprleft, oprright]::regtype[] <@ '{box,point}'
GROUP BY 1 ORDER BY amopopr::regoperator::text COLLATE "C";

-- Commuted forms, several conditions, NULL tests and NULL arguments.
SELECT condition, agree(format('SELECT b, p FROM packed WHERE %s', condition)) AS packed,
	agree(format('SELECT b, p FROM grown WHERE %s', condition)) AS grown
FROM unnest(ARRAY[
	$$box '(0,0),(1,1)' @> p$$,
	$$point '(0,0)' <@ b$$,
	$$b && '(0,0),(1,1)' AND b << '(2,0),(3,3)' AND b |&> '(0,-1),(0,0)'$$,
	$$b << '(0,0),(1,1)' AND b >> '(0,0),(1,1)'$$,
	$$b << '(0,0),(1,1)' AND b &< '(-2,0),(-2,0)'$$,
	$$p >> '(0,0)' AND p <<| '(0,0)' AND p <@ box '(-2,-2),(2,2)'$$,
	$$b IS NULL$$, $$b IS NOT NULL$$, $$p IS NULL$$, $$p IS NOT NULL$$,
	$$b IS NULL AND b && '(0,0),(1,1)'$$,
	$$b IS NOT NULL AND b && '(0,0),(1,1)'$$,
	$$b && (SELECT NULL::box)$$]) condition;
SELECT agree($$SELECT b FROM packed
	WHERE b && ANY (ARRAY['(0,0),(0,0)', NULL, '(3,3),(4,4)']::box[])$$, '{bitmap}');

-- Distances to the last row: then come NaN and NULL.  The operator on boxes
-- itself overflows on some huge values, so those are left out.
DELETE FROM packed WHERE b::text ~ 'e\+300|e-300';
DELETE FROM grown WHERE b::text ~ 'e\+300|e-300';
SELECT t, c, sum(agree_in_order(
	format('SELECT %s <-> point %L FROM %s ORDER BY 1', c, q, t), '{index,only}'))
FROM unnest('{packed,grown}'::text[]) t, unnest('{b,p}'::text[]) c,
	unnest(ARRAY['(0,0)', '(1.0000015,-2)', '(0.3,7)', '(1e9,1e-7)', '(NaN,0)', '(Infinity,1)']) q
GROUP BY 1, 2 ORDER BY 1, 2;

-- From near a corner, or in line with an edge, several edges may be the nearest.
SELECT count(agree_in_order(
	format('SELECT b <-> point %L FROM packed ORDER BY 1', tricky_point(0)), '{only}'))
FROM generate_series(1, 60);

-- Boxes on a grid, whose distances tie but for rounding: near, far and tiny.
CREATE TABLE grid AS
SELECT box(p, p + point(floor(random() * 3) * side, floor(random() * 3) * side)) AS b
FROM unnest('{0.1,3e-6,4e-7,1e7,1.234567e12}'::float8[]) side, unnest('{0.1,3e-6,3e-7}'::float8[]) step,
	generate_series(0, 143) i, point(i % 12 * step, i / 12 * step) p;
CREATE INDEX ON grid USING rtree (b);
SELECT count(agree_in_order(
	format('SELECT b <-> point %L FROM grid ORDER BY 1', point(x, y))))
FROM unnest('{0.95,2.85e-5,-0.3,7e4,-9e7,3e9}'::float8[]) x,
	unnest('{0.95,2.85e-5,-0.3,7e4,-9e7,3e9}'::float8[]) y;
DROP TABLE grid;

-- Each kernel that this processor has gives the same answers.
CREATE FUNCTION try_kernel(kernel text) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('rtree.simd', kernel, true);
	RETURN agree($q$SELECT b FROM packed WHERE b && '(0,0),(1,1)'$q$) > 0 AND
		agree_in_order($q$SELECT p <-> point '(1,2)' FROM grown ORDER BY 1$q$) > 0;
EXCEPTION WHEN invalid_parameter_value THEN
	RETURN NULL;
END $$;
SELECT bool_and(works) AS all_work, count(works) >= 2 AS auto_and_scalar_at_least,
	count(works) < 5 AS some_refused
FROM unnest('{auto,scalar,avx2,avx512,neon}'::text[]) k, try_kernel(k) works;

DROP TABLE packed, grown, arguments;
DROP FUNCTION tricky, tricky_point, try_kernel;
