/*
 * insert.pml
 *	  Inserting rows: descending, widening from the top down, and splitting.
 */

#define parent path[at - 1]
#define node path[at]
#define is_still_parent (!keeps(PARENT_IS_RECHECKED) || page[parent].status == LIVE) && \
	page[parent].level > 0 && slot_of(parent, node) != NONE
#define takes(s) (page[node].key[s] & row || (used(node, s) && !(tight(node) & row)))

inline move_entry(from, s, to)
{
	copy_entry(from, s, to);
	clear_slot(from, s)
}

inline split_root()
{
	init_node(left, page[ROOT].level);
	init_node(right, page[ROOT].level);
	move_entry(ROOT, 0, left);
	move_entry(ROOT, 1, right);
	move_entry(ROOT, 2, right);
	if
	:: keeps(ROOT_SPLIT_PASSES_LOCKS) -> pass_down_locks(ROOT, left); pass_down_locks(ROOT, right)
	:: else
	fi;
	page[left].fence = page[left].fence | space_of(ROOT);
	page[right].fence = page[right].fence | space_of(ROOT);
	page[ROOT].level++;
	page[ROOT].turnover++;
	set_downlink(ROOT, 0, left);
	set_downlink(ROOT, 1, right)
}

inline split_node()
{
	init_node(right, page[node].level);
	page[right].generation = page[node].generation;
	page[right].right = page[node].right;
	page[right].stamped = page[node].stamped && keeps(RIGHT_INHERITS_STAMP);
	page[right].inherits_from = (keeps(SPLIT_SHARES_INHERITED_LOCKS) -> page[node].inherits_from : NONE);
	is_read[right] = is_read[right] || (is_read[node] && keeps(SPLIT_COPIES_LOCKS));
	move_entry(node, 1, right);
	move_entry(node, 2, right);

	page[node].generation++;
	page[node].right = right;
	page[node].stamped = in_cycle;
	page[node].turnover = page[node].turnover + keeps(SPLIT_RAISES_TURNOVER);
	page[right].fence = page[right].fence | space_of(node);
	page[node].fence = tight(node) | space_of(node);
	found = slot_of(parent, node);
	set_downlink(parent, found, node);
	found = free_slot(parent);
	set_downlink(parent, found, right)
}

proctype insert(byte me; byte rows)
{
	byte path[HEIGHT];
	byte at, row, left, right;

next_row:
	atomic
	{
		xmin[me] = 0;
		row = rows & -rows;
		rows = rows & ~row;
		if
		:: row == 0 -> goto done
		:: else
		fi
	};
	/* A dead row's TID can be used again once it is vacuumed. */
end_wait:
	atomic { !(row & dead_rows); vacuumed_rows = vacuumed_rows & ~row; xmin[me] = next_xid };

descend:
	atomic
	{
		!locked[ROOT];
		page[ROOT].fence = page[ROOT].fence | row;
		at = 0; left = 0; right = 0; path[1] = 0; path[2] = 0;
		goto arrived
	};

step_down:
	atomic
	{
		!locked[node];
		assert(page[node].status != FREE);
		if
		:: (page[node].status != LIVE && keeps(INSERT_AVOIDS_RETIRED)) ||
		   (!(page[node].fence & row) && keeps(INSERT_CHECKS_FENCE)) -> goto descend
		:: else
		fi;
arrived:
		if
		:: page[node].level == 0 && count(node) == M -> goto split
		:: page[node].level == 0 && count(node) < M ->
			d_step
			{
				check_for_readers(node, row);
				found = free_slot(node);
				page[node].key[found] = row;
				live_rows = live_rows | row;
				check_tree()
			};
			goto next_row
		:: else
		fi;
		if
		:: takes(0) -> path[at + 1] = page[node].child[0]
		:: takes(1) -> path[at + 1] = page[node].child[1]
		:: takes(2) -> path[at + 1] = page[node].child[2]
		fi;
		at++;
		if
		:: tight(parent) & row -> goto step_down
		:: else
		fi
	};

	/* No downlink covers the row: lock the parent again, and widen one. */
	atomic
	{
		!locked[parent];
		if
		:: is_still_parent && (page[parent].fence & row || !keeps(WIDEN_CHECKS_FENCE)) ->
			locked[parent] = 1
		:: else -> goto descend
		fi
	};
	atomic
	{
		!locked[node];
		page[node].fence = page[node].fence | row;
		d_step
		{
			if
			:: keeps(WIDENING_PASSES_LOCKS) -> pass_down_locks(parent, node)
			:: else
			fi;
			found = slot_of(parent, node);
			set_downlink(parent, found, node);
			check_tree()
		};
		locked[parent] = 0;
		goto arrived
	};

split:
	if
	:: at == 0 ->
		atomic
		{
			!locked[ROOT] ->
			if
			:: count(ROOT) < M -> goto descend
			:: count(ROOT) == M && page[ROOT].level == HEIGHT - 1 -> goto give_up
			:: else -> locked[ROOT] = 1
			fi
		};
		d_step
		{
			allocate(left);
			allocate(right);
			if
			:: right != NONE -> split_root(); check_tree(); locked[right] = 0
			:: else
			fi;
			if
			:: left != NONE -> locked[left] = 0
			:: else
			fi;
			locked[ROOT] = 0
		}
	:: at > 0 && !keeps(PARENT_BEFORE_CHILD) ->
		lock(node);
		d_step { !locked[parent]; locked[node] = 0 };
		goto give_up
	:: else ->
		atomic
		{
			!locked[parent] ->
			if
			:: is_still_parent && count(parent) == M -> at--; goto split
			:: is_still_parent && count(parent) < M -> locked[parent] = 1
			:: else -> goto descend
			fi
		};
		d_step
		{
			!locked[node];
			if
			:: count(node) == M -> allocate(right)
			:: else
			fi;
			if
			:: count(node) == M && right != NONE -> split_node(); check_tree(); locked[right] = 0
			:: else
			fi;
			locked[parent] = 0
		}
	fi;
	if
	:: right != NONE -> goto descend
	:: else	/* the disk is full */
	fi;

give_up:
	xmin[me] = 0;
done:
	skip
}

#undef parent
#undef node
