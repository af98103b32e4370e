# Packed builds and the server around them: WAL, checksums, checkpoints,
# workers, progress, memory, cancels and temporary files.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $rows = 100_000;
my $window = q{SELECT id FROM shapes WHERE b && box '(100,100),(300,200)'};
my $node = start_node(
	'main', q{
	wal_level = minimal
	max_wal_senders = 0
	autovacuum = off
	maintenance_work_mem = 2MB
	log_temp_files = 0},
	extra => ['--data-checksums']);

sub sql
{
	return $node->safe_psql('postgres', shift);
}

sub temporary_files
{
	return scalar(() = glob $node->data_dir . '/base/pgsql_tmp/*');
}

# Runs a statement in the background, and returns it with its errors to come.
sub start
{
	my ($statement) = @_;
	my $errors = '';
	my $job = IPC::Run::start([ 'psql', '-XAtq', '-d', $node->connstr('postgres'), '-c', $statement ],
		'2>', \$errors);
	return ($job, \$errors);
}

sub wait_for
{
	my ($query) = @_;
	$node->poll_query_until('postgres', $query) or BAIL_OUT("never true: $query");
	return;
}

sub crash
{
	$node->stop('immediate');
	$node->start;
	return;
}

# gate(b, id) is b, but at one row it waits while the file "gate" exists.
sql(
	qq{
	CREATE TABLE shapes WITH (parallel_workers = 1) AS
	SELECT i AS id, box(p, p + point(i % 7, i % 5)) AS b
	FROM generate_series(1, $rows) i, point(i * 7919::int8 % 10007, i * 104729::int8 % 9973) p;
	CREATE FUNCTION gate(b box, id int) RETURNS box LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS \$\$
	BEGIN
		WHILE id = $rows - 1 AND (pg_stat_file('gate', true)).size IS NOT NULL LOOP
			PERFORM pg_sleep(0.01);
		END LOOP;
		RETURN b;
	END \$\$;
	CREATE UNLOGGED TABLE scratch AS SELECT * FROM shapes WHERE id <= 1000});

sub close_gate
{
	return append_to_file($node->data_dir . '/gate', '');
}

sub open_gate
{
	return unlink $node->data_dir . '/gate';
}

# Without WAL and with it, alone and with a worker.
for my $level ('minimal', 'replica')
{
	$node->append_conf('postgresql.conf', "wal_level = $level");
	$node->restart;
	for my $workers (0, 1)
	{
		my $name = "wal_level $level, $workers workers";
		my $before = sql('SELECT pg_current_wal_insert_lsn()');
		my (undef, undef, $log) = $node->psql(
			'postgres', qq{
			SET max_parallel_maintenance_workers = $workers;
			SET client_min_messages = debug1;
			CREATE INDEX ix ON shapes USING rtree (b)});

		is(scalar(() = $log =~ /rtree build is .* with 1 workers/g), 3 * $workers, "$name: phases");
		is( sql(qq{SELECT pg_current_wal_insert_lsn() - '$before' > pg_relation_size('ix') / 2}),
			$level eq 'minimal' ? 'f' : 't',
			"$name: pages are logged only if they must be");
		is(temporary_files(), 0, "$name: no file is left");

		# What was logged must come back from the WAL alone.
		my $file = $node->data_dir . '/' . sql(q{SELECT pg_relation_filepath('ix')});
		$node->stop('immediate');
		truncate $file, 0 if $level ne 'minimal';
		$node->start;
		answers_agree($node, $window, "$name: answers after a crash");
		check_indexes($node, "$name: rtree_check after a crash");
		sql('DROP INDEX ix');
	}
}

sql('CREATE INDEX ON scratch USING rtree (b)');
crash();
sql('INSERT INTO scratch SELECT * FROM shapes WHERE id <= 500');
answers_agree($node, q{SELECT id FROM scratch WHERE b << box '(5000,0),(5001,1)'},
	'an unlogged index starts afresh after a crash');

# A checkpoint in mid-build puts the first pages' WAL out of recovery's reach.
close_gate();
my ($job, $errors) = start(
	'SET max_parallel_maintenance_workers = 0; CREATE INDEX ix ON shapes USING rtree (gate(b, id))');
wait_for(
	q{SELECT phase = 'building index: scanning table' AND tuples_done > 0 AND blocks_done > 0
	FROM pg_stat_progress_create_index});
sql('CHECKPOINT');
is(sql('SELECT phase FROM pg_stat_progress_create_index'),
	'building index: scanning table', 'the gate holds the build');
open_gate();
ok($job->finish, 'a build with a checkpoint in it');
crash();
check_indexes($node, 'rtree_check after that and a crash');
sql('DROP INDEX ix');

# Cancels a build once it shows progress in a phase, and returns its total.
sql(
	q{
	CREATE FUNCTION cancel_at(wanted text) RETURNS text LANGUAGE plpgsql AS $$
	DECLARE
		seen record;
	BEGIN
		FOR attempt IN 1..100000 LOOP
			PERFORM pg_stat_clear_snapshot();
			SELECT * INTO seen FROM pg_stat_progress_create_index
			WHERE phase = 'building index: ' || wanted AND tuples_done > 0;
			IF FOUND THEN
				PERFORM pg_cancel_backend(seen.pid);
				RETURN seen.tuples_total;
			END IF;
			PERFORM pg_sleep(0.0005);
		END LOOP;
	END $$});
for my $workers (0, 1)
{
	for my $phase ('scanning table', 'dividing rows into cells', 'packing nodes')
	{
		# It builds again and again until it is caught in that phase.
		($job, $errors) = start(
			qq{SET max_parallel_maintenance_workers = $workers;
			DO \$\$ BEGIN LOOP
				CREATE INDEX ix ON shapes USING rtree (b) WITH (build = hilbert);
				DROP INDEX ix;
			END LOOP; END \$\$});
		is( sql("SELECT cancel_at('$phase')"),
			$phase eq 'scanning table' ? 0 : $rows,
			"$phase, $workers workers: progress");
		$job->finish;
		like($$errors, qr/canceling statement/, "$phase, $workers workers: cancelled");
		is(temporary_files(), 0, "$phase, $workers workers: no file is left");
	}
}

for my $workers (0, 1)
{
	my (undef, undef, $error) = $node->psql(
		'postgres', qq{
		SET max_parallel_maintenance_workers = $workers;
		SET temp_file_limit = '1MB';
		CREATE INDEX ix ON shapes USING rtree (b)});
	like($error, qr/exceeds "?temp_file_limit/, "$workers workers: temp_file_limit holds");
	is(temporary_files(), 0, "$workers workers: no file is left after an error");
}

sql('SET max_parallel_workers = 0; CREATE INDEX ix ON shapes USING rtree (b)');
answers_agree($node, $window, 'the leader does it all if no worker comes');
check_indexes($node, 'rtree_check after that');
sql('DROP INDEX ix');

my $log_size = -s $node->logfile;
sql(q{SET maintenance_work_mem = '64MB'; SET max_parallel_maintenance_workers = 0;
	CREATE INDEX ix ON shapes USING rtree (b); DROP INDEX ix});
unlike(slurp_file($node->logfile, $log_size), qr/temporary file/, 'what fits needs no file');

# A process may map only so much more than it had before the build.
SKIP:
{
	skip 'needs /proc', 4 unless -r '/proc/self/status';
	for my $options ('build = kd', 'build = str', 'build = hilbert', 'max_entries = 4, fillfactor = 10')
	{
		my $status = q{substring(pg_read_file('/proc/self/status'), '%s:\s*(\d+)')};
		my ($before, $peak) = split /\n/, sql(
			sprintf
			  "SET max_parallel_maintenance_workers = 0;
			CREATE INDEX ix ON scratch USING rtree (b); DROP INDEX ix;
			SELECT $status;
			CREATE INDEX ix ON shapes USING rtree (b) WITH ($options); DROP INDEX ix;
			SELECT $status", 'VmSize', 'VmPeak');
		cmp_ok($peak - $before, '<=', 2048, "$options: kB of memory");
	}
}

$node->stop;
command_ok([ 'pg_checksums', '--check', '-D', $node->data_dir ], 'checksums are right');

done_testing();
