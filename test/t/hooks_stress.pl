# Writers, readers and VACUUM at once, while indexes are built concurrently.
# RTREE_STRESS_SECONDS makes it longer.
use strict;
use warnings;

use RtreeStress;
use Test::More;

my $seconds = $ENV{RTREE_STRESS_SECONDS} // 8;
my $node = start_stress_node('main', 'shared_buffers = 16MB', postgis => 1);

my $clients = start_clients($node, 8, $seconds, @WRITERS, @READERS);
$node->safe_psql(
	'postgres', q{
	SELECT pg_sleep(2);
	CREATE INDEX CONCURRENTLY things_late ON things USING rtree (b, p) INCLUDE (id) WITH (max_entries = 6);
	REINDEX INDEX CONCURRENTLY things_b});
finish_clients($clients, 'the clients ran to the end');
no_faults_logged($node, 'no reader saw a wrong answer or a broken index');
things_are_right($node, 'afterwards');

$node->safe_psql('postgres', 'VACUUM things');
is( $node->safe_psql(
		'postgres', q{
		SELECT DISTINCT entries - (SELECT count(*) FROM things)
		FROM pg_index, rtree_stats(indexrelid) WHERE indrelid = 'things'::regclass}),
	0,
	'each index has one entry a row');

done_testing();
