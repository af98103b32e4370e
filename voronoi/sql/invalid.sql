-- Input validation, on a value of format version 1 that must always load.
CREATE TABLE frozen (hex text);
INSERT INTO frozen VALUES (
	'0000000100000005000000080000000800000000' -- word 0: counts
	'40000000000000003ff8000000000000418ffffffc000000' -- 5: origin and scale
	'000000000000000100000000000000000000000000000000' -- 11: sites
	'000000000000000240100000000000000000000000000000'
	'000000000000000400000000000000004000000000000000'
	'000000000000000500000000000000004000000000000000'
	'000000000000000340080000000000004008000000000000'
	'f0000000f00000000000000000000000' -- 41: cells
	'10000000f00000000000000000000005'
	'10000000100000000000000000000008'
	'f000000010000000000000000000000c'
	'f800004bfa0000530000000000000010'
	'07ffff50fa0000440000000100000013'
	'f80000b3020000520000000200000019'
	'040000b105ffff85000000040000001e'
	'00000000000000000000000500000022'
	'0000000100000005000000040000000600000003' -- 77: neighbours
	'000000020000000500000000'
	'00000003000000070000000500000001'
	'00000000000000060000000700000002'
	'000000000000000500000006'
	'000000000000000100000002000000070000000600000004'
	'0000000000000004000000050000000700000003'
	'00000002000000030000000600000005'
	'0000000400000008' -- 111: buckets
);
SELECT r.* FROM frozen, voronoi_within(hex::voronoi_diagram, '((0,0))', 9) r ORDER BY id;
SELECT upper(hex)::voronoi_diagram::text = hex FROM frozen;

CREATE FUNCTION patched(hex text, word int, digits text) RETURNS text LANGUAGE sql
RETURN overlay(hex PLACING digits FROM 8 * word + 1);

CREATE FUNCTION verdict(hex text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
BEGIN
	PERFORM hex::voronoi_diagram;
	RETURN 'accepted';
EXCEPTION WHEN invalid_text_representation THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
	RETURN detail;
END $$;

SELECT 'nonsense'::voronoi_diagram;
\pset tuples_only on
\pset format unaligned
SELECT change, verdict(changed) FROM frozen, LATERAL (VALUES
	('empty', ''),
	('odd length', hex || '0'),
	('too long', hex || '00'),
	('too short', left(hex, -8)),
	('version', patched(hex, 0, '00000002')),
	('site count', patched(hex, 1, 'ffffffff')),
	('cell count', patched(hex, 2, '00000003')),
	('grain', patched(hex, 3, '0000001d')),
	('bucket bits', patched(hex, 4, '00000010')),
	('NaN origin', patched(hex, 5, '7ff80000')),
	('zero scale', patched(hex, 9, '0000000000000000')),
	('negative scale', patched(hex, 9, 'c18fffff')),
	('NaN site', patched(hex, 13, '7ff80000')),
	('moved site', patched(hex, 13, '3ff00000')),
	('moved corner', patched(hex, 41, 'f0000001')),
	('generator outside', patched(hex, 69, '08000000')),
	('generators in disorder', patched(hex, 69, 'f8000000f8000000')),
	('cell without sites', patched(hex, 63, '00000000')),
	('neighbours overrun', patched(hex, 64, '7fffffff')),
	('no such neighbour', patched(hex, 93, '00000008')),
	('own neighbour', patched(hex, 93, '00000004')),
	('clockwise', patched(hex, 93, '0000000500000000')),
	('one-way neighbour', patched(hex, 94, '00000001')),
	('not Delaunay', patched(patched(hex, 3, '0000001c'), 69, '0000000100000001')),
	('bucket', patched(hex, 111, '00000005'))
) v (change, changed);

-- Whatever is accepted answers rightly for the sites that it holds.
CREATE TABLE accepted AS
SELECT changed FROM frozen, generate_series(0, 112) word,
	unnest('{00000000,00000001,00000004,00000007,0000001c,02000000,3ff00000,fe000000}'::text[]) digits,
	patched(patched(hex, 3, '0000001c'), word, digits) changed
WHERE verdict(changed) = 'accepted' GROUP BY 1;
SELECT count(*) FROM accepted;
DO $$
DECLARE
	hex text;
BEGIN
	FOR hex IN SELECT changed FROM accepted LOOP
		DELETE FROM sites;
		DELETE FROM diagram;
		INSERT INTO diagram VALUES (hex::voronoi_diagram);
		INSERT INTO sites SELECT id, p FROM diagram, voronoi_range(d, '((-99,-99),(999,-99),(-99,999))');
		ASSERT (SELECT count(*) FROM sites) = 5;
		PERFORM compare('{"(-1,1)","(4,4)","(-1,4)"}', true, 1.5);
	END LOOP;
END $$;

-- Damage to a stored value is an error too.  These functions skip the input.
CREATE FUNCTION to_bytes(voronoi_diagram) RETURNS bytea AS 'byteasend' LANGUAGE internal STRICT;
CREATE FUNCTION from_bytes(bytea) RETURNS voronoi_diagram AS 'byteasend' LANGUAGE internal STRICT;
CREATE TABLE damaged AS
SELECT place, from_bytes(set_byte(bytes, place, 99)) AS d
FROM to_bytes((SELECT voronoi_agg(i, point(i, i % 7)) FROM generate_series(1, 500) i)) bytes,
	unnest('{1,53,21000}'::int[]) place;
SELECT voronoi_nearest(d, '((0,0))') FROM damaged WHERE place = 1;
SELECT voronoi_nearest(d, '((0,0))') FROM damaged WHERE place = 53;
SELECT voronoi_nearest(d, '((0,0))') FROM damaged WHERE place = 21000;
\echo :LAST_ERROR_SQLSTATE

DROP TABLE frozen, accepted, damaged;
DROP FUNCTION patched, verdict, to_bytes, from_bytes;
