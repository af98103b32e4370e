/*
 * race.h
 *	  Lets a KNN search give up when its Filter rejects too many rows.
 */
#ifndef RTREE_SCAN_RACE_H
#define RTREE_SCAN_RACE_H

#include "executor/scan/child.h"

typedef struct RtreeRace
{
	RtreeChild *child;
	int child_speed;  /* how many of its rows take the time of one searched */
	int64 child_rows; /* as estimated, or as last counted */
	bool child_won_last;

	/* For the search at hand. */
	int64 head_start; /* rejections that are left before the child starts */
	int64 child_due;  /* rows that the child may fetch now */
	int64 child_fetched;
	bool has_given_up; /* only the child goes on, until it has finished */
	bool child_has_finished;

	/* The rows that either side has passed on. */
	struct tids_hash *found;
	uint32 most_found;
} RtreeRace;

extern RtreeRace *rtree_race_create(RtreeChild *child, int child_rows,
									int child_speed, Size budget);
extern void rtree_race_start(RtreeRace *race);
extern void rtree_race_stop(RtreeRace *race);

/* Lets the child take its turn.  True if it has a new row in the scan slot. */
extern bool rtree_race_run_child(RtreeRace *race);

/* These follow each row of the search.  The first says whether it is new. */
extern bool rtree_race_claim_row(RtreeRace *race);
extern void rtree_race_note_rejection(RtreeRace *race);

#endif /* RTREE_SCAN_RACE_H */
