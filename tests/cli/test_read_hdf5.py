"""HDF5 data sets give the arrays that h5py wrote."""

import h5py
import numpy as np
import pytest
from support import QUICK, moving_texture

GREY, RGB = moving_texture(5, 18, 22), moving_texture(5, 18, 22, channels=3)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


@pytest.mark.parametrize(
    ("frames", "options"),
    [
        (GREY, {}),
        (RGB, {"compression": "gzip", "shuffle": True, "chunks": (2, 7, 9, 1)}),
        (GREY.astype(">i2") * -99, {}),
        ((GREY / 256).astype("f2"), {}),
        (GREY * 1e-3 + 1e8, {"chunks": True}),
    ],
)
def test_data_sets(read, path, frames, options):
    with h5py.File(path, "w") as file:
        file.create_dataset("run 1/frames", data=frames, **options).attrs["fps"] = 40
        file["run 1/exposures"] = np.ones(5)
    found = read(f"{path}:/run 1/frames")
    assert np.array_equal(found.frames, frames)
    assert (found.told["kind"], found.told["fps"], found.told["notes"]) == ("hdf5", 40, [])


def test_which_data_set(split, refused, path):
    with h5py.File(path, "w") as file:
        file["a/x"], file["dark"], file["loop"] = GREY, GREY[0], file["/"]
    assert split(path).bytes == split(f"{path}:a/x").bytes
    with h5py.File(path, "a") as file:
        file["b"], file["text"] = GREY[::-1], np.full((2, 2), b"x")
    assert split(f"{path}:/a").bytes == split(f"{path}:/a/x").bytes
    refused(path, naming=["2 clips", "a.h5:/a/x or a.h5:/b"])
    refused(f"{path}:/c", naming=["no data set /c", "a.h5:/b"])
    refused(f"{path}:/text", naming=["plain numbers"])


def test_the_input_is_found_again_and_never_overwritten(flowsplit, split, tmp_path):
    with h5py.File(tmp_path / "a.npy", "w") as file:
        file["x"] = GREY
    result = split(f"{tmp_path}/a.npy:/x")
    assert not flowsplit("render", result.folder, "-o", tmp_path / "b.npy", "--quiet").stderr
    assert "own input" in flowsplit("stabilize", "a.npy:/x", "-o", "a.npy", cwd=tmp_path, status=1).stderr


def test_matlab_and_nwb(read, path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("movie", data=GREY.transpose(0, 2, 1)).attrs["MATLAB_class"] = np.bytes_("uint8")
    assert np.array_equal(read(path).frames, GREY)
    with h5py.File(path, "w") as file:
        file.attrs["nwb_version"] = "2.5.0"
        file["a/data"], file["a/timestamps"], file["b/data"] = GREY, 3 + np.arange(5) / 16, GREY
        file.create_dataset("b/starting_time", data=0.0).attrs["rate"] = np.float32(12.5)
    assert [read(f"{path}:/{name}").told["fps"] for name in "ab"] == [16, 12.5]


def test_what_is_not_there_is_never_read_silently(split, refused, path):
    with h5py.File(path, "w") as file:
        file.create_dataset("broken off", GREY.shape, "u1", chunks=(1, 18, 22), compression="gzip")[:3] = (
            GREY[:3]
        )
        file.create_dataset("huge", (2, 70000, 70000), "u1", chunks=(1, 64, 64))
        file.create_dataset("lzf", data=GREY // 64, compression="lzf")
        layout = h5py.VirtualLayout(GREY.shape, "u1")
        layout[:] = h5py.VirtualSource("gone.h5", "x", GREY.shape)
        file.create_virtual_dataset("virtual", layout)
    assert "never written" in split(f"{path}:/broken off").stderr
    refused(f"{path}:/huge", naming=["limit"])
    refused(f"{path}:/lzf", naming=["lzf", "gzip"], env={"HDF5_PLUGIN_PRELOAD": "::"})
    refused(f"{path}:/virtual", naming=["gone.h5", "missing"])
    path.write_bytes(path.read_bytes()[:-100])
    refused(path, *QUICK, naming=[path, "truncated"])
