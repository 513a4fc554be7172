"""The size limits of inputs. Each is checked before the memory is allocated."""

MAX_DEGREE = 6000
MAX_NODES = 1_000_000_000
MAX_AXIS_NODES = 2_000_000  # in a row or a column; the globe has 1,296,000 seconds of arc
MAX_SUBGRIDS = 100_000
MAX_LINE_BYTES = 4 << 20
MAX_HEADER_BYTES = 1 << 20
MAX_UNPACKED_BYTES = 16 << 30
# Numbers as text compress about 4 to 1, and a table of zeros about 40 to 1.
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 64 << 20  # Up to this size, any compression ratio is accepted.
MAX_ZIP_MEMBERS = 100_000
MAX_SEARCHED_MEMBERS = 500  # of a zip in which a model is to be found by its content
MAX_RECORD_BYTES = 16 << 20  # of a JSON file in an archive
MAX_DOWNLOAD_BYTES = 4 << 30
# NGA.SIG.0025 5.2: a model is valid from the geoid up to this height, in metres.
MAX_VALID_HEIGHT = 100_000
MAX_SOLVED_DEGREE = 100  # of a least-squares solution, whose matrix then takes 0.8 GB
MAX_PARAMETERS = 20_000  # in a SINEX file
MAX_ANALYSED_DEGREE = 180  # the highest degree that 1° block means resolve
MAX_DATA_SETS = 5_000  # in one estimate
MAX_LUMPED_OBSERVATIONS = 20_000  # in a file; each is a row of a dense matrix

MAX_COLUMNS, MAX_SHEET_ROWS = 16_384, 1_048_576  # as in Excel
MAX_SHEET_CELLS = 100_000_000  # including the empty cells between the filled ones
# These tables are held in memory. A list of points is streamed, and may have any length.
MAX_TABLE_ROWS = 10_000_000
MAX_NAME_LENGTH = 200  # of a name in such a table

MAX_CONFIGURATION_VALUES = 100_000  # with each YAML alias written out
MAX_EDITIONS = 1_000
MAX_SUITES = 100  # of an edition
MAX_EXPECTATIONS = 1_000  # in a suite
