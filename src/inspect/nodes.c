/*
 * nodes.c
 *	  rtree_nodes: a row for each node of a tree.
 */
#include "postgres.h"

#include "funcapi.h"
#include "inspect/access.h"
#include "inspect/extent.h"
#include "inspect/walk.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

PG_FUNCTION_INFO_V1(rtree_nodes);

typedef enum NodesColumn
{
	NODES_BLOCK,
	NODES_PARENT,
	NODES_LEVEL,
	NODES_ENTRIES,
	NODES_BOUNDS,
	NUM_NODES_COLUMNS
} NodesColumn;

static RtreeWalkStep
put_row(const RtreeNode *node, BlockNumber parent, void *state)
{
	ReturnSetInfo *result = state;
	ArrayType *bounds =
		rtree_bounds_array(rtree_header(node)->fence, node->format->ndims);
	Datum values[NUM_NODES_COLUMNS];
	bool nulls[NUM_NODES_COLUMNS] = {0};

	values[NODES_BLOCK] = Int64GetDatum(node->block);
	values[NODES_PARENT] = Int64GetDatum(parent);
	nulls[NODES_PARENT] = parent == InvalidBlockNumber;
	values[NODES_LEVEL] = Int32GetDatum(rtree_header(node)->level);
	values[NODES_ENTRIES] = Int32GetDatum(rtree_node_count(node));
	values[NODES_BOUNDS] = PointerGetDatum(bounds);
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	pfree(bounds);
	return RTREE_WALK_DESCEND;
}

static RtreeTraversal
parse_traversal(const char *name)
{
	if (pg_strcasecmp(name, "breadth") == 0)
		return RTREE_BREADTH_FIRST;
	if (pg_strcasecmp(name, "depth") != 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("unrecognized traversal \"%s\"", name),
				 errhint("Valid values are \"breadth\" and \"depth\".")));
	return RTREE_DEPTH_FIRST;
}

Datum
rtree_nodes(PG_FUNCTION_ARGS)
{
	RtreeTraversal traversal =
		parse_traversal(text_to_cstring(PG_GETARG_TEXT_PP(1)));
	RtreeInspection inspection;

	InitMaterializedSRF(fcinfo, 0);
	if (((ReturnSetInfo *) fcinfo->resultinfo)->setDesc->natts !=
		NUM_NODES_COLUMNS)
		elog(ERROR, "rtree_nodes is declared with the wrong result type");

	if (rtree_inspection_open(PG_GETARG_OID(0), AccessShareLock, &inspection))
		rtree_walk(inspection.index, traversal, put_row, fcinfo->resultinfo);
	rtree_inspection_close(&inspection);
	return (Datum) 0;
}
