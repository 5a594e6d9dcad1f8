/* Separates two panned tones, and shows how a failure is reported.
 *
 *     go build -buildmode=c-shared -o libunbraid.so ./bindings/capi
 *     cc -I bindings/capi bindings/capi/example/separate.c -L. -lunbraid -lm -Wl,-rpath,. -o separate
 */
#include <math.h>
#include <stdio.h>

#include "unbraid.h"

enum { RATE = 8000, FRAMES = 2 * RATE };

static float low[FRAMES], mixture[2][FRAMES], first[2][FRAMES];

int main(void) {
    for (int t = 0; t < FRAMES; t++) {
        float high = (float)(sin(1.3 * t + 20 * sin(0.002 * t)) * cos(0.0007 * t));
        low[t] = (float)(sin(0.4 * t + 30 * sin(0.001 * t)) * sin(0.001 * t));
        mixture[0][t] = 0.4f * low[t] + 0.1f * high;
        mixture[1][t] = 0.1f * low[t] + 0.4f * high;
    }
    unbraid_array input = {.name = "audio", .data = mixture, .type = UNBRAID_FLOAT32, .rate = RATE, .axes = 2, .shape = {2, FRAMES}};
    unbraid_array output = {.data = first, .type = UNBRAID_FLOAT32, .axes = 2, .shape = {2, FRAMES}};
    unbraid_result result;
    unbraid_error error;
    if (unbraid_abi() < UNBRAID_ABI) return 1;
    /* Array 0 is the record, and the sources follow. */
    if (unbraid_run("separate", "{\"sources\": 2}", &input, 1, NULL, &result, &error) || unbraid_copy(result, 1, &output, &error)) {
        fprintf(stderr, "%s\n", error.text);
        return 1;
    }
    unbraid_free(result);

    double energy = 0, miss = 0;
    for (int t = 0; t < FRAMES; t++) {
        energy += pow(0.4 * low[t], 2);
        miss += pow(first[0][t] - 0.4 * low[t], 2);
    }
    printf("The first source is within %.0f dB.\n", 10 * log10(miss / energy));

    if (unbraid_run("separate", "{\"sources\": 99}", &input, 1, NULL, &result, &error) != UNBRAID_WRONG_OPTION) return 1;
    printf("With 99 sources: %s\n", error.text);
    return miss > energy / 100;
}
