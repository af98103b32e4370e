/*
 * knn_rerank.h
 *	  Measures rows, and returns each when none can come before it.
 */
#ifndef RTREE_KNN_RERANK_H
#define RTREE_KNN_RERANK_H

#include "executor/knn_distance.h"

typedef struct RtreeRerank RtreeRerank;
typedef struct RtreeRerankInput RtreeRerankInput;

struct RtreeRerankInput
{
	/*
	 * Puts a row that passes all conditions in the scan slot, with a tts_tid
	 * that refetch knows.  Returns false if no row is left whose bounds come
	 * before the horizon, which may be NULL; an input in no order ignores it.
	 * About so many more rows are expected to be asked for.  *is_tied says
	 * that the row may well be a duplicate of the last.
	 */
	bool (*next)(RtreeRerankInput *input, const RtreeRank *horizon,
				 int64 expected, bool *is_tied);

	/* Puts a row that came earlier in this search back in the scan slot. */
	void (*refetch)(RtreeRerankInput *input, ItemPointer tid);
};

/*
 * There is a distance for each written one.  The scan's projection is changed
 * to reuse their results.  rows_wanted is only a hint, or zero.
 */
extern RtreeRerank *rtree_rerank_create(ScanState *scan, List *written,
										RtreeDistance **distances,
										int rows_wanted, Size budget);

/* Puts the nearest row that is left in the scan slot, if there is one. */
extern bool rtree_rerank_next(RtreeRerank *rerank, RtreeRerankInput *input);

/* Forgets the waiting rows.  That must end each search: they may have a file.
 */
extern void rtree_rerank_reset(RtreeRerank *rerank);

#endif /* RTREE_KNN_RERANK_H */
