/* How a work-group finds its arguments and its tasks. */

#define SEGMENT_BITS 40 /* as in arena.go */

/* The words of a row, as in stage.go. */
enum { GROUPS_WORD, FIRST_WORD, STEP_WORD };
enum { TASKS_WORD, TASKS_PER_RUN_WORD, TABLE_WORD, CONSTANTS_WORD, SPILL_WORD, SAVED_WORD };

#define ENTRY_PARAMETERS \
    GLOBAL char *segment0, GLOBAL char *segment1, GLOBAL char *segment2, GLOBAL char *segment3, \
        const GLOBAL char *restrict table, long first_row
#define ENTRY_ARGUMENTS segment0, segment1, segment2, segment3, table, first_row

typedef struct {
    GLOBAL char *segment0, *segment1, *segment2, *segment3;
    const GLOBAL char *table;
    const GLOBAL long *row;
    idx own; /* the work-group's number among those of its row */
    __local scalar *shared;
} entry_point;

/* The rows of a launch follow one another, and each has so many of its work-groups. */
INLINE entry_point enter(GLOBAL char *segment0, GLOBAL char *segment1, GLOBAL char *segment2, GLOBAL char *segment3,
                         const GLOBAL char *table, long first_row, idx words, __local scalar *shared) {
    const GLOBAL long *row = (const GLOBAL long *)(table + first_row);
    idx own = get_group_id(0);
    for (; own >= (idx)row[GROUPS_WORD]; row += words)
        own -= (idx)row[GROUPS_WORD];
    entry_point e = {segment0, segment1, segment2, segment3, table, row, own, shared};
    return e;
}

INLINE idx size_at(entry_point e, idx word) { return (idx)e.row[word]; }
INLINE scalar number_at(entry_point e, idx word) { return as_real((bits)e.row[word]); }

INLINE OUT buffer_at(entry_point e, idx word) {
    long address = e.row[word];
    int segment = (int)(address >> SEGMENT_BITS);
    GLOBAL char *low = segment & 1 ? e.segment1 : e.segment0;
    GLOBAL char *high = segment & 1 ? e.segment3 : e.segment2;
    return (OUT)((segment & 2 ? high : low) + (address & (((long)1 << SEGMENT_BITS) - 1)));
}

/* The work-group's number among all of its stage, which may take several launches. */
INLINE idx group_number(entry_point e) { return size_at(e, FIRST_WORD) + e.own; }

/* What depends on this and on a loop's counter is not computed ahead of the loop, where it would take up a register. */
INLINE idx unknown_zero(entry_point e) { return e.own >> 30; }

INLINE OUT spilled(entry_point e, idx start, idx count) {
    return buffer_at(e, start + SPILL_WORD) + (e.own * GROUP + ITEM) * count;
}

/* What is constant in a call. Its words lie from `start` on, and each team has `shared` elements of local memory. */
typedef struct {
    idx start, span, grain, work, shared, board;
} call;

/* A team that has no task still meets the others' barriers. Its loops over lanes are empty, so it writes nothing. */
INLINE group team_of(entry_point e, call c, WORK real *work, int busy) {
    group g;
    g.step = size_at(e, STEP_WORD);
    g.span = c.span;
    g.table = (const GLOBAL int *)(e.table + e.row[c.start + TABLE_WORD]);
    g.constants = (IN)(e.table + e.row[c.start + CONSTANTS_WORD]);
    g.work = work;
    g.shared = e.shared + TEAM * c.shared;
    g.board = g.shared + c.shared - c.board;
    g.width = GROUP;
    g.item = ITEM;
    g.busy = busy;
    g.zero = unknown_zero(e);
    return g;
}

#define ONE_TASK(body) \
    idx task = group_number(e) * TEAMS + TEAM; \
    int busy = TEAMS == 1 || task < size_at(e, c.start + TASKS_WORD); \
    group g = team_of(e, c, work, busy); \
    task = busy ? task : task - TEAM; \
    body

/* A serial body saves its workspace for the next slice. */
#define ONE_SLICE(body) \
    idx task = group_number(e); \
    group g = team_of(e, c, work, 1); \
    g.saved = buffer_at(e, c.start + SAVED_WORD) + task * c.work * GROUP + ITEM; \
    g.saved_count = c.work; \
    body; \
    for (idx i = 0; i < c.work; i++) \
        g.saved[i * GROUP] = work[i]

/* In a chain the work-group's number is that of a band. Its tasks lie at the same place in each run of the
 * frequencies. */
#define BAND_IN_TEAMS(body) \
    idx per_band = BAND_WIDTH / c.grain; \
    idx per_run = size_at(e, c.start + TASKS_PER_RUN_WORD); \
    idx first = group_number(e) * per_band; \
    idx within = lesser(per_band, per_run - first); \
    idx count = size_at(e, c.start + TASKS_WORD) / per_run * within; \
    KEEP_ROLLED \
    for (idx turn = 0; turn < count; turn += TEAMS) { \
        e.row += unknown_zero(e) & turn; \
        int busy = turn + TEAM < count; \
        idx number = busy ? turn + TEAM : turn; \
        idx task = number / within * per_run + first + number % within; \
        group g = team_of(e, c, work, busy); \
        body; \
    }

#define BAND_AS_ONE(body) \
    group g = team_of(e, c, work, 1); \
    g.shared = e.shared; \
    g.width = GROUP * TEAMS; \
    g.item = TEAM * GROUP + ITEM; \
    KEEP_ROLLED \
    for (idx task = group_number(e); task < size_at(e, c.start + TASKS_WORD); \
         task += size_at(e, c.start + TASKS_PER_RUN_WORD)) { \
        body; \
    }
