-- Moves the things in a small region.
CALL move_things(around(anywhere(), 4));
