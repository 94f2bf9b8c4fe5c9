"""Result files: each is written whole or not at all, and carries the format version."""

import glob
import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pitcast import FORMAT_VERSION
from pitcast.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_VERSION_KEY = "pitcast_format_version"
_WORTH_RELEASING = 2**27
"""Bytes of a table that has been read. Less is better kept for the next arrays."""


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A scratch path that becomes `path` once the block has succeeded."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    for left_over in target.parent.glob(f".{glob.escape(target.name)}.*.partial"):
        left_over.unlink(missing_ok=True)
    scratch = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    _write_parts([frame], path)


def _write_parts(parts: Iterable[pd.DataFrame], path: str | Path) -> None:
    """One table from parts with the same columns and types, of which only one is held at a time."""
    tables = map(partial(pa.Table.from_pandas, preserve_index=False), parts)
    table = next(tables)
    schema = table.schema.with_metadata({**table.schema.metadata, _VERSION_KEY: str(FORMAT_VERSION)})
    with atomic(path) as scratch, scratch.open("wb") as sink, pq.ParquetWriter(sink, schema) as writer:
        while table is not None:
            writer.write_table(table.cast(schema))
            del table  # before the next is made
            table = next(tables, None)


def read_table(path: str | Path, columns: list[str] | None = None, **among: Collection[Any]) -> pd.DataFrame:
    """`among` keeps the rows whose value in a column is one of those given, without ever holding the others."""
    with Path(path).open("rb") as source:
        table = (
            _rows_among(source, columns, among) if among else pq.ParquetFile(source).read(columns, use_threads=False)
        )
    _check_version(path, (table.schema.metadata or {}).get(_VERSION_KEY.encode(), FORMAT_VERSION))
    frame = table.to_pandas()
    if table.nbytes > _WORTH_RELEASING:
        del table
        _release_memory()
    return frame


def _release_memory() -> None:
    """Gives back to the system what this process has freed."""
    pa.default_memory_pool().release_unused()


def _read_coded(path: str | Path, columns: list[str], coded: list[str]) -> pd.DataFrame:
    """A long table in little memory: the text of the `coded` columns becomes categories."""
    with Path(path).open("rb") as source:
        file = pq.ParquetFile(source, read_dictionary=coded)
        _check_version(path, (file.schema_arrow.metadata or {}).get(_VERSION_KEY.encode(), FORMAT_VERSION))
        read = {}
        for name in columns:
            read[name] = file.read([name], use_threads=False)[name].to_pandas()
            _release_memory()
    return pd.DataFrame(read, copy=False)


def _rows_among(source: BinaryIO, columns: list[str] | None, among: dict[str, Collection[Any]]) -> pa.Table:
    """Text is read as codes until the rows are chosen, and a group of rows with none of them is passed over."""
    whole = pq.read_schema(source)
    schema = pa.schema([whole.field(name) for name in columns or whole.names], whole.metadata)
    texts = [field.name for field in whole if pa.types.is_string(field.type) or pa.types.is_large_string(field.type)]
    file = pq.ParquetFile(source, read_dictionary=[name for name in texts if name in among])
    wanted = {name: pa.array(list(values), whole.field(name).type) for name, values in among.items()}
    parts = [schema.empty_table()]
    for group in range(file.num_row_groups):
        keys = file.read_row_group(group, list(among), use_threads=False)
        is_kept = reduce(pc.and_, (_is_in(keys[name].combine_chunks(), values) for name, values in wanted.items()))
        if pc.any(is_kept).as_py():
            part = file.read_row_group(group, [name for name in schema.names if name not in among], use_threads=False)
            chosen = [(keys if name in among else part)[name].filter(is_kept) for name in schema.names]
            parts.append(pa.Table.from_arrays(chosen, schema.names).cast(schema))
    return pa.concat_tables(parts)


def _is_in(values: pa.Array, wanted: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(values.type):
        is_wanted = pc.is_in(values.dictionary.cast(wanted.type), wanted)
        return is_wanted.take(values.indices).fill_null(wanted.null_count > 0)
    return pc.is_in(values, wanted)


def write_groups(groups: "dict[str, xr.Dataset]", path: str | Path) -> None:
    """A NetCDF file with one group for each dataset, which is how ArviZ stores a posterior."""
    with atomic(path) as scratch:
        for index, (name, dataset) in enumerate(groups.items()):
            stamped = dataset.assign_attrs({_VERSION_KEY: FORMAT_VERSION})
            stamped.to_netcdf(scratch, mode="a" if index else "w", group=name, engine="h5netcdf")


def read_group(path: str | Path, name: str) -> "xr.Dataset":
    import xarray as xr

    dataset = xr.load_dataset(path, group=name, engine="h5netcdf")
    _check_version(path, dataset.attrs.get(_VERSION_KEY, FORMAT_VERSION))
    return dataset


def read_attributes(path: str | Path, name: str) -> dict[str, Any]:
    """A group's; none if the file has no such group."""
    import h5netcdf

    with h5netcdf.File(path) as file:
        return dict(file[name].attrs) if name in file.groups else {}


def write_bytes(content: bytes, path: str | Path) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def write_text(text: str, path: str | Path) -> None:
    write_bytes(text.encode(), path)


def write_json(content: Any, path: str | Path) -> None:
    write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", path)


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def _check_version(path: str | Path, version: bytes | int) -> None:
    if int(version) > FORMAT_VERSION:
        raise InputError(f"{path} is in result format {int(version)}, which is newer than this pitcast. Upgrade it.")
