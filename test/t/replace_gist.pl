# After rtree_replace_gist(true), USING gist makes an rtree wherever one can
# serve.  Turning that off, or dropping the extension, leaves no setting behind.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeMove;
use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('replace_gist', "session_preload_libraries = 'auto_explain'");
my $notice = qr/NOTICE:  00000: using access method "rtree" in place of "gist"/;

sub sql
{
	my ($statements, @options) = @_;
	return $node->safe_psql('postgres', $statements, @options);
}

sub messages_of
{
	my ($statements) = @_;
	return ($node->psql('postgres', "\\set VERBOSITY verbose\n$statements"))[2];
}

# makes(METHOD, STATEMENTS, OPTIONS OF psql): the method of the index named "i".
sub makes
{
	my ($method, $statements, @options) = @_;
	my (undef, $found, $messages) = $node->psql(
		'postgres', qq{\\set VERBOSITY verbose
		$statements;
		SELECT amname FROM pg_class c JOIN pg_am am ON am.oid = relam WHERE relname = 'i';
		SET client_min_messages = error;
		ALTER TABLE t DROP CONSTRAINT IF EXISTS i; DROP TABLE IF EXISTS made; DROP INDEX IF EXISTS i}, @options);

	is("$found, " . ($messages =~ $notice ? 'notice' : 'silence'),
		$method eq 'rtree' ? 'rtree, notice' : "$method, silence", $statements =~ s/\s+/ /gr)
	  or diag $messages;
	return;
}

my $settings = q{
	SELECT setrole::regrole::text, setdatabase <> 0, item FROM pg_db_role_setting, unnest(setconfig) item
	UNION ALL SELECT NULL, NULL, evtname FROM pg_event_trigger
	ORDER BY 1, 2, 3};

sql(q{
	CREATE EXTENSION pg_trgm;
	CREATE ROLE plain LOGIN;
	CREATE ROLE traced LOGIN IN ROLE plain;
	ALTER ROLE traced SET session_preload_libraries = '$libdir/pg_trgm';
	ALTER DATABASE postgres SET work_mem = '5MB';
	CREATE DATABASE other;
	GRANT ALL ON SCHEMA public TO plain;
	CREATE TABLE t (id int, p point, b box, during tsrange, words tsvector, name text);
	ALTER TABLE t OWNER TO plain;
	CREATE INDEX older ON t USING gist (b)});
my $at_first = sql($settings);

like(messages_of('SET ROLE plain; SELECT rtree_replace_gist(true)'), qr/42501/, 'it takes a superuser');
like(messages_of('SET ROLE plain; SET rtree.replace_gist = on; SELECT rtree_extent(0)'),
	qr/permission denied to set parameter/, 'and so does the setting');
like(messages_of('SELECT rtree_replace_gist(NULL)'), qr/22004/, 'NULL is refused');
like(messages_of('BEGIN READ ONLY; SELECT rtree_replace_gist(true)'), qr/25006/, 'it is a write');
makes('gist', 'BEGIN; DO $$ BEGIN PERFORM rtree_replace_gist(true); END $$; ROLLBACK; CREATE INDEX i ON t USING gist (p)');
is(sql($settings), $at_first, 'nothing is stored so far');

makes('rtree', 'DO $$ BEGIN PERFORM rtree_replace_gist(true); END $$; CREATE INDEX i ON t USING gist (p)');
sql('SELECT rtree_replace_gist(true)');
is(sql('SHOW session_preload_libraries'), 'auto_explain, rtree_ext', "the server's libraries stay");
like(sql($settings), qr/^traced\|t\|session_preload_libraries="\$libdir\/pg_trgm", rtree_ext$/m, "and so do a role's");
is($node->safe_psql('other', 'SHOW session_preload_libraries'), 'auto_explain', 'other databases are as they were');
makes('rtree', 'CREATE INDEX i ON t USING gist (p)', extra_params => [ '-U', $_ ]) for qw(plain traced);

makes('rtree', $_)
  for 'CREATE INDEX CONCURRENTLY i ON t USING GIST (b box_ops) WITH (buffering = on, fillfactor = 50)',
  'CREATE INDEX IF NOT EXISTS i ON t USING gist (circle(p, 1), during) INCLUDE (id) WHERE id > 0',
  'DO $$ BEGIN FOR n IN 1..2 LOOP DROP INDEX IF EXISTS i; CREATE INDEX i ON t USING gist (p); END LOOP; END $$',
  'CREATE TABLE made (b box, CONSTRAINT i EXCLUDE USING gist (b WITH &&))',
  'ALTER TABLE t ADD CONSTRAINT i EXCLUDE USING gist (during range_ops WITH &&, (box(p)) WITH &&) INCLUDE (id)',
  'CREATE TABLE made (); ALTER TABLE made ADD CONSTRAINT i EXCLUDE USING gist (b WITH &&), ADD b box',
  'CREATE TABLE made (p point) PARTITION BY LIST ((p[0])); CREATE INDEX i ON made USING gist (p)',
  'CREATE INDEX aside ON t /* keep gist */ USING gist (p); DROP INDEX aside; CREATE INDEX i ON t USING gist (p)',
  q{SELECT '/* keep gist */' WHERE false \; CREATE INDEX i ON t USING gist (p)};

makes('gist', $_)
  for 'CREATE INDEX i ON t USING gist (b, words)',
  'CREATE INDEX i ON t USING gist (name gist_trgm_ops (siglen = 32))',
  'CREATE INDEX i ON t USING gist (name gist_trgm_ops)',
  'CREATE INDEX i ON t USING gist (p, p, p, p, p, p, p, p, p)',
  'CREATE INDEX i ON t /* keep gist */ USING gist (p)',
  'SET rtree.replace_gist = off; CREATE INDEX i ON t USING gist (p)',
  'CREATE INDEX i ON t /* keep gist */ USING gist (p); CREATE INDEX IF NOT EXISTS i ON t USING gist (p)',
  'CREATE TABLE made (LIKE t INCLUDING INDEXES); ALTER INDEX made_b_idx RENAME TO i',
  q{SELECT 'older'::regclass::oid AS oid \gset
	CREATE INDEX index_:oid ON t USING gist (b); ALTER INDEX index_:oid RENAME TO i},
  q{CREATE TABLE made (id int, p point) PARTITION BY LIST (id);
	CREATE TABLE part PARTITION OF made DEFAULT;
	CREATE INDEX whole ON ONLY made /* keep gist */ USING gist (p);
	CREATE INDEX i ON part USING gist (p);
	ALTER INDEX whole ATTACH PARTITION i};
makes('spgist', 'CREATE INDEX i ON t USING spgist (p)');

sql('CREATE EXTENSION btree_gist');
makes('rtree', 'ALTER TABLE t ADD CONSTRAINT i EXCLUDE USING gist (id WITH =, name WITH <>, during WITH &&)');
like(messages_of('BEGIN; CREATE INDEX ON t USING gist (id, p)'),
	qr/$notice\nHINT: .*rtree_ext_btree_gist/, "the hint names what a number's <-> needs");
makes('gist', 'CREATE INDEX i ON t USING gist (id)');
makes('rtree', 'CREATE EXTENSION rtree_ext_btree_gist; CREATE INDEX i ON t USING gist (id gist_int4_ops)');
makes('rtree', 'ALTER TABLE t ADD net cidr; CREATE INDEX i ON t USING gist (net gist_inet_ops)');
makes(
	'rtree', q{
	CREATE TYPE uuidrange AS RANGE (subtype = uuid);
	ALTER TABLE t ADD ids uuidrange, ADD CONSTRAINT i EXCLUDE USING gist (ids WITH &&)});
makes(
	'gist', q{
	CREATE TYPE versionrange AS RANGE (subtype = int[]);
	ALTER TABLE t ADD versions versionrange, ADD CONSTRAINT i EXCLUDE USING gist (versions WITH &&)});

for my $mistake (
	'CREATE INDEX ON t USING gist (missing)',
	'CREATE INDEX ON missing USING gist (p)',
	'CREATE INDEX ON t USING gist (p box_ops)',
	'CREATE INDEX ON t USING gist (p) WITH (split = linear)',
	'CREATE UNIQUE INDEX ON t USING gist (p)',
	'CREATE INDEX ON t USING gist (' . join(', ', ('p') x 40) . ')',
	'ALTER TABLE t ADD EXCLUDE USING gist ((p + missing) WITH ~=)',
	'BEGIN READ ONLY; CREATE INDEX ON t USING gist (p)',
	'SET ROLE pg_monitor; CREATE INDEX ON t USING gist (p)')
{
	my ($with, $without) = map { messages_of("SET rtree.replace_gist = $_;\n$mistake") } qw(on off);

	ok($with =~ /ERROR/ && $with eq $without, "the usual error for $mistake") or diag $with;
}

sql(move_online());
is(indexes_using($node, 'rtree'), 'older', 'a move works in such a database');
sql('ALTER TABLE t ADD CONSTRAINT rule EXCLUDE USING gist (b WITH &&);' . move_online(q{target => 'gist'}));
is(indexes_using($node, 'gist'), 'older rule', 'and so does the way back');

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$node->command_ok([ 'pg_dump', '-Fc', '-t', 't', '-f', $dump, 'postgres' ], 'a dump with GiST in it');
sql('DROP TABLE t');
$node->command_ok([ 'pg_restore', '-e', '-d', 'postgres', $dump ], 'its restore');
is(indexes_using($node, 'rtree'), 'older rule', 'a restore makes rtrees');

# pg_upgrade runs the server so, and then puts the old files under the indexes.
$node->stop;
command_ok([ 'pg_ctl', 'start', '-D', $node->data_dir, '-l', $node->logfile, '-o', '-b' ], 'binary upgrade mode');
like(
	messages_of(
		q{SELECT binary_upgrade_set_next_index_pg_class_oid(999999), binary_upgrade_set_next_index_relfilenode(999999);
		CREATE INDEX upgraded ON t USING gist (p)}),
	qr/^$/,
	'pg_upgrade gets no notice');
is(indexes_using($node, 'gist'), 'upgraded', 'and keeps GiST');
command_ok([ 'pg_ctl', 'stop', '-D', $node->data_dir ], 'the end of that mode');
$node->start;

sql('SELECT rtree_replace_gist(false)');
is(sql($settings), $at_first, 'turning it off restores the settings');
makes('gist', "LOAD 'rtree_ext'; CREATE INDEX i ON t USING gist (p)");

sql(q{ALTER DATABASE postgres SET session_preload_libraries = pg_trgm, auto_explain});
my $own_list = sql($settings);
sql('SELECT rtree_replace_gist(true)');
is(sql('SHOW session_preload_libraries'), 'pg_trgm, auto_explain, rtree_ext', "the database's libraries stay");
sql('BEGIN; DROP EXTENSION rtree_ext CASCADE; ROLLBACK');
makes('rtree', 'CREATE INDEX i ON t USING gist (p)');
makes('gist', 'DROP EXTENSION rtree_ext CASCADE; CREATE INDEX i ON t USING gist (p)');
is(sql($settings), $own_list, 'dropping the extension restores the settings');

sql('CREATE SCHEMA home AUTHORIZATION plain; CREATE EXTENSION rtree_ext SCHEMA home; SELECT home.rtree_replace_gist(true)');
sql('DROP SCHEMA home CASCADE', extra_params => [ '-U', 'plain' ]);
is(sql($settings), $own_list, "and so does dropping its schema");

my $older = RtreeSession->new($node);
sql('CREATE EXTENSION rtree_ext; SELECT rtree_replace_gist(true)');
unlike(schema_of($node), qr/EVENT TRIGGER/, 'a dump has no trace of it');
$older->must('DROP EXTENSION rtree_ext');
$older->quit;
is(sql($settings), $own_list, 'a connection that had not loaded the library restores them too');

done_testing();
