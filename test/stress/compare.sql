-- Compares one kind of scan with a sequential scan.
SELECT compare(scan, query, around(anywhere(), 60 * random()))
FROM (SELECT * FROM probes ORDER BY random() LIMIT 1) probe;
