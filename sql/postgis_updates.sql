--
-- An UPDATE doesn't read a long geometry that it leaves alone, and yet gives it
-- the key that a build would.
--
CREATE SCHEMA updates;
SET search_path = updates, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA updates;
CREATE EXTENSION rtree_ext_postgis SCHEMA updates;

-- Both have the same box, which a NaN makes forget the first vertex.
CREATE FUNCTION track(shift int, has_nan bool) RETURNS geometry LANGUAGE sql
RETURN (SELECT ST_MakeLine(CASE WHEN has_nan AND k = -1 THEN ST_Point(-500, -500)
		WHEN has_nan AND k = 0 THEN ST_Point('NaN', 'NaN')
		ELSE ST_Point(shift + greatest(k, 1) / 4000.0, sin(greatest(k, 1))) END ORDER BY k)
	FROM generate_series(-1, 4000) k);
CREATE TABLE tracks (id int, day int, geom geometry, spare geometry) WITH (autovacuum_enabled = off);
ALTER TABLE tracks ALTER geom SET STORAGE EXTERNAL, ALTER spare SET STORAGE EXTERNAL;
INSERT INTO tracks SELECT i, 0, track(i, false), track(i, true) FROM generate_series(1, 10) i;
CREATE INDEX ON tracks (day);

CREATE FUNCTION toast_reads(statement text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	toast oid := reltoastrelid FROM pg_class WHERE oid = 'tracks'::regclass;
	before bigint := pg_stat_get_xact_blocks_fetched(toast);
BEGIN
	EXECUTE statement;
	RETURN pg_stat_get_xact_blocks_fetched(toast) - before;
END $$;

CREATE INDEX tracks_geom ON tracks USING gist (geom);
SELECT toast_reads('UPDATE tracks SET day = day + 1') AS with_gist \gset
DROP INDEX tracks_geom;
CREATE INDEX tracks_geom ON tracks USING rtree (geom);
CREATE INDEX tracks_some ON tracks USING rtree (geom) WHERE day > 100;
\c
SET search_path = updates, public;
SET client_min_messages = warning;
SELECT toast_reads('UPDATE tracks SET day = day + 1') <= :with_gist AS no_more_than_gist;
SELECT toast_reads('UPDATE tracks SET day = day + 1, geom = geom') <= :with_gist AS no_more_than_gist;

-- The check compares each row's entry with a fresh one.  A trigger changes the
-- value behind the executor's back, to one that is already in the TOAST table.
CREATE FUNCTION swap_tracks() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	NEW.geom := OLD.spare;
	NEW.spare := OLD.geom;
	RETURN NEW;
END $$;
CREATE TRIGGER swap BEFORE UPDATE ON tracks FOR EACH ROW WHEN (NEW.id <= 3) EXECUTE FUNCTION swap_tracks();
UPDATE tracks SET day = day + 1;
SELECT rtree_check('tracks_geom', heapallindexed => true);
DROP TRIGGER swap ON tracks;

-- Rows with a NaN keep their kind, and cost the others nothing.
UPDATE tracks SET day = day + 1;
SELECT rtree_check('tracks_geom', heapallindexed => true);
SELECT toast_reads('UPDATE tracks SET day = day + 1 WHERE id > 3') <= :with_gist AS no_more_than_gist;

-- The old versions aren't in a partial index, and inserted rows have none.
UPDATE tracks SET day = 200;
SELECT rtree_check('tracks_some', heapallindexed => true);
MERGE INTO tracks t USING (SELECT id + 1 AS id, spare FROM tracks ORDER BY 1) s ON t.id = s.id
WHEN MATCHED THEN UPDATE SET day = 0
WHEN NOT MATCHED THEN INSERT VALUES (s.id, 0, s.spare);
SELECT rtree_check('tracks_geom', heapallindexed => true);
SELECT agree_in_order($$SELECT geom <-> ST_Point(-500, -500) FROM tracks ORDER BY 1$$);

-- Likewise for values that are compressed within the row.
CREATE TABLE short_tracks AS
SELECT i AS id, 0 AS day, ST_MakeLine(ST_Point(i + greatest(k, 1), greatest(k, 1) % 7) ORDER BY k) AS geom,
	ST_MakeLine(CASE k WHEN -1 THEN ST_Point(-500, -500) WHEN 0 THEN ST_Point('NaN', 'NaN')
		ELSE ST_Point(i + k, k % 7) END ORDER BY k) AS spare
FROM generate_series(1, 6) i, generate_series(-1, 600) k GROUP BY i;
SELECT bool_and(pg_column_compression(geom) IS NOT NULL AND pg_column_size(geom) + pg_column_size(spare) < 8000)
	AS is_inline FROM short_tracks;
CREATE INDEX ON short_tracks (day);
CREATE INDEX short_tracks_geom ON short_tracks USING rtree (geom);
UPDATE short_tracks SET day = day + 1;
CREATE TRIGGER swap BEFORE UPDATE ON short_tracks FOR EACH ROW WHEN (NEW.id <= 3) EXECUTE FUNCTION swap_tracks();
UPDATE short_tracks SET day = day + 1;
DROP TRIGGER swap ON short_tracks;
UPDATE short_tracks SET day = day + 1;
SELECT rtree_check('short_tracks_geom', heapallindexed => true);

DROP SCHEMA updates CASCADE;
