/*
 * select.h
 *	  Finding the nth least of some integers.
 */
#ifndef RT_SELECT_H
#define RT_SELECT_H

#include <stdint.h>

/* Moves the values below limit to the front, and returns how many they are. */
extern int rt_partition(uint64_t *values, int count, uint64_t limit);

/*
 * Puts in values[nth] what sorting would, with nothing greater before it and
 * nothing less after it, and returns that.  Takes linear time on average,
 * whatever the values' order and however many are equal.
 */
extern uint64_t rt_select(uint64_t *values, int count, int nth);

#endif /* RT_SELECT_H */
