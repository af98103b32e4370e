# The ```sql blocks of the README and the manual run without an error: each
# page in order, in one session on a fresh database.  The Rtree Scans that a
# page shows have the counts that its examples give.  PAGES picks the pages.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $node = start_node('docs', 'shared_buffers = 128MB');
my $absent = $ENV{RTREE_WITHOUT};
my $examples = 0;

sub scan_counts
{
	my ($plans) = @_;

	return [ $plans =~ /^ +((?:Rows Settled by Index|Rows Tested|PostGIS Calls|Table Pages Read): \d+)$/mg ];
}

for my $page (glob($ENV{PAGES} // 'README.md docs/*.md'))
{
	my @blocks;

	for my $block (slurp_file($page) =~ /^ *```sql\n(.*?)^ *```$/msg)
	{
		if ($absent && $block =~ /CREATE EXTENSION[^;]*$absent/i)
		{
			note "$page: leaving out the examples from the first that needs $absent";
			last;
		}
		push @blocks, $block;
	}
	next unless @blocks;
	$examples += @blocks;

	my $database = $page =~ s/\W/_/gr;
	$node->command_ok([ 'createdb', $database ], "a database for $page");
	my ($status, $output, $messages) = $node->psql($database, join "\n", @blocks);
	is($status, 0, "the examples of $page run") or diag $messages;
	unlike($messages, qr/substituting access method/, "$page gets no GiST index for an rtree");

	my $shown = scan_counts(slurp_file($page));
	is_deeply(scan_counts($output), $shown, "$page shows the counts that EXPLAIN gives") if @$shown;
}
cmp_ok($examples, '>', 0, 'there are examples');

done_testing();
