# An Rtree Materialize spills on a standby, takes no more memory for ten times
# the rows, and leaves no file when it is cancelled.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $primary = start_node(
	'primary',
	"session_preload_libraries = rtree_ext\nmax_parallel_workers_per_gather = 0\nwork_mem = 256kB",
	allows_streaming => 1);
$primary->safe_psql(
	'postgres', q{
	CREATE TABLE large AS SELECT i AS id, point(i % 500, i / 500) AS p FROM generate_series(0, 199999) i;
	CREATE TABLE small AS SELECT * FROM large WHERE id < 20000;
	CREATE TABLE tiles AS SELECT box(point(i, 0), point(i + 1, 1)) AS b FROM generate_series(1, 200) i;
	ANALYZE});
$primary->backup('backup');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->start;

my %memory;
for my $table (qw(small large))
{
	my $query = "SELECT count(id) FROM tiles LEFT JOIN $table ON p <@ b";
	my $plan = $standby->safe_psql('postgres', "EXPLAIN (ANALYZE, TIMING OFF) $query");

	is($standby->safe_psql('postgres', $query), 800, "each tile has its four corners in $table");
	like($plan, qr/Searches: [1-9].*Disk Usage/s, "the tree of $table is searched, and spills");
	($memory{$table}) = $plan =~ /Peak Memory Usage: (\d+)/;
}
cmp_ok($memory{large}, '<', $memory{small} * 1.1, 'memory does not grow');

# Every pair matches, so this would take hours.
my $endless = "SELECT count(id) FROM large a LEFT JOIN (SELECT p FROM large) b ON b.p <@ box(a.p + '(999,999)', '(0,0)')";
like($standby->safe_psql('postgres', "EXPLAIN $endless"), qr/Rtree Materialize/, 'the long join has the node');
my (undef, $files, $error) = $standby->psql(
	'postgres', qq{
	SET statement_timeout = '1s';
	$endless;
	RESET statement_timeout;
	SELECT count(*) FROM pg_ls_tmpdir()},
	on_error_stop => 0);
like($error, qr/statement timeout/, 'a long join can be cancelled');
is($files, 0, 'and leaves no file');

done_testing();
