/*
 * cost.c
 *	  What the planner should expect a scan to cost.
 */
#include "postgres.h"

#include <math.h>

#include "am/am.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"

void
rtree_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
					Cost *startup_cost, Cost *total_cost,
					Selectivity *selectivity, double *correlation,
					double *pages)
{
	GenericCosts costs = {0};
	Cost descent;

	genericcostestimate(root, path, loop_count, &costs);
	descent = log(Max(path->indexinfo->tuples, 1)) * cpu_operator_cost;

	*startup_cost = costs.indexStartupCost + descent;
	*total_cost = costs.indexTotalCost + descent;
	*selectivity = costs.indexSelectivity;
	*correlation = costs.indexCorrelation;
	*pages = costs.numIndexPages;
}
