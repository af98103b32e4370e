# Pauses an Rtree Scan that has read dead rows' entries, while VACUUM removes the
# rows and marks their pages all-visible, and new rows take their TIDs.
use strict;
use warnings;

use RtreeDots;
use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('main', $DOTS_SETTINGS . "enable_seqscan = off\nenable_bitmapscan = off");
my ($victim, $other) = map { RtreeSession->new($node) } 1, 2;

# On an expression, so that the server's index-only scan is no rival.
$other->must("$DOTS_SCHEMA; ALTER TABLE dots ADD filler int");
my $index = q{
	DROP INDEX dots_p;
	CREATE INDEX dots_p ON dots USING rtree ((p + point(1, 1))) INCLUDE (id) WITH (max_entries = 16);
	VACUUM dots;};
my $everywhere = q{p + point(1, 1) <@ box '(0,0),(9999,9999)'};

my %queries = (
	'skips the table' => "SELECT id FROM dots WHERE $everywhere",
	'reads the table' => "SELECT id FROM dots WHERE $everywhere AND filler IS NULL");
my %changes = (
	'VACUUM' => 'VACUUM dots',
	'VACUUM and inserts' => 'VACUUM dots; CALL add_dots(1001, 1060); VACUUM dots',
	'splits and VACUUM' => 'CALL add_dots(1001, 1200); VACUUM dots');

for my $kind (sort keys %queries)
{
	my $query = $queries{$kind};
	my $skips = $kind =~ /skips/;

	$other->must(new_dots(120, 'fillfactor = 100') . $index);
	like(
		$other->must("EXPLAIN (ANALYZE) $query"),
		$skips ? qr/Rtree Scan.*Table Pages Read: 0/s : qr/Rtree Scan.*Table Pages Read: [1-9]/s,
		"the scan $kind");

	for my $point ('leaf-read', 'leaf-read:3', $skips ? 'index-only-checked' : ())
	{
		for my $change (sort keys %changes)
		{
			$other->must(new_dots(120, 'fillfactor = 100') . $index);
			$other->must('DELETE FROM dots WHERE id % 2 = 0; SELECT pg_advisory_lock(1)');
			$victim->must("SET rtree_test.pause = '$point'");
			$victim->begin($query);
			my $has_paused = $other->sees_pause($victim, 1);
			$other->must("$changes{$change}; SELECT pg_advisory_unlock(1)");

			my @ids = sort { $a <=> $b } split /\n/, $victim->run('RESET rtree_test.pause');
			is_deeply(
				[ $has_paused, @ids ],
				[ 1, grep { $_ % 2 } 1 .. 120 ],
				"$change at $point of a scan that $kind");
		}
	}
}

$_->quit for $victim, $other;
done_testing();
