# The manual's recipes for loaders, each run with the real program.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeClients;
use RtreeMove;
use RtreeNode;
use Test::More;

need_ogr2ogr();
need_programs(qw(gdal_rasterize shp2pgsql raster2pgsql osm2pgsql));
my ($node, $work) = start_client_node('loaders');

sub is_searched
{
	my ($database, $table, $key, $srid) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return answers_agree($node, "SELECT ctid FROM $table WHERE $key && ST_MakeEnvelope(1, 0, 2, 2, $srid)",
		"$table has an rtree in $database", $database);
}

my ($load, $load_and_index) = blocks_of('recipes.md', 'ogr2ogr', 'sh');
shell_ok($node, 'prepared', $load x 2);
is_searched('prepared', 'lakes', 'geom', 4326);
is($node->safe_psql('prepared', q{SELECT ST_EstimatedExtent('lakes', 'geom')}),
	'BOX(0 0,8 7)', 'a layer has its extent right after the load');

shell_ok($node, 'plain', $load =~ s/-lco/-lco SPATIAL_INDEX=RTREE -lco/r);
is(indexes_using($node, 'rtree', 'plain') . indexes_using($node, 'gist', 'plain'),
	'', 'SPATIAL_INDEX=RTREE builds nothing, as the manual warns');
shell_ok($node, 'plain', $load_and_index);
is_searched('plain', 'lakes', 'geom', 4326);

shell_ok(
	$node, 'prepared', q{psql -c 'CREATE EXTENSION postgis_raster'
	ogr2ogr lakes.shp lakes.geojson
	gdal_rasterize -q -burn 1 -ts 8 8 -ot Byte lakes.geojson depth.tif});
shell_ok($node, 'prepared', blocks_of('recipes.md', 'shp2pgsql and raster2pgsql', 'sh'));
is_searched('prepared', 'shores', 'geom', 4326);
is_searched('prepared', 'depths', 'ST_ConvexHull(rast)', 4326);

append_to_file("$work/pois.lua", blocks_of('recipes.md', 'osm2pgsql', 'lua'));
shell_ok($node, 'plain', blocks_of('recipes.md', 'osm2pgsql', 'sh'));
is_searched('plain', 'pois', 'geom', 3857);
shell_ok($node, 'prepared', 'osm2pgsql --slim town.osm');
is_searched('prepared', 'planet_osm_point', 'way', 3857);
is(indexes_using($node, 'gist', 'prepared'), '', 'no loader made GiST');

# The warning about a dump of one table.
$node->safe_psql('plain', 'CREATE INDEX lakes_nd ON lakes USING rtree (geom rtree_geometry_ops_nd)');
$node->safe_psql('postgres', 'CREATE EXTENSION postgis; DROP EXTENSION rtree_ext');
like(
	shell_ok($node, 'postgres', 'pg_dump -t lakes plain | psql -q'),
	qr/operator class "public.rtree_geometry_ops_nd" does not exist/,
	'without the extensions, a restore loses an n-D index');
is(indexes_using($node, 'gist'), 'lakes_geom_idx', 'and makes the other GiST');

done_testing();
