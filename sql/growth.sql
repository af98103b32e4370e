--
-- The quality of trees grown by INSERT, as pages read by a small search.
--
CREATE TABLE growth_rows AS
SELECT i, (hashint4extended(i, 1) & 1048575) / 1048576::float8 AS x,
	(hashint4extended(i, 2) & 1048575) / 1048576::float8 AS y
FROM generate_series(1, 6000) i;

-- Grows a tree, and returns the mean of the pages read for a condition on g,
-- which may use a row's x and y.
CREATE FUNCTION grow(value text, condition text, keys text DEFAULT 'g',
	arrival text DEFAULT 'i')
RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	rows text := format('SELECT %s AS g FROM growth_rows ORDER BY %s', value, arrival);
	probes text := format('SELECT i, grown.ctid FROM growth_rows, '
		'LATERAL (SELECT ctid FROM grown WHERE %s OFFSET 0) grown WHERE i BETWEEN 2 AND 51',
		condition);
BEGIN
	DROP TABLE IF EXISTS grown;
	EXECUTE format('CREATE TABLE grown AS %s WITH NO DATA', rows);
	EXECUTE format('CREATE INDEX grown_idx ON grown USING rtree (%s) WITH (max_entries = 32)', keys);
	EXECUTE 'INSERT INTO grown ' || rows;
	PERFORM rtree_check('grown_idx', true), agree(probes, '{bitmap}');
	RETURN pages_read('grown_idx', probes) / 50.0;
END $$;
SET client_min_messages = warning;

-- The tree has three levels, so three pages is the ideal.
\set box 'box(point(x, y), point(x + 0.001, y + 0.001))'
\set probe 'g && box(point(x, y), point(x, y))'
SELECT grow(:'box', :'probe') < 3.3 AS in_random_order;
SELECT grow(:'box', :'probe', arrival => 'x') < 3.3 AS sorted;
SELECT grow('point(x, 5)', 'g ~= point(x, 5)') < 3.3 AS on_a_line;
SELECT grow('point(x, x)', 'g ~= point(x, x)') < 3.3 AS on_a_diagonal;
SELECT grow('point(x * 1e200, y * 1e200)', 'g ~= point(x * 1e200, y * 1e200)') < 3.3 AS vast;

-- A few outliers cost a path or two of their own, and no more.  They come in
-- pairs, which makes their leaf the next row's first guess.
SELECT outlier, grow(format('CASE WHEN i %% 600 < 2 THEN %L ELSE %s END', outlier, :'box'),
	:'probe') < 7 AS contained
FROM unnest(ARRAY['(-9,-9),(9,9)', '(-1e300,-1e300),(1e300,1e300)',
	'(-inf,-inf),(inf,inf)', '(1e300,1e300),(1e300,1e300)']) outlier;

-- NULL and NaN gather in leaves of their own.
SELECT grow(format('CASE i %% 10 WHEN 0 THEN NULL WHEN 1 THEN ''(nan,0),(1,1)'' ELSE %s END', :'box'),
	'g IS NULL') < 50 AS nulls_gather;
SELECT sum(entries) > 1150 AS in_own_leaves
FROM rtree_nodes('grown_idx') WHERE level = 0 AND bounds[1][1] IS NULL;

-- Duplicates and ordered rows leave nodes more than half full.
SELECT grow('point(1, 1)', 'g ~= point(x, y)') = 1 AS duplicates;
SELECT entries / leaves >= 18 AS well_filled FROM rtree_stats('grown_idx');
SELECT grow('i', 'g = i') < 4.1 AS ascending;
SELECT entries / leaves >= 18 AS well_filled FROM rtree_stats('grown_idx');

-- A column's unit makes no difference.
SELECT max(pages) / min(pages) < 1.2 AS scale_free
FROM unnest('{1e-6,1,1e6}'::float8[]) unit,
	grow(format('x AS h, y * %s', unit),
		format('h BETWEEN x AND x + 0.1 AND g BETWEEN y * %1$s AND (y + 0.1) * %1$s', unit),
		'h, g') pages;

-- Nor does a dimension in which every row is unbounded.
SELECT grow('point(x, y) AS p, int4range(NULL, NULL)', 'p ~= point(x, y)', 'p, g') < 3.3 AS unbounded;
SELECT grow('point(x, y) AS p, int4range(7, NULL)', 'p ~= point(x, y)', 'p, g') < 3.3 AS open_ended;

DROP TABLE growth_rows, grown;
DROP FUNCTION grow;
