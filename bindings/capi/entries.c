/* The functions of unbraid.h. A forked child has none of the Go runtime's threads, and would hang in it, so each one checks
 * before it enters Go. */

#include <stdio.h>
#include <unistd.h>

#include "_cgo_export.h"

static pid_t loader;

__attribute__((constructor)) static void remember_loader(void) { loader = getpid(); }

static int forked(unbraid_error *error) {
    if (getpid() == loader) return 0;
    if (error)
        snprintf(error->text, sizeof error->text,
                 "this process was forked after Unbraid was loaded, which its runtime does not survive: start workers afresh, "
                 "or load Unbraid only in them");
    return 1;
}

int32_t unbraid_abi(void) { return UNBRAID_ABI; }

int32_t unbraid_run(const char *task, const char *options, const unbraid_array *inputs, size_t count, const int32_t *cancel,
                    unbraid_result *result, unbraid_error *error) {
    if (forked(error)) return UNBRAID_FORKED;
    return goRun((char *)task, (char *)options, (unbraid_array *)inputs, count, (int32_t *)cancel, result, error);
}

size_t unbraid_count(unbraid_result result) { return forked(NULL) ? 0 : goCount(result); }

int32_t unbraid_describe(unbraid_result result, size_t index, unbraid_array *array, unbraid_error *error) {
    return forked(error) ? UNBRAID_FORKED : goDescribe(result, index, array, error);
}

int32_t unbraid_copy(unbraid_result result, size_t index, const unbraid_array *array, unbraid_error *error) {
    return forked(error) ? UNBRAID_FORKED : goCopy(result, index, (unbraid_array *)array, error);
}

void unbraid_free(unbraid_result result) {
    if (!forked(NULL)) goFree(result);
}

int32_t unbraid_stream_open(const char *task, const char *options, int32_t channels, int32_t rate, unbraid_stream *stream,
                            unbraid_error *error) {
    return forked(error) ? UNBRAID_FORKED : goStreamOpen((char *)task, (char *)options, channels, rate, stream, error);
}

size_t unbraid_stream_latency(unbraid_stream stream) { return forked(NULL) ? 0 : goStreamLatency(stream); }

int32_t unbraid_stream_process(unbraid_stream stream, const unbraid_array *input, const unbraid_array *output,
                               size_t *frames, unbraid_error *error) {
    if (forked(error)) return UNBRAID_FORKED;
    return goStreamProcess(stream, (unbraid_array *)input, (unbraid_array *)output, frames, error);
}

int32_t unbraid_stream_flush(unbraid_stream stream, const unbraid_array *output, size_t *frames, unbraid_error *error) {
    return forked(error) ? UNBRAID_FORKED : goStreamFlush(stream, (unbraid_array *)output, frames, error);
}

void unbraid_stream_close(unbraid_stream stream) {
    if (!forked(NULL)) goStreamClose(stream);
}

int32_t unbraid_engine_open(const char *options, unbraid_engine *engine, unbraid_error *error) {
    return forked(error) ? UNBRAID_FORKED : goEngineOpen((char *)options, engine, error);
}

int32_t unbraid_engine_apply(unbraid_engine engine, const char *operation, const char *settings,
                             const unbraid_view *views, size_t count, unbraid_error *error) {
    if (forked(error)) return UNBRAID_FORKED;
    return goEngineApply(engine, (char *)operation, (char *)settings, (unbraid_view *)views, count, error);
}

void unbraid_engine_close(unbraid_engine engine) {
    if (!forked(NULL)) goEngineClose(engine);
}
