/*
 * host.h
 *	  What src/core needs from the program that it is linked into.
 *
 * The server supplies palloc and CHECK_FOR_INTERRUPTS (host.c), a unit test
 * malloc.  Any of these may leave by longjmp, so core keeps no other resource.
 */
#ifndef RT_HOST_H
#define RT_HOST_H

#include <stddef.h>

/* Never returns NULL. */
extern void *rt_alloc(size_t size);
extern void rt_free(void *pointer);

/* Long loops call this, so that they can be cancelled. */
extern void rt_check_interrupts(void);

#endif /* RT_HOST_H */
