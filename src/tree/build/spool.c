/*
 * spool.c
 *	  Keeps entries in a buffer, and in temporary files when that is full.
 *
 * The server removes the files if the build fails: a private one with its
 * resource owner, a shared one with its set.
 */
#include "postgres.h"

#include <fcntl.h>
#include <limits.h>

#include "commands/tablespace.h"
#include "miscadmin.h"
#include "tree/build/spool.h"
#include "utils/wait_event.h"

typedef struct SpoolFile
{
	File file;
	int64 count;
	FileSet *set; /* NULL for a private file */
	char name[NAMEDATALEN];
} SpoolFile;

static int
entries_in(const RtreeSpool *spool, Size bytes)
{
	return (int) Max(1, Min(bytes / spool->format->entry_size, INT_MAX / 2));
}

/*
 * The spool will keep its entries in memory, while they take no more than that.
 */
void
rtree_spool_init(RtreeSpool *spool, const RtreeFile *file, int level,
				 Size memory)
{
	*spool = (RtreeSpool){rtree_format_at(file, level), level,
						  .context = CurrentMemoryContext};
	spool->most_buffered = entries_in(spool, memory);
}

static SpoolFile *
add_file(RtreeSpool *spool, File file, FileSet *set, const char *name)
{
	MemoryContext caller = MemoryContextSwitchTo(spool->context);
	SpoolFile *added = palloc(sizeof(SpoolFile));

	*added = (SpoolFile){file, .set = set};
	strlcpy(added->name, name, sizeof(added->name));
	spool->files = lappend(spool->files, added);
	MemoryContextSwitchTo(caller);
	return added;
}

static void
write_entries(const RtreeSpool *spool, SpoolFile *file, char *entries,
			  int count)
{
	int size = count * spool->format->entry_size;

	CHECK_FOR_INTERRUPTS();
	if (FileWrite(file->file, entries, size,
				  file->count * spool->format->entry_size,
				  WAIT_EVENT_BUFFILE_WRITE) != size)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not write to temporary file \"%s\": %m",
							   FilePathName(file->file))));
	file->count += count;
}

static void
read_entries(const RtreeSpool *spool, const SpoolFile *file, int64 first,
			 char *entries, int count)
{
	int size = count * spool->format->entry_size;
	int got;

	CHECK_FOR_INTERRUPTS();
	got = (int) FileRead(file->file, entries, size,
						 first * spool->format->entry_size,
						 WAIT_EVENT_BUFFILE_READ);
	if (got < 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not read temporary file \"%s\": %m",
							   FilePathName(file->file))));
	if (got != size)
		ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
						errmsg("temporary file \"%s\" ends too soon",
							   FilePathName(file->file))));
}

static void
sample_entries(const void *entries, int count, void *state)
{
	const RtreeSpool *spool = state;

	for (int i = 0; i < count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(spool->format, entries, i);
		RtBox box;

		rtree_entry_box(spool->format, entry, &box);
		rt_sample_add(spool->sample, &box, rtree_entry_id(entry));
	}
}

static void
write_buffer(RtreeSpool *spool)
{
	int step = entries_in(spool, RTREE_SPOOL_IO_SIZE);

	if (spool->files == NIL)
	{
		PrepareTempTablespaces();
		add_file(spool, OpenTemporaryFile(false), NULL, "");
	}
	for (int done = 0; done < spool->nbuffered; done += step)
	{
		char *entries =
			(char *) rtree_entry_at(spool->format, spool->buffer, done);
		int count = Min(step, spool->nbuffered - done);

		write_entries(spool, llast(spool->files), entries, count);
		if (spool->sample != NULL)
			sample_entries(entries, count, spool);
	}
	spool->nbuffered = 0;
}

static void
resize_buffer(RtreeSpool *spool, int room)
{
	Size size = (Size) room * spool->format->entry_size;

	if (spool->buffer == NULL)
		spool->buffer = MemoryContextAllocHuge(spool->context, size);
	else
		spool->buffer = repalloc_huge(spool->buffer, size);
	spool->room = room;
}

static void
free_buffer(RtreeSpool *spool)
{
	if (spool->buffer != NULL)
		pfree(spool->buffer);
	spool->buffer = NULL;
	spool->room = 0;
}

void
rtree_spool_make_room(RtreeSpool *spool)
{
	int io_room = entries_in(spool, RTREE_SPOOL_IO_SIZE);

	if (spool->room < spool->most_buffered)
	{
		resize_buffer(spool,
					  Min(Max(io_room, 2 * spool->room), spool->most_buffered));
		return;
	}

	/* Now that not all will fit, a large buffer is of no use. */
	write_buffer(spool);
	if (spool->room > io_room)
	{
		spool->most_buffered = io_room;
		resize_buffer(spool, io_room);
	}
}

/* Moves all entries to files, so that the spool takes no memory. */
void
rtree_spool_spill(RtreeSpool *spool)
{
	if (spool->nbuffered > 0)
		write_buffer(spool);
	free_buffer(spool);
}

/* Shows all entries to a function, some at a time. */
void
rtree_spool_visit(RtreeSpool *spool, RtreeSpoolVisitor visit, void *state)
{
	int step = entries_in(spool, RTREE_SPOOL_IO_SIZE);
	char *entries = palloc((Size) step * spool->format->entry_size);
	ListCell *cell;

	rtree_spool_spill(spool);
	foreach (cell, spool->files)
	{
		const SpoolFile *file = lfirst(cell);

		for (int64 done = 0; done < file->count; done += step)
		{
			int count = (int) Min(step, file->count - done);

			read_entries(spool, file, done, entries, count);
			visit(entries, count, state);
		}
	}
	pfree(entries);
}

/* Samples a spool that wasn't sampled as it grew. */
void
rtree_spool_sample(RtreeSpool *spool, RtSample *sample)
{
	rtree_spool_spill(spool);
	spool->sample = sample;
	rtree_spool_visit(spool, sample_entries, spool);
}

/* Frees the spool, and returns its entries in an array. */
void *
rtree_spool_take(RtreeSpool *spool)
{
	int step = entries_in(spool, RTREE_SPOOL_IO_SIZE);
	char *entries;
	ListCell *cell;

	resize_buffer(spool, (int) spool->count);
	entries = spool->buffer;
	foreach (cell, spool->files)
	{
		const SpoolFile *file = lfirst(cell);

		for (int64 done = 0; done < file->count; done += step)
			read_entries(spool, file, done,
						 (char *) rtree_entry_at(spool->format, entries,
												 spool->nbuffered + done),
						 (int) Min(step, file->count - done));
		spool->nbuffered += (int) file->count;
	}
	spool->buffer = NULL;
	rtree_spool_free(spool);
	return entries;
}

static void
close_files(RtreeSpool *spool, bool keeps_shared)
{
	ListCell *cell;

	foreach (cell, spool->files)
	{
		const SpoolFile *file = lfirst(cell);

		FileClose(file->file);
		if (file->set != NULL && !keeps_shared)
			FileSetDelete(file->set, file->name, true);
	}
	list_free_deep(spool->files);
	spool->files = NIL;
}

void
rtree_spool_free(RtreeSpool *spool)
{
	close_files(spool, false);
	free_buffer(spool);
}

/* Makes a new spool write to a file that other processes can open. */
void
rtree_spool_share(RtreeSpool *spool, FileSet *set, const char *name)
{
	add_file(spool, FileSetCreate(set, name), set, name);
}

/* Frees a shared spool, leaving all its entries in the file. */
void
rtree_spool_hand_over(RtreeSpool *spool)
{
	rtree_spool_spill(spool);
	close_files(spool, true);
}

/* Adds the entries of a spool that was handed over, if any has that name. */
void
rtree_spool_adopt(RtreeSpool *spool, FileSet *set, const char *name)
{
	File file = FileSetOpen(set, name, O_RDONLY);
	off_t size;

	if (file <= 0)
		return;
	size = FileSize(file);
	if (size < 0)
		ereport(ERROR,
				(errcode_for_file_access(),
				 errmsg("could not determine size of temporary file \"%s\": %m",
						FilePathName(file))));
	add_file(spool, file, set, name)->count = size / spool->format->entry_size;
	spool->count += size / spool->format->entry_size;
}
