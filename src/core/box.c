/*
 * box.c
 *	  Memory for lists of boxes.
 */
#include "core/box.h"
#include "core/host.h"

void
rt_list_init(RtBoxList *list, int ndims, int count)
{
	size_t nsides = (size_t) count * ndims;

	list->ndims = ndims;
	list->count = count;
	list->sides = rt_alloc(nsides * sizeof(RtInterval) +
						   (size_t) count * sizeof(uint32_t));
	list->flags = (uint32_t *) (list->sides + nsides);
}

void
rt_list_free(RtBoxList *list)
{
	rt_free(list->sides);
}
