# Cuts a server's power again and again in the middle of the stress test, while a
# standby answers queries.  RTREE_CRASHES says how often, RTREE_SEED how.
use strict;
use warnings;

use RtreePowerCut;
use RtreeStress;
use Test::More;
use Time::HiRes qw(sleep time);

srand($ENV{RTREE_SEED} // 1);

# Few buffers and lazy commits leave the disk far from what was in memory.  The
# test makes every checkpoint itself, so that it knows what they have synced.
my $primary = start_stress_node(
	'primary', q{
	shared_buffers = 2MB
	synchronous_commit = off
	restart_after_crash = off
	checkpoint_timeout = 1d
	max_wal_size = 10GB},
	postgis => 1,
	allows_streaming => 1,
	extra => ['--data-checksums']);
my $standby = start_standby(
	$primary, 'standby', q{
	max_standby_streaming_delay = 100ms
	wal_retrieve_retry_interval = 100ms});

sub stop_at_once
{
	$primary->stop('immediate');
	return;
}

sub await_death
{
	my $deadline = time + $PostgreSQL::Test::Utils::timeout_default;

	sleep 0.01 while -e $primary->data_dir . '/postmaster.pid' && time < $deadline;
	die 'the server did not crash' if time >= $deadline;
	$primary->stop('immediate', fail_ok => 1);
	return;
}

sub kill_backend
{
	my $pid = $primary->safe_psql(
		'postgres', q{
		SELECT pid FROM pg_stat_activity
		WHERE application_name = 'pgbench' AND query <> '' OR backend_type = 'checkpointer'
		ORDER BY query LIKE 'VACUUM%' DESC, application_name DESC LIMIT 1});

	kill 'KILL', $pid;
	return await_death();
}

# Dies inside a change of the tree's shape, at a point that chance seldom hits.
sub crash_at
{
	my ($point, $work) = @_;

	$primary->psql('postgres', "SET rtree_test.crash = '$point';" . $work x 20);
	return await_death();
}

# REINDEX alone would lock the TOAST index first, and deadlock with a reader.
sub stop_after_build
{
	$primary->safe_psql('postgres',
		'SET synchronous_commit = local; BEGIN; LOCK things; REINDEX TABLE things; COMMIT');
	return stop_at_once();
}

my $churn = 'CALL add_things();' x 10
  . 'CALL remove_things(around(anywhere(), 30)); VACUUM (PARALLEL 0) things;';
my @ways = (
	[ 'an immediate shutdown' => \&stop_at_once ],
	[ 'a killed backend' => \&kill_backend ],
	[ 'a crash that follows a build' => \&stop_after_build ],
	[ 'a crash in a build' => \&crash_at, 'build-page:20', 'REINDEX INDEX things_p;' ],
	map { [ "a crash at $_" => \&crash_at, $_, $churn ] }
	  qw(condense-swap condense-swapped split-prepared split-blanked vacuum-block:30));

my ($survived, $torn, $lost) = (0, 0, 0);
my $start = time;
for my $round (0 .. ($ENV{RTREE_CRASHES} // @ways) - 1)
{
	my ($way, $crash, @arguments) = @{ $ways[ $round % @ways ] };

	# The base backup, or the last recovery, has ended with a checkpoint.
	my $power_cut = RtreePowerCut->after_checkpoint($primary);
	my $writers = start_clients($primary, 4, 600, @WRITERS, @READERS);
	my $readers = start_clients($standby, 1, 600, @READERS);

	sleep 0.1 + rand 0.4;
	if (rand() < 0.3)
	{
		$primary->safe_psql('postgres', 'CHECKPOINT');
		$power_cut = RtreePowerCut->after_checkpoint($primary);
	}
	sleep rand 0.3;
	$crash->(@arguments);

	my @damage = $power_cut->strike;
	$torn += $damage[0];
	$lost += $damage[1];
	stop_clients($writers);
	$primary->start;

	my $is_right = things_are_right($primary, "after $way");
	stop_clients($readers);
	last unless $is_right;
	$survived++;
}
note sprintf '%d crashes survived in %d s, with %d torn and %d unwritten index pages',
  $survived, time - $start, $torn, $lost;
ok($torn > 0 && $lost > 0, 'index pages were torn, and others never written');

same_pages($primary, $standby, "the standby's pages are the primary's");
things_are_right($standby, 'on the standby');
no_faults_logged($_, 'no fault on the ' . $_->name) for $primary, $standby;

done_testing();
