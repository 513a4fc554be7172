"""The sizes that geoidforge accepts. Each is checked before the memory for it is taken."""

MAX_DEGREE = 6000
MAX_NODES = 1_000_000_000
MAX_LINE_BYTES = 4 << 20
MAX_HEADER_BYTES = 1 << 20
MAX_UNPACKED_BYTES = 16 << 30
# Numbers as text pack about 4 to 1, and a table of zeros about 40 to 1.
MAX_PACKING_RATIO = 200
MAX_DOWNLOAD_BYTES = 4 << 30
# NGA.SIG.0025 5.2: a model holds from the geoid to this height, in metres.
MAX_VALID_HEIGHT = 100_000
MAX_SOLVED_DEGREE = 100  # of a least-squares solution, whose matrix then takes 0.8 GB
MAX_PARAMETERS = 20_000  # in a SINEX file
MAX_ANALYSED_DEGREE = 180  # what 1° means can hold
