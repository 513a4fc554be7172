/* The grid method. geoid.h describes the functions, and PROGRAMMERS_GUIDE.html the formulas.
 *
 * A height is a weighted sum of the nodes in a window around the point. A node's weight is that of
 * its row times that of its column, and the methods differ only in those weights.
 */
#include "geoid.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#ifndef GEOID_NO_FILES
#include <stdio.h>
#endif

#define HEADER_BYTES 40
#define NODE_BYTES 4
#define GAP_BITS 0xC2B1C711UL /* -88.8888 in single precision: GTX's mark for no value */
#define LARGEST_HEIGHT 1000.0 /* metres; a node beyond this is damage */
#define TOLERANCE 1.1e-6      /* degrees; limits are often rounded to six decimals */

/* Nodes in each direction for the spline. A node's weight falls by a factor of 3.7 a cell. */
#define WINDOW 20

/* This fails to compile where float and double are not IEEE 754's single and double. */
typedef char floats_have_4_and_8_bytes[sizeof(float) == 4 && sizeof(double) == 8 ? 1 : -1];

/* ---- Reading. The file is big-endian, whatever the processor is. ---- */

static uint32_t decode_integer(const unsigned char *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static double decode_float(const unsigned char *bytes)
{
    uint32_t bits = decode_integer(bytes);
    float value;
    memcpy(&value, &bits, sizeof value);
    return (double)value;
}

static double decode_double(const unsigned char *bytes)
{
    uint64_t bits = (uint64_t)decode_integer(bytes) << 32 | decode_integer(bytes + 4);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Every read goes through here. To keep the grid in other storage, change this function. */
static geoid_status read_bytes(const geoid_grid *grid, size_t offset, size_t count,
                               unsigned char *bytes)
{
    if (grid->bytes) {
        memcpy(bytes, grid->bytes + offset, count);
        return GEOID_OK;
    }
#ifndef GEOID_NO_FILES
    if (grid->file) {
        FILE *file = (FILE *)grid->file;
        if (fseek(file, (long)offset, SEEK_SET) == 0 && fread(bytes, 1, count, file) == count)
            return GEOID_OK;
    }
#endif
    return GEOID_CANNOT_READ;
}

static geoid_status read_nodes(const geoid_grid *grid, size_t first, size_t count,
                               unsigned char *bytes)
{
    return read_bytes(grid, HEADER_BYTES + NODE_BYTES * first, NODE_BYTES * count, bytes);
}

static size_t node_count(const geoid_nodes *nodes)
{
    return (size_t)nodes->rows * (size_t)nodes->columns;
}

static double north_of(const geoid_nodes *nodes)
{
    return nodes->south + (double)(nodes->rows - 1) * nodes->latitude_step;
}

static double width_of(const geoid_nodes *nodes)
{
    return (double)(nodes->columns - 1) * nodes->longitude_step;
}

/* ---- Opening. Each test is written so that NaN fails it. ---- */

static int is_near(double degrees, double other)
{
    return fabs(degrees - other) <= TOLERANCE;
}

static geoid_status read_header(geoid_grid *grid, size_t size)
{
    geoid_nodes *nodes = &grid->nodes;
    unsigned char header[HEADER_BYTES];
    uint32_t rows, columns;

    if (size < HEADER_BYTES) return GEOID_DAMAGED;
    if (read_bytes(grid, 0, HEADER_BYTES, header) != GEOID_OK) return GEOID_CANNOT_READ;

    rows = decode_integer(header + 32);
    columns = decode_integer(header + 36);
    /* The limit leaves room for a window to go on past the last node, in a long of 32 bits. */
    if (rows < 2 || columns < 2 || rows > 100000000UL || columns > 100000000UL)
        return GEOID_DAMAGED;
    if (HEADER_BYTES + NODE_BYTES * (uint64_t)rows * columns != size) return GEOID_DAMAGED;

    nodes->south = decode_double(header);
    nodes->west = decode_double(header + 8);
    nodes->latitude_step = decode_double(header + 16);
    nodes->longitude_step = decode_double(header + 24);
    nodes->rows = (long)rows;
    nodes->columns = (long)columns;
    if (!(nodes->latitude_step > TOLERANCE && nodes->longitude_step > TOLERANCE &&
          nodes->south >= -90 - TOLERANCE && north_of(nodes) <= 90 + TOLERANCE &&
          fabs(nodes->west) <= 360 && width_of(nodes) <= 360 + TOLERANCE))
        return GEOID_DAMAGED;

    /* Round the globe, the last column either repeats the first or is one step short of it. */
    if (is_near(width_of(nodes), 360)) grid->period = nodes->columns - 1;
    if (is_near(width_of(nodes) + nodes->longitude_step, 360)) grid->period = nodes->columns;
    return GEOID_OK;
}

/* Tell this release's grid from a damaged copy of it, and from another grid. */
static geoid_status recognise(const geoid_grid *grid)
{
    static const geoid_nodes own = {GEOID_RELEASE_NODES};
    static const struct {
        size_t index;
        double height;
    } samples[] = {GEOID_RELEASE_SAMPLES};
    const size_t count = sizeof samples / sizeof samples[0];
    const geoid_nodes *nodes = &grid->nodes;
    size_t i, matches = 0;

    if (node_count(nodes) != node_count(&own)) return GEOID_OTHER_GRID;
    for (i = 0; i < count; i++) {
        unsigned char node[NODE_BYTES];
        if (read_nodes(grid, samples[i].index, 1, node) != GEOID_OK) return GEOID_CANNOT_READ;
        /* A copy that was rounded to millimetres still counts. */
        if (fabs(decode_float(node) - samples[i].height) < 0.0006) matches++;
    }
    if (2 * matches < count) return GEOID_OTHER_GRID;
    if (matches == count && nodes->rows == own.rows && is_near(nodes->south, own.south) &&
        is_near(north_of(nodes), north_of(&own)) && is_near(width_of(nodes), width_of(&own)) &&
        is_near(remainder(nodes->west - own.west, 360), 0))
        return GEOID_OK;
    return GEOID_DAMAGED;
}

static geoid_status apply_options(geoid_grid *grid, const geoid_options *options)
{
    static const geoid_area globe = {90, -90, -180, 180};
    const geoid_area *area = options->area ? options->area : &globe;
    int has_room_for_spline = grid->nodes.rows >= 4 && grid->nodes.columns >= 4;

    grid->method = options->method;
    grid->area = *area;
    if (!(area->north > area->south && area->east > area->west)) return GEOID_BAD_OPTIONS;
    if (grid->method == GEOID_BILINEAR || (grid->method == GEOID_SPLINE && has_room_for_spline))
        return GEOID_OK;
    return GEOID_BAD_OPTIONS;
}

static geoid_status finish_opening(geoid_grid *grid, size_t size, const geoid_options *options)
{
    static const geoid_area own_area = {GEOID_RELEASE_AREA};
    static const geoid_options own_options = {GEOID_RELEASE_METHOD, &own_area};
    geoid_status status = read_header(grid, size);

    if (status == GEOID_OK && !options) status = recognise(grid);
    if (status == GEOID_OK) status = apply_options(grid, options ? options : &own_options);
    if (status != GEOID_OK) geoid_close(grid);
    return status;
}

#ifndef GEOID_NO_FILES
geoid_status geoid_open_file(geoid_grid *grid, const char *path, const geoid_options *options)
{
    FILE *file = path ? fopen(path, "rb") : NULL;
    long size;

    memset(grid, 0, sizeof *grid);
    if (!file) return GEOID_CANNOT_READ;
    grid->file = file;
    setvbuf(file, NULL, _IONBF, 0); /* Reads are short and far apart: a buffer would slow them. */
    size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    if (size < 0) {
        geoid_close(grid);
        return GEOID_CANNOT_READ;
    }
    return finish_opening(grid, (size_t)size, options);
}
#endif

geoid_status geoid_open_memory(geoid_grid *grid, const void *bytes, size_t size,
                               const geoid_options *options)
{
    memset(grid, 0, sizeof *grid);
    grid->bytes = (const unsigned char *)bytes;
    return finish_opening(grid, size, options);
}

void geoid_close(geoid_grid *grid)
{
#ifndef GEOID_NO_FILES
    if (grid->file) fclose((FILE *)grid->file);
#endif
    memset(grid, 0, sizeof *grid);
}

geoid_status geoid_verify(const geoid_grid *grid)
{
    unsigned char bytes[256];
    uint32_t table[16], crc = 0xFFFFFFFFUL; /* zlib's CRC-32, four bits at a time */
    size_t size = NODE_BYTES * node_count(&grid->nodes), done, count, i;
    int bit;

    if (size == 0) return GEOID_CANNOT_READ;
    for (i = 0; i < 16; i++) {
        table[i] = (uint32_t)i;
        for (bit = 0; bit < 4; bit++)
            table[i] = table[i] >> 1 ^ (table[i] & 1 ? UINT32_C(0xEDB88320) : 0);
    }
    for (done = 0; done < size; done += count) {
        count = size - done < sizeof bytes ? size - done : sizeof bytes;
        if (read_bytes(grid, HEADER_BYTES + done, count, bytes) != GEOID_OK)
            return GEOID_CANNOT_READ;
        for (i = 0; i < count; i++) {
            crc ^= bytes[i];
            crc = crc >> 4 ^ table[crc & 15];
            crc = crc >> 4 ^ table[crc & 15];
        }
    }
    crc = ~crc;
    return crc == (uint32_t)GEOID_RELEASE_CRC ? GEOID_OK : GEOID_DAMAGED;
}

/* ---- Weights along one axis ---- */

typedef struct {
    long first; /* the row or column that has weights[0]; it may be past a pole or the west end */
    int count;
    double weights[WINDOW];
} window;

/* Add what the cubic spline has beyond the straight line, at `t` of the way into a cell.
 *
 * That is g[cell] M[cell] + g[cell + 1] M[cell + 1], where the spline's second derivatives M follow
 * from the second differences d[k] = y[k - 1] - 2 y[k] + y[k + 1] of the nodes:
 *
 *     M[k - 1] + 4 M[k] + M[k + 1] = 6 d[k]       within the window
 *     M[1] = d[1],  M[0] = 2 M[1] - M[2]          at its start ("not-a-knot"); likewise at its end
 *
 * Solving the transposed equations for g gives the weight of each d[k], and so of each node. One
 * solution then serves all the rows of the window.
 */
static void add_curvature(window *along, int cell, double t)
{
    double g[WINDOW] = {0}, u[WINDOW] = {0}, pivot[WINDOW] = {0}, s = 1 - t;
    int last = along->count - 1, k;

    g[cell] = (s * s * s - s) / 6;
    g[cell + 1] = (t * t * t - t) / 6;
    g[1] += 2 * g[0];
    g[2] -= g[0];
    g[last - 1] += 2 * g[last];
    g[last - 2] -= g[last];

    /* Solve u[k - 1] + 4 u[k] + u[k + 1] = g[k], by elimination and back substitution. */
    for (k = 2; k <= last - 2; k++) {
        pivot[k] = 1 / (4 - pivot[k - 1]);
        u[k] = (g[k] - u[k - 1]) * pivot[k];
    }
    for (k = last - 3; k >= 2; k--) u[k] -= pivot[k] * u[k + 1];

    for (k = 1; k <= last - 1; k++) {
        double of_difference = 6 * u[k];
        if (k == 1) of_difference = g[k] - u[k + 1];
        if (k == last - 1) of_difference = g[k] - u[k - 1];
        along->weights[k - 1] += of_difference;
        along->weights[k] -= 2 * of_difference;
        along->weights[k + 1] += of_difference;
    }
}

/* Centre a window on a position, in cells, as far as the nodes `lowest` to `highest` allow. */
static void place_window(window *along, geoid_method method, double position, long lowest,
                         long highest)
{
    long cell = (long)position < highest ? (long)position : highest - 1;
    double t = position - (double)cell;

    /* A point on a line of nodes needs no others, even after rounding. They may be gaps. */
    if (t < 1e-9) t = 0;
    if (t > 1 - 1e-9) t = 1;

    along->count = method == GEOID_SPLINE ? WINDOW : 2;
    if (along->count > highest - lowest + 1) along->count = (int)(highest - lowest + 1);
    along->first = cell + 1 - along->count / 2;
    if (along->first < lowest) along->first = lowest;
    if (along->first > highest + 1 - along->count) along->first = highest + 1 - along->count;

    memset(along->weights, 0, sizeof along->weights);
    along->weights[cell - along->first] = 1 - t;
    along->weights[cell - along->first + 1] = t;
    if (method == GEOID_SPLINE) add_curvature(along, (int)(cell - along->first), t);
}

/* ---- Looking up ---- */

/* The remainder that is never negative. */
static long modulo(long number, long period)
{
    return (number % period + period) % period;
}

/* Return degrees east of a meridian, from just below 0 to just below 360. */
static double east_of(double west, double longitude)
{
    double degrees = longitude - west;
    return degrees - 360 * floor((degrees + TOLERANCE) / 360);
}

static int contains(const geoid_area *area, double latitude, double longitude)
{
    return latitude <= area->north + TOLERANCE && latitude >= area->south - TOLERANCE &&
           east_of(area->west, longitude) <= area->east - area->west + TOLERANCE;
}

/* Find the windows of rows and of columns for a point. */
static geoid_status place_windows(const geoid_grid *grid, double latitude, double longitude,
                                  window *rows, window *columns)
{
    const geoid_nodes *nodes = &grid->nodes;
    long last_row = nodes->rows - 1, last_column = grid->period ? grid->period : nodes->columns - 1;
    long lowest_row = 0, highest_row = last_row, past_the_ends = grid->period ? WINDOW : 0;
    double y = (latitude - nodes->south) / nodes->latitude_step;
    double x = east_of(nodes->west, longitude) / nodes->longitude_step;
    geoid_area extent;

    extent.north = north_of(nodes);
    extent.south = nodes->south;
    extent.west = nodes->west;
    extent.east = nodes->west + (grid->period ? 360 : width_of(nodes));
    if (!contains(&extent, latitude, longitude) || !contains(&grid->area, latitude, longitude))
        return GEOID_OUTSIDE;

    /* A meridian goes on over a pole, if the grid has columns half a turn away. */
    if (grid->period && grid->period % 2 == 0) {
        int has_south_pole = is_near(extent.south, -90), has_north_pole = is_near(extent.north, 90);
        long past_a_pole = has_south_pole && has_north_pole ? WINDOW : last_row;
        if (has_south_pole) lowest_row -= past_a_pole;
        if (has_north_pole) highest_row += past_a_pole;
    }
    y = fmin(fmax(y, 0), (double)last_row);
    x = fmin(fmax(x, 0), (double)last_column);
    place_window(rows, grid->method, y, lowest_row, highest_row);
    place_window(columns, grid->method, x, -past_the_ends, last_column + past_the_ends);
    return GEOID_OK;
}

/* Read the part of one row that is in a window, going on over the poles and round the globe. */
static geoid_status read_row(const geoid_grid *grid, long row, const window *columns,
                             unsigned char *bytes)
{
    long last_row = grid->nodes.rows - 1, column = columns->first, done, count;

    if (row < 0 || row > last_row) row = modulo(row, 2 * last_row);
    if (row > last_row) { /* past a pole: back down the meridian on the other side */
        row = 2 * last_row - row;
        column += grid->period / 2;
    }
    for (done = 0; done < columns->count; done += count, column += count) {
        size_t first;
        count = columns->count - done;
        if (grid->period && (column < 0 || column + count > grid->period)) {
            column = modulo(column, grid->period);
            if (count > grid->period - column) count = grid->period - column;
        }
        first = (size_t)row * (size_t)grid->nodes.columns + (size_t)column;
        if (read_nodes(grid, first, (size_t)count, bytes + NODE_BYTES * done) != GEOID_OK)
            return GEOID_CANNOT_READ;
    }
    return GEOID_OK;
}

geoid_status geoid_height(const geoid_grid *grid, double latitude, double longitude, double *height)
{
    unsigned char nodes[WINDOW][WINDOW * NODE_BYTES];
    window rows, columns;
    geoid_status status;
    double sum = 0;
    int i, j;

    *height = (double)NAN;
    if (!grid->bytes && !grid->file) return GEOID_CANNOT_READ;
    if (!(fabs(latitude) <= 90 && fabs(longitude) <= 360)) return GEOID_BAD_POSITION;
    status = place_windows(grid, latitude, longitude, &rows, &columns);
    if (status != GEOID_OK) return status;

    /* All rows are read first, so that the processor can fetch them from memory side by side. */
    for (i = 0; i < rows.count; i++) {
        status = read_row(grid, rows.first + i, &columns, nodes[i]);
        if (status != GEOID_OK) return status;
    }
    for (i = 0; i < rows.count; i++) {
        double along_row = 0;
        for (j = 0; j < columns.count; j++) {
            const unsigned char *node = nodes[i] + NODE_BYTES * j;
            double value = decode_float(node);
            if (!(fabs(value) <= LARGEST_HEIGHT)) return GEOID_DAMAGED;
            if (decode_integer(node) == GAP_BITS && rows.weights[i] * columns.weights[j] != 0)
                return GEOID_GAP;
            along_row += columns.weights[j] * value;
        }
        sum += rows.weights[i] * along_row;
    }
    *height = sum;
    return GEOID_OK;
}

const char *geoid_message(geoid_status status)
{
    switch (status) {
    case GEOID_OK: return "no error";
    case GEOID_CANNOT_READ: return "the grid cannot be read";
    case GEOID_DAMAGED: return "the grid is damaged, or is not a GTX file";
    case GEOID_OTHER_GRID: return "the grid is not that of " GEOID_RELEASE_NAME;
    case GEOID_BAD_OPTIONS: return "the method or the area does not suit the grid";
    case GEOID_BAD_POSITION:
        return "the latitude is outside -90 to 90, or the longitude outside -360 to 360";
    case GEOID_OUTSIDE: return "the point is outside the area of the grid";
    case GEOID_GAP: return "the point needs a node in a gap of the grid, which has no value there";
    }
    return "unknown status";
}
