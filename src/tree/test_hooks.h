/*
 * test_hooks.h
 *	  Points at which a test can pause or fail a backend.
 */
#ifndef RTREE_TEST_HOOKS_H
#define RTREE_TEST_HOOKS_H

#ifdef RTREE_TEST_HOOKS
extern void rtree_test_point(const char *name);
#else
#define rtree_test_point(name) ((void) 0)
#endif

#endif /* RTREE_TEST_HOOKS_H */
