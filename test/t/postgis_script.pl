# The install script of the PostGIS companion.
use strict;
use warnings;

use RtreeInstall;
use RtreeNode;
use Test::More;

installs_cleanly(start_node('install'), 'rtree_ext_postgis', 'rtree_ext', 'postgis');

done_testing();
