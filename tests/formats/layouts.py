"""Write one recording in each format and layout.

Each writer takes a folder and a stem, and returns the files that the result depends on, the one to
open first. Given another stem, it writes an unrelated recording.
"""

import gzip
from datetime import UTC, datetime
from functools import partial

import h5py
import mffpy
import mne
import numpy as np
import openpyxl
from scipy.io import savemat

from tests.data import coupled
from tests.formats import test_nwb, test_xdf, vendor_files
from tests.formats.files import NAMES, write_edf
from tests.formats.test_formats import write_mat_73

X = 10 * coupled(0, 1000)


def with_text(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def single(write, ending):
    """Make a layout of a writer of one file."""

    def layout(folder, stem):
        write(folder / f"{stem}{ending}")
        return [folder / f"{stem}{ending}"]

    return layout


def write_workbook(path):
    book = openpyxl.Workbook()
    for row in [NAMES, *X[:100].tolist()]:
        book.active.append(row)
    book.save(path)


def bids(folder, stem, events="BAD_move"):
    (own := folder / f"sub-{stem}/ses-1/eeg").mkdir(parents=True)
    name = f"sub-{stem}_ses-1"
    if not (folder / "dataset_description.json").exists():
        with_text(folder / "dataset_description.json", "{}")
        with_text(folder / "task-a_eeg.json", "{}")
        with_text(folder / "channels.tsv", "name\tstatus\nFz\tbad\n")
    places = "".join(f"{channel}\t{n}\t1\t9\n" for n, channel in enumerate(NAMES))
    files = [
        write_edf(own / f"{name}_task-a_eeg.edf"),
        folder / "task-a_eeg.json",
        folder / "channels.tsv",
        with_text(own.parent.parent / f"sub-{stem}_eeg.json", "{}"),
        with_text(own / f"{name}_electrodes.tsv", f"name\tx\ty\tz\n{places}"),
        with_text(own / f"{name}_coordsystem.json", "{}"),
    ]
    rows = f"onset\tduration\ttrial_type\n1\t2\t{events}\n"
    sheet = with_text(own / f"{name}_task-a_events.tsv", rows)
    return [*files, sheet] if events.startswith("BAD") else files


def flat_bids(folder, stem):
    sheet = with_text(folder / f"sub-{stem}_channels.tsv", "name\tstatus\nFz\tbad\n")
    return [write_edf(folder / f"sub-{stem}_task-a_eeg.edf"), sheet]


def split_fif(folder, stem, kind, naming):
    data = np.random.default_rng(0).normal(size=(30, len(NAMES), 1000)) * 1e-5
    info = mne.create_info(NAMES, 100, "eeg")
    with mne.use_log_level("error"):
        is_raw = kind == "raw"
        content = mne.io.RawArray(np.hstack(data), info) if is_raw else mne.EpochsArray(data, info)
        size = 2**20 + data.size * 4 // 3
        parts = content.save(folder / f"{stem}_{kind}.fif", split_size=size, split_naming=naming)
    assert len(parts) > 2
    return parts


def brainvision(folder, stem, named="{}"):
    channels = "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(NAMES, 1))
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={named.format(stem)}.eeg\nMarkerFile={named.format(stem)}.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=4\n"
        "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}"
    )
    markers = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    X.astype("<f4").tofile(folder / f"{stem}.eeg")
    return [
        with_text(folder / f"{stem}.vhdr", header),
        with_text(folder / f"{stem}.vmrk", markers),
        folder / f"{stem}.eeg",
    ]


def eeglab(folder, stem, trials=1, named="{}.fdt"):
    """``named`` is the set's name for its data file, or empty if it holds the samples itself."""
    files = [folder / f"{stem}.set"]
    if named:
        files.append(folder / f"{stem}.fdt")
        X.astype("<f4").tofile(files[1])
    struct = {
        "data": named.format(stem) or X.T,
        "nbchan": 4.0,
        "srate": 100.0,
        "trials": float(trials),
        "pnts": len(X) / trials,
        "xmin": 0.0,
        "chanlocs": np.rec.fromarrays([NAMES], names="labels"),
        "event": np.array([("go", 11.0)], dtype=[("type", object), ("latency", object)]),
    }
    savemat(files[0], {"EEG": struct}, appendmat=False)
    return files


def nihon_kohden(folder, stem):
    path = vendor_files.write_nihon(folder / f"{stem}.EEG", [X], NAMES)
    return [path, path.with_suffix(".21E")]


def nihon_kohden_with_log(folder, stem):
    files = nihon_kohden(folder, stem)
    head = b"EEG-1100A V01.00".ljust(0x40, b"\0") + b"20200101000000".ljust(0x100, b"\0")
    for ending in (".LOG", ".PNT"):
        files.append(folder / f"{stem}{ending}")
        files[-1].write_bytes(head)
    return files


def persyst(folder, stem, named=None):
    path = vendor_files.write_persyst(folder / f"{stem}.lay", X, NAMES, file=named)
    return [path, path.with_suffix(".dat")]


def curry(folder, stem, trials=1):
    path = vendor_files.write_curry(folder / f"{stem}.cdt", X, NAMES, trials=trials)
    return [path, path.with_suffix(".cdt.dpa"), with_text(path.with_suffix(".cdt.cef"), "")]


def curry_7(folder, stem):
    data, header, events = curry(folder, stem)
    return [
        with_text(folder / f"{stem}.dap", header.read_text()),
        header.rename(folder / f"{stem}.rs3"),
        data.rename(folder / f"{stem}.dat"),
        events.rename(folder / f"{stem}.cef"),
    ]


def mff(folder, stem):
    path = folder / f"{stem}.mff"
    writer, samples = mffpy.Writer(str(path)), mffpy.bin_writer.BinWriter(100)
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 1, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    samples.add_block(np.tile(X, 9)[:, :33].T.astype("f4", order="C"))
    writer.addbin(samples)
    writer.write()
    return [path, *path.iterdir()]


def linked_nwb(folder, stem):
    path, holder = test_nwb.write(folder / f"{stem}.nwb", rate=100.0), folder / f"{stem}_data.h5"
    name = "acquisition/raw/data"
    with h5py.File(path, "r+") as file, h5py.File(holder, "w") as other:
        file.copy(name, other, "data")
        del file[name]
        file[name] = h5py.ExternalLink(holder.name, "data")
    return [path, holder]


_XDF = b"XDF:" + test_xdf.EEG
_table = partial(np.savetxt, X=X, delimiter=",", header=",".join(NAMES), comments="")

LAYOUTS = {
    "bids": bids,
    "bids with states": partial(bids, events="rest"),
    "bids without a description": flat_bids,
    "split raw": partial(split_fif, kind="raw", naming="neuromag"),
    "split raw of bids": partial(split_fif, kind="raw", naming="bids"),
    "split epochs": partial(split_fif, kind="epo", naming="neuromag"),
    "split epochs of bids": partial(split_fif, kind="epo", naming="bids"),
    "brainvision": brainvision,
    "brainvision renamed": partial(brainvision, named="old_{}"),
    "eeglab": eeglab,
    "eeglab in one file": partial(eeglab, named=""),
    "eeglab renamed": partial(eeglab, named="old_{}.fdt"),
    "eeglab epochs": partial(eeglab, trials=10),
    "eeglab epochs renamed": partial(eeglab, trials=10, named="old_{}.fdt"),
    "nihon kohden": nihon_kohden,
    "nihon kohden with a log": nihon_kohden_with_log,
    "persyst": persyst,
    "persyst renamed": partial(persyst, named="old.dat"),
    "curry": curry,
    "curry epochs": partial(curry, trials=10),
    "curry 7": curry_7,
    "mff": mff,
    "nwb": single(partial(test_nwb.write, rate=100.0), ".nwb"),
    "nwb with a link": linked_nwb,
    "edf": single(write_edf, ".edf"),
    "gdf": single(lambda path: vendor_files.write_gdf(path, X, NAMES), ".gdf"),
    "cnt": single(lambda path: vendor_files.write_cnt(path, X, NAMES), ".cnt"),
    "eximia": single(np.tile(X, 16).astype("<i2").tofile, ".nxe"),
    "xdf": single(lambda path: path.write_bytes(_XDF), ".xdf"),
    "xdfz": single(lambda path: path.write_bytes(gzip.compress(_XDF)), ".xdfz"),
    "npy": single(lambda path: np.save(path, X), ".npy"),
    "npz": single(lambda path: np.savez(path, data=X), ".npz"),
    "mat": single(lambda path: savemat(path, {"data": X}), ".mat"),
    "mat 7.3": single(lambda path: write_mat_73(path, {"data": X}), ".mat"),
    "csv": single(_table, ".csv"),
    "dat": single(_table, ".dat"),
    "xlsx": single(write_workbook, ".xlsx"),
}
