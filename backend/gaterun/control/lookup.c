/* Lookups in the course's table. In numpy they would take a fifth of each control step.
   lookup.py defines the columns of a station, and mirrors these structures. */

#include <math.h>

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
    const Table *table;
    long count;
    Rows progress, positions, curves, projected, stations;
} Query;

typedef struct {
    const Table *table;
    long count;
    Rows progress, values;
    long size;
    double spacing;
    const double *samples;
} Profile;

static double clip(double value, double low, double high) { return fmin(fmax(value, low), high); }

static double on_first_lap(const Table *table, double progress) {
    double lap = table->lap_length;
    if (lap == 0) return clip(progress, 0, table->length);
    return fmax(progress - lap * fmax(floor((progress - table->approach_length) / lap), 0), 0);
}

/* Exponential search from the previous row, since successive points lie close together. */
static long row_before(const Table *table, double progress, long last) {
    long low = last, high = last + 1;
    for (long step = 1; low > 0 && table->progress[low] > progress; step *= 2) {
        high = low;
        low = low > step ? low - step : 0;
    }
    for (long step = 1; high < table->count && table->progress[high] <= progress; step *= 2) {
        low = high;
        high = high + step < table->count ? high + step : table->count;
    }
    while (high - low > 1) {
        long middle = (low + high) / 2;
        if (table->progress[middle] <= progress) low = middle;
        else high = middle;
    }
    return low;
}

/* Blends from one tunnel's walls into another's by the smoothstep 3x² - 2x³. */
static void apply_blend(const Blend *blend, double progress, long row, double offset_in_row, double *walls) {
    double x = clip((progress - blend->begin) / blend->length, 0, 1), change[WALL_COUNT];
    for (int i = 0; i < WALL_COUNT; i++) {
        long at = row * WALL_COUNT + i;
        change[i] = blend->rows[at] + offset_in_row * blend->slopes[at] - walls[i];
        walls[i] += x * x * (3 - 2 * x) * change[i];
    }
    for (int i = 0; i < WALL_COUNT / 2; i++)
        walls[WALL_COUNT / 2 + i] += 6 * x * (1 - x) / blend->length * change[i];
}

/* Interpolates the first `columns` of the station at a progress, and returns its row. */
static inline long station_at(const Table *table, double progress, long near_row, long columns,
                              double *restrict station) {
    double wrapped = on_first_lap(table, progress);
    long row = row_before(table, wrapped, near_row);
    double offset_in_row = wrapped - table->progress[row];
    for (long i = 0, at = row * STATION_SIZE; i < columns; i++, at++)
        station[i] = table->rows[at] + offset_in_row * table->slopes[at];
    for (long i = 0; columns > WALLS && i < table->blend_count; i++)
        apply_blend(&table->blends[i], progress, row, offset_in_row, station + WALLS);
    return row;
}

/* Returns the Newton step t·e / (1 - κ·e) toward the closest centerline point, up to 1 m. */
static double projection_step(const double *curve, const double *position) {
    double along = 0, metric_factor = 1;
    for (int axis = 0; axis < 3; axis++) {
        double offset = position[axis] - curve[POINT + axis];
        along += offset * curve[TANGENT + axis];
        metric_factor -= offset * curve[CURVATURE + axis];
    }
    return clip(along / fmax(metric_factor, MIN_METRIC_FACTOR), -1, 1);
}

static double *row_of(Rows rows, long index) { return rows.first + index * rows.stride; }

void stations_at(const Table *table, long count, const double *progress, double *stations) {
    for (long i = 0, row = 0; i < count; i++)
        row = station_at(table, progress[i], row, STATION_SIZE, stations + i * STATION_SIZE);
}

/* The work is split into two loops so that the processor can overlap independent points. */
void project(const Query *query) {
    const Table *table = query->table;
    for (long i = 0, row = 0; i < query->count; i++) {
        double progress = *row_of(query->progress, i), *curve = row_of(query->curves, i);
        row = station_at(table, progress, row, CURVE_SIZE, curve);
        *row_of(query->projected, i) = progress + projection_step(curve, row_of(query->positions, i));
    }
    for (long i = 0, row = 0; i < query->count; i++) {
        double projected = *row_of(query->projected, i);
        row = station_at(table, projected, row, STATION_SIZE, row_of(query->stations, i));
    }
}

/* The samples extend past the first lap, so the same shift works for every point. */
void look_up_profile(const Profile *it) {
    double first = *it->progress.first;
    double shift = it->table->lap_length ? first - on_first_lap(it->table, first) : 0;
    for (long i = 0; i < it->count; i++) {
        double at = clip((*row_of(it->progress, i) - shift) / it->spacing, 0, it->size - 1);
        long before = fmin(at, it->size - 2);
        const double *pair = it->samples + before;
        *row_of(it->values, i) = pair[0] + (at - before) * (pair[1] - pair[0]);
    }
}
