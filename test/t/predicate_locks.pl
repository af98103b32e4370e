# However the tree changes away from a serializable scan, that scan's share of
# the server's table of predicate locks stays near the number of pages it read.
use strict;
use warnings;

use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('main', 'autovacuum = off');
my $reader = RtreeSession->new($node);
my $writer = RtreeSession->new($node);

my $window = q{SELECT count(i) FROM dots WHERE p <@ box '(5,0),(6,1)'};
my $append = 'INSERT INTO dots SELECT i, point(1e6 + i, random()) FROM generate_series(1, 30000) i';
my $locks = q{
	SELECT count(*) FILTER (WHERE locktype = 'page') FROM pg_locks
	WHERE mode = 'SIReadLock' AND relation = 'dots_p'::regclass};

$reader->must('SET enable_seqscan = off; SET max_parallel_workers_per_gather = 0');
for (
	[ 'an append', 15000, $append ],
	[ 'an append to a lone leaf', 50, $append ],
	[ 'the widening of every leaf', 15000, 'INSERT INTO dots SELECT i, point(i, 2) FROM dots WHERE i % 50 = 0' ],
	[ 'a condense', 15000, 'VACUUM dots' ])
{
	my ($change, $rows, $sql) = @$_;

	$writer->must(
		qq{
		CREATE TABLE dots WITH (vacuum_truncate = off) AS
			SELECT i, point(i, random()) p FROM generate_series(1, $rows) i;
		CREATE INDEX dots_p ON dots USING rtree (p)});
	$writer->must('DELETE FROM dots WHERE i % 3 > 0') if $sql =~ /VACUUM/;
	$reader->must("BEGIN ISOLATION LEVEL SERIALIZABLE; $window");
	my $before = $writer->must($locks);
	my $after = $writer->must("$sql; $locks");

	ok($before > 0 && $after >= $before, "the scan has page locks before and after $change");
	cmp_ok($after, '<=', 2 * $before, "$change at most doubles them");
	$reader->must('COMMIT');
	$writer->must('DROP TABLE dots');
}
$_->quit for $reader, $writer;

done_testing();
