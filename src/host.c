/*
 * host.c
 *	  What src/core needs, from the server.
 */
#include "postgres.h"

#include "core/host.h"
#include "miscadmin.h"

void *
rt_alloc(size_t size)
{
	return palloc_extended(size, MCXT_ALLOC_HUGE);
}

void
rt_free(void *pointer)
{
	pfree(pointer);
}

void
rt_check_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}
