/* The grid method in C99: open a GTX grid once, then look up geoid heights in it.
 *
 *     geoid_grid grid;
 *     double n;
 *     geoid_status status = geoid_open_file(&grid, "GRID.gtx", NULL);
 *     if (status == GEOID_OK) status = geoid_height(&grid, {{ example.latitude }}, {{ example.longitude }}, &n);
 *     if (status != GEOID_OK) puts(geoid_message(status));
 *     geoid_close(&grid);
 *
 * There is no global state, and a look-up allocates nothing. Threads may share a grid that is in
 * memory; with a file, each thread opens its own. Define GEOID_NO_FILES to build without stdio.
 * PROGRAMMERS_GUIDE.html has the formulas.
 */
#ifndef GEOID_H
#define GEOID_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- This release. A GTX file has no room for these facts. ---- */

#define GEOID_RELEASE_NAME {{ name | c_string }}
#define GEOID_RELEASE_METHOD GEOID_{{ method | upper }}

/* Where it is valid: north, south, west and east, in degrees. */
#define GEOID_RELEASE_AREA {{ area | join(", ") }}

/* Its grid's header: south, west, the steps in latitude and longitude, rows and columns. */
#define GEOID_RELEASE_NODES {{ nodes | join(", ") }}

/* A few nodes by which its grid is recognised: the place in the file from 0, and N in metres. */
#define GEOID_RELEASE_SAMPLES \
{% for row in samples | batch(4) %}
    {% for index, height in row %}{{ "{%d, %.4f}" % (index, height) }}{{ "" if loop.last else ", " }}{% endfor %}{{ "" if loop.last else ", \\" }}
{% endfor %}

/* The CRC-32 of all its nodes, which are the bytes after the header. */
#define GEOID_RELEASE_CRC {{ "0x%08X" % crc }}UL

/* ---- The interface. It is the same in every release. ---- */

typedef enum {
    GEOID_OK = 0,
    GEOID_CANNOT_READ,  /* The file cannot be opened or read, or the grid is not open. */
    GEOID_DAMAGED,      /* It is no GTX grid, or it is cut short, lengthened or changed. */
    GEOID_OTHER_GRID,   /* It is a sound grid, but not this release's. */
    GEOID_BAD_OPTIONS,  /* An unknown method, an empty area, or too few nodes for the spline. */
    GEOID_BAD_POSITION, /* The latitude is not within -90 to 90, or the longitude -360 to 360. */
    GEOID_OUTSIDE,      /* The point is outside the valid area. */
    GEOID_GAP           /* A node that the point needs has no value. */
} geoid_status;

typedef enum { GEOID_SPLINE = 1, GEOID_BILINEAR = 2 } geoid_method;

/* Degrees. East is greater than west, so across the antimeridian it exceeds 180. */
typedef struct {
    double north, south, west, east;
} geoid_area;

typedef struct {
    geoid_method method;
    const geoid_area *area; /* where points are accepted; NULL for wherever there are nodes */
} geoid_options;

typedef struct {
    double south, west, latitude_step, longitude_step; /* degrees */
    long rows, columns;
} geoid_nodes;

/* An open grid. The caller owns it and may read its fields, but must not change them. */
typedef struct {
    geoid_nodes nodes;
    geoid_method method;
    geoid_area area;
    long period;                /* columns in 360 degrees; 0 unless the grid goes round the globe */
    const unsigned char *bytes; /* the grid in memory, or NULL */
    void *file;                 /* its FILE, or NULL */
} geoid_grid;

/* Opening. With NULL for `options`, the grid must be this release's, and gets the release's method
 * and valid area. With options, any GTX grid is accepted. After a failure nothing is left open. */

#ifndef GEOID_NO_FILES
/* Each look-up reads the nodes that it needs from the file, at most 1,600 bytes. */
geoid_status geoid_open_file(geoid_grid *grid, const char *path, const geoid_options *options);
#endif

/* `bytes` are those of the whole file, at any alignment. They are neither copied nor changed, so
 * they may be in ROM, and they must stay until the grid is closed. */
geoid_status geoid_open_memory(geoid_grid *grid, const void *bytes, size_t size,
                               const geoid_options *options);

/* Set *height to N in metres, or to NaN if the status is not GEOID_OK. The position is geodetic,
 * in degrees, with north and east positive. */
geoid_status geoid_height(const geoid_grid *grid, double latitude, double longitude,
                          double *height);

/* Read every node, and return GEOID_DAMAGED unless all are this release's. Opening looks at only
 * a few, so call this once after the grid has been copied to a device. */
geoid_status geoid_verify(const geoid_grid *grid);

/* This does no harm after a failure to open, or a second time. */
void geoid_close(geoid_grid *grid);

/* Return a status in words. The text is constant. */
const char *geoid_message(geoid_status status);

#ifdef __cplusplus
}
#endif

#endif
