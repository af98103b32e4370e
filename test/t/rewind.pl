# After a failover, pg_rewind undoes what the old primary did to its indexes
# alone, and that server follows the new one.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use RtreeStress;
use Test::More;

my $old = start_node('old', 'autovacuum = off', allows_streaming => 1, extra => ['--data-checksums']);
create_places($old, 5000);
my $new = start_standby($old, 'new');
$old->wait_for_catchup($new, 'replay', $old->lsn('flush'));
$new->promote;

# Each splits, condenses, reuses and builds pages, in its own part of the map.
for ([ $old, 'p[0] < 500', 'places_p' ], [ $new, 'p[1] < 500', 'places_b' ])
{
	my ($node, $part, $index) = @$_;

	$node->safe_psql(
		'postgres', qq{
		DELETE FROM places WHERE $part AND id % 5 > 0;
		VACUUM places;
		INSERT INTO places SELECT -id, p + point(i, 0), b FROM places, generate_series(1, 6) i WHERE $part;
		CREATE INDEX ${index}_again ON places USING rtree (center(b));
		CHECKPOINT});
}
$old->stop;

# The source's settings come along with its data.
my $settings = slurp_file($old->data_dir . '/postgresql.conf');
command_checks_all(
	[ 'pg_rewind', '--no-sync', '--target-pgdata', $old->data_dir, '--source-server', $new->connstr('postgres') ],
	0, [], [qr/rewinding from last common checkpoint/], 'pg_rewind succeeds');
unlink $old->data_dir . '/postgresql.conf';
$old->append_conf('postgresql.conf', $settings);
$old->enable_streaming($new);
$old->start;

$new->safe_psql('postgres', 'INSERT INTO places SELECT 0, p + point(0, 1), b FROM places WHERE id % 3 = 0');
same_pages($new, $old, "the rewound server's pages are the new primary's");
places_are_right($old, 'after pg_rewind');

done_testing();
