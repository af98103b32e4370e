\echo Use "ALTER EXTENSION rtree_ext_postgis UPDATE" to load this file. \quit
