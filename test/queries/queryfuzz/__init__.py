"""Random SQL around spatial conditions, which must answer as it does without rtree_ext.

A case is built by choices, forms, themes, expressions, joins, selects and cases, each on those
before it.  It reads the tables of schema, and is run through connection and databases.  Then compare
judges it, coverage counts what its plan used, and shrink and report deal with a failure.
"""
