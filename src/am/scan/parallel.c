/*
 * parallel.c
 *	  The callbacks of a parallel index scan.
 */
#include "postgres.h"

#include "am/am.h"
#include "am/scan/scan.h"
#include "tree/search/parallel.h"

static RtreeSharedSearch *
shared_search(IndexScanDesc desc)
{
	return (RtreeSharedSearch *) ((char *) desc->parallel_scan +
								  desc->parallel_scan->COMPAT_PARALLEL_OFFSET);
}

Size
rtree_parallel_size(COMPAT_PARALLEL_SIZE_ARGS)
{
	return rtree_shared_search_size();
}

void
rtree_parallel_init(void *target)
{
	rtree_shared_search_init(target);
}

void
rtree_parallel_rescan(IndexScanDesc desc)
{
	rtree_shared_search_reset(shared_search(desc));
}

bool
rtree_parallel_claim_all(IndexScanDesc desc)
{
	return rtree_claim_whole_search(shared_search(desc));
}

bool
rtree_parallel_claim(IndexScanDesc desc)
{
	RtreeScan *scan = desc->opaque;

	return rtree_claim_subtree(shared_search(desc), &scan->search);
}
