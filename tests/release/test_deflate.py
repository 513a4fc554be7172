"""The compression that archives and the grid for PROJ share."""

import zlib

import pytest

from geoidforge.support.deflate import raw_compressor, zlib_stream

# What an unsteady compressor sometimes misses is a repeat of the very first bytes.
DATA = b"abcdefghijklmnopqrstuvwxyz..cdefghijklm--abcdefg" + bytes(range(200)) + bytes(200)


def test_zlib_reads_what_was_deflated():
    assert zlib.decompress(zlib_stream(memoryview(DATA))) == DATA


@pytest.mark.slow  # It takes a gigabyte.
def test_the_bytes_do_not_depend_on_where_the_compressor_lies():
    compressors = [raw_compressor() for _ in range(16_000)]
    results = {each.compress(DATA) + each.flush() for each in compressors}
    assert [zlib.decompress(result, wbits=-15) for result in results] == [DATA]
