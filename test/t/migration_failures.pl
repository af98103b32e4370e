# A move that fails or stops at any step leaves each table its index, and the
# next run finishes it.  The steps that claim to block no one don't.
use strict;
use warnings;

use RtreeMove;
use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('migration_failures', 'autovacuum = off');
my ($mover, $user, $bystander) = map { RtreeSession->new($node) } 1 .. 3;

$mover->must(
	q{
	SET client_min_messages = error;
	CREATE TABLE poison (is_on bool);
	CREATE FUNCTION checked(p point) RETURNS point IMMUTABLE LANGUAGE plpgsql AS $$
		BEGIN IF EXISTS (TABLE public.poison) THEN RAISE 'poisoned'; END IF; RETURN p; END $$;
	CREATE TABLE plain AS SELECT point(i, i) AS p FROM generate_series(1, 50) i;
	CREATE INDEX plain_p ON plain USING gist (checked(p));
	COMMENT ON INDEX plain_p IS 'kept';
	CREATE TABLE parent (id int, p point) PARTITION BY LIST (id);
	CREATE TABLE one PARTITION OF parent FOR VALUES IN (1);
	CREATE TABLE two PARTITION OF parent FOR VALUES IN (2);
	INSERT INTO parent VALUES (1, '(1,1)'), (2, '(2,2)');
	CREATE INDEX parent_p ON parent USING gist (checked(p));

	CREATE VIEW state AS
	SELECT relname, amname, indisvalid, relispartition, obj_description(c.oid)
	FROM pg_class c JOIN pg_am am ON am.oid = relam JOIN pg_index ON indexrelid = c.oid
	WHERE amname <> 'btree' ORDER BY 1});

my $original = $mover->must('TABLE state');
my $moved = $original =~ s/gist/rtree/gr;
my @steps = split /\n/, $mover->must('SELECT statement FROM rtree_migration()');
my $names = 'one_checked_idx parent_p plain_p two_checked_idx';

sub tables_have_their_indexes
{
	my ($when) = @_;
	my $valid = q{SELECT string_agg(relname, ' ') FROM state WHERE indisvalid AND relname !~ '_rt(new|old)$'};

	return is($mover->must($valid), $names, "the tables have their indexes $when");
}

# Ends with the database as it was at first.
sub recovers
{
	my ($when, $run) = @_;

	tables_have_their_indexes($when);
	$mover->must($run // move_online());
	is($mover->must('TABLE state'), $moved, "the next run finishes the move $when");
	$mover->must(q{CALL rtree_migrate(target => 'gist')});
	return;
}

is(scalar @steps, 8, 'the number of steps');
for my $step (0 .. $#steps)
{
	$mover->must(join "\n", @steps[ 0 .. $step ]);
	recovers("stopped after step $step", $step % 2 ? 'CALL rtree_migrate()' : undef);

	$mover->run(join "\n", @steps[ grep { $_ != $step } 0 .. $#steps ]);
	recovers("without step $step");
}

$mover->must(join "\n", grep { /^CREATE/ } @steps);
unlike($mover->must('SELECT statement FROM rtree_migration()'), qr/^CREATE/m, 'a finished build is not repeated');
$mover->must(move_online(q{target => 'gist'}));
is($mover->must('TABLE state'), $original, 'the way back clears a move that was begun');

$mover->must(join "\n", grep { /^CREATE/ } @steps);
$mover->must('ALTER INDEX plain_p SET (fillfactor = 44); CALL rtree_migrate()');
like($mover->must(q{SELECT pg_get_indexdef('plain_p'::regclass)}),
	qr/rtree.*fillfactor='44'/, 'a build that is out of date is repeated');
$mover->must(q{CALL rtree_migrate(target => 'gist')});

$mover->run(join "\n", @steps, @steps);
recovers('after running a saved script twice');

$mover->must('INSERT INTO poison VALUES (true)');
like($mover->run('CALL rtree_migrate()'), qr/poisoned/, "the procedure's build fails");
is($mover->must('TABLE state'), $original, 'and leaves nothing');
like($mover->run(move_online()), qr/poisoned.*"plain_p" is not complete/s, 'a concurrent build fails, and so does its swap');
$mover->must('DELETE FROM poison');
recovers('after failed builds');

$mover->must('CREATE TABLE three PARTITION OF parent FOR VALUES IN (3)');
like($mover->run(join "\n", @steps), qr/"parent_p" is not complete/, 'a partition that came after the plan is noticed');
$mover->must('DROP TABLE three');
recovers('after a new partition');

# A reader holds up every drop.
for my $run (move_online(), 'CALL rtree_migrate()')
{
	$user->must('BEGIN; TABLE plain; TABLE parent');
	like($mover->run("SET lock_timeout = '20ms';\n$run;\nRESET lock_timeout"), qr/lock timeout/, 'a step times out');
	$user->must('COMMIT');
	recovers('after a timeout');
}

# With a writer's transaction open, a step either ends or waits in no one's way.
for my $step (grep { /plain/ } @steps)
{
	$user->must(q{BEGIN; INSERT INTO plain VALUES ('(0,0)')});
	$mover->begin($step);
	$node->poll_query_until(
		'postgres', qq{
		SELECT application_name = 'done' OR wait_event_type = 'Lock'
		FROM pg_stat_activity WHERE pid = $mover->{pid}}) or die 'the step hangs';
	is( $bystander->run(
			q{SET lock_timeout = '1s'; INSERT INTO plain VALUES ('(1,1)'); SELECT 1 FROM plain LIMIT 1}),
		1,
		'others read and write during ' . substr $step, 0, 12);
	$user->must('COMMIT');
	$mover->must('');
}
answers_agree($node, q{SELECT p FROM plain WHERE checked(p) <@ box '(0,0),(1,1)'}, 'rows written during the move');

$_->quit for $mover, $user, $bystander;
done_testing();
