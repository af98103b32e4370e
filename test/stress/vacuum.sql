-- One VACUUM in four is parallel.
\set workers random(0, 3) / 3 * 2
VACUUM (SKIP_LOCKED, PARALLEL :workers) things;
