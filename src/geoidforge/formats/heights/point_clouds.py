"""Convert the heights of a LAS or LAZ file, a chunk at a time, with laspy."""

import logging
import shutil
import struct
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geoidforge.errors import CheckFailedError, InputError, notice
from geoidforge.formats.heights import las_structure
from geoidforge.formats.heights.conversion import (
    BATCH,
    SAMPLE,
    Conversion,
    Converted,
    Converter,
    Survey,
    sample_indices,
)
from geoidforge.formats.heights.marked_survey import marked_survey, marks_among
from geoidforge.support.arrays import Floats
from geoidforge.support.interrupts import stop_if_interrupted
from geoidforge.support.output import atomic
from geoidforge.support.progress import Progress

try:
    import laspy

    from geoidforge.formats.heights import las_claims, las_references
except ImportError:
    raise InputError("LAS and LAZ need laspy: install geoidforge with the extra [las].") from None

_COARSEST_STEP = 0.001  # in the result's unit
_SMALLEST_MARK = 9999
_LARGEST_FACTOR = 1e30  # Within it, no scale or offset makes a coordinate overflow.
_RUNS = 4  # LAZ is decoded from the start of a chunk, so its sample is a few runs of points.
_READING_ERRORS = (
    laspy.LaspyException,
    RuntimeError,
    ValueError,
    EOFError,
    OverflowError,
    LookupError,
    struct.error,
)


def _with_whole_marks(z: Floats, step: float) -> Floats:
    """Restore nodata values such as −9999, which the scale and offset store only approximately."""
    whole = np.rint(z)
    is_mark = (np.abs(whole) >= _SMALLEST_MARK) & (np.abs(z - whole) <= min(abs(step), 0.01) / 2)
    return np.where(is_mark, whole, z)


def _coordinates(points: Any) -> Floats:
    return np.column_stack([np.array(points[axis]) for axis in "xyz"])


def _sample_runs(count: int, is_packed: bool) -> list[range]:
    if not is_packed:
        return [range(index, index + 1) for index in sample_indices(count)]
    if count <= SAMPLE:
        return [range(count)] if count else []
    length = SAMPLE // _RUNS
    starts = np.linspace(0, count - length, _RUNS).astype(np.int64)
    return [range(start, start + length) for start in starts]


class _Cloud:
    """The conversion of one file. It also samples the input, for verifying the result."""

    def __init__(self, reader: Any, converter: Converter, is_packed: bool) -> None:
        self._reader, self._converter, self._is_packed = reader, converter, is_packed
        transformation = converter.transformation
        # What a step of 1 in the input's z is in the result's.
        self._factor = transformation.in_result_unit(transformation.upward_metres(np.ones(1)))[0]
        self._runs = _sample_runs(reader.header.point_count, is_packed)
        self._indices = np.array([index for run in self._runs for index in run], np.int64)
        self._sample, self._marks = np.empty((len(self._indices), 3)), np.empty(0)

    def result_header(self, has_waveforms: bool) -> Any:
        header = deepcopy(self._reader.header)
        if header.version.minor == 0:  # laspy cannot write LAS 1.0, and 1.1 has the same layout.
            header.version = laspy.header.Version(1, 1)
            notice(f"{self._converter.label} is LAS 1.0, and its result is LAS 1.1.")
        las_references.state_result(header, self._converter)
        header.vlrs[:] = [record for record in header.vlrs if record.user_id != "copc"]
        if header.evlrs:
            header.evlrs[:] = [
                record
                for record in header.evlrs
                if record.user_id != "copc"
                and not (has_waveforms and record.record_id == las_structure.WAVEFORM_RECORD)
            ]
        header.start_of_waveform_data_packet_record = 0
        header.z_scale = min(abs(header.z_scale * self._factor), _COARSEST_STEP)
        header.z_offset = round(header.z_offset * self._factor, 3) + 0.0  # never −0
        return header

    def _convert(self, points: Any, first: int, header: Any) -> None:
        x, y, z = (np.array(points[axis]) for axis in "xyz")
        z = _with_whole_marks(z, self._reader.header.z_scale)
        is_here = (first <= self._indices) & (self._indices < first + len(z))
        some = self._indices[is_here] - first
        self._sample[is_here] = np.column_stack([x[some], y[some], z[some]])
        heights = self._converter.heights(x, y, np.where(np.isin(z, self._marks), np.nan, z))
        self._marks = np.union1d(self._marks, marks_among(z, heights))
        heights = np.where(np.isnan(heights), z, heights)
        stored = np.rint((heights - header.z_offset) / header.z_scale)
        if (too_large := heights[~(np.abs(stored) < 2**31)]).size:
            unit = self._converter.result.unit.symbol
            raise InputError(
                f"{self._converter.label}: a height of {too_large[0]:.3f} {unit} would overflow "
                f"its 32 bits, in steps of {header.z_scale:g} {unit} from {header.z_offset:g} "
                f"{unit}. Give the file a larger z scale or a nearer z offset first."
            )
        points.array["Z"] = stored
        if header.point_format.has_waveform_packet:
            points.array["z_t"] *= self._factor  # The beam's direction is in the units of z.

    def write(self, partial: Path, header: Any) -> None:
        done, total = 0, self._reader.header.point_count
        batch = min(BATCH, las_claims.BATCH_BYTES // header.point_format.size)
        with (
            partial.open("wb+") as out,
            # Descriptions should be ASCII. Those that are not are kept as they are.
            laspy.LasWriter(
                out, header, self._is_packed, closefd=False, encoding_errors="ignore"
            ) as writer,
            Progress("points", total > 5e7) as progress,
        ):
            for points in self._reader.chunk_iterator(batch):
                stop_if_interrupted()
                self._convert(points, done, header)
                writer.write_points(laspy.PackedPointRecord(points.array, header.point_format))
                done += len(points)
                progress.show(f"{done:,} done", done / total)
            if done < total:
                label = self._converter.label
                raise InputError(f"{label} is cut short: it has {done:,} of its {total:,} points.")
            if header.evlrs:
                writer.write_evlrs(header.evlrs)

    def _read_back(self, path: Path) -> tuple[Any, Floats]:
        with laspy.open(path) as reader:
            if not self._is_packed:
                return reader.header, las_structure.read_points(path, self._indices)
            runs = [np.empty((0, 3))]
            for run in self._runs:
                reader.seek(int(run.start))
                runs.append(_coordinates(reader.read_points(len(run))))
            return reader.header, np.concatenate(runs)

    def _failure(self, fault: str) -> CheckFailedError:
        return CheckFailedError(
            f"the result of {self._converter.label} does not read back as it should, and is not "
            f"kept: {fault}."
        )

    def _survey(self, header: Any, sample: Floats) -> Survey:
        return replace(marked_survey([], sample, self._marks), count=header.point_count)

    def prove(self, path: Path) -> None:
        """Verify the result.

        Its CRS must be in the standard records, as others ignore the marker.
        """
        try:
            header, sample = self._read_back(path)
        except _READING_ERRORS:
            raise self._failure("its points cannot be read") from None
        margin = np.abs(header.scales)
        if ((sample < header.mins - margin) | (sample > header.maxs + margin)).any():
            raise self._failure("it has points outside the bounds in its header")
        sample[:, 2] = _with_whole_marks(sample[:, 2], header.z_scale)
        said = las_references.crs_statements(header)
        self._converter.prove(
            self._survey(self._reader.header, self._sample),
            replace(self._survey(header, sample), statements=said),
        )


def _copy_outer_waveforms(path: Path, output: Path) -> None:
    """Copy external waveforms, which are in a file with the same stem as the cloud."""
    for suffix in (".wdp", ".WDP", ".wdz"):
        given, copy = path.with_suffix(suffix), output.with_suffix(suffix)
        if given.is_file() and not (copy.exists() and copy.samefile(given)):
            with atomic(copy) as partial:
                shutil.copyfile(given, partial)


def _convert(reader: Any, path: Path, output: Path, conversion: Conversion) -> Converted:
    given, is_packed = reader.header, output.suffix.lower() == ".laz"
    is_finite = (np.abs([given.scales, given.offsets]) < _LARGEST_FACTOR).all()
    if not (is_finite and (np.abs(given.scales) > 1 / _LARGEST_FACTOR).all()):
        raise InputError(f"{path} is damaged: its header has no usable scales and offsets.")
    converter = Converter(conversion, str(path), las_references.las_statements(given))
    waveforms = las_structure.waveform_span(path, given)
    if waveforms and is_packed:
        raise InputError(
            f"{path} has waveforms inside it, which LAZ cannot hold. Name its result with "
            "-o FILE.las."
        )
    if any(record.user_id == "copc" for record in given.vlrs):
        notice(f"{output} is a plain point cloud, without the COPC index of {path}.")
    cloud = _Cloud(reader, converter, is_packed)
    with atomic(output) as partial:
        cloud.write(partial, cloud.result_header(bool(waveforms)))
        if waveforms:
            las_structure.append_waveforms(path, waveforms, partial, given)
        cloud.prove(partial)
        if given.global_encoding.waveform_data_packets_external:
            _copy_outer_waveforms(path, output)
    return converter.converted(given.point_count, "points")


def convert(path: Path, output: Path, conversion: Conversion) -> Converted:
    logging.getLogger("laspy").setLevel(logging.CRITICAL)
    try:
        in_threads = las_claims.check_claims(path)
        backend = laspy.LazBackend.LazrsParallel if in_threads else laspy.LazBackend.Lazrs
        with laspy.open(path, laz_backend=backend) as reader:
            return _convert(reader, path, output, conversion)
    except (InputError, CheckFailedError):
        raise
    except _READING_ERRORS as error:
        raise InputError(f"{path} is damaged or cut short ({error}).") from None
    except BaseException as error:
        if not las_claims.is_panic(error):
            raise
        raise InputError(f"{path} is damaged: its points cannot be decoded.") from None
