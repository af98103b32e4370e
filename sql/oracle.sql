--
-- The oracle of setup.sql notices what is ours in a plan, and uses none of it.
--
CREATE TABLE marks AS SELECT i AS id, point(i, i) AS p FROM generate_series(1, 100) i;
CREATE INDEX marks_p ON marks USING rtree (p);
\set query 'SELECT id FROM marks WHERE p <-> point(0, 0) < 3 AND p <@ box(point(0, 0), point(9, 9))'

BEGIN;
SELECT ours_in_plan(:'query'), oracle_rows(:'query', false) FROM force_scan('plain');
SELECT ours_in_plan(:'query'), oracle_rows(:'query', false) FROM force_scan('bitmap');
SELECT ours_in_plan(:'query'), oracle_rows(:'query', false) FROM force_scan('index');
SELECT ours_in_plan(:'query'), current_setting('rtree.shapes') AS shapes FROM force_scan('seq');
COMMIT;

-- A view stands in for a rewrite that ignores the settings.
CREATE VIEW rewritten AS SELECT id FROM marks WHERE p <@@ rtree_vicinity(point(0, 0), 3, false);
\set VERBOSITY terse
SELECT agree('SELECT id FROM rewritten');

DROP VIEW rewritten;
DROP TABLE marks;
