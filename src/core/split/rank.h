/*
 * rank.h
 *	  Sorting a node's worth of positions by a number each.
 */
#ifndef RT_RANK_H
#define RT_RANK_H

typedef struct RtRanked
{
	double key;
	int position;
} RtRanked;

/* A stable sort.  The array must have room for twice count items. */
extern void rt_rank(RtRanked *items, int count);

/* The same, for items that are probably close to their order already. */
extern void rt_rank_again(RtRanked *items, int count);

#endif /* RT_RANK_H */
