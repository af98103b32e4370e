# The manual's recipes for ORMs, each run with the real library.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeClients;
use RtreeMove;
use Test::More;

my $python = need_python(qw(alembic django geoalchemy2 psycopg2));
my ($node, $work) = start_client_node('orms');
my $alembic = "$python -W ignore alembic_changes.py";

append_to_file("$work/models.py", blocks_of('recipes.md', 'GeoAlchemy2 and alembic', 'python'));
is(shell_ok($node, 'prepared', $alembic), '', 'alembic accepts the indexes of a prepared database');
is(indexes_using($node, 'rtree', 'prepared'), 'idx_lake_geom idx_river_geom', 'which are rtrees');

shell_ok($node, 'plain', $alembic);
is(indexes_using($node, 'rtree', 'plain'), 'idx_river_geom', 'elsewhere a model can ask for one');
$node->safe_psql('plain', move_online());
is(shell_ok($node, 'plain', $alembic), '', 'alembic has nothing to undo after a move');
is(indexes_using($node, 'rtree', 'plain'), 'idx_lake_geom idx_river_geom', 'and the indexes stay rtrees');
$node->safe_psql('plain', 'ALTER INDEX idx_lake_geom RENAME TO renamed');
like(shell_ok($node, 'plain', $alembic), qr/add_index idx_lake_geom/, 'as it would if a name were lost');

append_to_file("$work/parks/migrations/0001_rtree.py", blocks_of('recipes.md', 'GeoDjango', 'python'));
shell_ok($node, 'postgres', "$python -m django $_ --settings parks") for 'makemigrations', 'migrate';
is( $node->safe_psql(
		'postgres', q{
		SELECT string_agg(substring(indexdef FROM 'USING (.*)'), ', ' ORDER BY indexname)
		FROM pg_indexes WHERE tablename = 'parks_park' AND indexdef !~ 'btree'}),
	'rtree (closed), rtree (gate), rtree (outline), rtree (summit rtree_geometry_ops_nd)',
	"all of Django's spatial indexes are rtrees");

done_testing();
