"""Writers of the files of high-speed cameras and microscopes, after their makers' descriptions."""

import struct

import numpy as np
import tifffile


def packed(samples, bits):
    """Without gaps, the high bit first."""
    digits = samples.astype(np.uint16).reshape(-1, 1) >> np.arange(bits)[::-1] & 1
    return np.packbits(digits.astype(np.uint8)).tobytes()


def write_cine(
    path, frames, *, bits=None, packing=0, seconds=None, cfa=0, pad=False, setup_bytes=5760, **settings
):
    """`frames` are top-down grey or RGB. The settings are the set-up's fields, by the names below."""
    count, height, width = frames.shape[:3]
    pixel_bits = 16 if packing else frames[0, 0, 0].nbytes * 8
    offsets = {
        "flip_h": 756,
        "flip_v": 760,
        "rate": 768,
        "cfa": 808,
        "rotate": 884,
        "bits": 896,
        "decimation": 1556,
    }
    setup = bytearray(setup_bytes)
    struct.pack_into("<2sH", setup, 140, b"ST", len(setup))
    for name, value in {"rate": 1000, "cfa": cfa, "bits": bits or 8 * frames.itemsize, **settings}.items():
        struct.pack_into("<i", setup, offsets[name], value)
    blocks = struct.pack("<IHH", 8 + 4 * count, 1003, 1) + bytes(4 * count)
    if seconds is not None:
        times = [(1_700_000_000 << 32) + round(second * 2**32) | 1 for second in seconds]
        blocks += struct.pack(f"<IHH{count}Q", 8 + 8 * count, 1002, 0, *times)

    def stored(frame):
        if packing:
            return packed(frame, bits)
        rows = [row.tobytes() for row in (frame[..., ::-1] if frame.ndim == 3 else frame)[::-1]]
        return b"".join(row + bytes(-len(row) % 4 * pad) for row in rows)

    images = [struct.pack("<I4xI", 12, len(data)) + data for data in map(stored, frames)]
    table = 84 + len(setup) + len(blocks)
    places = table + 8 * count + len(images[0]) * np.arange(count, dtype="<i8")
    header = struct.pack(
        "<2sHHHiIiIIIIQ", b"CI", 44, 2 if cfa else 0, 1, 0, count, 0, count, 44, 84, table, 0
    )
    bitmap = struct.pack("<IiiHHII16x", 40, width, height, 1, pixel_bits, packing, len(images[0]) - 12)
    path.write_bytes(header + bitmap + setup + blocks + places.tobytes() + b"".join(images))
    return path


def write_ser(path, frames, *, colour=0, depth=None, flag=0, seconds=()):
    count, height, width = frames.shape[:3]
    fields = (0, colour, flag, width, height, depth or 8 * frames.itemsize, count)
    times = np.array([638 * 10**15 + round(second * 1e7) for second in seconds], "<i8")
    path.write_bytes(
        struct.pack("<14s7i136x", b"LUCAM-RECORDER", *fields) + frames.tobytes() + times.tobytes()
    )
    return path


def photron_header(
    extension, shape, bits, *, depth=12, side="Higher", rate=9000, step=1, form="MRaw", colour="Mono"
):
    count, height, width = shape[:3]
    if extension == ".cih":
        settings = {
            "Time": "12:48", "Record Rate(fps)": rate, "Original Total Frame": 999, "Total Frame": count,
            "Save Step": step, "Image Width": width, "Image Height": height, "Color Type": colour,
            "Color Bit": bits, "File Format": form, "EffectiveBit Depth": depth, "EffectiveBit Side": side,
            "Comment Text": "試験",
        }  # fmt: skip
        lines = ["#Camera Information Header", *(f"{name} : {value}" for name, value in settings.items()), ""]
        return "\r\n".join(lines).encode("shift_jis")
    xml = f"""<?xml version="1.0" encoding="utf-8"?>\n<cih>
        <deviceInfo><recordRate>1</recordRate></deviceInfo><recordInfo><recordRate>{rate}</recordRate></recordInfo>
        <frameInfo><recordedFrame>999</recordedFrame><totalFrame>{count}</totalFrame>
        <skipFrame>{step}</skipFrame></frameInfo><imageFileInfo><fileFormat>{form}</fileFormat></imageFileInfo>
        <imageDataInfo><resolution><width>{width}</width><height>{height}</height></resolution>
        <colorInfo><type>{colour}</type><bit>{bits}</bit></colorInfo>
        <effectiveBit><depth>{depth}</depth><side>{side}</side></effectiveBit></imageDataInfo>\n</cih>"""
    return b"CIHX" + bytes(range(200, 256)) + bytes(20) + xml.encode() + bytes(range(9))


def write_mraw(path, frames, bits, **settings):
    """`path` is that of the header."""
    path.write_bytes(photron_header(path.suffix, frames.shape, bits, **settings))
    path.with_suffix(".mraw").write_bytes(packed(frames, 12) if bits in (12, 36) else frames.tobytes())
    return path


def write_pages(path, pages, descriptions, **options):
    """`descriptions` is one for the first page, or a list with one for each."""
    each = descriptions if isinstance(descriptions, list) else [descriptions] + [None] * (len(pages) - 1)
    with tifffile.TiffWriter(path, ome=False) as writer:
        for page, text in zip(pages, each, strict=True):
            writer.write(page, description=text and text.encode(), metadata=None, contiguous=False, **options)
    return path


def write_tagged(path, pages, code, tags):
    """With a private tag, as bytes or text, on as many pages as there are `tags`."""
    with tifffile.TiffWriter(path, ome=False) as writer:
        for n, page in enumerate(pages):
            extra = [(code, "s" if code == 51123 else "B", len(tag), tag, False) for tag in tags[n : n + 1]]
            writer.write(page, metadata=None, contiguous=False, extratags=extra)
    return path


def lsm_info(**fields):
    """Laid out as tifffile has it, and so is the next."""
    info = np.zeros((), tifffile.TIFF.CZ_LSMINFO)
    for name, value in {"MagicNumber": 0x0400494C, "StructureSize": info.nbytes, **fields}.items():
        info[name] = value
    return info.tobytes()


def fluoview_header(*axes):
    """The axes beyond x and y, the fastest first, each with its extent."""
    header = np.zeros((), tifffile.TIFF.MM_HEADER)
    for n, (name, extent) in enumerate([("X", 22), ("Y", 18), *axes]):
        header["Dimensions"][n] = (name, extent, 0, 0.5, b"\xb5m" if n < 2 else b"")
    return header.tobytes()


def ome_xml(content, uuid="urn:uuid:0"):
    namespace = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    return f'<?xml version="1.0" encoding="UTF-8"?><OME xmlns="{namespace}" UUID="{uuid}">{content}</OME>'


def ome_image(content, *, channels=1, slices=1, times=1, more=""):
    sizes = f'SizeC="{channels}" SizeZ="{slices}" SizeT="{times}"'
    return f'<Image><Pixels DimensionOrder="XYCZT" {sizes} {more}>{content}</Pixels></Image>'


def tiff_data(name, page, *, channel=0, time=0, count=1):
    place = f'FirstC="{channel}" FirstT="{time}" IFD="{page}" PlaneCount="{count}"'
    return f'<TiffData {place}><UUID FileName="{name}">urn:uuid:{name}</UUID></TiffData>'
