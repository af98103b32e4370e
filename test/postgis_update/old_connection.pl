# A connection that has loaded a release's library goes on working once the new
# one is installed, although its parallel workers load the new one.
use strict;
use warnings;

use File::Copy;
use PostgreSQL::Test::Utils;
use RtreeNode;
use RtreeSession;
use Test::More;

my $has_node = $ENV{RELEASE} ne '1.0';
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
	FROM generate_series(1, 150000) i;

	CREATE EXTENSION rtree_ext_postgis CASCADE;
	CREATE TABLE sites WITH (parallel_workers = 2) AS
	SELECT i AS id, ST_Point(i % 101, i % 97) AS g FROM generate_series(1, 5000) i;
	CREATE INDEX ON sites USING rtree (g) WITH (max_entries = 16);
	CREATE TABLE zones AS
	SELECT id, ST_Buffer(g, 4) AS g FROM sites WHERE id % 250 = 0;
	VACUUM ANALYZE});

my $old = RtreeSession->new($node);
$old->must(q{LOAD 'rtree_ext'; CREATE INDEX ON things USING rtree (p)});

# As install does it: the old file lives on for those who have it open.
my $library = $node->safe_psql('postgres', q{SELECT setting || '/rtree_ext.so' FROM pg_config WHERE name = 'PKGLIBDIR'});
my ($new_directory) = run_command([ 'pg_config', '--pkglibdir' ]);
unlink $library or die "$library: $!";
copy("$new_directory/rtree_ext.so", $library) or die "$library: $!";

my $is_new = q{LOAD 'rtree_ext'; SELECT pg_read_file('/proc/self/maps') !~ 'rtree_ext\.so \(deleted\)'};
is($old->must($is_new) . $node->safe_psql('postgres', $is_new), 'ft', 'only a new connection has the new library');

like(
	$old->must(
		q{SET client_min_messages = debug1;
		CREATE INDEX ON things USING rtree (id, p);
		RESET client_min_messages}),
	qr/with 1 workers/,
	'the old connection launches a worker to build an index');
check_indexes($node, 'the index is sound');
answers_agree($node, q{SELECT id FROM things WHERE id BETWEEN 990 AND 1010}, 'a new connection searches it');

# One test: workers run the old connection's plan, with and without its help.
sub workers_agree
{
	my ($query, $scan) = @_;

	return subtest "$scan: $query" => sub {
		check_oracle_plan($node->safe_psql('postgres', "$AS_ORACLE EXPLAIN (FORMAT JSON) $query"), $query);
		my $expected = $node->safe_psql('postgres', "$AS_ORACLE $query");

		like($expected, qr/^[1-9]/, 'the query finds rows');
		$old->must("RESET parallel_leader_participation; DEALLOCATE ALL; PREPARE planned AS $query");
		for my $leader ('on', 'off')
		{
			$old->must("SET parallel_leader_participation = $leader");
			like($old->must('EXPLAIN ANALYZE EXECUTE planned'), qr/Launched: [12].*\Q$scan\E/s, 'workers run the scan');
			is($old->must('EXECUTE planned'), $expected, "it is right with the leader $leader");
		}
	};
}

my $window = q{SELECT count(*), sum(id) FROM things WHERE p <@ box '0,0,300,300'};
my $by_index = 'SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_indexonlyscan = off';
if ($has_node)
{
	# Workers get our node as the old library planned it.
	my $node_name = 'Custom Scan (Rtree Scan)';

	$old->must("$by_index; SET min_parallel_table_scan_size = 0");
	workers_agree(q{SELECT sum(id) FROM sites WHERE ST_Intersects(g, ST_Buffer(ST_Point(50, 50), 40))},
		"Parallel $node_name");

	# This sends a whole plan to a worker.  The setting's name depends on the server.
	$old->must(
		q{SELECT set_config(name, 'on', false) FROM pg_settings
		WHERE name IN ('force_parallel_mode', 'debug_parallel_query')});
	workers_agree($window, $node_name);
	$old->must('RESET enable_indexonlyscan');
	workers_agree("SELECT $_ FROM zones z JOIN sites s ON ST_Intersects(z.g, s.g)", $node_name)
	  for 'count(*)', 'sum(s.id)';
	workers_agree('SELECT sum(s.id) FROM zones z JOIN sites s ON ST_Distance(z.g, s.g) < 2', $node_name);
	workers_agree('SELECT g <-> ST_Point(200, 50) FROM sites ORDER BY 1 LIMIT 90', $node_name);
	$old->must('RESET ALL; SET rtree.shapes = off');
}
$old->must($by_index);
workers_agree($window, 'Parallel Index Scan using things_');

$old->must('DELETE FROM things WHERE id % 3 > 0');
like($old->must('VACUUM (VERBOSE, PARALLEL 1) things'), qr/launched 1 parallel/, 'it vacuums with a worker');
check_indexes($node, 'the indexes are sound after that');

$old->quit;
done_testing();
