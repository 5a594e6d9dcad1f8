/* The C ABI of Unbraid. docs/c.md lists the tasks with their arrays and options.
 *
 * The caller owns every buffer, and the library keeps no pointer after a call returns. Any thread may call at any time.
 * A child that was forked after the library was loaded cannot use it, and is told so. */
#ifndef UNBRAID_H
#define UNBRAID_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A library serves every program that was built against its number or a lower one. */
#define UNBRAID_ABI 3

enum { UNBRAID_OK, UNBRAID_FAILED, UNBRAID_WRONG_OPTION, UNBRAID_CANCELLED, UNBRAID_FORKED };
enum { UNBRAID_FLOAT32 = 1, UNBRAID_FLOAT64, UNBRAID_BYTES };
enum { UNBRAID_COMPLEX64 = 4, UNBRAID_COMPLEX128 }; /* for views only */

/* A contiguous row-major array. Audio is channels x frames. */
typedef struct {
    char name[32];
    void *data;
    int32_t type;
    int32_t rate; /* of audio, in Hz */
    int32_t axes;
    int64_t shape[6];
} unbraid_array;

/* The arrays that a task gave. The first is "record": JSON, without a closing zero. */
typedef uintptr_t unbraid_result;

/* Where a call puts the cause of its failure, in UTF-8. It may be NULL. */
typedef struct {
    char text[1024];
} unbraid_error;

int32_t unbraid_abi(void);

/* Runs a task. Options is a JSON object, or NULL. If cancel is not NULL, the task stops soon after another thread sets
 * it to anything but 0. After UNBRAID_OK the caller frees the result. */
int32_t unbraid_run(const char *task, const char *options, const unbraid_array *inputs, size_t count, const int32_t *cancel,
                    unbraid_result *result, unbraid_error *error);

/* The number of a result's arrays, or 0 if it is none. */
size_t unbraid_count(unbraid_result result);

/* Fills in all of an array's fields but its data. */
int32_t unbraid_describe(unbraid_result result, size_t index, unbraid_array *array, unbraid_error *error);

/* Copies to the data of an array of that shape. Numbers can be taken as either type. */
int32_t unbraid_copy(unbraid_result result, size_t index, const unbraid_array *array, unbraid_error *error);

/* Freeing 0, or a result twice, does nothing. */
void unbraid_free(unbraid_result result);

/* A task that takes a recording block by block. A call is refused while another thread's is in progress on the
 * stream. */
typedef uintptr_t unbraid_stream;

/* The task is "dereverb". Options is a JSON object, or NULL. After UNBRAID_OK the caller closes the stream. */
int32_t unbraid_stream_open(const char *task, const char *options, int32_t channels, int32_t rate, unbraid_stream *stream,
                            unbraid_error *error);

/* The number of frames that a stream holds back, or 0 if it is none. */
size_t unbraid_stream_latency(unbraid_stream stream);

/* Takes the next block, channels x frames, of any length. The output has those channels and at least that length, and
 * may be the input. Each of its rows then starts with the next *frames frames of the result, which lacks only the
 * latency. A block that is refused leaves the stream as it was. */
int32_t unbraid_stream_process(unbraid_stream stream, const unbraid_array *input, const unbraid_array *output,
                               size_t *frames, unbraid_error *error);

/* Ends the recording, and gives what was held back. The output is at least as long as the latency. */
int32_t unbraid_stream_flush(unbraid_stream stream, const unbraid_array *output, size_t *frames, unbraid_error *error);

/* Waits for a call in progress. Closing 0, or a stream twice, does nothing. */
void unbraid_stream_close(unbraid_stream stream);

/* An array in the caller's own layout. Strides are in bytes, and an input's may be zero or negative. */
typedef struct {
    void *data;
    int32_t type;
    int32_t axes;
    int64_t shape[6];
    int64_t strides[6];
} unbraid_view;

/* Keeps a device, its plans and its buffers between calls. Calls from several threads take turns. */
typedef uintptr_t unbraid_engine;

/* Options is a JSON object of where to compute, or NULL. After UNBRAID_OK the caller closes the engine. */
int32_t unbraid_engine_open(const char *options, unbraid_engine *engine, unbraid_error *error);

/* Runs an operation on its inputs and then its outputs, which must not overlap anything. Settings is a JSON object, or
 * NULL. After a failure the outputs may be partly written. */
int32_t unbraid_engine_apply(unbraid_engine engine, const char *operation, const char *settings,
                             const unbraid_view *views, size_t count, unbraid_error *error);

/* Waits for a call in progress. Closing 0, or an engine twice, does nothing. */
void unbraid_engine_close(unbraid_engine engine);

#ifdef __cplusplus
}
#endif
#endif
