/*
 * advice.h
 *	  The reason for a finding, and the statements that would cure it.
 */
#ifndef RTREE_ADVISE_ADVICE_H
#define RTREE_ADVISE_ADVICE_H

#include "advise/finding.h"

/* A rewritten statement.  Set the first three fields, and zero the rest. */
typedef struct Advisor
{
	const Query *query;
	const char *source;
	Oid schema; /* the extension's */

	/* What is found when indexes are forced: as set, and with all of ours on.
	 */
	bool is_replanned[2];
	List *forced[2];
} Advisor;

/*
 * Returns a list of scripts, since VACUUM must be run alone.  Each has reasons
 * as comments, which hold no names, and statements.
 */
extern List *rtree_advice_for(Advisor *advisor, const Finding *finding);

#endif /* RTREE_ADVISE_ADVICE_H */
