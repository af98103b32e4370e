/*
 * inherit.c
 *	  Predicate locks that a node inherits from the scans that passed it by.
 *
 * When a node comes to cover more space, any scan that read its parent may want
 * the rows that it will hold.  Copying the parent's locks to every such child
 * would fill the server's lock table.  So they are copied once, to a lock
 * target of the parent's, its inheritance target, and the children only name
 * that.  README.md has the whole rule.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/held.h"
#include "storage/predicate.h"
#include "tree/modify.h"

/*
 * An inheritance target is locked as if it were a page at the far end of the
 * file.  Were that page real, the two would share their locks, which loses no
 * conflict.
 */
static inline BlockNumber
inheritance_target(BlockNumber block)
{
	return ~block;
}

static bool
inherits_any(Relation rel, const RtreeNode *node)
{
	BlockNumber from = rtree_header(node)->inherits_from;

	return from != RTREE_INHERITS_NONE &&
		   PageIsPredicateLocked(rel, inheritance_target(from));
}

/*
 * Returns the block whose inheritance target now has all the locks that hold
 * for a node, its own and those that it inherits.  The node must be locked
 * exclusively.
 */
BlockNumber
rtree_pass_down_locks(Relation rel, const RtreeNode *node)
{
	BlockNumber from = inherits_any(rel, node)
						   ? rtree_header(node)->inherits_from
						   : RTREE_INHERITS_NONE;

	Assert(rtree_is_locked_exclusively(node));
	Assert(CritSectionCount == 0);

	if (!PageIsPredicateLocked(rel, node->block))
		return from;

	PredicateLockPageSplit(rel, node->block, inheritance_target(node->block));
	if (from != RTREE_INHERITS_NONE && from != node->block)
	{
		PredicateLockPageSplit(rel, inheritance_target(from),
							   inheritance_target(node->block));

		/*
		 * If the server's table is full, it moves the source's locks to the
		 * whole index and drops all of the target's, taking it for a new page.
		 */
		if (!PageIsPredicateLocked(rel, inheritance_target(from)))
			PredicateLockPageSplit(rel, node->block,
								   inheritance_target(node->block));
	}
	return node->block;
}

void
rtree_inherit_locks(RtreeNode *node, BlockNumber from)
{
	RtreeNodeHeader *header = rtree_header(node);

	Assert(rtree_may_change(node));
	if (header->inherits_from != from)
	{
		header->inherits_from = from;
		rtree_node_note(node, &header->inherits_from, sizeof(from));
	}
}

/*
 * Drops an inheritance target whose scans are all over, before it fills with
 * others that have no claim on this node.  For a node about to be logged
 * anyway.
 */
void
rtree_drop_empty_inheritance(Relation rel, RtreeNode *node)
{
	if (!inherits_any(rel, node))
		rtree_inherit_locks(node, RTREE_INHERITS_NONE);
}

/*
 * As rtree_check_conflict_in, for a leaf that is about to inherit from a block.
 */
void
rtree_check_conflict_inheriting(Relation rel, const RtreeNode *leaf,
								BlockNumber from)
{
	Assert(rtree_is_locked_exclusively(leaf));
	Assert(CritSectionCount == 0);

	CheckForSerializableConflictIn(rel, NULL, leaf->block);
	if (from != RTREE_INHERITS_NONE)
		CheckForSerializableConflictIn(rel, NULL, inheritance_target(from));
}

/* Reports to serializable readers that a leaf is about to get an entry. */
void
rtree_check_conflict_in(Relation rel, const RtreeNode *leaf)
{
	rtree_check_conflict_inheriting(rel, leaf,
									rtree_header(leaf)->inherits_from);
}
