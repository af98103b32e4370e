# A small table of points whose tree a test can reshape at will.
package RtreeDots;

use strict;
use warnings;

use Exporter 'import';

our @EXPORT = qw($DOTS_SETTINGS $DOTS_SCHEMA new_dots $AGE $EVERYWHERE $ONE_ENTRY_A_ROW);

# The planner's estimate would read the index, and so arrive at test points.
our $DOTS_SETTINGS = q{
	autovacuum = off
	client_min_messages = error
	log_statement = none
	rtree.estimate = off
};

our $EVERYWHERE = q{p <@ box '(-9999,-9999),(9999,9999)'};

# The table is sparse, so that a paused scan's pin keeps VACUUM from few rows.
our $DOTS_SCHEMA = qq{
	CREATE TABLE dots (id int, p point) WITH (fillfactor = 10,
		autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE FUNCTION place(i int8) RETURNS point LANGUAGE sql IMMUTABLE
	RETURN point(i * 7919 % 1009, i * 104729 % 997);
	CREATE PROCEDURE add_dots(first int, last int) LANGUAGE sql AS
		'INSERT INTO dots SELECT i, place(i) FROM generate_series(first, last) i';

	CREATE FUNCTION all_rows(OUT ids int[]) LANGUAGE sql STABLE
	SET enable_seqscan = on SET enable_sort = on SET enable_indexscan = off SET enable_bitmapscan = off
	SET rtree.shapes = off AS
		'SELECT ARRAY(SELECT id FROM dots ORDER BY id)';

	-- Whether a query goes through the index and returns every row once.
	CREATE FUNCTION finds_all(query text DEFAULT \$\$SELECT id FROM dots WHERE $EVERYWHERE\$\$)
	RETURNS bool LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_sort = off AS \$\$
	DECLARE
		ids int[];
		scans_before int8 := pg_stat_get_xact_numscans('dots_p'::regclass);
	BEGIN
		EXECUTE format('SELECT ARRAY(%s)', query) INTO ids;
		RETURN pg_stat_get_xact_numscans('dots_p'::regclass) > scans_before
			AND ARRAY(SELECT unnest(ids) ORDER BY 1) = all_rows();
	END \$\$;
};

# Uses up an XID, so that pages retired before can be reused.
our $AGE = 'SELECT FROM pg_current_xact_id();';

our $ONE_ENTRY_A_ROW = q{SELECT entries = (SELECT count(*) FROM dots) FROM rtree_stats('dots_p')};

# SQL that starts afresh with that many rows, and an index with these options.
# The VACUUM makes a visibility map, which a scan wouldn't notice if it came later.
sub new_dots
{
	my ($rows, $options) = @_;

	return qq{
		DROP INDEX IF EXISTS dots_p;
		TRUNCATE dots;
		CALL add_dots(1, 1);
		VACUUM dots;
		CALL add_dots(2, $rows);
		CREATE INDEX dots_p ON dots USING rtree (p) INCLUDE (id) WITH ($options);};
}

1;
