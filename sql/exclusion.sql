--
-- Exclusion constraints.
--
CREATE TABLE bookings (
	room int8,
	during tsrange,
	CONSTRAINT no_clash EXCLUDE USING rtree (room WITH =, during WITH &&) WITH (max_entries = 16));
SELECT amname FROM pg_class JOIN pg_am am ON am.oid = relam WHERE relname = 'no_clash';
SET datestyle = iso;

INSERT INTO bookings VALUES (1, '[2024-01-01 10:00, 2024-01-01 11:00)');
INSERT INTO bookings VALUES (1, '[2024-01-01 10:30, 2024-01-01 12:00)');
INSERT INTO bookings VALUES (1, '(, 2024-01-01 10:00]');
UPDATE bookings SET during = '[2024-01-01 09:00, 2024-01-01 11:00)';

-- None of these clash, not even the rooms that round to the same double.
INSERT INTO bookings VALUES
	(1, '[2024-01-01 11:00, 2024-01-01 12:00)'), (2, '[2024-01-01 10:00, 2024-01-01 11:00)'),
	(1, 'empty'), (1, 'empty'), (1, NULL), (NULL, '(,)'), (NULL, '(,)'),
	(9007199254740992, '(,)'), (9007199254740993, '(,)');
INSERT INTO bookings VALUES (9007199254740993, '[2024-01-01,)');

-- A deleted row is out of the way.
DELETE FROM bookings WHERE room = 2;
INSERT INTO bookings VALUES (2, '(,)');

-- ON CONFLICT keeps the rows that a search of the table would have let in.
TRUNCATE bookings;
CREATE TABLE requests AS
SELECT i, i % 7 AS room, tsrange(start, start + (1 + i % 5) * interval '1 hour') AS during
FROM generate_series(1, 1500) i,
	LATERAL (SELECT timestamp '2024-01-01' + i * 7919 % 601 * interval '1 hour') s (start);
CREATE TABLE granted (LIKE bookings);
DO $$
DECLARE
	r record;
BEGIN
	FOR r IN SELECT * FROM requests ORDER BY i LOOP
		INSERT INTO granted SELECT r.room, r.during
		WHERE NOT EXISTS (SELECT FROM granted WHERE room = r.room AND during && r.during);
	END LOOP;
END $$;
INSERT INTO bookings SELECT room, during FROM requests ORDER BY i ON CONFLICT DO NOTHING;
INSERT INTO bookings SELECT room, during FROM requests ON CONFLICT ON CONSTRAINT no_clash DO NOTHING;
SELECT count(*), count(b.room) AS booked, count(g.room) AS granted
FROM bookings b FULL JOIN granted g USING (room, during);
SELECT rtree_check('no_clash', true);

-- Adding a constraint checks the rows that are there.
\set VERBOSITY terse
ALTER TABLE granted ADD EXCLUDE USING rtree (room WITH =, during WITH &&);
ALTER TABLE requests ADD EXCLUDE USING rtree (room WITH =, during WITH &&);
ALTER TABLE requests ADD EXCLUDE USING rtree (room WITH =, during WITH &&) WHERE (i < 50);
\set VERBOSITY default

-- Boxes, and a check that waits for the commit.
CREATE TABLE plots (
	id int,
	area box,
	CONSTRAINT no_overlap EXCLUDE USING rtree (area WITH &&) INCLUDE (id) DEFERRABLE INITIALLY DEFERRED);
INSERT INTO plots
SELECT x * 30 + y, box(point(x, y), point(x + 0.5, y + 0.5))
FROM generate_series(0, 29) x, generate_series(0, 29) y;
BEGIN;
INSERT INTO plots VALUES (-1, '(0.2,0.2),(0.7,0.7)');
DELETE FROM plots WHERE id = 0;
COMMIT;
BEGIN;
INSERT INTO plots VALUES (-2, '(5.2,5.2),(5.7,5.7)');
SELECT count(*) FROM plots;
COMMIT;
UPDATE plots SET area = area + point(1, 0);
SELECT count(*), rtree_check('no_overlap', true) FROM plots;

DROP TABLE bookings, requests, granted, plots;

-- The constraint admits what a search of the table would, whatever the columns.
CREATE TYPE wing AS ENUM ('east', 'west');
CREATE FUNCTION admits_rightly(who text, operator text, slot text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	admitted int;
BEGIN
	EXECUTE format($sql$
		CREATE TABLE asked AS SELECT i, %s AS who, %s AS slot
		FROM generate_series(1, 300) i, abs(hashint4(i) %% 6) n, abs(hashint4(-i) %% 90) at;
		CREATE TABLE by_index (LIKE asked, EXCLUDE USING rtree (who WITH %s, slot WITH &&) WITH (max_entries = 8));
		INSERT INTO by_index SELECT * FROM asked ORDER BY i ON CONFLICT DO NOTHING$sql$, who, slot, operator);
	EXECUTE format($sql$
		SELECT count(*) FILTER (WHERE a.i IN (SELECT i FROM by_index))
		FROM (SELECT *, NOT EXISTS (SELECT FROM (TABLE by_index OFFSET 0) b
			WHERE b.i < a.i AND b.who %s a.who AND b.slot && a.slot) AS is_free FROM asked a) a
		HAVING bool_and(is_free = (a.i IN (SELECT i FROM by_index)))$sql$, operator) INTO STRICT admitted;
	DROP TABLE asked, by_index;
	RETURN admitted;
END $$;
SELECT who, admits_rightly(who, '=', 'int4range(at, at + 3)') AS same,
	admits_rightly(who, '<>', 'int4multirange(int4range(at, at + 1), int4range(at + 9, at + 11))') AS other
FROM (VALUES ('n'), ('1800000000000000000 + n'), ('n / 7.0'), ($$'room ' || n$$), ($$repeat('room ', 9) || n$$),
	('md5(n::text)::uuid'), ('n < 3'), ('(enum_range(NULL::wing))[n / 3 + 1]'), ($$inet '10.0.0.0/8' + n$$)) v (who);
SELECT admits_rightly($$network(set_masklen(inet '10.0.0.0' + i % 64, 27 + n))$$, '&&', 'int4range(at, at + 3)');
DROP FUNCTION admits_rightly;
DROP TYPE wing;
