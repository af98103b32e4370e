--
-- A scan that has ended keeps nothing pinned.  If each partition kept a page,
-- these queries would run out of local buffers.
--
SET temp_buffers = 100;
CREATE TEMP TABLE slices (id int, p point, note text) PARTITION BY LIST (id);
DO $$ BEGIN
	FOR i IN 1 .. 110 LOOP
		EXECUTE format('CREATE TEMP TABLE slice%s PARTITION OF slices FOR VALUES IN (%1$s)', i);
		INSERT INTO slices SELECT i, point(i, j), 'a'
		FROM generate_series(1, 3) j;
	END LOOP;
END $$;
CREATE INDEX ON slices USING rtree (p) INCLUDE (id);
CREATE INDEX ON slices USING rtree ((p + point(1, 1)));
VACUUM slices;

-- From 19 on, the server's Index Scan keeps its last page of the table.
SELECT CASE WHEN :SERVER_VERSION_NUM < 190000 THEN '{index,plain}' ELSE '{index}' END AS kinds \gset
\set everywhere 'box ''(0,0),(999,999)'''
SELECT agree('SELECT note FROM slices WHERE p <@ ' || :'everywhere', :'kinds') AS reads_table,
	agree('SELECT 1 FROM slices WHERE p + point(1, 1) <@ ' || :'everywhere', '{skip}') AS skips_table;
SELECT agree('SELECT note FROM generate_series(1, 2) j, LATERAL (SELECT note FROM slices WHERE p <@ box(point(0, j), point(999, j)) OFFSET 0) s',
	:'kinds') AS rescanned;

-- The server's Index Only Scan keeps a page of each visibility map, so fewer
-- partitions fit.
SELECT agree('SELECT p FROM slices WHERE id <= 70 AND p <@ ' || :'everywhere', '{only}') AS index_only;
DROP TABLE slices;
