# What arrives while the planner reads an index ends the statement, and never
# the connection.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use RtreeNode;
use RtreeSession;
use Test::More;

my $primary = start_node('primary', 'autovacuum = off', allows_streaming => 1);
my $query = q{SELECT count(*) FROM places WHERE p <@ box '(0,0),(1e4,1e4)'};

create_places($primary, 1000);
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'max_standby_streaming_delay = 0');
$standby->start;

my $reader = RtreeSession->new($standby);
my $holder = RtreeSession->new($standby);

$holder->must('SELECT pg_advisory_lock(1)');
$reader->must(q{SET rtree_test.pause = 'estimate'});
$reader->begin($query);
ok($holder->sees_pause($reader, 1), 'the reader waits inside an estimate');

$primary->safe_psql('postgres', 'ALTER TABLE places ADD note text');
$primary->wait_for_catchup($standby);
like(
	$reader->run('RESET rtree_test.pause'),
	qr/ERROR:  canceling statement due to conflict with recovery/,
	'a recovery conflict cancels the statement');
is($reader->must($query), 1000, 'the connection goes on');

like(
	$reader->run("SET rtree_test.cancel = 'estimate'; $query"),
	qr/ERROR:  canceling statement due to user request/,
	'so does a cancel');
is($reader->must("RESET rtree_test.cancel; $query"), 1000, 'and it goes on again');

$_->quit for $reader, $holder;
done_testing();
