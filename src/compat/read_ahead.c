/*
 * read_ahead.c
 *	  Reads a known sequence of blocks, asking for them before they are needed.
 */
#include "postgres.h"

#include "compat/read_ahead.h"

#if PG_VERSION_NUM >= 170000

#include "storage/read_stream.h"

struct CompatReadAhead
{
	ReadStream *stream;
	CompatNextBlock next_block;
	void *state;
};

static BlockNumber
feed_stream(ReadStream *stream, void *argument, void *per_buffer_data)
{
	CompatReadAhead *reader = argument;

	return reader->next_block(reader->state);
}

CompatReadAhead *
compat_read_ahead_begin(Relation rel, CompatNextBlock next_block, void *state)
{
	CompatReadAhead *reader = palloc(sizeof(CompatReadAhead));

	reader->next_block = next_block;
	reader->state = state;
	reader->stream = read_stream_begin_relation(
		READ_STREAM_DEFAULT, NULL, rel, MAIN_FORKNUM, feed_stream, reader, 0);
	return reader;
}

Buffer
compat_read_ahead_next(CompatReadAhead *reader)
{
	return read_stream_next_buffer(reader->stream, NULL);
}

void
compat_read_ahead_end(CompatReadAhead *reader)
{
	read_stream_end(reader->stream);
	pfree(reader);
}

#else

#include "utils/spccache.h"

#define RING_SIZE 256

struct CompatReadAhead
{
	Relation rel;
	CompatNextBlock next_block;
	void *state;
	uint32 distance;
	uint32 nasked;
	uint32 nread;
	BlockNumber ring[RING_SIZE];
};

CompatReadAhead *
compat_read_ahead_begin(Relation rel, CompatNextBlock next_block, void *state)
{
	CompatReadAhead *reader = palloc0(sizeof(CompatReadAhead));
	int concurrency = get_tablespace_io_concurrency(rel->rd_rel->reltablespace);

	reader->rel = rel;
	reader->next_block = next_block;
	reader->state = state;
	reader->distance = Min(concurrency, RING_SIZE - 1);
	return reader;
}

Buffer
compat_read_ahead_next(CompatReadAhead *reader)
{
	while (reader->nasked - reader->nread <= reader->distance)
	{
		BlockNumber block = reader->next_block(reader->state);

		if (block == InvalidBlockNumber)
			break;

		/* The kernel reads ahead of consecutive blocks by itself. */
		if (reader->nasked != reader->nread &&
			block != reader->ring[(reader->nasked - 1) % RING_SIZE] + 1)
			PrefetchBuffer(reader->rel, MAIN_FORKNUM, block);
		reader->ring[reader->nasked++ % RING_SIZE] = block;
	}
	return ReadBuffer(reader->rel, reader->ring[reader->nread++ % RING_SIZE]);
}

void
compat_read_ahead_end(CompatReadAhead *reader)
{
	pfree(reader);
}

#endif
