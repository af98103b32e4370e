# The Rtree Scan node with PostGIS, in one session: cursors, row security,
# partitions, parallel workers, SRIDs, and the ways back to the server's scans.
use strict;
use warnings;

use RtreeScans;
use RtreeSession;
use Test::More;

my $node = start_with_spots('main');
my $s = RtreeSession->new($node);

my $from_index = "SELECT id FROM spots WHERE $IN_STAR";
my $from_table = "SELECT id, val FROM spots WHERE $IN_STAR";
my $deep_inside = 'SELECT id FROM spots WHERE ST_Intersects(geom, star(30.5, 30.5, 20, 0.6, 16))';
my $join = 'FROM areas a JOIN spots s ON ST_Contains(a.geom, s.geom)';

$s->must(
	q{
	CREATE TABLE areas AS
	SELECT i AS id, star(10 * i, 60 - 10 * i, 9, 0.5, 8 * i * i * i)::geometry(Polygon, 4326) AS geom
	FROM generate_series(1, 5) i;
	ANALYZE areas});

subtest 'the table is read only where it must be' => sub {
	scan_agrees($s, $from_index, 'an included column');
	scan_agrees($s, $from_table, 'another column');
	is(total('Table Pages Read', scans_of($s, $deep_inside)), 0, 'settled rows need no page');
	cmp_ok(total('Rows Tested', scans_of($s, $from_index)), '>', 0, 'rows on the border are tested');
	cmp_ok(
		total('Table Pages Read', scans_of($s, $from_table)),
		'<=',
		2 * $s->must(q{SELECT relpages FROM pg_class WHERE relname = 'spots'}),
		'a page is read for the first leaf, and once for all the others');

	my $counted = q{SELECT pg_stat_get_xact_numscans('spots_geom'::regclass)};
	my ($before, undef, $after) =
	  split /\n/, $s->must("BEGIN; $counted; SELECT count(*) FROM ($from_table) q; $counted; COMMIT");
	is($after - $before, 1, 'the statistics count the scan');
};

for my $query ($from_index, $from_table)
{
	subtest "cursors for $query" => sub {
		my $expected = rows_by_table($s, $query);
		my $spoil = 'UPDATE spots SET geom = ST_Translate(geom, 7, 7), val = -1';

		ok(scans_of($s, "DECLARE c $_ FOR $query", 'COSTS OFF'), "a $_ uses the node")
		  for 'CURSOR', 'SCROLL CURSOR';
		is_deeply(
			sorted_rows($s->run("BEGIN; DECLARE c CURSOR FOR $query; FETCH 3 c; $spoil; FETCH ALL c; ROLLBACK")),
			$expected, 'later changes are not seen');
		$s->must('VACUUM spots');
		is_deeply(
			sorted_rows(
				$s->run(
					qq{BEGIN; DECLARE c CURSOR FOR $query; SAVEPOINT p; FETCH 100 c; ROLLBACK TO p;
					FETCH ALL c; COMMIT})),
			$expected,
			'a rollback to a savepoint keeps the position');
		is_deeply(
			sorted_rows(
				$s->run("BEGIN; DECLARE c CURSOR WITH HOLD FOR $query; FETCH 50 c; COMMIT; FETCH ALL c; CLOSE c")),
			$expected,
			'WITH HOLD');

		$s->must("BEGIN; DECLARE c SCROLL CURSOR FOR $query");
		my @forward = split /\n/, $s->must('FETCH ALL c');
		is_deeply([ sort @forward ], $expected, 'SCROLL, forward');
		is_deeply([ split /\n/, $s->must('FETCH BACKWARD ALL c') ], [ reverse @forward ], 'and back');
		is($s->must('FETCH ABSOLUTE 77 c; COMMIT'), $forward[76], 'and to a row');
	};
}

subtest 'WHERE CURRENT OF' => sub {
	# The index then has the first version's TID, and the page is all-visible.
	$s->must("UPDATE spots SET val = val + 1 WHERE id % 7 = 0; VACUUM spots");
	for my $locking ('', 'FOR UPDATE')
	{
		ok(scans_of($s, "DECLARE c CURSOR FOR $from_index $locking", 'COSTS OFF'), 'the plan');
		my $output = $s->run("BEGIN; DECLARE c CURSOR FOR $from_index $locking;"
			  . 'FETCH c; UPDATE spots SET val = -1 WHERE CURRENT OF c RETURNING id;' x 40
			  . 'ROLLBACK');
		like($output, qr/^(?:(\d+)\n\1\n?){40}$/, "changes the row that was fetched $locking");
	}
	$s->must('VACUUM spots');
};

subtest 'row security' => sub {
	# Any of PostGIS's predicates raises an error on a hidden row, for its SRID.
	$s->must(
		q{
		CREATE ROLE tenant;
		CREATE TABLE owned AS
		SELECT id, val, CASE WHEN val < 5 THEN geom ELSE ST_SetSRID(geom, 3857) END::geometry AS geom FROM spots;
		CREATE INDEX ON owned USING rtree (geom) INCLUDE (id);
		CREATE INDEX ON areas USING rtree (geom);
		VACUUM ANALYZE owned;
		CREATE FUNCTION is_mine(val int) RETURNS bool LANGUAGE plpgsql STABLE COST 1000000
			AS 'BEGIN RETURN val < 5; END';
		CREATE FUNCTION spy(val int) RETURNS bool LANGUAGE plpgsql COST 0.0001
			AS 'BEGIN ASSERT val < 5; RETURN true; END';
		CREATE POLICY mine ON owned USING (is_mine(val));
		CREATE POLICY mine ON spots USING (is_mine(val));
		CREATE POLICY mine ON areas USING (id <> 5);
		ALTER TABLE owned ENABLE ROW LEVEL SECURITY;
		ALTER TABLE spots ENABLE ROW LEVEL SECURITY;
		ALTER TABLE areas ENABLE ROW LEVEL SECURITY;
		GRANT SELECT ON owned, spots, areas TO tenant;
		SET ROLE tenant});
	ok(!grep({ $_->{'Index Cond'} } scans_of($s, $from_index)), 'by default no shape reaches the index');

	$s->must('RESET ROLE; SET rtree.under_row_security = on; SET ROLE tenant');
	scan_agrees($s, "SELECT count(*) FROM spots WHERE $IN_STAR", 'settled rows meet the policy');
	scan_agrees($s, "SELECT id FROM owned WHERE $IN_STAR", 'hidden rows raise no error');
	scan_agrees($s, "SELECT id FROM owned WHERE spy(val) AND $IN_STAR", 'nor reach a cheap function');
	scan_agrees($s, "SELECT a.id, s.id $join", 'a join');

	my $fresh = RtreeSession->new($node);
	my $hidden = 'SELECT id FROM areas WHERE ST_Contains(geom, ST_Point(50, 10, 4326))';
	my $kept = q{SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'rtree shape'};
	$fresh->must('SET rtree.under_row_security = on');
	is($fresh->run("SET ROLE tenant; $hidden; $hidden; RESET ROLE; $kept"), 0, 'a hidden shape is not prepared');
	is($fresh->run("$hidden; $hidden; $kept"), "5\n5\n1", 'though it is for who may see it');
	$fresh->quit;
	$s->must('RESET ROLE; RESET rtree.under_row_security; DROP INDEX areas_geom_idx');
};

subtest 'partitions' => sub {
	# One partition has its columns in another order, and one has been dropped.
	$s->must(
		q{
		CREATE TABLE parts (LIKE spots) PARTITION BY RANGE (val);
		CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (4);
		CREATE TABLE middle PARTITION OF parts FOR VALUES FROM (4) TO (7);
		CREATE TABLE high (gone int, geom geometry(Point, 4326), val int, id int);
		ALTER TABLE high DROP gone;
		ALTER TABLE parts ATTACH PARTITION high DEFAULT;
		INSERT INTO parts TABLE spots;
		CREATE INDEX ON parts USING rtree (geom) INCLUDE (id);
		VACUUM ANALYZE parts});
	scan_agrees($s, "SELECT $_ FROM parts WHERE $IN_STAR", "SELECT $_")
	  for 'count(*)', 'id', 'tableoid::regclass, ctid', 'parts';
	is(total('Table Pages Read', scans_of($s, $deep_inside =~ s/spots/parts/r)), 0, 'tables are skipped');
	scan_agrees($s, "SELECT a.id, s.id, s.val $join" =~ s/spots/parts/r, 'a join');

	my $pruned = q{SELECT a.id, s.id FROM areas a,
		LATERAL (SELECT id FROM parts WHERE val = a.id + 3 AND ST_Contains(a.geom, geom) OFFSET 0) s};
	scan_agrees($s, $pruned, 'pruned for each outer row');
	is(join(' ', map { $_->{'Actual Loops'} } scans_of($s, $pruned)), '0 3 2', 'which searches one each');

	$s->must(
		q{SET plan_cache_mode = force_generic_plan;
		PREPARE within (int, geometry) AS SELECT id FROM parts WHERE val = $1 AND ST_Within(geom, $2)});
	for my $val (1, 8)
	{
		my $shape = "star(30, 30, 10 + $val, 0.5, 24)";

		is(scalar(scans_of($s, "EXECUTE within($val, $shape)")), 1, 'a generic plan is pruned');
		is_deeply(
			sorted_rows($s->run("EXECUTE within($val, $shape)")),
			rows_by_table($s, "SELECT id FROM parts WHERE val = $val AND ST_Within(geom, $shape)"),
			'and is right');
	}

	$s->must('RESET plan_cache_mode; BEGIN');
	my $moved = "UPDATE parts SET val = 9 - val WHERE $IN_STAR RETURNING id";
	is(scalar(scans_of($s, $moved, 'COSTS OFF')), 3, 'an UPDATE uses the node');
	is_deeply(sorted_rows($s->run($moved)), rows_by_table($s, $from_index), 'and moves each row once');
	$s->must('ROLLBACK');
};

subtest 'parallel workers' => sub {
	$s->must(
		q{
		CREATE TABLE many AS TABLE spots;
		CREATE INDEX ON many USING rtree (geom) INCLUDE (id) WITH (max_entries = 16);
		VACUUM ANALYZE many;
		SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
		SET min_parallel_table_scan_size = 0; SET min_parallel_index_scan_size = 0});
	my $shared = "SELECT id, val FROM many WHERE $IN_STAR";
	my $rescanned = "SELECT g, n FROM generate_series(1, 3) g LEFT JOIN (SELECT sum(val) n FROM many WHERE $IN_STAR) q ON true";

	for my $leader ('on', 'off')
	{
		$s->must("SET parallel_leader_participation = $leader");
		my ($scan) = scans_of($s, $shared);
		ok($scan->{'Parallel Aware'}, "the search is shared, with the leader $leader");
		is( $scan->{'Rows Settled by Index'} + $scan->{'Rows Tested'},
			scalar @{ rows_by_table($s, $shared) },
			'EXPLAIN counts the rows of all processes');
		scan_agrees($s, $shared, 'rows from the table');
		scan_agrees($s, "SELECT sum(id) FROM many WHERE $IN_STAR", 'rows from the index');
	}
	scan_agrees($s, "SELECT a.id, sum(s.val) $join GROUP BY 1", 'a join, in workers that prepare shapes');
	scan_agrees($s, "SELECT sum(id) FROM parts WHERE $IN_STAR", 'partitions');

	$s->must('SET enable_material = off');
	my ($scan) = scans_of($s, $rescanned);
	ok($scan->{'Parallel Aware'} && $scan->{'Actual Loops'} >= 3, 'a shared search is run again');
	scan_agrees($s, $rescanned, 'with the same rows');

	$s->must('SET max_parallel_workers = 0');
	scan_agrees($s, $shared, 'no worker is free');
	$s->must('RESET ALL');
};

subtest 'mixed SRIDs' => sub {
	my $mixed = qr/ERROR: .*mixed SRID/;

	$s->must(
		q{
		CREATE TABLE untyped AS SELECT id, geom::geometry FROM spots;
		CREATE INDEX ON untyped USING rtree (geom) INCLUDE (id);
		CREATE TABLE countries AS SELECT id, geom FROM areas;
		CREATE INDEX ON countries USING rtree (geom);
		VACUUM ANALYZE untyped, countries});
	scan_agrees($s, "SELECT count(*) FROM untyped WHERE $IN_STAR", 'an untyped column of one SRID');

	my @conditions = (
		'ST_Intersects(geom, ST_SetSRID(star(30.5, 30.5, 20, 0.6, 16), %d))',
		'ST_Contains(ST_SetSRID(star(30.5, 30.5, 20, 0.6, 800), %d), geom)',
		'ST_DWithin(geom, ST_Point(30.5, 30.5, %d), 5)',
		q{ST_DWithin(geom, ST_SetSRID('LINESTRING(20 20,40 40)'::geometry, %d), 2.1)});
	my $fails = sub {
		my ($table, $condition, $name) = @_;
		my $query = "SELECT count(*) FROM $table WHERE $condition";

		ok(scans_of($s, $query, 'COSTS OFF'), "the node serves $condition");
		like($s->run($query), $mixed, $name);
	};
	for my $condition (@conditions)
	{
		$fails->('spots', sprintf($condition, $_), "SRID $_ against a typed column") for 0, 3857;
		$fails->('untyped', sprintf($condition, 3857), 'against an untyped column');
	}

	$s->must('UPDATE untyped SET geom = ST_SetSRID(geom, 3857) WHERE id = 30 * 60 + 30; VACUUM untyped');
	$fails->('untyped', sprintf($_, 4326), 'one odd row, deep inside') for @conditions;

	scan_agrees($s, 'SELECT id FROM countries WHERE ST_Contains(geom, ST_Point(50, 10, 4326))', 'a stored shape');
	$fails->('countries', 'ST_Contains(geom, ST_Point(50, 10, 3857))', 'which is prepared by now');
};

subtest 'settings' => sub {
	my $expected = rows_by_table($s, $from_table);

	$s->must("SET plan_cache_mode = force_generic_plan; PREPARE cached AS $from_table");
	ok(scans_of($s, 'EXECUTE cached'), 'a prepared statement has the node');

	$s->must('SET rtree.shapes = off');
	ok(!scans_of($s, $_), "rtree.shapes = off leaves it out of $_")
	  for $from_table, "SELECT count(*) $join", 'SELECT count(*) FROM spots WHERE geom && star(9, 9, 9, 1, 8)';
	like(
		$s->must("EXPLAIN (COSTS OFF) $from_table"),
		qr/^Index Scan using spots_geom on spots\n +Index Cond: \(geom && .*\n +Filter: st_intersects/,
		'for a scan by the box');
	is_deeply(sorted_rows($s->run($_)), $expected, "with the same rows: $_") for $from_table, 'EXECUTE cached';

	$s->must('RESET ALL; SET enable_indexonlyscan = off');
	cmp_ok(total('Table Pages Read', scans_of($s, $deep_inside)), '>', 0, 'enable_indexonlyscan is obeyed');
	$s->must('SET enable_indexscan = off; SET enable_seqscan = on');
	ok(!scans_of($s, $from_index), 'and so is enable_indexscan');
	$s->must('RESET ALL');
};

$s->quit;
done_testing();
