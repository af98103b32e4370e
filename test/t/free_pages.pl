# Pages that VACUUM takes out of the tree are used again as soon as they may be.
use strict;
use warnings;

use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('main', 'autovacuum = off');
my ($writer, $early, $late) = map { RtreeSession->new($node) } 1 .. 3;

my $snapshot = 'BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1';
my $age = 'SELECT pg_current_xact_id();' x 3;

sub new_dots
{
	$writer->must(
		q{
		SET client_min_messages = warning;
		DROP TABLE IF EXISTS dots;
		CREATE TABLE dots WITH (vacuum_truncate = off) AS
			SELECT i, point(i, random()) p FROM generate_series(1, 5000) i;
		CREATE INDEX dots_p ON dots USING rtree (p) WITH (max_entries = 16)});
	return;
}

sub refill_takes_no_new_page
{
	my ($name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $size = q{SELECT pg_relation_size('dots_p')};
	my $before = $writer->must($size);

	$writer->must('INSERT INTO dots SELECT i, point(i, random()) FROM generate_series(1001, 2000) i');
	is($writer->must($size), $before, $name);
	return check_indexes($node, 'and the index is sound');
}

new_dots();
$writer->must("DELETE FROM dots WHERE i BETWEEN 1000 AND 4500; VACUUM dots; $age VACUUM dots");
$writer->must('DELETE FROM dots WHERE i <= 500');
$late->must($snapshot);
$writer->must('VACUUM dots');
refill_takes_no_new_page('pages that a snapshot needs hide no free ones');
$late->must('COMMIT');

# The second VACUUM can free nothing, but the first one's pages ripen afterwards.
new_dots();
$writer->must('DELETE FROM dots WHERE i BETWEEN 1000 AND 4500 OR i <= 500');
$writer->must('INSERT INTO dots SELECT i, point(-i, 0) FROM generate_series(1, 500) i');
$early->must($snapshot);
$writer->must("VACUUM dots; $age");
$late->must($snapshot);
$writer->must(
	q{BEGIN; INSERT INTO dots SELECT i, point(i, 0) FROM generate_series(6001, 6500) i; ROLLBACK;
	VACUUM dots});
$early->must('COMMIT');
refill_takes_no_new_page('nor do they hide older retired ones');
$late->must('COMMIT');

# VACUUM uses up an XID so that its pages ripen, which must not make it wait.
new_dots();
$writer->must(
	q{
	DELETE FROM dots WHERE i BETWEEN 1000 AND 4500;
	ALTER SYSTEM SET synchronous_standby_names = 'absent'});
$_->quit for $writer, $early, $late;
$node->restart;
is( $node->safe_psql('postgres', 'VACUUM dots; SHOW synchronous_commit', timeout => 60),
	'on', 'VACUUM ends while a synchronous standby is away, and leaves the setting alone');
$writer = RtreeSession->new($node);
$writer->must('SET synchronous_commit = local');
refill_takes_no_new_page('its pages serve the very next transaction');
$writer->quit;

done_testing();
