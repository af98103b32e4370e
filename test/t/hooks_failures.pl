# A cancel, a full disk or a crash in the middle of a build, an insert or a
# VACUUM leaves a sound index, and no page is lost for good.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeDots;
use RtreeNode;
use RtreeSession;
use Test::More;

# WAL segments are smaller than the index, so a limit on file size hits that alone.
my $node = start_node('main', "$DOTS_SETTINGS restart_after_crash = on",
	extra => ['--wal-segsize=1']);
$node->safe_psql('postgres', "$DOTS_SCHEMA ALTER TABLE dots RESET (fillfactor)");

my $fresh = new_dots(1000, 'max_entries = 4, fillfactor = 100');
my $thinned = "$fresh DELETE FROM dots WHERE id % 3 <> 0";
my $insert = 'CALL add_dots(1001, 1500)';

sub is_sound
{
	my ($name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $check = q{SELECT finds_all(), rtree_check('dots_p', true);};
	my (undef, $output, $messages) = $node->psql(
		'postgres', qq{
		$check VACUUM dots; $check $ONE_ENTRY_A_ROW;
		$AGE VACUUM (VERBOSE) dots;
		SELECT nodes FROM rtree_stats('dots_p');
		$insert; $check});
	my ($total, $reusable) = $messages =~ /"dots_p": pages: (\d+) in total.* (\d+) reusable/;

	# Every page but the metapage is a node or can be used again.
	my $nodes = ($total // 0) - ($reusable // 0) - 1;
	return is($output =~ s/\s//gr, "t|t|t${nodes}t|", "$name: the index is sound")
	  || diag $messages;
}

for (
	[ 'an insert', $fresh, $insert, qw(insert-widen:3 split:5 split-prepared:5) ],
	[ 'a VACUUM', $thinned, 'VACUUM dots', qw(vacuum-block:50 condense:5 condense-swap:5) ],
	[ 'a build', $fresh, 'REINDEX INDEX dots_p', 'build-page:20' ])
{
	my ($work, $setup, $sql, @points) = @$_;

	for my $point (@points)
	{
		my (undef, undef, $error) =
		  $node->psql('postgres', "$setup; SET rtree_test.cancel = '$point'; $sql");

		like($error, qr/canceling statement due to user request/, "$work is cancelled at $point");
		is_sound("cancelled at $point");
	}
}

my (undef, undef, $error) = $node->psql('postgres',
	q{SET rtree_test.cancel = 'check-copied:5'; SELECT rtree_check('dots_p')});
like($error, qr/canceling statement due to user request/, 'rtree_check can be cancelled');

for (
	[ 'an insert', $fresh, $insert, 0 ],
	[ 'a VACUUM', $thinned, 'VACUUM dots', 3 ],
	[ 'a build', $fresh, 'REINDEX INDEX dots_p', -100 ])
{
	my ($work, $setup, $sql, $spare_pages) = @$_;
	my $session = RtreeSession->new($node);
	my $size = $session->must("$setup; SELECT pg_relation_size('dots_p') + 8192 * $spare_pages");

	system_or_bail('prlimit', "--pid=$session->{pid}", "--fsize=$size");
	like(
		$session->run($sql),
		qr/ERROR: +could not (?:extend|write).*File too large/,
		"$work fails when the file can't grow");
	$session->quit;
	is_sound("$work without space");
}

# Before the swap the new pages are orphans, and after it the old ones.
for my $point (qw(condense-swap:5 condense-swapped:5))
{
	my $log_size = -s $node->logfile;

	$node->psql('postgres', "$thinned; SET rtree_test.crash = '$point'; VACUUM dots");
	$node->wait_for_log(qr/all server processes terminated.*ready to accept/s, $log_size);
	is_sound("crashed at $point");
}

# Between its two records, a split has only made a free page.
{
	my $log_size = -s $node->logfile;

	$node->psql('postgres', "$fresh SET rtree_test.crash = 'split-blanked:5'; $insert");
	$node->wait_for_log(qr/all server processes terminated.*ready to accept/s, $log_size);
	is_sound('crashed at split-blanked');
}

done_testing();
