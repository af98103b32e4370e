/*
 * stubs.h
 *		What the fuzz target has in place of a server.
 */
#ifndef VORONOI_FUZZ_STUBS_H
#define VORONOI_FUZZ_STUBS_H

/* Frees whatever palloc has handed out, like the reset of a memory context. */
extern void reset_memory(void);

#endif
