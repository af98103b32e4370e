/*
 * candidate.c
 *	  The ways to search an rtree that the planner has thought of.
 */
#include "postgres.h"

#include "lib/ilist.h"
#include "optimizer/pathnode.h"
#include "planner/scan/candidate.h"

/*
 * The planner's structures have no room for ours.  So notes hang on one list,
 * and each takes itself off when its planner's memory goes.
 */
typedef struct Note
{
	dlist_node link;
	MemoryContextCallback on_reset;
	const RelOptInfo *rel; /* NULL once it is off the list */

	/* Either these, or the candidate. */
	RestrictInfo *implied;
	RestrictInfo *written;
	RtreeCandidate candidate;
} Note;

static dlist_head notes = DLIST_STATIC_INIT(notes);

static void
drop_note(void *argument)
{
	Note *note = argument;

	if (note->rel != NULL)
		dlist_delete(&note->link);
	note->rel = NULL;
}

static Note *
new_note(const RelOptInfo *rel)
{
	Note *note = palloc0(sizeof(Note));

	note->rel = rel;
	note->on_reset.func = drop_note;
	note->on_reset.arg = note;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &note->on_reset);
	dlist_push_tail(&notes, &note->link);
	return note;
}

bool
rtree_is_same_search(const IndexPath *a, const IndexPath *b)
{
	const ListCell *x;
	const ListCell *y;

	if (a->indexinfo != b->indexinfo || a->path.pathtype != b->path.pathtype ||
		list_length(a->indexclauses) != list_length(b->indexclauses) ||
		!bms_equal(PATH_REQ_OUTER(&a->path), PATH_REQ_OUTER(&b->path)) ||
		!equal(a->indexorderbys, b->indexorderbys))
		return false;
	forboth(x, a->indexclauses, y, b->indexclauses)
	{
		if (lfirst_node(IndexClause, x)->rinfo !=
			lfirst_node(IndexClause, y)->rinfo)
			return false;
	}
	return true;
}

/* A search is costed again for a parallel plan, or after an estimate. */
void
rtree_note_candidate(const RtreeCandidate *candidate)
{
	const RelOptInfo *rel = candidate->path.path.parent;
	dlist_iter iter;

	dlist_foreach(iter, &notes)
	{
		Note *note = dlist_container(Note, link, iter.cur);

		if (note->rel == rel && note->implied == NULL &&
			rtree_is_same_search(&note->candidate.path, &candidate->path))
		{
			drop_note(note);
			break;
		}
	}
	new_note(rel)->candidate = *candidate;
}

void
rtree_note_implied_clause(RelOptInfo *rel, RestrictInfo *implied,
						  RestrictInfo *written)
{
	Note *note = new_note(rel);

	note->implied = implied;
	note->written = written;
}

/* Returns NULL for a clause that nobody has vouched for. */
RestrictInfo *
rtree_written_clause(const RelOptInfo *rel, const RestrictInfo *implied)
{
	dlist_iter iter;

	dlist_foreach(iter, &notes)
	{
		Note *note = dlist_container(Note, link, iter.cur);

		if (note->rel == rel && note->implied == implied)
			return note->written;
	}
	return NULL;
}

/*
 * A path for one arm of an OR is costed like any other.  It has a clause that
 * the scan as a whole doesn't, or a predicate that only the arm proves.
 */
static bool
finds_all_rows(const IndexPath *path)
{
	const RelOptInfo *rel = path->path.parent;
	const ParamPathInfo *params = path->path.param_info;
	ListCell *cell;

	if (path->indexinfo->indpred != NIL && !path->indexinfo->predOK)
		return false;
	foreach (cell, path->indexclauses)
	{
		RestrictInfo *clause = lfirst_node(IndexClause, cell)->rinfo;
		RestrictInfo *written = rtree_written_clause(rel, clause);

		if (written != NULL)
			clause = written;
		if (clause->parent_ec == NULL &&
			!list_member_ptr(rel->baserestrictinfo, clause) &&
			!(params != NULL && list_member_ptr(params->ppi_clauses, clause)))
			return false;
	}
	return true;
}

List *
rtree_candidates(const RelOptInfo *rel)
{
	List *candidates = NIL;
	dlist_iter iter;

	dlist_foreach(iter, &notes)
	{
		Note *note = dlist_container(Note, link, iter.cur);

		if (note->rel == rel && note->implied == NULL &&
			finds_all_rows(&note->candidate.path))
			candidates = lappend(candidates, &note->candidate);
	}
	return candidates;
}

void
rtree_forget_candidates(const RelOptInfo *rel)
{
	dlist_mutable_iter iter;

	dlist_foreach_modify(iter, &notes)
	{
		Note *note = dlist_container(Note, link, iter.cur);

		if (note->rel == rel)
			drop_note(note);
	}
}
