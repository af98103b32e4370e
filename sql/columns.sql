--
-- Indexes on several columns, and included columns.
--
CREATE SCHEMA columns;
SET search_path = columns, public;

-- Evenly scattered in [0, 1), and the same on every server.
CREATE FUNCTION noise(i int, salt int) RETURNS float8 LANGUAGE sql IMMUTABLE
	RETURN (hashint8(i * 16::int8 + salt) & 1048575) / 1048576.0::float8;

CREATE VIEW source AS
SELECT i AS id,
	CASE WHEN i % 97 > 0 THEN (noise(i, 0) * 10)::int END AS tenant,
	CASE WHEN i % 89 > 0 THEN point(noise(i, 1) * 360 - 180, noise(i, 2) * 180 - 90) END AS location,
	CASE WHEN i % 83 > 0 THEN timestamptz '2024-01-01 UTC' + noise(i, 3) * interval '8760 hours' END AS seen_at,
	CASE WHEN i % 79 > 0 THEN int4range(i % 50, i % 50 + i % 7) END AS floors,
	CASE WHEN i % 73 > 0 THEN noise(i, 4) ELSE 'NaN' END::float4 AS score
FROM generate_series(1, 4000) i;

CREATE TABLE visits AS SELECT * FROM source WHERE id % 2 = 0;
CREATE INDEX visits_all ON visits USING rtree (tenant, location, seen_at, floors, score);
INSERT INTO visits SELECT * FROM source WHERE id % 2 = 1;
SELECT rtree_check('visits_all', true);

-- A condition on every subset of the columns.
CREATE VIEW subsets AS
SELECT 'SELECT id FROM visits WHERE ' || string_agg(condition, ' AND ') AS query
FROM generate_series(1, 31) subset,
	unnest(ARRAY['tenant = 3', $$location <@ box '(-100,-60),(90,50)'$$,
		$$seen_at >= '2024-03-01 UTC' AND seen_at < timestamptz '2024-10-01 UTC'$$,
		$$floors && '[10,40)'$$, 'score > 0.3']) WITH ORDINALITY c (condition, n)
WHERE subset & (1 << n::int - 1) > 0 GROUP BY subset;
SELECT count(*), min(agree(query)) FROM subsets;

SELECT agree('SELECT id FROM visits WHERE tenant IS NULL AND location IS NOT NULL'),
	agree('SELECT id FROM visits WHERE location IS NULL AND tenant < 5'),
	agree($$SELECT id FROM visits WHERE floors = 'empty' AND score = 'NaN'$$),
	agree('SELECT id FROM visits WHERE tenant > 5 AND tenant < 5');

-- Nearest first, among the rows that the other columns let through.
SELECT agree_in_order($$SELECT location <-> point '(10,10)' FROM visits
		WHERE tenant = 3 AND seen_at > '2024-06-01 UTC' ORDER BY 1 LIMIT 20$$),
	agree_in_order($$SELECT location <-> point '(10,10)' FROM visits ORDER BY 1$$);

DELETE FROM visits WHERE id % 3 > 0;
VACUUM visits;
SELECT rtree_check('visits_all', true);
SELECT count(*), min(agree(query)) FROM subsets;

--
-- Units: a column a million times larger or smaller makes much the same tree.
--
CREATE TABLE readings (p point, t float8);
CREATE FUNCTION pages_at_scale(scale float8, how text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	query text := format($q$
		SELECT FROM generate_series(1, 200) i, point(noise(i, 5), noise(i, 6)) c, noise(i, 7) start,
			LATERAL (SELECT FROM readings WHERE p <@ box(c, c + point(0.1, 0.1))
				AND t BETWEEN start * %1$s AND (start + 0.1) * %1$s OFFSET 0) r$q$, scale);
	fill text := 'INSERT INTO readings SELECT point(noise(i, 1), noise(i, 2)), noise(i, 3) * $1 '
		'FROM generate_series(1, 8000) i';
BEGIN
	TRUNCATE readings;
	DROP INDEX IF EXISTS readings_p_t;
	IF how <> 'grown' THEN
		EXECUTE fill USING scale;
	END IF;
	EXECUTE format('CREATE INDEX readings_p_t ON readings USING rtree (p, t) '
		'WITH (max_entries = 32, build = %s)', replace(how, 'grown', 'kd'));
	IF how = 'grown' THEN
		EXECUTE fill USING scale;
	END IF;
	PERFORM rtree_check('readings_p_t', true);
	RETURN pages_read('readings_p_t', query);
END $$;
SET client_min_messages = warning;
SELECT how, max(pages) < 1.2 * min(pages) AS within_a_fifth, max(pages) < 200 * 20 AS selective
FROM unnest('{kd,str,hilbert,zorder,insert,grown}'::text[]) how,
	unnest('{1e-6,1,1e6}'::float8[]) scale, pages_at_scale(scale, how) pages
GROUP BY how ORDER BY how;
RESET client_min_messages;

-- A tenant that comes first has few pages.  One that comes last has only its share in the tree's shape.
CREATE TABLE owned (tenant int, p point);
CREATE FUNCTION pages_of_tenant(columns text, is_grown bool) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	pages bigint;
BEGIN
	TRUNCATE owned;
	EXECUTE format('CREATE INDEX owned_by ON owned USING rtree (%s) WITH (max_entries = 32)', columns);
	INSERT INTO owned SELECT noise(i, 0) * 100, point(noise(i, 1), noise(i, 2)) FROM generate_series(1, 4000) i;
	IF NOT is_grown THEN
		REINDEX INDEX owned_by;
	END IF;
	pages := pages_read('owned_by', 'SELECT FROM owned WHERE tenant = 42');
	DROP INDEX owned_by;
	RETURN pages;
END $$;
SELECT is_grown, pages_of_tenant('tenant, p', is_grown) * 2 < pages_of_tenant('p, tenant', is_grown) AS first_is_better
FROM unnest('{f,t}'::bool[]) is_grown;

--
-- Included columns.
--
CREATE TABLE shops AS
SELECT id, location AS p, tenant, seen_at, id % 2 = 0 AS is_open, md5(id::text)::uuid AS token,
	nullif(id % 100, 0)::int2 AS rank, id * interval '1 s' AS age, id::text AS label
FROM source;
CREATE INDEX shops_p ON shops USING rtree (p) INCLUDE (is_open, id, rank, token, seen_at, age);
INSERT INTO shops SELECT * FROM shops WHERE id % 3 = 0;
VACUUM shops;
SELECT rtree_check('shops_p', true);
SELECT agree($$SELECT id FROM shops WHERE p <@ box '(0,0),(90,45)'$$, '{only}'),
	agree($$SELECT p, is_open, id, rank, token, seen_at, age FROM shops
		WHERE p <@ box '(-170,-80),(170,80)'$$, '{only}'),
	agree('SELECT id, token FROM shops WHERE p IS NULL', '{only}'),
	agree_in_order($$SELECT p <-> point '(1,1)', id FROM shops ORDER BY 1 LIMIT 30$$, '{only}');
DROP INDEX shops_p;

-- Keys are returned too.
CREATE INDEX shops_when ON shops USING rtree (tenant, p, seen_at);
SELECT agree($$SELECT tenant, p, seen_at FROM shops
	WHERE tenant = 2 AND seen_at < '2024-05-01 UTC'$$, '{only}');

-- Values of any width.  Those that don't fit their slots come from the table.
CREATE TABLE signs AS
SELECT id, location AS p, CASE WHEN id % 11 > 0 THEN left(repeat(md5(id::text), 2), id % 50) END AS words,
	(id % 1000)::varchar(3) AS code, id / 7.0 AS price, array_fill(id, ARRAY[id % 9]) AS list
FROM source WHERE id <= 1500;
UPDATE signs SET words = repeat('compressed', 2000) WHERE id = 5;
UPDATE signs SET words = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 700) i) WHERE id = 6;
CREATE INDEX signs_p ON signs USING rtree (p, (id + 1)) INCLUDE (words, code, id, price, list);
INSERT INTO signs SELECT * FROM signs WHERE id < 300;
DELETE FROM signs WHERE id % 13 = 0;
CREATE VIEW sign_queries (query) AS VALUES
	($$SELECT *, id + 1 FROM signs WHERE p <@ box '(-180,-90),(180,90)'$$), ('SELECT * FROM signs WHERE p IS NULL');
SELECT agree(query, '{only}') FROM sign_queries;
VACUUM signs;
SELECT agree(query, '{only}') FROM sign_queries;
SELECT agree_in_order($$SELECT p <-> point '(1,1)', words FROM signs ORDER BY 1 LIMIT 30$$, '{only}');
SELECT rtree_check('signs_p', true), format_version FROM rtree_stats('signs_p');

-- A longer modifier leaves the file, and its slots, as they are.
DROP INDEX signs_p;
CREATE INDEX signs_code ON signs USING rtree (p) INCLUDE (code);
SELECT pg_relation_filenode('signs_code') AS file \gset
ALTER TABLE signs ALTER code TYPE varchar(30);
INSERT INTO signs (p, code) VALUES ('(0,0)', repeat('x', 30));
SELECT pg_relation_filenode('signs_code') = :file AS same_file, rtree_check('signs_code', true),
	agree($$SELECT code FROM signs WHERE p <@ box '(-9,-9),(9,9)'$$, '{only}');

-- Short values need no table.
VACUUM signs;
BEGIN;
DO $$ BEGIN PERFORM force_scan('only'); END $$;
SELECT pg_stat_get_xact_blocks_fetched('signs'::regclass) AS before \gset
SELECT count(code) FROM signs WHERE p <@ box '(1,1),(180,90)';
SELECT pg_stat_get_xact_blocks_fetched('signs'::regclass) - :before < 3 AS only_the_map;
COMMIT;

-- Many slots are shortened to fit.
DROP INDEX signs_code;
CREATE INDEX signs_many ON signs USING rtree (p) INCLUDE (words, words, words, words, words, words, words,
	words, words, words, words, words, words, words, words, words, words, words, words, words);
SELECT agree($$SELECT words FROM signs WHERE p <@ box '(0,0),(90,90)'$$, '{only}');
DROP INDEX signs_many;

-- An Rtree Scan skips the table even where the key can't be returned.
CREATE INDEX signs_price ON signs USING rtree (price, p) INCLUDE (words, id);
SELECT agree('SELECT id, words, p FROM signs WHERE price < 100', '{skip}');

--
-- Invalidations don't use up memory, even while the index stays in the cache.
--
BEGIN;
CREATE TABLE churn (p point);
CREATE INDEX churn_p ON churn USING rtree (p);
CREATE FUNCTION memory_after(rounds int) RETURNS numeric LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1..rounds LOOP
		EXECUTE format('ALTER INDEX churn_p SET (fillfactor = %s)', 50 + i % 2);
		INSERT INTO churn VALUES (point(i, i));
	END LOOP;
	RETURN sum(total_bytes) FROM pg_backend_memory_contexts WHERE ident = 'churn_p' OR name = 'rtree description';
END $$;
SELECT memory_after(5) AS before \gset
SELECT memory_after(100) - :before AS growth;
ROLLBACK;

--
-- What is refused.
--
CREATE INDEX ON shops USING rtree (p, (label::jsonb));
CREATE INDEX ON shops USING rtree (id, id, id, id, id, id, id, id, id);
CREATE INDEX shops_widest ON shops USING rtree (p, p, p, p, p, p, p, p);
SELECT rtree_check('shops_widest', true);

SET client_min_messages = warning;
DROP SCHEMA columns CASCADE;
