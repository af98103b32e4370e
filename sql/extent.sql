--
-- rtree_extent: the bounds of what an index holds, for those who may read it.
--
CREATE SCHEMA extent;
SET search_path = extent, public;

CREATE TABLE t (id int, p point, b box, secret int) WITH (autovacuum_enabled = off);
CREATE INDEX t_p ON t USING rtree (p);
SELECT rtree_extent('t_p') IS NULL AS empty;
INSERT INTO t VALUES (0, NULL, NULL), (0, '(NaN,1)', NULL);
SELECT rtree_extent('t_p') IS NULL AS nothing_has_a_place;

INSERT INTO t SELECT i, point(i % 50, i / 50), box(point(i, -i), point(i + 1, 0)) FROM generate_series(1, 3000) i;
CREATE INDEX t_both ON t USING rtree (b, p);
CREATE INDEX t_some ON t USING rtree (p) WHERE id BETWEEN 101 AND 120;
CREATE INDEX t_half_empty ON t USING rtree (p, box(point(secret, secret)));
SELECT rtree_extent('t_p') AS grown, rtree_extent('t_both') AS packed,
	rtree_extent('t_some') AS partial, rtree_extent('t_half_empty') AS half_empty;

INSERT INTO t VALUES (-1, '(-7,1000)');
SELECT rtree_extent('t_p') AS with_an_outlier;
DELETE FROM t WHERE id = -1;
REINDEX INDEX t_p;
SELECT (rtree_extent('t_p'))[1][2] AS greatest_x;

CREATE TABLE parent (id int, p point) PARTITION BY LIST (id);
CREATE INDEX parent_p ON parent USING rtree (p);
SELECT rtree_extent('parent_p') IS NULL AS no_partitions;
CREATE TABLE one PARTITION OF parent FOR VALUES IN (1);
CREATE TABLE two PARTITION OF parent FOR VALUES IN (2);
CREATE TABLE three PARTITION OF parent FOR VALUES IN (3);
INSERT INTO parent VALUES (1, '(1,20)'), (2, '(10,2)');
SELECT rtree_extent('parent_p') AS whole, rtree_extent('one_p_idx') AS part;

CREATE INDEX t_id ON t (id);
CREATE INDEX unfinished ON ONLY parent USING rtree (p);
SELECT rtree_extent('t');
SELECT rtree_extent('t_id');
SELECT rtree_extent('unfinished');
SELECT rtree_extent(1);

CREATE ROLE regress_extent_reader;
GRANT USAGE ON SCHEMA extent TO regress_extent_reader;
GRANT SELECT (p) ON t TO regress_extent_reader;
GRANT SELECT ON parent TO regress_extent_reader;
SET ROLE regress_extent_reader;
SELECT rtree_extent('t_p') IS NOT NULL AS own_column, rtree_extent('parent_p') AS through_the_parent;
SELECT rtree_extent('t_both');
SELECT rtree_extent('t_some');
SELECT rtree_extent('t_half_empty');
SELECT rtree_extent('one_p_idx');
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SET ROLE regress_extent_reader;
SELECT rtree_extent('t_p');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA extent CASCADE;
DROP ROLE regress_extent_reader;
