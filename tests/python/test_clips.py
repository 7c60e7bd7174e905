"""Every kind of clip gives the result of the plain array."""

import flowsplit
import h5py
import numpy as np
import pytest
from beam import same_bits


def flow_of(clip, **keywords):
    return flowsplit.decompose(clip, preset="fast", **keywords).oscillating


class Lazy:
    """It has only a shape and indexing, and notes the frames of each request."""

    def __init__(self, array, takes_slices=True):
        self.shape, self._array, self._takes_slices = array.shape, array, takes_slices
        self.requests = []

    def __getitem__(self, index):
        if isinstance(index, slice) and not self._takes_slices:
            raise TypeError("one frame at a time")
        self.requests.append(np.size(np.arange(self.shape[0])[index]))
        return self._array[index]


@pytest.mark.parametrize("seed", range(12))
def test_any_strides_and_byte_order(beam, seed):
    rng = np.random.default_rng(seed)
    kind = ["u1", "<u2", ">u2", "<f4", ">f8", "<i4", "<i8", "<f2"][seed % 8]
    plain = beam[:12].astype(kind)
    if seed % 3 == 0:
        plain = np.stack([plain, plain[:, ::-1], plain[:, :, ::-1]], -1).astype(kind)
    order, steps = rng.permutation(plain.ndim), rng.choice([-2, -1, 1, 3], plain.ndim)
    room = np.zeros((np.array(plain.shape) * np.abs(steps))[order], kind).transpose(np.argsort(order))
    strided = room[tuple(slice(None, None, step) for step in steps)]
    strided[...] = plain
    native = np.ascontiguousarray(plain, plain.dtype.newbyteorder("="))
    assert same_bits(flow_of(strided), flow_of(native))


def test_a_broadcast_frame_does_not_move(beam):
    assert np.abs(flow_of(np.broadcast_to(beam[0], (6, 36, 44)))).max() < 1e-6


@pytest.mark.parametrize("takes_slices", [True, False])
def test_an_array_like_is_read_a_few_frames_at_a_time(beam, paths, takes_slices):
    lazy = Lazy(beam, takes_slices)
    assert same_bits(flowsplit.track(lazy).displacement, paths.displacement)
    assert max(lazy.requests) <= 8


def test_only_the_chosen_frames_are_read(beam):
    lazy = Lazy(np.broadcast_to(beam[0], (100_000, 36, 44)))
    flow_of(lazy, frames=range(5000, 5010))
    assert sum(lazy.requests) < 100


def test_h5py_lists_and_mapped_files(beam, beam_file, tmp_path):
    expected = flow_of(beam)
    with h5py.File(tmp_path / "clip.h5", "w") as file:
        data_set = file.create_dataset("frames", data=beam, chunks=(4, 18, 22), compression="gzip")
        flow = flowsplit.decompose(data_set, preset="fast")
    assert same_bits(flow.oscillating, expected)
    flow.save(tmp_path / "after the file is closed")
    for clip in list(beam), np.load(beam_file, mmap_mode="r"), np.ma.masked_array(beam), str(beam_file):
        assert same_bits(flow_of(clip), expected)


def test_masked_samples_are_not_used(beam):
    hidden = np.zeros(beam.shape, bool)
    hidden[:, 10:20, 10:20] = True
    spoilt = np.where(hidden, np.random.default_rng(0).integers(0, 255, beam.shape), beam).astype(np.uint8)
    assert same_bits(flow_of(np.ma.masked_array(spoilt, hidden)), flow_of(np.ma.masked_array(beam, hidden)))
    assert same_bits(flow_of(spoilt, mask=hidden[0]), flow_of(beam, mask=hidden[0]))


def test_a_reader_s_own_error_comes_through(beam):
    class Broken(Lazy):
        def __getitem__(self, index):
            if len(self.requests) > 2:
                raise OSError("the share is gone")
            return super().__getitem__(index)

    with pytest.raises(OSError, match="the share is gone"):
        flowsplit.track(Broken(beam))


@pytest.mark.parametrize(
    "clip, words",
    [
        (np.zeros((36, 44)), "two frames"),
        (np.zeros((0, 36, 44)), "frame"),
        (np.zeros((5, 0, 44)), "<clip>"),
        (np.zeros(7), "shape"),
        (np.zeros(()), "shape"),
        ([], "shape"),
        (np.zeros((5, 8, 8, 7)), "shape"),
        (np.zeros((5, 8, 8), complex), "complex"),
        (np.full((5, 8, 8), "a"), "type"),
        ([np.zeros((8, 8)), np.zeros((8, 9))], "frame 1"),
        ("no such clip.mp4", "no such clip.mp4"),
        ("a\0b", "null"),
    ],
)
def test_what_is_no_clip_is_refused(clip, words):
    with pytest.raises(ValueError, match=words):
        flowsplit.track(clip)


@pytest.mark.parametrize("clip", [None, 3, {"a": 1}])
def test_what_has_no_shape_is_refused(clip):
    with pytest.raises(TypeError, match="shape and indexing"):
        flowsplit.track(clip)
