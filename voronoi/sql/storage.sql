-- Diagrams as stored values, and the cache that searches read them through.
SELECT setval('draws', 1);
CREATE TABLE points AS SELECT i AS id, point(draw(), draw()) AS p FROM generate_series(1, 6000) i;
CREATE TABLE stored AS SELECT id % 3 AS part, voronoi_agg(id, p) AS d FROM points GROUP BY 1;

-- The value depends on the rows, not their order, and survives its text form.
SELECT voronoi_agg(id, p ORDER BY id)::text = voronoi_agg(id, p ORDER BY p[0])::text FROM points;
SELECT bool_and(d::text::voronoi_diagram::text = d::text),
	bool_and(d::text = encode(voronoi_diagram_send(d), 'hex'))
FROM stored;

-- Blocks of the TOAST table that a statement reads.
CREATE FUNCTION toast_reads(query text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
	toast oid := (SELECT reltoastrelid FROM pg_class WHERE oid = 'stored'::regclass);
	before int8 := pg_stat_get_xact_blocks_fetched(toast);
BEGIN
	EXECUTE query;
	RETURN pg_stat_get_xact_blocks_fetched(toast) - before;
END $$;
\set searches '$$SELECT count(*) FROM generate_series(1, 300) i, voronoi_nearest((SELECT d FROM stored WHERE part = i % 3), ''((0,0))'')$$'

-- The first statement reads each diagram once; later ones only their headers.
\c
SELECT toast_reads(:searches) BETWEEN 45 AND 70 AS read_once;
SELECT toast_reads(:searches) AS headers;

-- Without room, only the last diagram stays.
SET rtree_ext_voronoi.cache_size = 0;
SELECT toast_reads(:searches) > 4000 AS read_again;
SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'Voronoi diagram';
RESET rtree_ext_voronoi.cache_size;

-- A search sees each version of a row that its snapshot does.
PREPARE nearest AS
SELECT n.id = (SELECT id FROM points WHERE id % 3 = 0 ORDER BY p <-> path '((0,0))' LIMIT 1) AS original
FROM stored, voronoi_nearest(d, '((0,0))') n WHERE part = 0;
EXECUTE nearest;
BEGIN;
UPDATE stored SET d = (SELECT voronoi_agg(-id, p) FROM points WHERE id % 3 = 0) WHERE part = 0;
EXECUTE nearest;
ROLLBACK;
EXECUTE nearest;
VACUUM FULL stored;
EXECUTE nearest;

-- Compressed, in the row and out of it.
CREATE TABLE squeezed (n int, d voronoi_diagram);
ALTER TABLE squeezed ALTER d SET STORAGE extended;
INSERT INTO squeezed
SELECT n, voronoi_agg(i, point(i % 2, 0)) FROM unnest('{300,30000}'::int[]) n, generate_series(1, n) i GROUP BY n;
SELECT n, pg_column_compression(d) IS NOT NULL AS compressed, (SELECT count(*) FROM voronoi_range(d, '((1,0))'))
FROM squeezed ORDER BY n;

-- In an array, and in memory without ever being stored.
SELECT (SELECT count(*) FROM voronoi_range(e, '((-1,-1),(9,-1),(-1,9))')) FROM unnest(ARRAY(SELECT d FROM stored)) e;
SELECT count(*) FROM voronoi_range((SELECT voronoi_agg(id, p) FROM points), '((-1,-1),(9,-1),(-1,9))');

DROP TABLE points, stored, squeezed;
DROP FUNCTION toast_reads;
