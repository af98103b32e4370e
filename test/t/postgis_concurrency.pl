# The Rtree Scan node with PostGIS, beside other sessions: rows that change under
# a statement, VACUUM, serializable transactions and a standby.
use strict;
use warnings;

use RtreeScans;
use RtreeSession;
use Test::More;

# A lock on the whole table would catch write skew whatever the scan did.
my $node = start_with_spots('main', 'max_pred_locks_per_relation = 1000', allows_streaming => 1);
my ($s, $other) = map { RtreeSession->new($node) } 1, 2;

my $from_index = "SELECT id FROM spots WHERE $IN_STAR";
my $from_table = "SELECT id, val FROM spots WHERE $IN_STAR";

sub renew_spots
{
	return $other->must(
		'DROP INDEX spots_geom; TRUNCATE spots;' . fill_spots('spots') . q{
		CREATE INDEX spots_geom ON spots USING rtree (geom) INCLUDE (id) WITH (max_entries = 64);
		VACUUM (FREEZE, ANALYZE) spots});
}

# What a statement gives after waiting for another session's change.
sub after_waiting
{
	my ($statement, $change) = @_;

	$other->must(
		q{TRUNCATE few, areas;
		INSERT INTO few SELECT i, 0, ST_Point(30 + i, 30, 4326) FROM generate_series(1, 6) i;
		INSERT INTO areas VALUES (1, star(30, 30, 20, 0.6, 400))});
	$other->must("BEGIN; $change");
	$s->begin("BEGIN; $statement");
	1 until $other->must("SELECT pg_blocking_pids($s->{pid}) <> '{}' FROM pg_sleep(0.002)") eq 't';
	$other->must('COMMIT');
	return join ' ', @{ sorted_rows($s->run('COMMIT')) };
}

subtest 'rows that change under a statement' => sub {
	$other->must(
		q{CREATE TABLE few (LIKE spots INCLUDING INDEXES);
		CREATE TABLE areas (id int, geom geometry(Polygon, 4326));
		CREATE INDEX ON areas USING rtree (geom)});

	# Row 1 stays inside, 2 leaves the star but not its box, 3 leaves both, 4
	# fails the other condition, 5 goes, and 6 is left alone.
	my $change = q{
		UPDATE few SET geom = ST_Point(29, 29, 4326) WHERE id = 1;
		UPDATE few SET geom = ST_Point(49, 49, 4326) WHERE id = 2;
		UPDATE few SET geom = ST_Point(90, 30, 4326) WHERE id = 3;
		UPDATE few SET val = 1 WHERE id = 4;
		DELETE FROM few WHERE id = 5};
	my $joined = 'ST_Contains(a.geom, f.geom) AND val = 0';
	my $changed = 'SELECT id FROM few WHERE val = 2';

	for my $statement (
		"SELECT id FROM few WHERE $IN_STAR AND val = 0 FOR UPDATE",
		"SELECT id FROM few WHERE ST_DWithin(geom, ST_Point(30, 30, 4326), 20) AND val = 0 FOR SHARE",
		"SELECT id FROM few WHERE geom && ST_MakeEnvelope(20, 20, 40, 40, 4326) AND val = 0 FOR UPDATE",
		"SELECT f.id FROM areas a JOIN few f ON $joined FOR UPDATE OF f",
		"DELETE FROM few WHERE $IN_STAR AND val = 0 RETURNING id",
		"UPDATE few f SET val = 2 FROM areas a WHERE $joined; $changed",
		"MERGE INTO few f USING areas a ON $joined WHEN MATCHED THEN UPDATE SET val = 2; $changed")
	{
		ok(scans_of($s, $statement =~ s/;.*//r, 'COSTS OFF'), 'the plan has the node');
		is(after_waiting($statement, $change), '1 6', $statement);
	}

	my $shrink = 'UPDATE areas SET geom = star(30, 30, 20, 0.01, 400)';
	my $probe = 'SELECT id FROM areas WHERE ST_Contains(geom, ST_Point(%s, 4326)) FOR UPDATE';
	ok(scans_of($s, sprintf($probe, '30, 30'), 'COSTS OFF'), 'the plan has the node');
	is(after_waiting(sprintf($probe, '35, 30.1'), $shrink), '', 'a prepared shape loses the point');
	is(after_waiting(sprintf($probe, '30, 30.1'), $shrink), '1', 'or keeps it');

	# Here the argument changes, and the search is run again for the new one.
	my $argument = 'SELECT (SELECT count(*) FROM few WHERE ST_Contains(a.geom, geom)) FROM areas a FOR UPDATE';
	my $move = 'UPDATE areas SET geom = star(30, 30, 3.5, 0.9, 400)';
	is(after_waiting($argument, $move), '3', 'a new argument is prepared anew');
};

subtest 'VACUUM while a cursor waits' => sub {
	for my $query ($from_index, $from_table)
	{
		renew_spots();
		$other->must('DELETE FROM spots WHERE id % 3 = 0');
		my $expected = rows_by_table($s, $query);
		my $first = $s->must("BEGIN; DECLARE c CURSOR FOR $query; FETCH 30 c");

		# New rows take the dead ones' TIDs, and later deletes must not show.
		$other->must(
			'VACUUM spots; INSERT INTO spots SELECT -id, val, geom FROM spots WHERE id % 3 = 1;
			DELETE FROM spots WHERE id % 3 = 2; VACUUM spots');
		is_deeply(sorted_rows("$first\n" . $s->run('FETCH ALL c; COMMIT')), $expected, $query);
		scan_agrees($s, $query, 'and afterwards');
	}
};

# Each session reads a star and writes.  Returns how many failed to serialize.
sub failures
{
	my ($output, $write_in_east, $write_in_west) = @_;
	my @reads = map { "SELECT $output FROM spots WHERE ST_Contains(star($_, 30.5, 5, 0.6, 16), geom)" } 10.5, 50.5;
	my $log = '';

	renew_spots();
	my $pages = total('Table Pages Read', scans_of($s, $reads[0]));
	die "$reads[0] read $pages pages" if ($pages == 0) != ($output eq 'count(*)');

	$s->must("BEGIN ISOLATION LEVEL SERIALIZABLE; $reads[0]");
	$other->must("BEGIN ISOLATION LEVEL SERIALIZABLE; $reads[1]");
	$log .= $s->run($write_in_east) . $other->run($write_in_west);
	$log .= $_->run('COMMIT') for $s, $other;
	return scalar(() = $log =~ /could not serialize access due to read\/write/g);
}

subtest 'write skew' => sub {
	# By TID, so that a write takes no predicate lock on what the other changes.
	renew_spots();
	my @tids = split /\n/, $s->must('SELECT ctid FROM spots WHERE id IN (1810, 1850) ORDER BY id DESC');
	my @inserts = map { "INSERT INTO spots VALUES (0, 0, ST_Point($_, 30.5, 4326))" } 50.5, 10.5;

	for my $output ('count(*)', 'sum(val)')
	{
		is(failures($output, @inserts), 1, "$output, and inserts");
		is(failures($output, map { "DELETE FROM spots WHERE ctid = '$_'" } @tids), 1, "$output, and deletes");
		is(failures($output, reverse @inserts), 0, "$output, and inserts that nobody else has read");
	}
	is(failures('sum(val)', map { "UPDATE spots SET val = 99 WHERE ctid = '$_'" } @tids),
		1, 'updates that the index never sees');
};

subtest 'a standby' => sub {
	renew_spots();
	$other->must('TRUNCATE areas; INSERT INTO areas VALUES (1, star(30, 30, 20, 0.6, 400))');
	$node->backup('backup');
	my $standby = PostgreSQL::Test::Cluster->new('standby');
	$standby->init_from_backup($node, 'backup', has_streaming => 1);
	$standby->start;

	my $reader = RtreeSession->new($standby);
	my $join = 'SELECT s.id FROM areas a, LATERAL (SELECT id FROM spots WHERE ST_Contains(a.geom, geom) OFFSET 0) s';
	my $replayed = sub {
		$other->must($_[0]);
		$node->wait_for_catchup($standby, 'replay', $node->lsn('insert'));
	};

	scan_agrees($reader, $_, "from a backup: $_") for $from_index, $from_table, $join;
	cmp_ok(
		total('Table Pages Read', scans_of($reader, $from_index)),
		'<',
		total('Table Pages Read', scans_of($reader, $from_table)),
		'the table is skipped there too');

	# The DELETE comes last, since pruning its rows would conflict with the snapshot.
	my $expected = rows_by_table($reader, $from_table);
	$reader->must('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
	$replayed->(
		'INSERT INTO spots SELECT -id, val, geom FROM spots WHERE id % 3 = 1;
		DELETE FROM spots WHERE id % 3 = 0; SELECT pg_switch_wal()');
	is_deeply(sorted_rows($reader->run("$from_table; COMMIT")), $expected, 'an old snapshot');

	$replayed->('VACUUM spots; UPDATE areas SET geom = star(30, 30, 20, 0.3, 400); SELECT pg_switch_wal()');
	scan_agrees($reader, $_, "after VACUUM and a new shape: $_") for $from_index, $from_table, $join;

	$reader->quit;
	$standby->stop;
};

$_->quit for $s, $other;
done_testing();
