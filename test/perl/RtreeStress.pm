# Runs the pgbench scripts of test/stress against a server, and judges what
# they leave behind.  Readers raise "wrong answer" when an index scan and a
# sequential scan differ under one snapshot.
package RtreeStress;

use strict;
use warnings;

use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

our @EXPORT = qw(start_stress_node start_standby start_clients finish_clients stop_clients
  no_faults_logged things_are_right same_pages @WRITERS @READERS);

our @WRITERS = qw(insert@30 update@15 delete@15 vacuum@6);
our @READERS = qw(compare@30 check@2);

# Loading PostGIS would take a client most of the time between two crashes.
sub add_postgis
{
	my ($node) = @_;
	my $is_available =
	  $node->safe_psql('postgres', q{SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'});

  SKIP:
	{
		skip 'PostGIS is left out', 1 if !$is_available || 'postgis' =~ ($ENV{RTREE_WITHOUT} || '^$');
		$node->append_conf('postgresql.conf', q{shared_preload_libraries = 'postgis-3'});
		$node->restart;
		$node->safe_psql('postgres', slurp_file('test/stress/postgis.sql'));
	}
	return;
}

# start_stress_node(NAME, LINES OF postgresql.conf, OPTIONS OF init AND postgis)
sub start_stress_node
{
	my ($name, $settings, %options) = @_;
	my $wants_postgis = delete $options{postgis};
	my $node = start_node(
		$name, qq{
		autovacuum = off
		log_statement = none
		max_connections = 20
		min_parallel_index_scan_size = 0
		max_parallel_workers_per_gather = 0
		rtree_test.dawdle = 0.3
		stress.naps = on
		} . ($settings // ''), %options);

	$node->safe_psql('postgres', slurp_file('test/stress/schema.sql'));
	add_postgis($node) if $wants_postgis;
	$node->safe_psql('postgres', 'CALL add_things();' x 40);
	return $node;
}

sub start_standby
{
	my ($primary, $name, $settings) = @_;
	my $standby = PostgreSQL::Test::Cluster->new($name);

	$primary->backup($name);
	$standby->init_from_backup($primary, $name, has_streaming => 1);
	$standby->append_conf('postgresql.conf', $settings // '');
	$standby->start;
	return $standby;
}

# start_clients(NODE, HOW MANY, SECONDS, SCRIPT@WEIGHT...) returns at once.
sub start_clients
{
	my ($node, $count, $seconds, @scripts) = @_;
	my %run = (output => '');

	$run{harness} = IPC::Run::start(
		[
			'pgbench', '--no-vacuum', "--client=$count", "--time=$seconds",
			(map { '--file=test/stress/' . s/@/.sql@/r } @scripts),
			$node->connstr('postgres')
		],
		'>&', \$run{output});
	return \%run;
}

# Waits for the clients.  Given a name, it is one test: all went on to the end.
sub finish_clients
{
	my ($run, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $succeeded = $run->{harness}->finish;
	my ($count) = $run->{output} =~ /actually processed: (\d+)/;

	return unless defined $name;
	note "$name: " . ($count // 0) . ' transactions';
	return ok($succeeded && $count, $name) || diag substr $run->{output}, 0, 2000;
}

# Ends the clients now.  What they met is in the server's log.
sub stop_clients
{
	my ($run) = @_;

	$run->{harness}->signal('TERM');
	$run->{harness}->finish;
	return;
}

# One test: the server's log shows no error, but for those of a crash that the
# test caused and those of a standby's conflicts.
sub no_faults_logged
{
	my ($node, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $expected = qr/conflict\ with\ recovery | buffer\ deadlock | postmaster\ exit
		| lost\ connection\ to\ parallel\ worker | could\ not\ send\ data
		| ahead\ of\ the\ WAL\ flush/x;
	my @faults =
	  grep { /ERROR:|PANIC:|TRAP:|inconsistent page|by signal (?!9)/ && !/$expected/ }
	  split /\n/, slurp_file($node->logfile);

	return is(join("\n", splice @faults, 0, 5), '', $name);
}

# Two tests on a quiet server: every probe uses its kind of scan of an rtree
# index and finds every row, and rtree_check accepts each index.
sub things_are_right
{
	my ($node, $when) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my (undef, $all_used, $error) = $node->psql(
		'postgres', q{
		SET stress.naps = off; SET rtree_test.dawdle = 0;
		SELECT bool_and(is_planned(scan, query))
		FROM probes, compare(scan, query, '(-99,-99),(199,199)')});

	my $answers_are_right = is("$all_used$error", 't', "answers $when");
	return check_indexes($node, "rtree_check $when") && $answers_are_right;
}

# An index's pages, less the checksums, which only a write sets.
sub read_pages
{
	my ($node, $path) = @_;
	my @pages = unpack '(a8192)*', slurp_file($node->data_dir . "/$path");

	substr $_, 8, 2, "\0\0" for @pages;
	pop @pages while $pages[-1] !~ /[^\0]/;
	return \@pages;
}

# One test: replay has made the standby's indexes the primary's, byte for byte.
sub same_pages
{
	my ($primary, $standby, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my @paths = split /\n/, $primary->safe_psql(
		'postgres', q{
		SELECT pg_relation_filepath(c.oid) FROM pg_class c JOIN pg_am am ON am.oid = relam
		WHERE amname = 'rtree' AND relpersistence = 'p'});
	my @different = @paths ? () : 'no index';

	$primary->safe_psql('postgres', 'CHECKPOINT');
	$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
	$standby->safe_psql('postgres', 'CHECKPOINT');
	for my $path (@paths)
	{
		my ($ours, $theirs) = map { read_pages($_, $path) } $primary, $standby;

		push @different, "$path is of another length" if @$ours != @$theirs;
		push @different, map { "$path block $_" }
		  grep { $ours->[$_] ne ($theirs->[$_] // '') } 0 .. $#$ours;
	}
	return is(join(', ', splice @different, 0, 5), '', $name);
}

1;
