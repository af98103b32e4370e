# No serialization conflict is lost when the server's table of predicate locks
# fills up just as a node passes its predicate locks down.
use strict;
use warnings;

use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node(
	'main', q{
	autovacuum = off
	enable_seqscan = off
	max_connections = 12
	max_pred_locks_per_transaction = 10
	max_pred_locks_per_relation = 100000
	max_pred_locks_per_page = 100000});

# Three levels, along the diagonal.
$node->safe_psql(
	'postgres', q{
	CREATE TABLE t AS SELECT point(i, i) p FROM generate_series(1, 200) i;
	CREATE INDEX i ON t USING rtree (p) WITH (max_entries = 8);
	CREATE TABLE filling AS SELECT generate_series(1, 5000) n;
	CREATE INDEX ON filling (n);
	CREATE TABLE spare (n int);
	CREATE TABLE skew (n int)});

sub begin_with
{
	my ($sql) = @_;
	my $session = RtreeSession->new($node);

	$session->must("BEGIN ISOLATION LEVEL SERIALIZABLE; $sql");
	return $session;
}

# The first inner node inherits a lock from the root.
my $passer = begin_with(q{SELECT FROM t WHERE p <@ box '(-9,-9),(-8,-8)'});
$node->safe_psql('postgres', q{INSERT INTO t VALUES ('0,0')});

# It gets one of its own, from a scan that passes all its leaves by.
my $query = q{SELECT FROM t WHERE p <@ box '(1,19),(3,21)'};
is_deeply([ rtree_indexes_used($node, $query) ], ['i'], 'the reader uses the index');
my $reader = begin_with($query);

# The table has room for two locks on each target, so three sessions fill it.
my $spare = begin_with('SELECT FROM spare');
my @fillers = map { begin_with('SAVEPOINT s') } 1 .. 3;
for (@fillers)
{
	like(
		$_->run('SET enable_bitmapscan = off; SELECT count(ctid) FROM filling WHERE n > 0'),
		qr/out of shared memory/,
		'a session takes all the locks that it can');
}

# A leaf widens while there is room to copy one of the node's two locks.
$spare->must('ROLLBACK');
$node->safe_psql('postgres', q{INSERT INTO t VALUES ('2,20')});
$_->must('ROLLBACK') for @fillers, $passer;

my $writer = begin_with(q{SELECT FROM skew; INSERT INTO t VALUES ('2,20')});
$reader->must('INSERT INTO skew VALUES (1); COMMIT');
like($writer->run('COMMIT'), qr/could not serialize access/, 'the write skew is found');

$_->quit for $passer, $reader, $spare, $writer, @fillers;
done_testing();
