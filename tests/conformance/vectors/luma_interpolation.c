/* A port of the luma interpolation, with a test bench that reads the golden vectors.
 *
 *     luma_interpolation BIT_DEPTH PRED_BITS X_FRAC.hex Y_FRAC.hex WINDOW.hex PRED.hex
 *
 * Prints the number of each case that fails, then the number of cases. The two macros plant
 * mistakes that are easy to make.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef PRED_TYPE
#define PRED_TYPE int32_t /* int16_t looks wide enough, and is not */
#endif
#ifndef ROUNDING
#define ROUNDING 0 /* the second pass does not round */
#endif

enum { SIDE = 8, TAPS = 8, SPAN = SIDE + TAPS - 1 };

static const int FILTERS[4][TAPS] = {
    {0, 0, 0, 64, 0, 0, 0, 0},
    {-1, 4, -10, 58, 17, -5, 1, 0},
    {-1, 4, -11, 40, 40, -11, 4, -1},
    {0, 1, -5, 17, 58, -10, 4, -1},
};

static PRED_TYPE interpolate(const int32_t *window, int x_frac, int y_frac, int bit_depth)
{
    int shift1 = bit_depth < 12 ? bit_depth - 8 : 4;
    int32_t sum = ROUNDING;
    for (int y = 0; y < TAPS; y++) {
        int32_t row = 0;
        for (int x = 0; x < TAPS; x++)
            row += FILTERS[x_frac][x] * window[y * SPAN + x];
        sum += FILTERS[y_frac][y] * (row >> shift1);
    }
    return (PRED_TYPE)(sum >> 6);
}

static void fail(const char *message)
{
    fprintf(stderr, "%s\n", message);
    exit(2);
}

static int32_t next_word(FILE *file)
{
    unsigned word;
    if (fscanf(file, "%x", &word) != 1)
        fail("a file ends too early");
    return (int32_t)word;
}

static int32_t sign_extend(int32_t word, int bits)
{
    int32_t sign = (int32_t)1 << (bits - 1);
    return (word ^ sign) - sign;
}

int main(int argc, char **argv)
{
    if (argc != 7)
        fail("usage: luma_interpolation BIT_DEPTH PRED_BITS X_FRAC Y_FRAC WINDOW PRED");
    int bit_depth = atoi(argv[1]), pred_bits = atoi(argv[2]);
    FILE *x_fracs = fopen(argv[3], "r"), *y_fracs = fopen(argv[4], "r");
    FILE *windows = fopen(argv[5], "r"), *preds = fopen(argv[6], "r");
    if (!x_fracs || !y_fracs || !windows || !preds)
        fail("cannot open a file");

    int cases = 0, failures = 0;
    for (unsigned x_frac; fscanf(x_fracs, "%x", &x_frac) == 1; cases++) {
        int y_frac = next_word(y_fracs), wrong = 0;
        int32_t window[SPAN * SPAN];
        for (int i = 0; i < SPAN * SPAN; i++)
            window[i] = next_word(windows);
        for (int y = 0; y < SIDE; y++)
            for (int x = 0; x < SIDE; x++)
                wrong |= interpolate(window + y * SPAN + x, x_frac, y_frac, bit_depth)
                    != sign_extend(next_word(preds), pred_bits);
        if (wrong)
            printf("%d\n", cases);
        failures += wrong;
    }
    printf("%d cases\n", cases);
    return failures > 0 || cases == 0;
}
