/*
 * secure.h
 *	  The box condition that may reach an index under row security.
 */
#ifndef RTREE_SECURE_H
#define RTREE_SECURE_H

#include "nodes/pathnodes.h"

extern void rtree_define_security_setting(void);
extern bool rtree_may_pass_policies(void);
extern Expr *rtree_secure_condition(PlannerInfo *root, IndexOptInfo *index,
									int column, Expr *clause);

#endif /* RTREE_SECURE_H */
