/*
 * candidate.h
 *	  The ways to search an rtree that the planner has thought of.
 *
 * The server throws an index path away when another is cheaper, though it may
 * be the best as an Rtree Scan.  So each is noted as it is costed.
 */
#ifndef RTREE_CANDIDATE_H
#define RTREE_CANDIDATE_H

#include "nodes/pathnodes.h"

typedef struct RtreeCandidate
{
	/* A copy.  Of its figures, only those of the index itself are set. */
	IndexPath path;
	Cost index_startup_cost;
	double index_pages;
	double loop_count;
} RtreeCandidate;

extern bool rtree_is_same_search(const IndexPath *a, const IndexPath *b);
extern void rtree_note_candidate(const RtreeCandidate *candidate);

/*
 * Vouches for a clause that is in none of the table's lists, since it follows
 * from a written one that is.
 */
extern void rtree_note_implied_clause(RelOptInfo *rel, RestrictInfo *implied,
									  RestrictInfo *written);
extern RestrictInfo *rtree_written_clause(const RelOptInfo *rel,
										  const RestrictInfo *implied);

/* Those that would find all of the table's rows that the query needs. */
extern List *rtree_candidates(const RelOptInfo *rel);
extern void rtree_forget_candidates(const RelOptInfo *rel);

#endif /* RTREE_CANDIDATE_H */
