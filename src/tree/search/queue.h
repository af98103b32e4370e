/*
 * queue.h
 *	  A priority queue of records that keeps within a budget of memory.
 */
#ifndef RTREE_QUEUE_H
#define RTREE_QUEUE_H

typedef struct RtreeQueue RtreeQueue;

/* Compares the words with which two records begin. */
static inline bool
rtree_words_precede(const uint64 *a, const uint64 *b, int nwords)
{
	for (int i = 0; i < nwords; i++)
	{
		if (a[i] != b[i])
			return a[i] < b[i];
	}
	return false;
}

/*
 * Records have one size, a multiple of eight, and are ordered by their first
 * nkeys words.  The queue lives in the current memory context, but may have a
 * temporary file: clear it before that context goes.
 */
extern RtreeQueue *rtree_queue_create(int nkeys, Size record_size, Size budget);
extern void rtree_queue_clear(RtreeQueue *queue);

extern void rtree_queue_push(RtreeQueue *queue, const uint64 *record);

/* The least record, which lasts until the queue changes, or NULL. */
extern const uint64 *rtree_queue_first(const RtreeQueue *queue);
extern void rtree_queue_remove_first(RtreeQueue *queue);

#endif /* RTREE_QUEUE_H */
