# A cancel or an error inside Qhull frees what Qhull has allocated.  The server
# doesn't count that memory, so the test watches and limits the process.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;
use Time::HiRes 'usleep';

plan skip_all => 'needs Linux' unless $^O eq 'linux';

my $node = start_node('main', 'max_parallel_workers_per_gather = 0');
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION rtree_ext_voronoi;
	CREATE UNLOGGED TABLE points AS
	SELECT i AS id, point(i % 500, i / 500) AS p FROM generate_series(1, 200000) i});
my $build = 'SELECT (voronoi_stats(voronoi_agg(id, p))).sites FROM points';

my ($input, $output) = ('', '');
my $session = IPC::Run::start([ 'psql', '-XAqt', '-d', $node->connstr('postgres') ],
	'<', \$input, '>&', \$output, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

sub send_query
{
	my ($query) = @_;

	$output = '';
	$input .= "$query;\n\\echo finished\n";
	$session->pump_nb while length $input;
	return;
}

sub result
{
	$session->pump until $output =~ s/\nfinished\n//;
	return $output;
}

send_query('SELECT pg_backend_pid()');
my $pid = result();

sub data_megabytes
{
	my ($kilobytes) = slurp_file("/proc/$pid/status") =~ /VmData:\s*(\d+)/;
	return int($kilobytes / 1024);
}

sub wait_for_megabytes
{
	my ($megabytes) = @_;

	for (1 .. 200 * $PostgreSQL::Test::Utils::timeout_default)
	{
		return if data_megabytes() >= $megabytes;
		$session->pump_nb;
		last if $output ne '';
		usleep(5_000);
	}
	die "the backend did not grow to $megabytes MB: $output\n";
}

# The build needs about 150 MB, of which the first 40 are not Qhull's.
my $idle = data_megabytes();
send_query($build);
wait_for_megabytes($idle + 80);
kill 'INT', $pid;
like(result(), qr/canceling statement/, 'the build is cancelled');

# Freed memory may stay with the process, so see whether it can be used again:
# under a limit that the whole build cannot meet, half of it must still fit.
my $limit = ($idle + 95) * 1024 * 1024;
command_ok([ 'prlimit', "--pid=$pid", "--data=$limit" ], 'memory is limited');
for my $cause ('a cancel', 'an error')
{
	send_query("$build WHERE id <= 100000");
	is(result(), 100000, "the memory is free after $cause");
	send_query($build);
	like(result(), qr/out of memory.*while triangulating/s, 'Qhull runs out of memory');
}

$session->finish;
done_testing();
