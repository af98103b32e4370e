--
-- An Rtree Scan leaves out a column only if nothing above it reads it.
--
SET client_min_messages = warning;
CREATE SCHEMA unread;
SET search_path = unread, public;
CREATE EXTENSION postgis SCHEMA unread;
CREATE EXTENSION rtree_ext_postgis SCHEMA unread;
SET max_parallel_workers_per_gather = 0;

CREATE TABLE flat AS
SELECT i AS id, 1 AS kind, ST_Point(i % 100, i / 100, 4326)::geometry(Point, 4326) AS g
FROM generate_series(0, 2999) i;
CREATE TABLE parted (LIKE flat) PARTITION BY HASH (id);
CREATE TABLE parted0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted TABLE flat;
CREATE TABLE inherited AS SELECT * FROM flat WHERE id % 2 = 0;
CREATE TABLE child (extra int, g geometry(Point, 4326), kind int, id int);
ALTER TABLE child INHERIT inherited;
INSERT INTO child SELECT 0, g, kind, id FROM flat WHERE id % 2 = 1;
CREATE INDEX ON flat USING rtree (g);
CREATE INDEX ON parted USING rtree (g);
CREATE INDEX ON inherited USING rtree (g);
CREATE INDEX ON child USING rtree (g);
CREATE TABLE fields AS
SELECT i AS id, ST_MakeEnvelope(i * 21 - .5, 9.5, i * 21 + 4.5, 14.5, 4326) AS g FROM generate_series(1, 5) i;
VACUUM ANALYZE flat, parted, inherited, child, fields;

CREATE TABLE uses (name text, query text);
INSERT INTO uses VALUES
	('none', 'SELECT count(*) FROM fields f JOIN %s p ON ST_Intersects(f.g, p.g)'),
	('none, outer join', 'SELECT f.id FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g)'),
	('IS NULL', 'SELECT f.id FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g) WHERE p.id IS NULL'),
	('coalesce', 'SELECT f.id FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g) WHERE coalesce(p.kind, 0) <> 0'),
	('the geometry', 'SELECT f.id FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g) WHERE coalesce(ST_X(p.g), 0) < 23'),
	('a later join', 'SELECT f.id, k.id FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g) LEFT JOIN fields k ON k.id = coalesce(p.kind, 2)'),
	('a subquery', 'SELECT f.id FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g) WHERE coalesce((SELECT max(id) FROM fields WHERE id <= p.kind), 0) = 1'),
	('a parameter', 'SELECT f.id, n FROM fields f LEFT JOIN %s p ON ST_Intersects(f.g, p.g), generate_series(1, p.kind) n');

SELECT name, agree(format(query, 'flat'), '{skip}') AS flat, agree(format(query, 'parted'), '{skip}') AS partitioned,
	agree(format(query, 'inherited'), '{skip}') AS inherited
FROM uses;

-- Where nothing does, the table is still skipped.
BEGIN;
SELECT FROM force_scan('skip');
SELECT name, scan_count(format(query, 'flat'), 'Table Pages Read') AS flat,
	scan_count(format(query, 'parted'), 'Table Pages Read') AS partitioned
FROM uses WHERE name LIKE 'none%';
ROLLBACK;

DROP SCHEMA unread CASCADE;
