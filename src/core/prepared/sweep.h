/*
 * sweep.h
 *	  Locates a group of boxes at once, where few edges pass through it.
 */
#ifndef RT_SWEEP_H
#define RT_SWEEP_H

#include "core/prepared/parts.h"

/*
 * Does for finite boxes what rt_prepared_locate does at distance zero.  Returns
 * the lanes that it has dealt with, and adds to *reached and *inside.
 */
extern uint32_t rt_prepared_sweep(const RtPrepared *geom, const RtLanes *boxes,
								  uint32_t lanes, uint32_t *reached,
								  uint32_t *inside);

#endif /* RT_SWEEP_H */
