# A connection that has loaded release 1.0's library goes on working once the new
# one is installed, although its parallel workers load the new one.
use strict;
use warnings;

use File::Copy;
use PostgreSQL::Test::Utils;
use RtreeNode;
use RtreeSession;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('old', install_path => $ENV{RELEASED_PREFIX});
$node->init;
$node->append_conf(
	'postgresql.conf', q{
	jit = off
	max_parallel_workers_per_gather = 2
	parallel_setup_cost = 0
	parallel_tuple_cost = 0
	min_parallel_index_scan_size = 0});
$node->start;

# The key of a bigint is wider in format 2, and a NaN is stored in another way.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION rtree_ext;
	CREATE TABLE things WITH (parallel_workers = 1, autovacuum_enabled = off) AS
	SELECT i::int8 AS id, point(CASE WHEN i % 1000 = 0 THEN 'NaN'::float8 ELSE i % 641 END, i % 577) AS p
	FROM generate_series(1, 150000) i});

my $old = RtreeSession->new($node);
$old->must(q{LOAD 'rtree_ext'; CREATE INDEX ON things USING rtree (p)});

# As install does it: the old file lives on for those who have it open.
my $library = $node->safe_psql('postgres', q{SELECT setting || '/rtree_ext.so' FROM pg_config WHERE name = 'PKGLIBDIR'});
my ($new_directory) = run_command([ 'pg_config', '--pkglibdir' ]);
unlink $library or die "$library: $!";
copy("$new_directory/rtree_ext.so", $library) or die "$library: $!";

my $is_new = q{LOAD 'rtree_ext'; SELECT count(*) FROM pg_settings WHERE name = 'rtree.shapes'};
is($old->must($is_new) . $node->safe_psql('postgres', $is_new), '01', 'only a new connection has the new library');

like(
	$old->must(
		q{SET client_min_messages = debug1;
		CREATE INDEX ON things USING rtree (id, p);
		RESET client_min_messages}),
	qr/with 1 workers/,
	'the old connection launches a worker to build an index');
check_indexes($node, 'the index is sound');
answers_agree($node, q{SELECT id FROM things WHERE id BETWEEN 990 AND 1010}, 'a new connection searches it');

my $count = q{SELECT count(*), sum(id) FROM things WHERE p <@ box '0,0,300,300'};
my $expected = $old->must("SET enable_indexscan = off; SET enable_bitmapscan = off; $count; RESET ALL");
$old->must('SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_indexonlyscan = off');
like($old->must("EXPLAIN ANALYZE $count"), qr/Launched: [12].*Parallel Index Scan using things_/s, 'it plans a parallel scan');
is($old->must($count), $expected, 'the scan is right');

$old->must('DELETE FROM things WHERE id % 3 > 0');
like($old->must('VACUUM (VERBOSE, PARALLEL 1) things'), qr/launched 1 parallel/, 'it vacuums with a worker');
check_indexes($node, 'the indexes are sound after that');

$old->quit;
done_testing();
