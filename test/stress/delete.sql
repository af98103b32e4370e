-- Removes most things in a region of any size.
CALL remove_things(around(anywhere() * point(1.2, 0), 40 * random() ^ 3));
