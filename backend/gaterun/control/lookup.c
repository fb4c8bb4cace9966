/* Looking the course up, which numpy would spend a fifth of each control step on.
   lookup.py defines the columns of a station, and mirrors the structures. */

#include <math.h>
#include <string.h>

#define WALL_COUNT (STATION_SIZE - WALLS)

typedef struct {
    const double *rows, *slopes;
    double begin, length;
} Blend;

typedef struct {
    long count;
    const double *progress, *rows, *slopes;
    double approach_length, lap_length, length; /* lap_length is 0 on an open track. */
    long blend_count;
    const Blend *blends;
} Table;

typedef struct {
    double *first;
    long stride;
} Rows;

typedef struct {
    long count;
    Rows progress, positions, curves, feet, stations;
} Query;

static double clip(double value, double low, double high) { return fmin(fmax(value, low), high); }

static double on_first_lap(const Table *table, double progress) {
    double lap = table->lap_length;
    if (lap == 0) return clip(progress, 0, table->length);
    return fmax(progress - lap * fmax(floor((progress - table->approach_length) / lap), 0), 0);
}

static long row_before(const Table *table, double progress) {
    long low = 0, high = table->count;
    while (high - low > 1) {
        long middle = (low + high) / 2;
        if (table->progress[middle] <= progress) low = middle;
        else high = middle;
    }
    return low;
}

/* From one tunnel's walls into another's, along the sigmoid 3x² - 2x³. */
static void mix(const Blend *blend, double progress, long row, double beyond, double *walls) {
    double x = clip((progress - blend->begin) / blend->length, 0, 1), change[WALL_COUNT];
    for (int i = 0; i < WALL_COUNT; i++) {
        long at = row * WALL_COUNT + i;
        change[i] = blend->rows[at] + beyond * blend->slopes[at] - walls[i];
        walls[i] += x * x * (3 - 2 * x) * change[i];
    }
    for (int i = 0; i < WALL_COUNT / 2; i++)
        walls[WALL_COUNT / 2 + i] += 6 * x * (1 - x) / blend->length * change[i];
}

static void station_at(const Table *table, double progress, double *station) {
    double wrapped = on_first_lap(table, progress);
    long row = row_before(table, wrapped);
    double beyond = wrapped - table->progress[row];
    for (long i = 0, at = row * STATION_SIZE; i < STATION_SIZE; i++, at++)
        station[i] = table->rows[at] + beyond * table->slopes[at];
    for (long i = 0; i < table->blend_count; i++)
        mix(&table->blends[i], progress, row, beyond, station + WALLS);
}

/* One Newton step, of a metre at most, to the centerline point that is nearest to a position. */
static double step_to_foot(const double *station, const double *position) {
    double along = 0, stretch = 1;
    for (int axis = 0; axis < 3; axis++) {
        double offset = position[axis] - station[POINT + axis];
        along += offset * station[TANGENT + axis];
        stretch -= offset * station[CURVATURE + axis];
    }
    return clip(along / fmax(stretch, LEAST_STRETCH), -1, 1);
}

static double *row_of(Rows rows, long index) { return rows.first + index * rows.stride; }

void stations_at(const Table *table, long count, const double *progress, double *stations) {
    for (long i = 0; i < count; i++) station_at(table, progress[i], stations + i * STATION_SIZE);
}

void look_abreast(const Table *table, const Query *query) {
    for (long i = 0; i < query->count; i++) {
        double progress = *row_of(query->progress, i), *station = row_of(query->stations, i);
        station_at(table, progress, station);
        memcpy(row_of(query->curves, i), station, CURVE_SIZE * sizeof(double));
        double foot = progress + step_to_foot(station, row_of(query->positions, i));
        station_at(table, *row_of(query->feet, i) = foot, station);
    }
}
