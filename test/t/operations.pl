# Indexes through a DBA's commands: rewrites of the table, tablespaces, dump and
# restore, and the counters of pg_stat_user_indexes.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $node = start_node('operations', 'autovacuum = off');

sub sql
{
	my ($statements) = @_;
	return $node->safe_psql('postgres', $statements);
}

create_places($node, 20000);

# A session's counts arrive when it ends.
sub counters_become
{
	my ($index, $expected, $name) = @_;

	return ok(
		$node->poll_query_until(
			'postgres', qq{
			SELECT idx_scan, idx_tup_read, idx_tup_fetch FROM pg_stat_user_indexes
			WHERE indexrelname = '$index'}, $expected),
		$name);
}

my $window = q{FROM places WHERE b && box '(100,100),(200,200)'};
my $rows = sql("SET enable_seqscan = off; SET enable_bitmapscan = off; SELECT count(id) $window");
counters_become('places_b', "1|$rows|$rows", 'an index scan is counted');
sql("SET enable_seqscan = off; SET enable_indexscan = off; SELECT count(id) $window");
counters_become('places_b', '2|' . 2 * $rows . "|$rows", 'a bitmap scan is counted');
sql(q{
	SELECT id FROM generate_series(1, 3) i,
		LATERAL (SELECT id FROM places ORDER BY p <-> point(i, i) LIMIT 5) nearest});
counters_become('places_p', '3|15|15', 'each rescan of a nearest search is counted');

my $pages_of_window = "SELECT count(DISTINCT (ctid::text::point)[0]) $window";
my $scattered = sql($pages_of_window);
sql('CLUSTER places USING places_b');
cmp_ok(sql($pages_of_window), '<', $scattered / 8, 'CLUSTER puts near rows together');
places_are_right($node, 'after CLUSTER');

sql(q{INSERT INTO places VALUES (-1, NULL, NULL), (-2, '(NaN,1)', '(NaN,1),(2,2)')});
sql('CLUSTER places USING places_p');
is(sql('SELECT count(*) FROM places'), 20002, 'CLUSTER keeps every row, NULL and NaN too');

my $size = sql(q{SELECT pg_relation_size('places_b')});
sql('DELETE FROM places WHERE id % 4 <> 0; VACUUM FULL places');
cmp_ok(sql(q{SELECT pg_relation_size('places_b')}), '<', $size / 2, 'VACUUM FULL shrinks the index');
places_are_right($node, 'after VACUUM FULL');

sql('CREATE TABLE saved AS TABLE places; BEGIN; TRUNCATE places; ROLLBACK');
places_are_right($node, 'after a TRUNCATE was rolled back');
sql('TRUNCATE places');
is(sql(q{SELECT entries FROM rtree_stats('places_b')}), 0, 'TRUNCATE empties the index');

# A table made in the same transaction is truncated in place, in the same file.
sql(q{
	BEGIN;
	CREATE TABLE fresh AS TABLE saved;
	CREATE INDEX ON fresh USING rtree (b);
	INSERT INTO fresh TABLE saved;
	TRUNCATE fresh;
	INSERT INTO fresh TABLE saved;
	INSERT INTO places TABLE saved;
	COMMIT});
places_are_right($node, 'after TRUNCATE and new rows');

my $location = PostgreSQL::Test::Utils::tempdir() =~ s{^(?!/)}{$ENV{PWD}/}r;
sql(qq{
	CREATE TABLESPACE elsewhere LOCATION '$location';
	ALTER INDEX places_b SET TABLESPACE elsewhere;
	DROP INDEX places_p;
	CREATE INDEX places_p ON places USING rtree (p) TABLESPACE elsewhere;
	INSERT INTO places SELECT id + 20000, p + point(1, 1), b FROM saved});
like(sql("SELECT pg_relation_filepath('$_')"), qr/^pg_tblspc/, "$_ is in the tablespace")
  for qw(places_b places_p);
$node->stop('immediate');
$node->start;
places_are_right($node, 'in a tablespace, after a crash');
sql('REINDEX (TABLESPACE pg_default) TABLE places');
places_are_right($node, 'after REINDEX out of the tablespace');

sql(q{
	CREATE INDEX places_tuned ON places USING rtree (box(p, p)) INCLUDE (id)
		WITH (fillfactor = 70, build = str, split = quadratic) WHERE id > 100;
	CREATE TABLE bookings (during int4range, EXCLUDE USING rtree (during WITH &&));
	INSERT INTO bookings VALUES ('[1,5)'), ('[5,9)')});
my $definitions = q{SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1};
my $dumps = PostgreSQL::Test::Utils::tempdir();

for my $format (qw(plain custom))
{
	my $dump = "$dumps/$format";
	my @restore = $format eq 'plain' ? qw(psql -X -v ON_ERROR_STOP=1 -f) : qw(pg_restore -e -j 2);

	$node->command_ok([ 'pg_dump', "--format=$format", "--file=$dump", 'postgres' ], "$format dump");
	sql("CREATE DATABASE $format");
	$node->command_ok([ shift @restore, '-d', $format, @restore, $dump ], "$format restore");
	is($node->safe_psql($format, $definitions), sql($definitions), 'the definitions are the same');
	places_are_right($node, "after a $format restore", $format);
}

done_testing();
