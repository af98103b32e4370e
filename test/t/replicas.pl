# pg_basebackup makes a read replica, which replays this server version's index
# records: as deltas, and then with each page compared to the primary's.
use strict;
use warnings;

use List::Util 'sum';
use PostgreSQL::Test::Utils;
use RtreeNode;
use RtreeStress;
use Test::More;

my $primary = start_node(
	'primary', "autovacuum = off\nfull_page_writes = off",
	allows_streaming => 1,
	extra => ['--data-checksums']);
create_places($primary, 10000);

# Small nodes split on every level, and NULLs and included values have masks.
$primary->safe_psql(
	'postgres', q{
	CREATE TABLE oddments (id int, p point, r int4range);
	CREATE INDEX ON oddments USING rtree (p, r) INCLUDE (id) WITH (max_entries = 40)});

# Taking the backup verifies the checksum of every page.
$primary->backup('backup');
$primary->command_ok([ 'pg_verifybackup', $primary->backup_dir . '/backup' ], 'the backup verifies');

my $replica = PostgreSQL::Test::Cluster->new('replica');
$replica->init_from_backup($primary, 'backup', has_streaming => 1);
$replica->start;
places_are_right($replica, 'in a base backup');

# Splits, removes and merges pages; returns what pg_waldump says of the records.
sub change_and_replay
{
	my ($settings) = @_;
	my $start = $primary->lsn('insert');

	$primary->safe_psql(
		'postgres', qq{
		$settings;
		INSERT INTO places SELECT id + 10000, p + point(1, 1), b FROM places WHERE p[0] < 200;
		INSERT INTO oddments
			SELECT nullif(id % 9, 0), CASE WHEN id % 7 > 0 THEN p END, int4range(id, id + id % 5)
			FROM places LIMIT 1500;
		DELETE FROM places WHERE p[1] < 600 AND random() < 0.8;
		VACUUM places});
	my $end = $primary->safe_psql('postgres', 'SELECT pg_switch_wal()');
	$primary->wait_for_catchup($replica, 'replay', $end);

	my ($records) = run_command(
		[ 'pg_waldump', '--rmgr=Generic', '-p', $primary->data_dir, '-s', $start, '-e', $end ]);
	return split /\n/, $records;
}

my @records = change_and_replay('SELECT setseed(0.1)');
cmp_ok(scalar(grep { !/FPW/ } @records), '>', 1000, 'the index is logged as deltas');

# A split's record names three pages, and images of two would take 15 kB.
my @splits = map { m{len \(rec/tot\): +\d+/ *(\d+).*blkref #2} } @records;
cmp_ok(scalar @splits, '>', 5, 'among them are splits');
cmp_ok(sum(@splits) / @splits, '<', 8192, 'which take less than a page each');
places_are_right($replica, 'after replaying deltas');

# The replica stops if a page differs from the image that comes with its record.
@records = change_and_replay(q{SELECT setseed(0.2); SET wal_consistency_checking = 'generic'});
cmp_ok(scalar(grep { /for WAL verification/ } @records), '>', 500, 'records carry pages to compare');
cmp_ok(scalar(grep { /blkref #2.*for WAL verification/ } @records), '>', 20, 'and so do splits');
places_are_right($replica, 'after replay with consistency checks');
same_pages($primary, $replica, "the replica's pages are the primary's");

$replica->promote;
$replica->safe_psql('postgres', 'INSERT INTO places SELECT -id, p + point(2, 0), b FROM places');
places_are_right($replica, 'after promotion and new rows');

done_testing();
