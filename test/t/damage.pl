# A damaged page gives index_corrupted, with its block and a hint, and never a
# crash or a hang.  RTREE_SEED picks the random damage, RTREE_DAMAGED how much.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use RtreePages;
use RtreeSession;
use Test::More;

my $NAN = 9**9**9 / 9**9**9;
my ($META, $ROOT) = (0, 1);

# The file being damaged, the root's first child, and that one's first, a leaf.
my ($file, $inner, $leaf);

sub zero
{
	my ($block) = @_;

	substr $file->{bytes}, $block * $RtreePages::SIZE, $RtreePages::SIZE, "\0" x $RtreePages::SIZE;
	return $block;
}

sub split_into
{
	my ($block, $sibling) = @_;

	$file->put($block, generation => 1);
	return $file->put($block, right => $sibling);
}

# Gives the leaf another entry, with the key of its first, that leads to a TID.
sub add_entry
{
	my ($block, $offset) = @_;
	my $used = $file->get($leaf, 'used');
	my ($lane) = grep { !($used >> $_ & 1) } 0 .. 15;

	$file->put($META, max_entries => 9);
	$file->put($leaf, x => $file->get($leaf, 'x', $_), $_ + $lane) for 0, 16;
	$file->put($leaf, block => $block, $lane);
	$file->put($leaf, offset => $offset, $lane);
	return $file->put($leaf, used => $used | 1 << $lane);
}

sub add_orphan_copy
{
	my ($block) = @_;

	$file->{bytes} .= substr $file->{bytes}, $block * $RtreePages::SIZE, $RtreePages::SIZE;
	return length($file->{bytes}) / $RtreePages::SIZE - 1;
}

# The broken rule, who else must notice it, and the damage, which gives the block.
my $readers = 'scan nearest vacuum';
my $all = "$readers insert";
my @damages = (
	[ 'not a metapage', $all, sub { $file->put($META, magic => 7) } ],
	[ 'node sizes are impossible', $all, sub { $file->put($META, max_entries => 1) } ],
	[ 'shape is not', $all, sub { $file->put($META, ndims => 3) } ],
	[ 'ends before the root', $all, sub { $file->{bytes} = substr $file->{bytes}, 0, 8192; $ROOT } ],
	[ 'root is not live', $all, sub { $file->put($ROOT, state => 2) } ],
	[ 'not a node', $all, sub { $file->put($leaf, magic => 7) } ],
	[ 'state is unknown', $all, sub { $file->put($leaf, state => 9) } ],
	[ 'level is impossible', $all, sub { $file->put($ROOT, level => 200) } ],
	[ 'wrong level', $all, sub { $file->put($inner, level => 2) } ],
	[ 'bounds don.t fit', $all, sub { $file->put($leaf, pd_lower => 100) } ],
	[ 'unused page', $all, sub { zero($leaf) } ],
	[ 'unused page', $all, sub { $file->put($leaf, state => 3) } ],
	[ 'can hold no node', $all, sub { $file->put($inner, block => 99999); 99999 } ],
	[ 'can hold no child', $all, sub { $file->put($inner, block => $ROOT) } ],
	[ 'wrong level', $all, sub { $file->put($inner, block => $inner) } ],
	[ 'generation', 'scan nearest', sub { $file->put($leaf, generation => 5) } ],
	[ 'generation', 'scan nearest', sub { split_into($leaf, $leaf) } ],
	[ 'can hold no sibling', '', sub { $file->put($leaf, right => $META) } ],
	[ 'retired', 'insert', sub { $file->put($leaf, state => 2) } ],
	[ 'retirement XID', '', sub { $file->put($leaf, retire_xid => 5) } ],
	[ 'inner node is empty', 'insert', sub { $file->put($inner, used => 0) } ],
	[ 'more than max_entries', '', sub { $file->put($leaf, used => 0xFFFF) } ],
	[ 'marked dead', '', sub { $file->put($leaf, dead => 0x8000) } ],
	[ 'fence is not its downlink', '', sub { $file->put($leaf, fence => -5) } ],
	[ 'fence.s bounds are NaN', '', sub { $file->put($leaf, fence => $NAN) } ],
	[ 'fence has unknown flags', '', sub { $file->put($ROOT, fence_flags => 0x100) } ],
	[ 'outside the fence', '', sub { $file->put($leaf, x => 5000) } ],
	[ 'outside the fence', '', sub { $file->put($leaf, kinds => 1) } ],
	[ 'NaN coordinate', '', sub { $file->put($leaf, x => $NAN) } ],
	[ 'downlink.s bounds are NaN', '', sub { $file->put($inner, x => $NAN) } ],
	[ 'downlink has unknown flags', '', sub { $file->put($inner, flags => 1) } ],
	[ 'directory.s box', '', sub { $file->put($leaf, directory => 900) } ],
	[ 'directory.s flags', '', sub { $file->put($leaf, group_flags => 2) } ],
	[ 'row pointer', $readers, sub { $file->put($leaf, offset => 0) } ],
	[ 'row pointer', $readers, sub { $file->put($leaf, block => 0xFFFFFFFF) } ],
	[ 'two links', '', sub { $file->put($inner, block => $leaf, 1); $leaf } ],
	[ 'not a node', 'vacuum', sub { $file->put(add_orphan_copy($leaf), magic => 7) } ]);

# Those that aren't corruption of one block: the error, and the damage.
my @others = (
	[ qr/^0A000 .*unsupported format version 3/, sub { $file->put($META, version => 3) } ],
	[ qr/^0A000 .*unsupported encoding/, sub { $file->put($META, encoding => 99) } ],
	[ qr/^XX002 .*no entry for row/, sub { $file->put($leaf, dead => 1) } ],
	[ qr/^XX002 .*no entry for row/, sub { $file->put($leaf, offset => $file->get($leaf, 'offset', 1)) } ],
	[ qr/^XX002 .*more than one entry/, sub { add_entry($file->get($leaf, 'block'), $file->get($leaf, 'offset')) } ],
	[ qr/^XX002 .*more than one entry for row \(1,2\)/, sub { add_entry(1, 2) } ],
	[ qr/^XX002 .*surplus entry leads to \(1,99\)/, sub { add_entry(1, 99) } ],
	[ qr/^XX002 .*surplus entry leads to \(77,1\)/, sub { add_entry(77, 1) } ],
	[ qr/^ok$/, sub { add_orphan_copy($leaf) } ]);

# Links that would make a writer wait for itself or go round for ever.
my @loops = (
	[ widen => 'its own child', sub { $file->put($inner, block => $inner) } ],
	[
		shortcut => 'leads to the root',
		sub {
			$file->put($META, max_entries => 100);    # a split would drop the copy
			$file->put($ROOT, block => $ROOT);
		}
	],
	[ vacuum => 'two downlinks', sub { $file->put($inner, block => $leaf, 1) } ],
	[
		vacuum => 'form a cycle',
		sub {
			$file->put($leaf, right => $leaf);
			$file->put($leaf, split_cycle => 1);
			add_orphan_copy($leaf);
		}
	]);

sub scribble
{
	my $nblocks = length($file->{bytes}) / $RtreePages::SIZE;

	# Past the page header, which the server checks, and mostly in the first group.
	for (0 .. rand 12)
	{
		my $offset = 24 + int rand(rand() < 0.3 ? 70 : 1064);
		my $block = rand() < 0.15 ? $ROOT : 1 + int rand $nblocks - 1;

		substr $file->{bytes}, $block * $RtreePages::SIZE + $offset, 2,
		  pack 'S', (0, 1, 0xFFFF, 0x7FF0, int rand 40, int rand 65536)[ rand 6 ];
	}
	return;
}

srand($ENV{RTREE_SEED} // 1);
my @edits = ((map { $_->[-1] } @damages, @others, @loops), (\&scribble) x ($ENV{RTREE_DAMAGED} // 60));

my $node = start_node(
	'main', q{
	autovacuum = off
	log_statement = none
	enable_seqscan = off
	enable_sort = off
	statement_timeout = 60s});
my @paths = split /\n/, $node->safe_psql(
	'postgres', join '', map {
		qq{
		CREATE TABLE t$_ AS
			SELECT point(i * 7919 % 1009, i * 104729 % 997) p FROM generate_series(1, 200) i;
		CREATE INDEX i$_ ON t$_ USING rtree (p) WITH (max_entries = 8, fillfactor = 100);
		SELECT pg_relation_filepath('i$_');}
	} 0 .. $#edits);
$node->stop;

# Checksums, where they are the default, would catch the damage first.
run_log([ 'pg_checksums', '--disable', '--no-sync', '-D', $node->data_dir ]);

my @blocks;
for my $i (0 .. $#edits)
{
	$file = RtreePages->load($node->data_dir . "/$paths[$i]");
	$inner = $file->get($ROOT, 'block');
	$leaf = $file->get($inner, 'block');
	push @blocks, scalar $edits[$i]->();
	$file->save;
}
$node->start;

my $session = RtreeSession->new($node);
$session->must("\\set VERBOSITY verbose\n");

my %uses = (
	check => q{SELECT rtree_check('i#', true)},
	scan => q{SELECT count(*) FROM t# WHERE p <@ box '(-1,-1),(2000,2000)'},
	nearest => q{SELECT count(p) FROM (SELECT p FROM t# ORDER BY p <-> point '9,9') s},
	stats => q{SELECT count(*) FROM rtree_stats('i#'), rtree_nodes('i#')},
	insert => q{
		INSERT INTO t# SELECT point(i * 7919 % 1009, i * 104729 % 997) FROM generate_series(1, 200) i},
	widen => q{INSERT INTO t# VALUES ('-5,-5')},

	# The first rows make the statement copy the root, and avoid its first child.
	shortcut => q{
		INSERT INTO t# SELECT point(x, y)
		FROM (SELECT i * 7919 % 1009, i * 104729 % 997 FROM generate_series(1, 200) i) s (x, y)
		ORDER BY x + y DESC},
	vacuum => q{
		DELETE FROM t# WHERE p[0]::int % 3 <> 0; VACUUM (INDEX_CLEANUP ON) t#});

# "ok", or the SQLSTATE, message and hint.
sub outcome
{
	my ($use, $i) = @_;
	my $output = $session->run($uses{$use} =~ s/#/$i/gr);

	return $output =~ /ERROR: +(\w+): (.*)/s ? "$1 $2" =~ s/\n/ /gr : 'ok';
}

my @order = qw(scan nearest stats insert vacuum);
my $i = 0;
for (@damages)
{
	my ($rule, $noticers) = @$_;
	my @wrong;

	like(
		outcome('check', $i),
		qr/^XX002 index "i$i" is corrupted at block $blocks[$i]: .*$rule.*HINT: .*REINDEX/,
		"rtree_check finds: $rule");
	for my $use (@order)
	{
		my $outcome = outcome($use, $i);

		push @wrong, "$use: $outcome"
		  unless $outcome =~ /^XX002 .*block \d+.*REINDEX/ || ($outcome eq 'ok' && $noticers !~ /$use/);
	}
	is("@wrong", '', 'and other uses report it or are unaffected');
	$i++;
}

my $first_other = $i;
like(outcome('check', $i++), $_->[0], "rtree_check says $_->[0]") for @others;
like(outcome($_, $first_other), $others[0][0], "$_ refuses an unknown version") for @order;

like(outcome($_->[0], $i++), qr/^XX002 .*$_->[1]/, "$_->[0] finds: $_->[1]") for @loops;

# A TID beyond the table's end is reported by the server, in its own words.
my ($noticed, @wrong) = (0);
for my $scribbled ($i .. $#edits)
{
	$noticed += outcome('check', $scribbled) ne 'ok';
	push @wrong, grep { !/^(?:ok$|XX002|\w+ could not (?:read|open))/ }
	  map { outcome($_, $scribbled) } @order;
}
is("@wrong", '', 'random damage gives no other error');
cmp_ok($noticed, '>', (@edits - $i) / 2, 'and most of it is damage that matters');

like(
	$session->run(
		q{
		CREATE FUNCTION is_wanted(p point) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN true; END';
		CREATE TABLE sound AS SELECT point(i, i) p FROM generate_series(1, 99) i;
		CREATE INDEX partial ON sound USING rtree (p) WHERE is_wanted(p);
		CREATE OR REPLACE FUNCTION is_wanted(p point) RETURNS bool IMMUTABLE LANGUAGE plpgsql
			AS 'BEGIN RETURN p[0] > 50; END';
		SELECT rtree_check('partial', true)}),
	qr/XX002.*predicate leaves out/,
	'rtree_check finds entries that a partial index should not have');

$session->must("REINDEX INDEX i$_") for 0, $first_other;
is(outcome('check', 0) . outcome('check', $first_other), 'okok', 'REINDEX mends an index');
$session->quit;

done_testing();
