# rtree_migration and rtree_migrate change nothing in a schema but its indexes'
# method, say what they skip, and find the way back.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeMove;
use RtreeNode;
use Test::More;

my $node = start_node('migration', 'autovacuum = off', extra => [ '--locale=C', '--encoding=UTF8' ]);
my $location = PostgreSQL::Test::Utils::tempdir() =~ s{^(?!/)}{$ENV{PWD}/}r;

sub sql
{
	my ($statements) = @_;
	return $node->safe_psql('postgres', $statements);
}

sub messages_of
{
	my ($statements) = @_;
	return ($node->psql('postgres', "\\set VERBOSITY verbose\n$statements"))[2];
}

create_places($node, 2000);
sql(qq{CREATE TABLESPACE elsewhere LOCATION '$location'});
sql(<<'SQL');
DROP INDEX places_p, places_b;
CREATE EXTENSION btree_gist;
CREATE INDEX places_b ON places USING gist (b) WITH (fillfactor = 70) TABLESPACE elsewhere;
CREATE INDEX places_p ON places USING gist (p);
CREATE INDEX partial ON places USING gist (circle(p, 0.1::float8 + 0.2)) INCLUDE (id) WHERE id > 10;
CREATE INDEX not_gist ON places (id);
COMMENT ON INDEX places_b IS E'it''s $$ a $q0$\n\\ comment';
ALTER TABLE places CLUSTER ON places_b;
ALTER INDEX partial ALTER COLUMN 1 SET STATISTICS 77;
ALTER INDEX partial DEPENDS ON EXTENSION btree_gist;

CREATE SCHEMA "Odd; one";
CREATE DOMAIN "Odd; one".area AS box;
CREATE FUNCTION "Odd; one".grow(box) RETURNS box IMMUTABLE RETURN $1 * point(2, 0);
CREATE TABLE "Odd; one"."T""); DROP TABLE places; --" ("The $$ box" "Odd; one".area, "select" point, day date);
CREATE INDEX "it's %s $$ :x" ON "Odd; one"."T""); DROP TABLE places; --"
	USING gist ("Odd; one".grow("The $$ box"), "select") WHERE day > '2020-01-02';
CREATE INDEX "ééééééééééééééééééééééééééééééé1" ON "Odd; one"."T""); DROP TABLE places; --" USING gist ("The $$ box");
CREATE INDEX "ééééééééééééééééééééééééééééééé2" ON "Odd; one"."T""); DROP TABLE places; --" USING gist ("The $$ box");

-- The names that the move would like to use are taken.
CREATE TABLE places_p_rtnew ();
CREATE INDEX places_p_rtold ON places (id);
CREATE INDEX places_b_rtnew ON places USING gist (p) WHERE id < 5;

CREATE TYPE mood AS ENUM ('low', 'high');
CREATE TABLE mixed (n int, big int8, small int2, at timestamptz, day date, hour time, span interval,
	price money, amount numeric, ratio float8, tenant uuid, name text, short varchar(9), code char(2),
	flag bool, feeling mood, raw bytea, bits varbit, mac macaddr, host inet, net cidr,
	slots int4multirange, during tstzrange, area box,
	EXCLUDE USING gist (n WITH =, name WITH <>, during WITH &&));
SELECT format('CREATE INDEX ON mixed USING gist (%I, area)', attname)
FROM pg_attribute WHERE attrelid = 'mixed'::regclass AND attnum > 0 AND attname NOT IN ('host', 'net') \gexec
CREATE INDEX networks ON mixed USING gist (host inet_ops, net inet_ops) INCLUDE (name) WITH (buffering = on);
CREATE INDEX collated ON mixed USING gist (name COLLATE "POSIX");
CREATE INDEX timeline ON mixed USING gist (at);
INSERT INTO mixed (at) SELECT '2020-01-01'::timestamptz + i * interval '1 hour' FROM generate_series(1, 50) i;

CREATE MATERIALIZED VIEW summary AS SELECT b FROM places WHERE id < 100;
CREATE INDEX summary_b ON summary USING gist (b);
ALTER MATERIALIZED VIEW summary CLUSTER ON summary_b;

CREATE TABLE bookings (id int, during int4range, area box,
	CONSTRAINT plain_rule EXCLUDE USING gist (area WITH ~=),
	CONSTRAINT "No overlap" EXCLUDE USING gist (during WITH &&, area WITH &&) INCLUDE (id)
		WITH (fillfactor = 80) USING INDEX TABLESPACE elsewhere WHERE (id > 0) DEFERRABLE INITIALLY DEFERRED);
COMMENT ON CONSTRAINT "No overlap" ON bookings IS 'of the constraint';
COMMENT ON INDEX "No overlap" IS 'of its index';
INSERT INTO bookings VALUES (1, '[1,5)', '(0,0),(1,1)');

CREATE FOREIGN DATA WRAPPER nothing;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nothing;
CREATE TABLE parent (id int, p point) PARTITION BY RANGE (id);
CREATE TABLE "Odd; one".first (p point, id int);
ALTER TABLE parent ATTACH PARTITION "Odd; one".first FOR VALUES FROM (0) TO (10);
CREATE TABLE middle PARTITION OF parent FOR VALUES FROM (10) TO (30) PARTITION BY RANGE (id);
CREATE TABLE leaf PARTITION OF middle FOR VALUES FROM (10) TO (20);
CREATE FOREIGN TABLE abroad PARTITION OF middle FOR VALUES FROM (20) TO (30) SERVER nowhere;
CREATE TABLE barren PARTITION OF parent FOR VALUES FROM (30) TO (40) PARTITION BY RANGE (id);
INSERT INTO parent SELECT i, point(i, i) FROM generate_series(0, 19) i;
CREATE INDEX named_leaf ON leaf USING gist (p) WITH (fillfactor = 50) TABLESPACE elsewhere;
CREATE INDEX parent_p ON parent USING gist (p);
CREATE INDEX only_first ON "Odd; one".first USING gist (p);
CREATE TABLE tilted (id int, p point) PARTITION BY LIST (id);
CREATE TABLE tilted_1 PARTITION OF tilted DEFAULT;
CREATE INDEX tilted_circle ON tilted USING gist (circle(p, 1));
ALTER INDEX tilted_circle ALTER COLUMN 1 SET STATISTICS 500;
ALTER INDEX tilted_1_circle_idx ALTER COLUMN 1 SET STATISTICS -1;
COMMENT ON INDEX parent_p IS 'of the parent';
COMMENT ON INDEX named_leaf IS 'of a partition';
ALTER TABLE leaf CLUSTER ON named_leaf;
SQL

sub schema_but_companion
{
	return schema_of($node) =~ s/^--\n-- Name: (EXTENSION )?rtree_ext_btree_gist;.*?;\n\n\n//msgr;
}

# inet_ops is rtree's default.
my $original = schema_of($node);
my $moved = $original =~ s/USING gist/USING rtree/gr =~ s/ inet_ops//gr;
my $plan = sql('BEGIN READ ONLY; SELECT * FROM rtree_migration(); COMMIT');
is(schema_of($node), $original, 'listing the steps changes nothing');
unlike($plan, qr/Skipped/, 'nothing is skipped');
is( sql(q{
		SELECT string_agg(DISTINCT index::text COLLATE "C", ' ') FROM rtree_migration()
		WHERE note !~ 'Blocks neither reads nor writes' AND note ~ 'ACCESS EXCLUSIVE'}),
	'"No overlap" mixed_n_name_during_excl parent_p plain_rule tilted_circle',
	'the steps that lock say so');

# The settings of the session that plans are not those of the one that runs.
my $script = sql(
	q{SET search_path = "Odd; one", public; SET datestyle = 'SQL, DMY'; SET extra_float_digits = -15;
	SELECT statement FROM rtree_migration()});
sql("SET search_path = ''; $script");
is(schema_but_companion(), $moved, 'the statements change only the method');
answers_agree($node, q{SELECT at <-> '2020-01-02' FROM mixed ORDER BY 1 LIMIT 5}, "btree_gist's distance");
is(sql('SELECT count(*) FROM rtree_migration()'), 0, 'a second run finds nothing to do');
places_are_right($node, 'after the move');
answers_agree($node, q{SELECT id FROM parent WHERE id < 20 AND p <@ box '(5,5),(15,15)'}, 'partitions');
like(messages_of(q{INSERT INTO bookings VALUES (2, '[4,6)', '(0,0),(2,2)')}),
	qr/23P01: .*"No overlap"/, 'the constraint holds');
is(sql(q{SELECT count(*) FROM pg_stats WHERE tablename = 'partial'}), 1, 'an expression has statistics again');

like(sql(q{SELECT note FROM rtree_migration('summary', 'gist')}),
	qr/Only rtree searches by .*<@@/, "the way back names rtree's own operators");
sql("SET default_tablespace = elsewhere;\n" . move_online(q{target => 'gist'}));
is(schema_of($node), $original, 'the way back restores the schema');

like(messages_of('CALL rtree_migrate()'), qr/index places_b now uses rtree/, 'the procedure reports its work');
is(schema_but_companion(), $moved, 'the procedure changes only the method');
is(messages_of('CALL rtree_migrate()'), '', 'a second call finds nothing to do');
sql(q{BEGIN; CALL rtree_migrate(target => 'gist'); ROLLBACK});
is(schema_but_companion(), $moved, 'in a transaction it can be rolled back');
is( sql(q{
		SET default_tablespace = elsewhere;
		BEGIN; CALL rtree_migrate(NULL, 'gist'); SHOW default_tablespace; COMMIT}),
	'elsewhere',
	"it leaves the transaction's settings alone");
is(schema_of($node), $original, 'the procedure finds the way back');

sql(q{DO $$ BEGIN CALL rtree_migrate('middle'); CALL rtree_migrate('summary'); END $$});
is(indexes_using($node, 'rtree'), 'summary_b', 'a table is moved alone');
like(sql(q{SELECT note FROM rtree_migration('leaf')}),
	qr/^Skipped: it is a partition of index "middle_p_idx"/, "a partition's index goes with its parent");
sql(q{CALL rtree_migrate('parent')});
is( indexes_using($node, 'rtree'),
	'barren_p_idx first_p_idx middle_p_idx named_leaf only_first parent_p summary_b',
	"a partitioned table takes its partitions' own indexes along");

sql(<<'SQL');
CREATE EXTENSION pg_trgm;
CREATE EXTENSION cube;
CREATE TABLE odd (b box, p point, words tsvector, name text, c cube, s lseg);
CREATE INDEX no_class ON odd USING gist (b, words);
CREATE INDEX other_operators ON odd USING gist (name gist_trgm_ops);
CREATE INDEX no_companion ON odd USING gist (c);
CREATE INDEX nine_columns ON odd USING gist (p, p, p, p, p, p, p, p, p);
CREATE INDEX unfinished ON odd USING gist (p);
UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'unfinished'::regclass;
CREATE INDEX in_a_view ON odd USING gist (b);
CREATE VIEW sizes AS SELECT pg_relation_size('in_a_view');
CREATE INDEX quadtree ON odd USING spgist (p) WITH (fillfactor = 60);
CREATE INDEX tuned ON odd USING rtree (b) WITH (split = linear, fillfactor = 40);
CREATE INDEX segments ON odd USING rtree (s);
ALTER TABLE odd ADD CONSTRAINT crossing EXCLUDE USING rtree (p WITH ?-);
CREATE TABLE theirs (p point);
CREATE INDEX of_an_extension ON theirs USING gist (p);
ALTER EXTENSION cube ADD TABLE theirs;
CREATE EXTENSION citext;
ALTER TABLE odd ADD state citext;
CREATE INDEX by_distinct ON odd USING gist (b) WHERE state IS DISTINCT FROM 'gone';
CREATE INDEX by_nullif ON odd USING gist (b) WHERE NULLIF(state, 'gone') IS NULL;
CREATE INDEX by_case ON odd USING gist ((CASE state WHEN 'here' THEN b END));
CREATE INDEX by_built_in ON odd USING gist (b) WHERE name IS DISTINCT FROM 'gone';
CREATE ROLE stranger;
SQL

sub skips_are
{
	my ($prelude, $arguments, %reasons) = @_;
	my %notes = map { split /\|/, $_, 2 } split /\n/,
	  sql("$prelude SELECT index, note FROM rtree_migration($arguments) WHERE statement IS NULL");

	is_deeply([ sort keys %notes ], [ sort keys %reasons ], "the indexes that ($arguments) skips");
	like($notes{$_}, $reasons{$_}, "the reason for $_") for sort keys %reasons;
	return;
}

skips_are(
	'', '',
	no_class => qr/no operator class for column "words" of type tsvector/,
	other_operators => qr/lacks operators of column "name": .*%\(text,text\)|no operator class/,
	no_companion => qr/Run CREATE EXTENSION rtree_ext_cube first/,
	nine_columns => qr/more than 8 key columns/,
	unfinished => qr/not valid/,
	(map { ("by_$_" => qr/search path to find operator public.=/) } qw(distinct nullif case)),
	in_a_view => qr/view sizes depends on it/,
	of_an_extension => qr/belongs to extension "cube"/);
skips_are(
	'', q{'odd', 'gist'},
	segments => qr/gist has no operator class for column "s"/,
	crossing => qr/gist lacks operators of column "p": .*\?-/);
skips_are('SET ROLE stranger;', q{'bookings'},
	map { $_ => qr/must be owner of table bookings/ } '"No overlap"', 'plain_rule');
sql('ALTER TABLE bookings OWNER TO stranger');
skips_are('SET ROLE stranger;', q{'bookings'},
	map { $_ => qr/permission denied for schema public/ } '"No overlap"', 'plain_rule');
sql('GRANT CREATE ON SCHEMA public TO stranger');
skips_are('SET ROLE stranger;', q{'bookings'}, '"No overlap"' => qr/permission denied for tablespace/);
like(messages_of('SET ROLE stranger; CALL rtree_migrate()'),
	qr/index plain_rule now uses rtree.*index places_b stays as it is\nDETAIL:  Skipped: must be owner/s,
	'an owner moves its own tables');

like(sql(q{SELECT note FROM rtree_migration('odd', 'gist') WHERE index = 'tuned'::regclass}),
	qr/Option "split" does not apply to gist/, 'an option that is left behind is named');
sql(q{CALL rtree_migrate('odd', 'gist'); CREATE EXTENSION rtree_ext_cube});
like(sql(q{SELECT pg_get_indexdef('tuned'::regclass), pg_get_indexdef('quadtree'::regclass)}),
	qr/USING gist \(b\) WITH \(fillfactor='40'\)\|.*USING spgist/, 'the way back leaves SP-GiST alone');
sql(move_online(q{'odd'}));
like(sql(q{SELECT pg_get_indexdef('no_companion'::regclass), pg_get_indexdef('quadtree'::regclass)}),
	qr/USING rtree \(c\)\|.*USING rtree \(p\) WITH \(fillfactor='60'\)/, 'cube and SP-GiST move');
sql('CREATE INDEX roomy ON odd USING rtree (c rtree_cube_ops (dimensions = 8))');
like(sql(q{SELECT note FROM rtree_migration('odd', 'gist') WHERE index = 'roomy'::regclass}),
	qr/Option "dimensions" does not apply to gist/, "a class's option is named too");

sql(q{
	CREATE COLLATION english (provider = icu, locale = 'en');
	CREATE TABLE hosts (host inet, net cidr, n int, name text COLLATE english);
	CREATE INDEX addresses ON hosts USING gist (host, net);
	CREATE INDEX numbers ON hosts USING gist (n);
	CREATE INDEX sorted ON hosts USING gist (name);
	ALTER TABLE hosts OWNER TO stranger});
skips_are(
	'SET ROLE stranger;', q{'hosts'},
	numbers => qr/superuser run CREATE EXTENSION rtree_ext_btree_gist/,
	sorted => qr/keeps no order under the collation/);
sql(q{CREATE EXTENSION rtree_ext_btree_gist; DROP TABLE odd CASCADE});
sql(q{CALL rtree_migrate('hosts'); CALL rtree_migrate(target => 'gist')});
like(sql(q{SELECT pg_get_indexdef('addresses'::regclass)}),
	qr/gist \(host inet_ops, net inet_ops\)/, 'the way back takes the class with the most operators');
is(sql(q{SELECT count(*) FROM pg_extension WHERE extname = 'rtree_ext_btree_gist'}),
	1, 'and leaves an extension that the user created');

sql(q{
	CREATE TYPE uuidrange AS RANGE (subtype = uuid);
	CREATE TYPE wordrange AS RANGE (subtype = text, collation = english);
	CREATE TYPE moodrange AS RANGE (subtype = mood);
	CREATE TABLE shards (ids uuidrange, words wordmultirange, moods moodrange, net cidr,
		CONSTRAINT shard_ids EXCLUDE USING gist (ids WITH &&));
	CREATE INDEX shard_words ON shards USING gist (words);
	CREATE INDEX shard_moods ON shards USING gist (moods);
	CREATE INDEX shard_nets ON shards USING gist (net gist_inet_ops)});
is(sql(q{SELECT DISTINCT index FROM rtree_migration('shards') WHERE note ~ 'will not narrow a search'}),
	'shard_moods', 'a note names the range whose bounds do not prune');
sql(q{CALL rtree_migrate('shards')});
is( indexes_using($node, 'rtree') =~ s/.*?(shard_\w+( shard_\w+)*).*/$1/r,
	'shard_ids shard_moods shard_nets shard_words',
	'ranges of any type move, and so does a class that is spelled out');
sql('DROP TABLE shards');

is( sql(q{
		CREATE TEMP TABLE mine (p point);
		CREATE INDEX mine_p ON mine USING gist (p);} . move_online(q{'mine'}) . q{
		SELECT indexdef ~ 'mine_p ON .* USING rtree' FROM pg_indexes WHERE tablename = 'mine'}),
	't',
	'a temporary table moves');

# A function that fits better than the built-in one must not take its place.
sql(q{
	CREATE TABLE spans (during numrange, area box);
	CREATE INDEX spans_area ON spans USING gist (area) WHERE lower(during) > 0;
	CREATE FUNCTION lower(numrange) RETURNS numeric IMMUTABLE RETURN -1;} . move_online(q{'spans'}));
like(sql(q{SELECT pg_get_indexdef('spans_area'::regclass)}),
	qr/USING rtree .*pg_catalog\.lower/, 'a predicate keeps its functions');

for (
	[ q{SELECT rtree_migration(target => 'btree')}, '22023' ],
	[ q{CALL rtree_migrate(target => NULL)}, '22023' ],
	[ q{SELECT rtree_migration('pg_tables')}, '42809' ],
	[ q{CALL rtree_migrate('places_b')}, '42809' ],
	[ q{CALL rtree_migrate(1)}, '42P01' ],
	[ q{SET ROLE stranger; CALL rtree_migrate('places')}, '42501' ],
	[ q{BEGIN READ ONLY; CALL rtree_migrate()}, '25006' ])
{
	like(messages_of($_->[0]), qr/ERROR:  $_->[1]/, "$_->[0] is refused");
}

SKIP:
{
	skip 'partitioned tables have exclusion constraints from 17 on', 2 if $node->pg_version < 17;
	sql(q{
		CREATE TABLE stays (night int4range, area box,
			CONSTRAINT one_guest EXCLUDE USING gist (night WITH =, area WITH &&)) PARTITION BY LIST (night);
		CREATE TABLE stays_1 PARTITION OF stays FOR VALUES IN ('[1,2)');
		CREATE TABLE stays_2 PARTITION OF stays DEFAULT;
		ALTER INDEX stays_2_night_area_excl RENAME TO aside;
		ALTER INDEX stays_1_night_area_excl RENAME TO stays_2_night_area_excl;
		ALTER INDEX aside SET (fillfactor = 30), SET TABLESPACE elsewhere;
		COMMENT ON CONSTRAINT aside ON stays_2 IS 'of a partition'});
	my $describe = q{
		SELECT conrelid::regclass, conname, pg_get_constraintdef(n.oid), conparentid <> 0,
			obj_description(n.oid), reltablespace
		FROM pg_constraint n JOIN pg_class c ON c.oid = conindid
		WHERE conrelid::regclass::text ~ '^stays' ORDER BY conname};
	my $before = sql($describe);

	sql(move_online(q{'stays'}));
	is(sql($describe), $before =~ s/gist/rtree/gr, 'a partitioned constraint moves');
	sql(q{CALL rtree_migrate('stays', 'gist')});
	is(sql($describe), $before, 'and moves back');
}

SKIP:
{
	skip 'WITHOUT OVERLAPS is from 18 on', 2 if $node->pg_version < 18;
	sql('CREATE TABLE terms (id int4range, valid daterange, PRIMARY KEY (id, valid WITHOUT OVERLAPS))');
	skips_are('', q{'terms'}, terms_pkey => qr/WITHOUT OVERLAPS/);
}

$node->safe_psql('postgres', 'CREATE DATABASE without_extension');
my (undef, $method, $notice) = $node->psql(
	'without_extension', q{
	CREATE TABLE t (b box);
	CREATE INDEX i ON t USING rtree (b);
	SELECT amname FROM pg_class c JOIN pg_am am ON am.oid = c.relam WHERE c.oid = 'i'::regclass});
is($method, 'gist', 'without the extension, USING rtree makes a GiST index');
like($notice, qr/substituting access method "gist"/, 'with the notice that the manual quotes');

done_testing();
