/*
 * ball.h
 *	  Which boxes are within a distance of something, going by its box alone.
 *
 * That says nearly all there is to say of a point, in the plane or on the
 * globe, and needs no coordinates to be read.
 */
#ifndef RTREE_BALL_H
#define RTREE_BALL_H

#include "core/query.h"

#define RTREE_BALL_MAX_DIMS 3

typedef struct RtreeBall
{
	int ndims;
	RtInterval centre[RTREE_BALL_MAX_DIMS];
	double inner; /* what is nearer than this surely matches */
	double outer; /* what is further surely doesn't */
} RtreeBall;

/* As RtFilter's classify. */
extern uint32 rtree_ball_classify(const RtreeBall *ball, const RtLanes *boxes,
								  uint32 lanes, uint32 *inside);

#endif /* RTREE_BALL_H */
