# PostGIS's indexes move both ways, USING gist makes their rtrees, and
# ST_EstimatedExtent then answers as it does from GiST.
use strict;
use warnings;

use RtreeMove;
use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('postgis_migration', 'autovacuum = off');
my $session = RtreeSession->new($node);

$session->must(
	q{
	SET client_min_messages = error;
	CREATE EXTENSION postgis;
	CREATE SCHEMA "In here";
	CREATE TABLE lake (id int, geom geometry, geog geography);
	INSERT INTO lake SELECT i, p, p FROM generate_series(0, 2999) i, ST_Point(i % 50 + 0.1, i / 50, 4326) p;
	INSERT INTO lake VALUES (-1, 'SRID=4326;POINT(-30 80)'), (-2, 'SRID=4326;POINT EMPTY'), (-3, NULL);
	CREATE INDEX flat ON lake USING gist (geom);
	CREATE INDEX deep ON lake USING gist (geom gist_geometry_ops_nd);
	CREATE INDEX round ON lake USING gist (geog);
	CREATE INDEX projected ON lake USING gist (ST_Force2D(geom)) WHERE NOT ST_IsEmpty(geom)});
like($session->must(q{SELECT note FROM rtree_migration() WHERE index = 'flat'::regclass}),
	qr/Run CREATE EXTENSION rtree_ext_postgis first/, 'the missing companion is named');
$session->must('CREATE EXTENSION rtree_ext_postgis SCHEMA "In here"');

my $catalog = q{SELECT string_agg(xmin || p::text, '' ORDER BY oid) FROM pg_proc p WHERE proname ~ 'estimated'};
my $catalog_at_first = $session->must($catalog);
my $from_gist = $session->must(q{SELECT ST_EstimatedExtent('lake', 'geom')});
my $original = schema_of($node);
like($from_gist, qr/^BOX\(-30 0,49\.1\d* 80\)$/, "GiST's extent has the outlier");

my $extent = q{SELECT ST_EstimatedExtent('lake', 'geom')};
my $settings = 'SELECT setconfig FROM pg_db_role_setting';
$session->must('CREATE ROLE keeper; GRANT ALL ON SCHEMA public, "In here" TO keeper; ALTER TABLE lake OWNER TO keeper');
like($session->must('SET ROLE keeper; SELECT note FROM rtree_migration(); RESET ROLE'),
	qr/ST_EstimatedExtent reads the new index only once a superuser/, "an owner's move says what the extent needs");
$session->must('ALTER TABLE lake OWNER TO CURRENT_USER; DROP OWNED BY keeper');
is($session->must(q{SELECT count(*) FROM rtree_migration() WHERE note ~ 'ST_EstimatedExtent'}),
	1, "a superuser's has a step for it");

$session->must(move_online());
is($session->must($extent), $from_gist, 'the extent is as before the move');
is($node->safe_psql('postgres', $extent), $from_gist, 'in a new connection too');
$session->must('SELECT rtree_replace_gist(true); SELECT rtree_replace_gist(false)');
is($node->safe_psql('postgres', $extent), $from_gist, 'whatever USING gist means');
is( schema_of($node),
	$original =~ s/USING gist/USING rtree/gr =~ s/public\.gist_geometry_ops_nd/"In here".rtree_geometry_ops_nd/r,
	'each class has its counterpart');
answers_agree($node, 'SELECT id FROM lake WHERE ST_DWithin(geog, ST_Point(20, 20, 4326)::geography, 200000)',
	'after the move');
$session->must(q{CALL rtree_migrate(target => 'gist')});
is(schema_of($node), $original, 'the way back restores the schema');
is($session->must($settings), '', 'and the settings');

$session->must(
	q{
	CREATE TABLE pond AS SELECT * FROM lake WHERE id BETWEEN 0 AND 9;
	CREATE INDEX sp_flat ON pond USING spgist (geom);
	CREATE INDEX sp_3d ON pond USING spgist (geom spgist_geometry_ops_3d);
	CREATE INDEX sp_deep ON pond USING spgist (geom spgist_geometry_ops_nd);
	CREATE INDEX sp_round ON pond USING spgist (geog);
	CALL rtree_migrate()});
is(indexes_using($node, 'spgist'), 'sp_3d', 'SP-GiST moves, but for the class with operators of its own');
is($node->safe_psql('postgres', $extent), $from_gist, 'the procedure keeps the extent');
$session->must('DROP TABLE pond; CALL rtree_estimate_extent(false); SELECT rtree_replace_gist(true)');

$session->quit;
$session = RtreeSession->new($node);
$session->must('SET client_min_messages = error');

sub extent_of
{
	my ($table, $column) = @_;
	return $session->run("SELECT ST_EstimatedExtent('public', '$table', '" . ($column // 'geom') . "')");
}

for (
	q{SELECT ST_EstimatedExtent('lake', 'geom')},
	q{SELECT ST_EstimatedExtent('public', 'lake', 'geom', true)},
	q{SELECT ST_EstimatedExtent(f_table_schema, f_table_name, f_geometry_column) FROM geometry_columns},
	q{PREPARE echo(box2d) AS SELECT $1; EXECUTE echo(ST_EstimatedExtent('public', 'lake', 'geom'))})
{
	is($session->run($_), $from_gist, "as from GiST: $_");
}
is($session->must($catalog), $catalog_at_first, "PostGIS's functions are untouched");
$session->must(q{ANALYZE lake; INSERT INTO lake VALUES (-4, 'SRID=4326;POINT(170 -5)')});
is(extent_of('lake'), 'BOX(-30 -5,170 80)', 'an edit counts at once');
$session->must('DROP INDEX flat');
is(extent_of('lake'), 'BOX(-30 -5,170 80)', 'an index in four dimensions serves');

my @sides = extent_of('lake', 'geog') =~ /(-?[\d.]+(?:e-?\d+)?)/g;
ok($sides[0] <= 0.1 && $sides[1] <= 0 && $sides[2] >= 49.1 && $sides[3] >= 59 && $sides[2] < 70 && $sides[3] < 60,
	"geography's extent is in degrees, and holds the rows: @sides");
$session->must(q{INSERT INTO lake (geog) VALUES ('POINT(-179 -90)'), ('POINT(179 0)'), ('POINT(-179 0)')});
like(extent_of('lake', 'geog'), qr/^BOX\(-180 -90,180 59/, 'and reaches a pole and the antimeridian');

$session->must(
	q{
	CREATE TABLE parent (id int, geom geometry) PARTITION BY LIST (id);
	CREATE TABLE one PARTITION OF parent FOR VALUES IN (1);
	CREATE TABLE two PARTITION OF parent FOR VALUES IN (2);
	CREATE INDEX ON parent USING gist (id, geom gist_geometry_ops_2d)});
is(extent_of('parent'), '', 'an empty table has no extent');
$session->must(q{INSERT INTO parent VALUES (1, 'POINT(1 20)'), (2, 'POINT(10 2)')});
is(extent_of('parent'), 'BOX(1 2,10 20)', 'a second column, and partitions');

$session->must(
	q{
	CREATE TABLE sampled AS SELECT id, geom FROM lake;
	CREATE INDEX ON sampled USING gist (geom) WHERE id < 10;
	ANALYZE sampled;
	SET rtree.replace_gist = off});
my %from_postgis = map { $_ => extent_of($_) } qw(sampled lake missing);
$session->must('RESET rtree.replace_gist');
is(extent_of($_) =~ s/<stdin>:\d+//r, $from_postgis{$_} =~ s/<stdin>:\d+//r, "PostGIS answers for $_")
  for qw(sampled missing);
isnt($from_postgis{lake}, extent_of('lake'), 'and wherever the setting is off');

$session->must('CREATE ROLE reader; GRANT SELECT (id) ON lake TO reader; SET ROLE reader');
like(extent_of('lake'), qr/permission denied for table lake/, 'the extent takes SELECT');
$session->must('RESET ROLE; GRANT SELECT (geom) ON lake TO reader; SET ROLE reader');
is(extent_of('lake'), 'BOX(-30 -5,170 80)', 'on the column');
$session->must('RESET ROLE; ALTER TABLE lake ENABLE ROW LEVEL SECURITY; SET ROLE reader');
is(extent_of('lake'), $from_postgis{lake}, 'under row security the index is not asked');

$session->quit;
done_testing();
