# Dead entries stop costing before any VACUUM comes.
use strict;
use warnings;

use RtreeDots;
use RtreeNode;
use Test::More;

my $node = start_node('main', $DOTS_SETTINGS);
$node->safe_psql('postgres', $DOTS_SCHEMA);

for my $only (qw(off on))
{
	my $scan = q{
		BEGIN;
		SELECT pg_stat_get_xact_blocks_fetched('dots'::regclass) AS before \gset
		SELECT count(id) AS found FROM dots WHERE } . $EVERYWHERE . q{ \gset
		SELECT pg_stat_get_xact_blocks_fetched('dots'::regclass) - :before;
		COMMIT;};
	my ($first, $next) = split /\n/, $node->safe_psql(
		'postgres', new_dots(2000, 'fillfactor = 90') . qq{
		DELETE FROM dots WHERE id > 10;
		SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_indexonlyscan = $only;
		$scan $scan});

	cmp_ok($first, '>', 100, "the first scan visits the dead rows (index-only $only)");
	cmp_ok($next, '<=', 20, 'the next only the live ones');
}

# In the second case, half of each leaf's rows are on all-visible pages.
for my $case (['every row', 'true', ''], ['half the rows', 'id > 1000', 'VACUUM dots;'])
{
	my ($moved, $condition, $vacuum) = @$case;
	my $entries = $node->safe_psql(
		'postgres',
		new_dots(2000, 'fillfactor = 90')
		  . $vacuum
		  . "UPDATE dots SET p = p + point(1, 1) WHERE $condition;" x 20
		  . q{SELECT entries FROM rtree_stats('dots_p')});

	cmp_ok($entries, '<', 4 * 2000, "twenty moves of $moved leave few dead entries");
	is($node->safe_psql('postgres', q{SELECT finds_all(), rtree_check('dots_p', true)}),
		't|', 'and lose no live one');
}

done_testing();
