/*
 * race.c
 *	  Lets a KNN search give up when its Filter rejects too many rows.
 *
 * No estimate can say whether the rows that pass are near, far or absent.  So
 * the node has the best other scan as a child.  After a head start, the child
 * fetches a few rows for each that the search rejects.  The rows that pass go
 * to the same queue from both sides, each once.  If the child ends first, the
 * queue has every row, and the search is over.  Either way the time is within a
 * small factor of the better side's.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "executor/scan/race.h"

/* The head start lasts about this share of the child's time. */
#define HEAD_START_DIVISOR 8

/* Then the child gets this many times the search's time, or more if it won. */
#define CHILD_TURNS 2
#define WINNING_CHILD_TURNS 16

/* A child that has won with so few rows starts first. */
#define FEW_ROWS 128

#define FIRST_FOUND 32

typedef struct FoundRow
{
	ItemPointerData tid;
	char status;
} FoundRow;

#define SH_PREFIX tids
#define SH_ELEMENT_TYPE FoundRow
#define SH_KEY_TYPE ItemPointerData
#define SH_KEY tid
#define SH_HASH_KEY(table, key)                                                \
	murmurhash32(ItemPointerGetBlockNumber(&(key)) * MaxOffsetNumber +         \
				 ItemPointerGetOffsetNumber(&(key)))
#define SH_EQUAL(table, a, b) (memcmp(&(a), &(b), sizeof(ItemPointerData)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "executor/tuptable.h"
#include "lib/simplehash.h"

RtreeRace *
rtree_race_create(RtreeChild *child, int child_rows, int child_speed,
				  Size budget)
{
	RtreeRace *race = palloc0(sizeof(RtreeRace));

	Assert(child_speed > 0);
	race->child = child;
	race->child_rows = child_rows;
	race->child_speed = child_speed;
	race->found = tids_create(CurrentMemoryContext, FIRST_FOUND, NULL);

	/* A table that has just doubled is half empty, and the old one is there. */
	race->most_found =
		(uint32) Min(budget / sizeof(FoundRow) / 4, PG_INT32_MAX);
	return race;
}

void
rtree_race_start(RtreeRace *race)
{
	Assert(race->found->members == 0);
	race->head_start =
		race->child_rows / race->child_speed / HEAD_START_DIVISOR;
	race->child_due =
		race->child_won_last && race->child_rows < FEW_ROWS ? 2 * FEW_ROWS : 0;
	race->child_fetched = 0;
	race->has_given_up = race->child_has_finished = false;
}

void
rtree_race_stop(RtreeRace *race)
{
	MemoryContext context = race->found->ctx;

	race->child_won_last = race->child_has_finished;
	race->child_rows = race->child_has_finished
						   ? race->child_fetched
						   : Max(race->child_rows, race->child_fetched);
	if (race->found->size > 4 * FIRST_FOUND)
	{
		tids_destroy(race->found);
		race->found = tids_create(context, FIRST_FOUND, NULL);
	}
	else if (race->found->members > 0)
		tids_reset(race->found);
}

/*
 * Without room to tell the two sides' rows apart, one side must go on alone.
 * That is the child if it has started, since its rows are in no order.
 */
bool
rtree_race_claim_row(RtreeRace *race)
{
	ItemPointerData tid = race->child->parent->ss_ScanTupleSlot->tts_tid;
	bool is_known;

	if (race->found->members >= race->most_found)
		return tids_lookup(race->found, tid) == NULL;

	tids_insert(race->found, tid, &is_known);
	if (race->found->members == race->most_found)
	{
		race->has_given_up = race->child_fetched > 0;
		race->head_start = PG_INT64_MAX;
		race->child_due = race->has_given_up ? PG_INT64_MAX : 0;
	}
	return !is_known;
}

void
rtree_race_note_rejection(RtreeRace *race)
{
	if (race->head_start > 0)
		race->head_start--;
	else
		race->child_due +=
			(int64) race->child_speed *
			(race->child_won_last ? WINNING_CHILD_TURNS : CHILD_TURNS);
}

bool
rtree_race_run_child(RtreeRace *race)
{
	while (race->child_due > 0)
	{
		if (!rtree_child_fetch(race->child))
		{
			race->has_given_up = race->child_has_finished = true;
			race->child_due = 0;
			break;
		}
		race->child_due--;
		race->child_fetched++;
		if (rtree_child_row_passes(race->child) && rtree_race_claim_row(race))
			return true;
	}
	return false;
}
