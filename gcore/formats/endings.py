"""Which format a file has, by its name and by the files beside it."""

from pathlib import Path

from gcore.errors import InputError
from gcore.formats.watching import in_any_case, is_present

EDF, PERSYST, MATRIX, TABLE = "EDF", "Persyst", "matrix", "table"
NWB, XDF = "NWB", "XDF"
# All others are read by MNE.
_ENDINGS = {
    EDF: ".edf .bdf .rec",
    PERSYST: ".lay",
    NWB: ".nwb",
    XDF: ".xdf .xdfz",
    MATRIX: ".npy .npz .mat",
    TABLE: ".csv .tsv .txt .dat .tab .asc .1d .xlsx .xlsm",
    "BrainVision": ".vhdr .ahdr",
    "EEGLAB": ".set",
    "FIF": ".fif .fif.gz",
    "Nihon Kohden": ".eeg",
    "GDF": ".gdf",
    "CNT": ".cnt",
    "MFF": ".mff",
    "Curry": ".cdt .dap",
    "Nicolet": ".data",
    "eXimia": ".nxe",
    "NEDF": ".nedf",
    "Blackrock": ".ns3",
    "MEF": ".mefd",
    "CTF": ".ds",
    "KIT": ".sqd .con",
}
FOLDER_ENDINGS = (".mff", ".mefd", ".ds")
# The endings of the file to name, if it lies beside one of these.
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".dat": ".vhdr .lay .dap"}


def format_of(path: Path) -> str:
    suffix = ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    kind = next((kind for kind, endings in _ENDINGS.items() if suffix in endings.split()), "")
    for ending in _PARTS.get(suffix, "").split():
        main = in_any_case(path.with_suffix(ending))
        if is_present(main) or not kind:
            raise InputError(
                f"'{path.name}' is only a part of a recording. Name '{main.name}' instead."
            )
    if suffix and not kind:
        raise InputError(
            f"'{path.name}' has the ending '{suffix}', which cgci does not read. Export it as EDF,"
            " BDF, BrainVision, EEGLAB, FIF, NWB, XDF, CSV, TSV, xlsx, NumPy or MATLAB."
        )
    return kind or TABLE
