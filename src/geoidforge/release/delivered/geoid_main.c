/* A command that prints geoid heights, and an example of the use of geoid.h.
 *
 *     cc -std=c99 -O2 geoid.c geoid_main.c -lm -o geoid
 *     ./geoid GRID.gtx < points.txt
 */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "geoid.h"

#define USAGE                                                                                 \
    "usage: geoid [--method spline|bilinear] GRID.gtx < POINTS\n"                             \
    "       geoid --verify GRID.gtx\n"                                                        \
    "Each line of POINTS has a latitude and a longitude in decimal degrees. It is printed\n"  \
    "with the geoid height N in metres, or with ERROR. --verify checks every node.\n"

#define BAD_INPUT 2 /* the exit status */
#define LINE_SIZE 256
#define BLANKS " \t\r"

/* One look-up in the file takes about as long as loading this many bytes of it. */
#define BYTES_PER_LOOK_UP 20000

/* Read a line, and return 0 at the end. One that is too long or not text gets a "?" in it. */
static int read_line(char *line)
{
    size_t length = 0;
    int c;

    while ((c = getchar()) != EOF && c != '\n') {
        if (length < LINE_SIZE - 1) line[length++] = c ? (char)c : '?';
        else line[0] = '?';
    }
    while (length > 0 && strchr(BLANKS, line[length - 1])) length--;
    line[length] = '\0';
    return c != EOF || length > 0;
}

/* Read a decimal number, and return the text after it and its blanks; or NULL. */
static const char *read_number(const char *text, double *number)
{
    char *end;

    text += strspn(text, BLANKS);
    *number = strtod(text, &end);
    /* strtod alone would also take "nan" and "0x1F", and "47-8" for two numbers. */
    if (end == text || end != text + strspn(text, "+-.0123456789eE")) return NULL;
    return end + strspn(end, BLANKS);
}

/* A line with more than two numbers is refused, for it may be in another layout. */
static int read_position(const char *line, double *latitude, double *longitude)
{
    const char *rest = read_number(line, latitude);

    if (rest) rest = read_number(*rest == ',' ? rest + 1 : rest, longitude);
    return rest && *rest == '\0';
}

/* Tell whether a line is these titles, apart from its capitals, blanks, commas and quotes. */
static int is_header(const char *line, const char *titles)
{
    for (; *line; line++)
        if (!strchr(BLANKS ",\"#", *line) && tolower((unsigned char)*line) != *titles++) return 0;
    return *titles == '\0';
}

/* Print a line with its height, and return 0 if it has none. Results keep their lines' order. */
static int answer(const geoid_grid *grid, const char *line, unsigned long number)
{
    const char *fault = "a line must have just a latitude and then a longitude, in degrees with a "
                        "decimal point, and with blanks or a comma between them";
    const char *separator = strchr(line, ',') ? ", " : " ";
    double latitude, longitude, height;

    if (*line == '\0') {
        puts(line);
        return 1;
    }
    if (number == 1 && (is_header(line, "latitudelongitude") || is_header(line, "latlon"))) {
        printf("%s%sN\n", line, separator);
        return 1;
    }
    if (read_position(line, &latitude, &longitude)) {
        geoid_status status = geoid_height(grid, latitude, longitude, &height);
        if (status == GEOID_OK) {
            if (height > -0.000005 && height < 0.000005) height = 0; /* never -0.00000 */
            printf("%s%s%.5f\n", line, separator, height);
            return 1;
        }
        fault = geoid_message(status);
    }
    printf("%s%sERROR\n", line, separator);
    fprintf(stderr, "error: line %lu: %s\n", number, fault);
    return 0;
}

static size_t file_size(const geoid_grid *grid)
{
    return 40 + 4 * (size_t)grid->nodes.rows * (size_t)grid->nodes.columns;
}

/* Move an open grid into memory, and return that memory. If there is none, the file serves on. */
static void *load(geoid_grid *grid, const char *path)
{
    size_t size = file_size(grid);
    void *bytes = malloc(size);
    FILE *file = fopen(path, "rb");
    geoid_options same;
    geoid_grid loaded;

    same.method = grid->method;
    same.area = &grid->area;
    if (bytes && file && fread(bytes, 1, size, file) == size &&
        geoid_open_memory(&loaded, bytes, size, &same) == GEOID_OK) {
        geoid_close(grid);
        *grid = loaded;
    }
    if (file) fclose(file);
    return bytes;
}

/* A few points are quickest from the file, and many from memory. */
static int answer_all(geoid_grid *grid, const char *path)
{
    char line[LINE_SIZE];
    unsigned long number = 0;
    size_t when_to_load = 2 + file_size(grid) / BYTES_PER_LOOK_UP;
    void *memory = NULL;
    int exit_status = 0;

    while (read_line(line)) {
        /* A spreadsheet may begin its text with a byte-order mark. */
        const char *text = strncmp(line, "\xEF\xBB\xBF", 3) == 0 ? line + 3 : line;
        if (++number == when_to_load) memory = load(grid, path);
        if (is_header(text, "longitudelatitude") || is_header(text, "lonlat")) {
            fprintf(stderr, "error: line %lu: put the column of latitudes first\n", number);
            exit_status = BAD_INPUT;
            break;
        }
        if (!answer(grid, text, number)) exit_status = BAD_INPUT;
    }
    if (ferror(stdin) || fflush(stdout) != 0 || ferror(stdout)) {
        fputs("error: the points cannot be read, or the results cannot be written\n", stderr);
        exit_status = BAD_INPUT;
    }
    geoid_close(grid);
    free(memory);
    return exit_status;
}

/* `method` is the user's choice, or NULL. */
static geoid_status open_grid(geoid_grid *grid, const char *path, const char *method)
{
    static const geoid_area own_area = {GEOID_RELEASE_AREA};
    geoid_options options = {GEOID_RELEASE_METHOD, NULL};
    geoid_status status = geoid_open_file(grid, path, NULL);

    if (method && status != GEOID_DAMAGED) {
        options.method = strcmp(method, "spline") == 0 ? GEOID_SPLINE : GEOID_BILINEAR;
        if (status == GEOID_OK) options.area = &own_area;
        geoid_close(grid);
        return geoid_open_file(grid, path, &options);
    }
    if (status != GEOID_OTHER_GRID) return status;
    fprintf(stderr,
            "notice: %s is not the grid of %s, so its frame, height system and valid area are "
            "unknown. The %s method is used. To confirm or change that, give --method.\n",
            path, GEOID_RELEASE_NAME, options.method == GEOID_SPLINE ? "spline" : "bilinear");
    return geoid_open_file(grid, path, &options);
}

int main(int count, char **words)
{
    int is_verifying = count == 3 && strcmp(words[1], "--verify") == 0;
    int has_method = count == 4 && strcmp(words[1], "--method") == 0 &&
                     (strcmp(words[2], "spline") == 0 || strcmp(words[2], "bilinear") == 0);
    const char *path;
    geoid_status status;
    geoid_grid grid;

    if (count == 2 && strcmp(words[1], "--help") == 0) {
        fputs(USAGE, stdout);
        return 0;
    }
    if (!(is_verifying || has_method || (count == 2 && words[1][0] != '-'))) {
        fputs(USAGE, stderr);
        return BAD_INPUT;
    }
    path = words[count - 1];
    if (is_verifying) {
        status = geoid_open_file(&grid, path, NULL);
        if (status == GEOID_OK) status = geoid_verify(&grid);
        if (status == GEOID_OK) printf("%s is the whole grid of %s\n", path, GEOID_RELEASE_NAME);
        geoid_close(&grid);
    } else {
        status = open_grid(&grid, path, has_method ? words[2] : NULL);
        if (status == GEOID_OK) return answer_all(&grid, path);
    }
    if (status == GEOID_OK) return 0;
    fprintf(stderr, "error: %s: %s\n", path, geoid_message(status));
    return BAD_INPUT;
}
