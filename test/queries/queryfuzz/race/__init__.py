"""Queries as users write them, on large tables, which must not be slower than with GiST.

A query is a row of templates, whose slots queries fills from forms.  It reads the tables of
schema, in the two databases of databases.  Then measure runs it, and report prints the result.
"""
