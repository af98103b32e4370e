# A session's prepared shapes: they never outlive their values, and they stay
# within their memory.
use strict;
use warnings;

use RtreeScans;
use RtreeSession;
use Test::More;

my $node = start_with_spots('main');
my ($s, $other) = map { RtreeSession->new($node) } 1, 2;

sub shapes_kept
{
	return $s->must(q{SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'rtree shape'});
}

sub bytes_kept
{
	return $s->must(
		q{SELECT coalesce(sum(total_bytes), 0) FROM pg_backend_memory_contexts WHERE name = 'rtree shape'});
}

sub forget_shapes { return $s->must('SET rtree.shape_cache = 0; RESET rtree.shape_cache') }

# The stored shape as the row that is probed, and as the argument of a search.
my $tagging = q{SELECT s.id FROM probes s
	WHERE (SELECT true FROM areas a WHERE ST_Contains(a.geom, s.geom) LIMIT 1)};
my $counting = q{SELECT (SELECT count(*) FROM spots s WHERE ST_Contains(a.geom, s.geom)) FROM areas a};

$s->must('CREATE TABLE probes AS SELECT * FROM spots WHERE id % 17 = 0');

for my $storage ([ 'in its row', 64, 'PLAIN' ], [ 'in the TOAST table', 400, 'EXTERNAL' ])
{
	my ($where, $vertices, $mode) = @$storage;

	# Each star has the box, the size and the first bytes of all the others.
	my $notch = 0.2;
	my $new_star = sub { return "star(30, 30, 25, @{[ $notch += 0.05 ]}, $vertices)" };
	my $insert = sub { return "INSERT INTO areas VALUES (1, @{[ $new_star->() ]});" };
	my $update = sub { return "UPDATE areas SET geom = @{[ $new_star->() ]};" };
	my $create = qq{
		DROP TABLE IF EXISTS areas;
		CREATE TABLE areas (id int, geom geometry(Polygon, 4326)) WITH (vacuum_truncate = off);
		ALTER TABLE areas ALTER geom SET STORAGE $mode;
		CREATE INDEX ON areas USING rtree (geom);};

	# The answer must differ from the last, or a stale shape wouldn't show.
	my $last_answer = '';
	my $follows = sub {
		my ($change) = @_;
		local $Test::Builder::Level = $Test::Builder::Level + 1;
		my $answer = $s->must($tagging);

		isnt($answer, $last_answer, "$change: other points are inside");
		$last_answer = $answer;
		scan_agrees($s, $tagging, "$change: tagging");
		scan_agrees($s, $counting, "$change: counting");
	};

	subtest "a shape $where" => sub {
		forget_shapes();
		$other->must($create . $insert->());
		$follows->('a new table');
		is(shapes_kept(), 1, 'the shape is kept, once');

		$other->must($update->());
		$follows->('UPDATE');

		$other->must('TRUNCATE areas;' . $insert->());
		$follows->('TRUNCATE');

		$other->must('DELETE FROM areas; VACUUM (INDEX_CLEANUP ON) areas;' . $insert->());
		is($s->must('SELECT ctid FROM areas'), '(0,1)', 'a new row has the old TID');
		$follows->('VACUUM');

		$other->must($update->() . 'VACUUM FULL areas');
		$follows->('VACUUM FULL');

		$other->must("ALTER TABLE areas ALTER geom TYPE geometry(Polygon, 4326) USING @{[ $new_star->() ]};"
			  . "ALTER TABLE areas ALTER geom SET STORAGE $mode");
		$follows->('a rewrite');

		$s->must('BEGIN; TRUNCATE areas;' . $insert->());
		$follows->('TRUNCATE in a transaction');

		# This one empties the same file, for the same transaction to fill.
		$s->must('TRUNCATE areas;' . $insert->());
		$follows->('a second TRUNCATE there');

		$s->must('SAVEPOINT p;' . $update->());
		$follows->('UPDATE after a savepoint');
		$s->must('ROLLBACK TO p');
		$follows->('ROLLBACK TO');
		$s->must('ROLLBACK');
		$follows->('ROLLBACK');

		$s->must('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
		$other->must($update->());
		is($s->must($tagging), $last_answer, 'an old snapshot keeps the old shape');
		$s->must('COMMIT');
		$follows->('a new snapshot');

		$other->must($create . $insert->());
		$follows->('another table of the same name');
	};
}

subtest 'the limit' => sub {
	$other->must(
		q{TRUNCATE areas;
		INSERT INTO areas SELECT i, star(i % 6 * 10 + 5, i / 6 * 10 + 5, 4.9, 0.5, 400) FROM generate_series(0, 35) i});
	forget_shapes();
	scan_agrees($s, $counting, 'with room for all');
	is(shapes_kept(), 36, 'all are kept');

	$s->must(q{SET rtree.shape_cache = '100kB'});
	cmp_ok(bytes_kept(), '<=', 102400, 'a lower limit holds at once');
	scan_agrees($s, $_, 'with room for a few') for $tagging, $counting;
	ok(shapes_kept() > 0 && bytes_kept() <= 102400, 'a few are kept');

	my $pairs = 'SELECT a.id, s.id FROM areas a, LATERAL (SELECT id FROM spots WHERE ST_Contains(a.geom, geom) OFFSET 0) s';
	is_deeply(
		sorted_rows(
			$s->run("BEGIN; DECLARE c CURSOR FOR $pairs; FETCH 2 c; SET rtree.shape_cache = 0; FETCH ALL c; COMMIT")),
		rows_by_table($s, $pairs),
		'a cursor keeps the shape that it is using');
	scan_agrees($s, $_, 'with no room') for $tagging, $counting;
	is(shapes_kept(), 0, 'none is kept');
	$s->must('RESET ALL');
};

subtest 'the statistics' => sub {
	my $fresh = RtreeSession->new($node);
	my $stats = sub { return $fresh->must("SELECT @_ FROM rtree_shape_cache_stats()") };
	my $all = 'entries, bytes, hits, misses, evictions';

	is($stats->($all), '0|0|0|0|0', 'a new backend has none');
	$fresh->must($counting);
	is($stats->('entries, misses, evictions'), '36|36|0', 'each shape is missed once');
	is( $stats->(
			q{(SELECT bytes - sum(total_bytes) BETWEEN 0 AND 100 * entries AND count(DISTINCT ident) = entries
				FROM pg_backend_memory_contexts WHERE name = 'rtree shape')}),
		't',
		'the bytes are those of the memory contexts, each with its own identifier');

	my $hits = $stats->('hits');
	$fresh->must($counting);
	is($stats->("hits - $hits >= 36, misses"), 't|36', 'and is found from then on');

	$fresh->must(q{SET rtree.shape_cache = '100kB'});
	is($stats->('entries + evictions, evictions > 0, bytes <= 102400'), '36|t|t', 'a lower limit evicts');
};

subtest 'a shape too large for the memory allowed' => sub {
	my $constant = 'SELECT id FROM spots WHERE ST_Intersects(geom, star(30, 30, 6, 0.99, 16000))';

	$other->must('TRUNCATE areas; INSERT INTO areas VALUES (1, star(30, 30, 6, 0.99, 16000))');
	$s->must(q{SET rtree.shape_cache = '64kB'; SET work_mem = '64kB'});
	for my $query ($constant, $counting)
	{
		scan_agrees($s, $query, 'the answer');
		is(total('Rows Settled by Index', scans_of($s, $query)), 0, 'comes from its box and PostGIS');
	}
	scan_agrees($s, $tagging, 'as the row that is probed');
	is(bytes_kept(), 0, 'nothing is kept');

	$s->must('RESET ALL');
	cmp_ok(total('Rows Settled by Index', scans_of($s, $_)), '>', 0, 'more memory settles rows')
	  for $constant, $counting;
};

# Nearly all of this query's time goes to preparing, so later and later timeouts
# strike at different steps of that.
subtest 'cancelling' => sub {
	$other->must(
		q{TRUNCATE areas;
		INSERT INTO areas VALUES (1, ST_Segmentize(star(30.5, 30.5, 3, 0.6, 16), 0.0001))});
	my $expected = rows_by_table($s, 'SELECT count(*) FROM spots WHERE ST_Contains(star(30.5, 30.5, 3, 0.6, 16), geom)');
	my ($cancels, $output) = (0);

	forget_shapes();
	for (my $ms = 1;; $ms *= 1.5)
	{
		$output = $s->run("SET statement_timeout = $ms; $counting; RESET statement_timeout");
		$s->run('RESET statement_timeout') until $s->run('SHOW statement_timeout') eq '0';
		last unless $output =~ /statement timeout/;
		$cancels++;
	}
	cmp_ok($cancels, '>', 0, 'the first tries are cancelled');
	is_deeply([$output], $expected, 'the last is right');
	is(shapes_kept(), 1, 'and only its shape is kept');
};

$_->quit for $s, $other;
done_testing();
