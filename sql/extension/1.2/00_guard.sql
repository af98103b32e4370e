\echo Use "ALTER EXTENSION rtree_ext UPDATE" to load this file. \quit
