/* Runs a sequence of native calls. routine.py mirrors these structures. */

typedef struct {
    void (*function)(const void *);
    const void *argument;
} Call;

typedef struct {
    double *target;
    const double *source;
    long rows, columns, target_stride, source_stride;
} Copy;

typedef struct {
    int (*function)(const double **, double **, long long *, double *, int);
    const double **inputs;
    double **outputs;
    long long *integer_work;
    double *work;
} Generated;

void run(const Call *call) {
    for (; call->function; call++) call->function(call->argument);
}

void copy(const Copy *it) {
    for (long row = 0; row < it->rows; row++)
        for (long i = 0; i < it->columns; i++)
            it->target[row * it->target_stride + i] = it->source[row * it->source_stride + i];
}

void call_generated(const Generated *it) {
    it->function(it->inputs, it->outputs, it->integer_work, it->work, 0);
}
