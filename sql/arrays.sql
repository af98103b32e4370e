--
-- IN and ANY as index conditions.
--
SELECT setseed(0.25);
CREATE TABLE stalls (id int, kind int, big bigint, p point, b box, c circle, r int4range)
	WITH (autovacuum_enabled = off);
INSERT INTO stalls
SELECT i, CASE WHEN i % 97 <> 0 THEN i % 50 END, 9007199254740000 + i, p,
	box(p, p + point(random(), random())), circle(p, random()),
	CASE WHEN i % 89 <> 0 THEN int4range(i, i + i % 7) END
FROM (SELECT i, CASE WHEN i % 101 = 0 THEN point('NaN', 1)
		WHEN i % 103 <> 0 THEN point(random() * 100, random() * 100) END AS p
	FROM generate_series(1, 8000) i) s;
CREATE INDEX stalls_kind_p ON stalls USING rtree (kind, p);
CREATE INDEX stalls_b_id ON stalls USING rtree (b, id);
CREATE INDEX ON stalls USING rtree (big);
CREATE INDEX ON stalls USING rtree (c);
CREATE INDEX ON stalls USING rtree (r);
VACUUM ANALYZE stalls;

-- Each row comes once, whatever the array repeats or lacks.
SELECT condition, agree('SELECT id FROM stalls WHERE ' || condition)
FROM unnest(ARRAY[
	$$kind IN (1, 7, 99)$$,
	$$kind = ANY ('{3,3,NULL,3}')$$,
	$$kind = ANY ('{{1,2},{3,4}}'::bigint[])$$,
	$$kind = ANY ((SELECT '{}'::int[])::int[])$$,
	$$kind = ANY ((SELECT '{NULL}'::int[])::int[])$$,
	$$kind = ANY ((SELECT NULL::int[])::int[])$$,
	$$kind < ANY ('{2,5,-1}')$$,
	$$kind IN (1, 2, 3) AND kind IN (3, 4) AND p <@ box '(0,0),(50,50)'$$,
	$$big IN (9007199254740993, 9007199254740995, 9007199254740001, 5)$$,
	$$p <@ ANY ('{(0,0),(9,9);(5,5),(20,20);(90,90),(95,95)}'::box[])$$,
	$$p <@ ANY ('{"<(10,10),8>","<(14,10),8>","<(70,70),20>"}'::circle[])$$,
	$$p <@ ANY ('{"((0,0),(60,0),(0,60))","((0,0),(60,60),(0,60))"}'::polygon[])$$,
	$$b && ANY ('{(0,0),(9,9);(5,5),(20,20);(NaN,0),(1,1)}'::box[])$$,
	$$b @> ANY (ARRAY(SELECT box(center(b)) FROM generate_series(1, 300) i, box(point(i / 3.0, 50), point(i / 3.0, 51)) b))$$,
	$$b << ANY ('{(3,3),(4,4);(1,1),(2,2)}'::box[])$$,
	$$c && ANY ('{"<(10,10),3>","<(12,10),3>"}'::circle[])$$,
	$$r && ANY ('{"[10,20)","[15,40)",empty,"[7990,)"}'::int4range[])$$,
	$$r <@ ANY ('{"[10,20)",empty}'::int4range[])$$,
	$$r -|- ANY ('{"[10,20)","[100,200)"}'::int4range[])$$,
	$$r @> ANY ('{5,500,5000}'::int[])$$]) condition;

-- Arrays that change from one scan to the next, and nearest searches.
SELECT agree($$SELECT i, id FROM generate_series(1, 9) i,
	LATERAL (SELECT id FROM stalls WHERE kind IN (i, 2 * i) OFFSET 0) s$$);
SELECT agree_in_order($$SELECT p <-> point '(50,50)' FROM stalls
	WHERE kind IN (1, 30, 99) ORDER BY 1$$, '{index,only}');
SELECT agree_in_order($$SELECT i, d FROM generate_series(1, 9) i,
	LATERAL (SELECT p <-> point(i, i) AS d FROM stalls
		WHERE kind = ANY (ARRAY[i, 40 + i]) ORDER BY 1 LIMIT 4) s$$);

-- However long the array is, no page is read twice, and none between elements.
SELECT agree(query),
	pages_read('stalls_b_id', query) < pg_relation_size('stalls_b_id') / 8192 AS once
FROM format('SELECT id FROM stalls WHERE id = ANY (%L)',
	ARRAY(SELECT i * 7 % 20011 FROM generate_series(1, 10000) i)) query;
SELECT pages_read('stalls_r_idx', $$SELECT id FROM stalls WHERE r @> ANY ('{5,7995}'::int[])$$) <= 3 AS few_pages;

-- Long arrays that change are left to the recheck, until that proves dearer:
-- never, at the first leaf, or after some rows have been returned.
SELECT side, agree(format($$SELECT i, id FROM generate_series(1, 9) i,
	LATERAL (SELECT id FROM stalls WHERE b && box(point(i, i), point(i + %s, i + %1$s))
		AND id = ANY (ARRAY(SELECT generate_series(i, 8000, 3) UNION ALL SELECT NULL)) OFFSET 0) s$$, side))
FROM unnest('{2, 8, 90}'::int[]) side;
SELECT wanted, agree_in_order(format($$SELECT i, d FROM generate_series(1, 5) i,
	LATERAL (SELECT p <-> point(i, i) AS d FROM stalls
		WHERE kind = ANY (ARRAY(SELECT generate_series(i, 90, 4))) ORDER BY 1 LIMIT %s) s$$, wanted))
FROM unnest('{2, 300}'::int[]) wanted;

-- Arrays too long for work_mem, and ones that repeat between changes.
SET work_mem = '64kB';
SELECT condition, agree('SELECT id FROM stalls WHERE ' || condition)
FROM unnest(ARRAY[
	$$big = ANY (ARRAY(SELECT 9007199254740000 + i * 7 % 9001 FROM generate_series(1, 1000) i))$$,
	$$kind = ANY (ARRAY(SELECT nullif(i * 7 % 900, 7) FROM generate_series(1, 500) i))$$,
	$$kind < ANY (ARRAY(SELECT generate_series(-500, 3)))$$,
	$$b && box '(0,0),(5,5)' AND id = ANY (ARRAY(SELECT generate_series(1, 40000, 2)))$$,
	$$b && box '(0,0),(70,70)' AND id = ANY (ARRAY(SELECT generate_series(1, 4000, 5)))$$,
	$$r && ANY (ARRAY(SELECT int4range(i, i + 1) FROM generate_series(1, 8000, 20) i))$$]) condition;
SELECT agree($$SELECT i, id FROM generate_series(1, 9) i,
	LATERAL (SELECT id FROM stalls WHERE id = ANY (ARRAY(SELECT generate_series(i / 3, 3000, 7)))
		AND b && box '(0,0),(40,40)' OFFSET 0) s$$);

-- What a running scan holds, in bytes for each of 100,000 elements.  The server
-- itself takes up to 25 to make the array.
CREATE FUNCTION bytes_per_element(condition text, kind text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT id FROM stalls WHERE id = ANY (ARRAY(SELECT generate_series(1, 100000))) AND ' || condition;
	before bigint;
	scan refcursor;
	id int;
BEGIN
	PERFORM force_scan(kind);
	ASSERT uses_rtree(query, kind);
	before := sum(total_bytes) FROM pg_backend_memory_contexts;
	OPEN scan FOR EXECUTE query;
	FETCH scan INTO id;
	RETURN (sum(total_bytes) - before) / 100000 FROM pg_backend_memory_contexts;
END $$;
SELECT kind, bytes_per_element($$b && box '(0,0),(3,3)'$$, kind) < 30 AS few_rows,
	bytes_per_element('true', kind) < 45 AS all_rows
FROM unnest('{index,plain,bitmap}'::text[]) kind;
RESET work_mem;
DROP FUNCTION bytes_per_element;
DROP TABLE stalls;

-- Preparing "< element" on an enum searches pg_enum, so that can be counted.
CREATE TYPE grade AS ENUM ('a', 'b', 'c', 'd');
CREATE TABLE graded AS
SELECT i AS id, point(i, i) AS p, (enum_range(NULL::grade))[i % 4 + 1] AS grade
FROM generate_series(1, 1000) i;
CREATE INDEX ON graded USING rtree (grade, p);
ANALYZE graded;
CREATE FUNCTION elements_prepared(list text, kind text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT id FROM generate_series(1, 100) i, LATERAL (SELECT id FROM graded
		WHERE p <@ box(point(i, i), point(i, i)) AND grade < ANY (%s) OFFSET 0) s', list);
	catalog regclass := 'pg_enum_typid_sortorder_index';
	before bigint;
BEGIN
	PERFORM agree(query, ARRAY[kind]);
	PERFORM force_scan(kind);
	before := pg_stat_get_xact_numscans(catalog);
	EXECUTE 'EXPLAIN ' || query;
	before := 2 * pg_stat_get_xact_numscans(catalog) - before;
	EXECUTE query;
	RETURN pg_stat_get_xact_numscans(catalog) - before;
END $$;
SELECT kind, elements_prepared($$'{b,c}'$$, kind) AS constant,
	elements_prepared($$(SELECT '{b,c}'::grade[])::grade[]$$, kind) AS init_plan,
	elements_prepared($$array_fill('c'::grade, ARRAY[99 + i])$$, kind) AS changing
FROM unnest('{index,plain,bitmap}'::text[]) kind;
DROP FUNCTION elements_prepared;
DROP TABLE graded;
DROP TYPE grade;
