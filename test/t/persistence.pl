# What survives a crash: logged, unlogged and temporary tables, and those that
# wal_level = minimal doesn't log, on a server with data checksums.
use strict;
use warnings;

use RtreeDots;
use RtreeNode;
use Test::More;

# Without page images, recovery must get every byte from the records' deltas.
my $node = start_node(
	'main', qq{$DOTS_SETTINGS
	wal_level = minimal
	max_wal_senders = 0
	full_page_writes = off
	min_parallel_index_scan_size = 0},
	extra => ['--data-checksums']);

my $tiny = new_dots(600, 'max_entries = 8');
my $churn = qq{
	CALL add_dots(601, 1500); DELETE FROM dots WHERE id % 4 <> 0; VACUUM dots; $AGE
	CALL add_dots(1501, 2000);};
my $rebuild = q{
	BEGIN; TRUNCATE dots; CALL add_dots(1, 600); REINDEX INDEX dots_p;
	CALL add_dots(601, 900); COMMIT;};
my $check = q{SELECT cardinality(all_rows()), finds_all(), rtree_check('dots_p', true)};

sub sql
{
	my ($sql) = @_;

	return $node->safe_psql('postgres', $sql) =~ s/^\s+//r;
}

sub crash
{
	$node->stop('immediate');
	$node->start;
	return;
}

sql("$DOTS_SCHEMA $tiny CHECKPOINT; $churn");
crash();
is(sql($check), '875|t|', 'inserts, splits, VACUUM and page reuse are replayed');

# A small file is logged whole at commit, and a large one synced.
for my $threshold (qw(0 1GB))
{
	sql("SET wal_skip_threshold = '$threshold'; $rebuild CALL add_dots(901, 1000)");
	crash();
	is(sql($check), '1000|t|', "built and filled unlogged, with a threshold of $threshold");
}
sql('BEGIN; TRUNCATE dots; CALL add_dots(1, 50); TRUNCATE dots; CALL add_dots(1, 300); COMMIT');
crash();
is(sql($check), '300|t|', 'truncated twice and filled in one transaction');

sql("ALTER TABLE dots SET UNLOGGED; $tiny $churn");
$node->restart;
is(sql($check), '875|t|', 'an unlogged index survives a clean restart');
crash();
is(sql($check), '0|t|', 'a crash empties it');
is(sql("$churn $check"), '725|t|', 'and then it works');
sql('ALTER TABLE dots SET LOGGED');
crash();
is(sql($check), '725|t|', 'made logged again, it survives a crash');

is( sql(qq{
		SET temp_buffers = 100;
		CREATE TEMP TABLE dots (id int, p point);
		CALL add_dots(1, 600);
		CREATE INDEX dots_p ON dots USING rtree (p) WITH (max_entries = 8);
		$churn $check}),
	'875|t|',
	'a temporary index works in fewer buffers than it has pages');

my (undef, undef, $messages) = $node->psql(
	'postgres', qq{
	$tiny
	CREATE INDEX dots_p2 ON dots USING rtree (p) WITH (max_entries = 4);
	CREATE INDEX dots_p3 ON dots USING rtree (p) WITH (max_entries = 6);
	DELETE FROM dots WHERE id % 4 <> 0;
	VACUUM (PARALLEL 2, VERBOSE) dots});
like($messages, qr/launched [12] parallel vacuum workers? for index vacuuming/,
	'VACUUM runs in parallel');
is(sql($ONE_ENTRY_A_ROW), 't', 'and removes the dead entries');
check_indexes($node, 'and leaves sound indexes');

$node->stop;
$node->command_ok([ 'pg_checksums', '--check', '-D', $node->data_dir ], 'every checksum is right');

done_testing();
