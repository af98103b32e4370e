-- One transaction in ten rolls back, which leaves entries that never lived.
\set dice random(1, 10)
BEGIN;
CALL add_things();
\if :dice = 1
ROLLBACK;
\else
COMMIT;
\endif
