# Pauses a statement at each dangerous point, where it holds no lock but relies
# on what it has read, while another session reshapes the tree.
use strict;
use warnings;

use RtreeDots;
use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('main', $DOTS_SETTINGS);
my ($victim, $other) = map { RtreeSession->new($node) } 1, 2;

$other->must($DOTS_SCHEMA);

# race(NAME, SET-UP, STATEMENT, ITS OUTPUT, [POINT, WHAT HAPPENS THERE]...)
sub race
{
	my ($name, $setup, $statement, $expected, @stops) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my @settings = qw(rtree_test.pause rtree_test.pause2);
	my $trouble = '';

	$other->must("$setup; SELECT pg_advisory_lock(1), pg_advisory_lock(2)");
	$victim->must("SET $settings[$_] = '$stops[$_][0]'") for 0 .. $#stops;
	$victim->begin($statement);
	for my $key (1 .. @stops)
	{
		my ($point, $change) = @{ $stops[ $key - 1 ] };

		$trouble .= "never reached $point; " unless $other->sees_pause($victim, $key);
		$other->must("$change; SELECT pg_advisory_unlock($key)");
	}
	$other->must('SELECT pg_advisory_unlock_all()');

	my $output = $victim->run('RESET ALL');
	my $afterwards = $other->run(q{SELECT finds_all(), rtree_check('dots_p', true)});
	return is("$trouble$output/$afterwards", "$expected/t|", $name);
}

my $grow = 'CALL add_dots(1001, 1250);';

# Each has the rows that are dead beforehand, and what happens in the pause.
my %changes = (
	'splits' => [ 'false', $grow ],
	'tightening' => [ 'id % 4 = 1', 'VACUUM dots' ],
	'a condense' => [ 'id % 4 <> 0', 'VACUUM dots' ],
	'a shortening' => [ 'id % 50 <> 0', 'VACUUM dots' ],
	'an attempt at reuse' => [ 'id % 4 <> 0', "VACUUM dots; $AGE $grow VACUUM dots" ]);

# The inserts go where a dead row is, far outside, and again and again to one spot.
my $inside = 'INSERT INTO dots VALUES (0, place(41))';
my $outside = q{INSERT INTO dots VALUES (0, '2000,2000')};
my $crowd = 'INSERT INTO dots SELECT 0, place(41) FROM generate_series(1, 30)';
my $repeat = 'INSERT INTO dots SELECT 0, place(i % 30 * 4 + 1) FROM generate_series(1, 90) i';
my $scan_node = 'SET enable_indexonlyscan = off; SET enable_bitmapscan = off; SELECT finds_all()';
my $range = "SET rtree.shapes = off; $scan_node";
my $range_only = 'SET rtree.shapes = off; SET enable_bitmapscan = off; SELECT finds_all()';
my $bitmap = 'SET enable_indexscan = off; SELECT finds_all()';
my $nearest = q{SELECT finds_all('SELECT id FROM dots ORDER BY p <-> point(9, 9)')};
my $check = q{SELECT rtree_check('dots_p', true)};

my @victims = (
	(map { [ "insert-descend:$_", $inside, '' ] } 1 .. 3),
	(map { [ "insert-widen:$_", $outside, '' ] } 1 .. 3),
	(map { [ $_, $crowd, '' ] } qw(insert-last-leaf split:1 split:2)),
	(map { [ "insert-shortcut:$_", $repeat, '' ] } 1, 9),
	[ 'visit-leaf:2', $scan_node, 't' ],
	[ 'visit-inner:2', $bitmap, 't' ],
	[ 'visit-leaf:2', $range, 't' ],
	[ 'leaf-read:2', $range_only, 't' ],
	[ 'visit-leaf:3', $nearest, 't' ],
	(map { [ "check-copied:$_", $check, '' ] } 1, 3));

for my $change (sort keys %changes)
{
	my ($dead, $sql) = @{ $changes{$change} };
	my $setup = new_dots(120, 'max_entries = 4, fillfactor = 100') . "DELETE FROM dots WHERE $dead";

	for (@victims)
	{
		my ($point, $statement, $expected) = @$_;

		race("$point during $change", $setup, $statement, $expected, [ $point, $sql ]);
	}
}

# Splits move the row's place out of the leaf that the insert had chosen.
for my $point (qw(insert-descend insert-last-leaf split))
{
	race(
		"$point while its own leaf splits",
		new_dots(16, 'max_entries = 8, fillfactor = 100'),
		'INSERT INTO dots SELECT 0, place(' . $_ . ') FROM generate_series(1, 30)',
		'',
		[ $point, 'CALL add_dots(1001, 1012)' ]) for 1 .. 4;
}
race('a split of the root that another has split', new_dots(4, 'max_entries = 4, fillfactor = 100'),
	$inside, '', [ 'split', $grow ]);

race('insert-last-leaf while that leaf, the root, splits',
	new_dots(2, 'max_entries = 40'), $crowd, '', [ 'insert-last-leaf', $grow ]);
race(
	'a widening between two clusters while the root becomes a leaf',
	new_dots(8, 'max_entries = 4, fillfactor = 100') . q{
	INSERT INTO dots SELECT i, place(i) + point(5000, 5000) FROM generate_series(9, 16) i;
	REINDEX INDEX dots_p;
	DELETE FROM dots WHERE id NOT IN (1, 9)},
	q{INSERT INTO dots VALUES (0, '3000,3000')}, '', [ 'insert-widen', 'VACUUM dots' ]);

race(
	'a widening between two clusters while its downlink leaves its slot',
	new_dots(96, 'max_entries = 16, fillfactor = 100') . q{
	INSERT INTO dots SELECT i, place(i) + point(5000, 5000) FROM generate_series(97, 128) i;
	REINDEX INDEX dots_p;
	DELETE FROM dots WHERE id % 6 <> 0},
	q{INSERT INTO dots VALUES (0, '4900,4900')}, '', [ 'insert-widen', 'VACUUM dots' ]);
race('split of a leaf whose widening VACUUM undoes',
	new_dots(12, 'max_entries = 4, fillfactor = 100'), $outside, '', [ 'split', 'VACUUM dots' ]);

# The scan has found dead rows, whose slots go to live ones before it marks them.
race(
	'marking dead entries whose slots were reused',
	new_dots(120, 'max_entries = 40, fillfactor = 100') . 'DELETE FROM dots WHERE id % 4 = 1',
	$_->[0], 't',
	[ "kill:$_->[1]", 'VACUUM dots; INSERT INTO dots SELECT i, place(i) FROM generate_series(1, 120, 4) i' ])
  for [ $scan_node, 1 ], map { [ $range, $_ ] } 1 .. 3;

# An exclusion constraint's scan holds a dead TID, which goes to a distant row.
race(
	'an exclusion check whose TID was reused', q{
	CREATE TABLE plots (b box, EXCLUDE USING rtree (b WITH &&))
		WITH (fillfactor = 10, vacuum_truncate = off, vacuum_index_cleanup = on);
	INSERT INTO plots SELECT box(point(i, 0)) FROM generate_series(1, 100) i;
	DELETE FROM plots WHERE b && box(point(1, 0))},
	'UPDATE plots SET b = box(point(1, 0)) WHERE ctid = (SELECT max(ctid) FROM plots)',
	'',
	[
		'leaf-read', q{
		VACUUM plots;
		UPDATE plots SET b = box(point(2, 5)) WHERE ctid = '(0,2)'}
	]);

# Leaves with so few dead entries that most split without noticing them.
my $few_dead = 'DELETE FROM dots WHERE id % 40 = 7';
my $vacuum = "VACUUM dots; $ONE_ENTRY_A_ROW";
my $wide = new_dots(3000, 'max_entries = 40, fillfactor = 100');
my $free_low_blocks = "DELETE FROM dots WHERE p[0] < 700; VACUUM dots; $AGE";

race('VACUUM while dead entries move to new blocks',
	"$wide $few_dead", $vacuum, 't', [ 'vacuum-block:2', 'CALL add_dots(3001, 5000)' ]);
race(
	'VACUUM while dead entries move to blocks that it has passed',
	"$wide $free_low_blocks $few_dead",
	$vacuum, 't',
	[
		'vacuum-block:56',
		'INSERT INTO dots SELECT i, place(i) FROM generate_series(3001, 13000) i WHERE (place(i))[0] >= 700'
	]);

race(
	'an index-only scan whose dead entry moves in a split and is vacuumed',
	new_dots(400, 'max_entries = 40, fillfactor = 100') . $few_dead,
	$range_only, 't',
	[ "leaf-read:$_", 'CALL add_dots(1001, 1200); VACUUM dots' ]) for 1 .. 8;

# The tree changes between VACUUM's plan and its deed.
my $tiny = new_dots(120, 'max_entries = 4, fillfactor = 100');
for ([ 'tighten', 'id % 4 = 1' ], [ 'condense', 'id % 4 <> 0' ], [ 'shorten', 'id % 50 <> 0' ])
{
	my ($point, $dead) = @$_;

	race("VACUUM at $point during splits",
		"$tiny DELETE FROM dots WHERE $dead", $vacuum, 't', [ $point, $grow ]);
}
race(
	"VACUUM's orphan check of a new page while that splits",
	$tiny, $vacuum, 't',
	[ 'shorten', $grow ],
	[ "orphan:$_", 'CALL add_dots(2001, 4000)' ]) for 1 .. 3;

$_->quit for $victim, $other;
done_testing();
