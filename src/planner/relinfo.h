/*
 * relinfo.h
 *	  Our state for a table that is being planned, and for its rtree indexes.
 *
 * A RelOptInfo has no room for an extension.  So we replace each rtree's
 * IndexOptInfo with a larger struct, which leads to the rest.  All of it lives
 * and dies with the planner's own memory.
 */
#ifndef RTREE_PLANNER_RELINFO_H
#define RTREE_PLANNER_RELINFO_H

#include "planner/planner.h"
#include "postgis/catalog.h"

typedef struct RtreeRelInfo
{
	RelOptInfo *rel;
	List *indexes;			 /* of RtreeIndexInfo */
	List *columns;			 /* of RtreeKeyColumn, index by index */
	List *competing_indexes; /* GiST and its like, on one of those columns */
	List *searches;			 /* of RtreeSearchPath */
	bool has_other_paths;
	List *other_paths;	 /* by its other indexes, once they are wanted */
	List *derived_quals; /* of RtreeDerivedQual, while their paths are made */
	struct clauses_hash *clauses;
} RtreeRelInfo;

typedef struct RtreeKeyColumn
{
	IndexOptInfo *index;
	int number; /* from zero */
	Oid type;
	Oid opfamily; /* its own: the IndexOptInfo may show PostGIS's */
	RtreeOpclass opclass;
	Oid describe_function;
} RtreeKeyColumn;

typedef struct RtreeIndexInfo
{
	IndexOptInfo info;
	RtreeRelInfo *table;
	RtreeKeyColumn column[FLEXIBLE_ARRAY_MEMBER];
} RtreeIndexInfo;

typedef enum RtreeEstimateState
{
	RTREE_ESTIMATE_SERVERS,	 /* the server's figure stands, so far */
	RTREE_ESTIMATE_DEFERRED, /* that figure was made without statistics */
	RTREE_ESTIMATE_TREES,	 /* it has been replaced by a search's count */
	RTREE_ESTIMATE_PROBES	 /* or by the mean of a join's probes */
} RtreeEstimateState;

typedef struct RtreeClauseInfo
{
	const RestrictInfo *rinfo;
	char status; /* simplehash's */
	RtreeEstimateState estimate;
	bool is_sampled;		 /* whether or not that gave a figure */
	Selectivity selectivity; /* of a probe, which the server won't cache */
	RestrictInfo *written;	 /* the query's own clause, if this is derived */
	bool spares_written;	 /* that one keeps its own figure */
} RtreeClauseInfo;

/*
 * A way to search an rtree.  The server throws an index path away when another
 * is cheaper, though it may be the best as an Rtree Scan.  So each is noted as
 * it is costed.  An Rtree Scan's custom_private is a list of one of these.
 */
typedef struct RtreeSearchPath
{
	/* A copy.  Of its figures, only those of the index itself are set. */
	IndexPath path;
	Cost index_startup_cost;
	double index_pages;
	double loop_count;

	/* What it searches for beside the path's clauses: RtreeBoolCondition. */
	List *bool_conditions;

	/* For an ordered scan, as RtreeScanPlan has them. */
	List *distances;
	List *order_keys;

	/* Likewise, if the scan has a child. */
	int child_rows;
	int child_speed;
} RtreeSearchPath;

/* For a table whose indexes the server has just listed. */
extern void rtree_build_relinfo(RelOptInfo *rel);

/* Returns NULL if the table has no rtree that we may plan with. */
extern RtreeRelInfo *rtree_relinfo(const RelOptInfo *rel);

static inline bool
rtree_has_index_info(const IndexOptInfo *index)
{
	return (RtreeCostFunction *) index->amcostestimate == rtree_cost_and_note;
}

static inline RtreeIndexInfo *
rtree_index_info(IndexOptInfo *index)
{
	Assert(rtree_has_index_info(index));
	return (RtreeIndexInfo *) index;
}

static inline RtreeKeyColumn *
rtree_key_column(IndexOptInfo *index, int number)
{
	Assert(number >= 0 && number < index->nkeycolumns);
	return &rtree_index_info(index)->column[number];
}

/* One of our extension's functions; InvalidOid if its version has none. */
extern Oid rtree_opclass_function(const RtreeKeyColumn *column,
								  const char *name, const Oid *types,
								  int nargs);

/* The first returns a blank for a new clause; the second's lasts one call. */
extern RtreeClauseInfo rtree_clause_info(const RtreeRelInfo *table,
										 const RestrictInfo *clause);
extern RtreeClauseInfo *rtree_edit_clause_info(RtreeRelInfo *table,
											   const RestrictInfo *clause);

static inline bool
rtree_is_estimated(const RtreeRelInfo *table, const RestrictInfo *clause)
{
	return rtree_clause_info(table, clause).estimate >= RTREE_ESTIMATE_TREES;
}

extern bool rtree_is_same_search(const IndexPath *a, const IndexPath *b);
extern void rtree_note_search(const RtreeSearchPath *search);

/* Those that would find all of the table's rows that the query needs. */
extern List *rtree_complete_searches(const RtreeRelInfo *table);

#endif /* RTREE_PLANNER_RELINFO_H */
