/*
 * unit.h
 *		Checks and seeded random numbers for the unit tests of src/core.
 *
 * A test is a program whose main() ends with "return unit_finish();".  Every
 * run draws the same numbers, unless UNIT_SEED is set in the environment.
 */
#ifndef RTREE_UNIT_H
#define RTREE_UNIT_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/host.h"

static long unit_checks;
static uint64_t unit_state;

/* Ends the test unless the condition holds; the rest is as for printf. */
#define CHECK_MSG(condition, ...)                                              \
	do                                                                         \
	{                                                                          \
		unit_checks++;                                                         \
		if (!(condition))                                                      \
		{                                                                      \
			fprintf(stderr, "%s:%d: check failed: ", __FILE__, __LINE__);      \
			fprintf(stderr, __VA_ARGS__);                                      \
			fputc('\n', stderr);                                               \
			exit(EXIT_FAILURE);                                                \
		}                                                                      \
	} while (0)

#define CHECK(condition) CHECK_MSG(condition, "%s", #condition)

/* 64 random bits, by SplitMix64 (Steele, Lea and Flood, 2014). */
static inline uint64_t
unit_random(void)
{
	uint64_t z;

	if (unit_state == 0)
	{
		const char *seed = getenv("UNIT_SEED");

		unit_state = seed ? strtoull(seed, NULL, 10) : 1;
	}
	z = unit_state += UINT64_C(0x9e3779b97f4a7c15);
	z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
	return z ^ (z >> 31);
}

/* A random integer from 0 to limit - 1. */
static inline int
unit_below(int limit)
{
	return (int) (unit_random() % (uint64_t) limit);
}

/* A random number from low up to high. */
static inline double
unit_uniform(double low, double high)
{
	return low + (high - low) * ((double) (unit_random() >> 11) * 0x1p-53);
}

/* What core needs from its host.  A test is one file, so these can be here. */
void *
rt_alloc(size_t size)
{
	void *pointer = malloc(size > 0 ? size : 1);

	if (pointer == NULL)
		abort();
	return pointer;
}

void
rt_free(void *pointer)
{
	free(pointer);
}

void
rt_check_interrupts(void)
{
}

/* The exit status of a test that got to its end.  One without checks fails. */
static inline int
unit_finish(void)
{
	printf("%ld checks\n", unit_checks);
	return unit_checks > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

#endif /* RTREE_UNIT_H */
