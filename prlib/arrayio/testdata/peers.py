"""What other libraries write and read, for the tests to compare with.

    peers.py write DIR          write files of every kind into DIR
    peers.py read DIR FILE...   read every numeric array in the files

Both leave DIR/expected.json, which lists spec, type, shape and a file of
little-endian, row-major values for each array.
"""
import itertools
import json
import os
import struct
import subprocess
import sys

import h5py
import numpy as np
import scipy.io
import scipy.sparse
import tifffile
from PIL import Image

REAL = "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8".split()
ALL = REAL + ["c8", "c16", "?"]
rng = np.random.default_rng(1)
expected = []


def expect(path, a, name=""):
    a = np.atleast_1d(a)
    values = f"{len(expected)}.values"
    a.astype(a.dtype.newbyteorder("<")).tofile(values)
    expected.append(dict(spec=os.path.abspath(path) + (":" + name if name else ""),
                         type=a.dtype.name, shape=a.shape, values=values))


def sample(code, shape):
    """Values over the type's whole range, with a run for compressors to find."""
    t = np.dtype(code)
    if t.kind in "iu":
        a = rng.integers(np.iinfo(t).min, np.iinfo(t).max, shape, t, endpoint=True)
    else:
        a = rng.normal(size=shape) * 100
        a = (a > 0 if t.kind == "b" else a + 1j * rng.normal(size=shape) if t.kind == "c" else a).astype(t)
    a.flat[a.size // 2:a.size * 3 // 4] = 1
    if t.kind in "fc":
        a.flat[:3] = np.nan, -np.inf, np.finfo(t).tiny / 4
    return a


def write_numpy():
    for code, order, layout in itertools.product(ALL, "<>", "CF"):
        a = sample(code, (3, 4, 5))
        a = a.astype(a.dtype.newbyteorder(order), order=layout)
        path = f"{a.dtype.name}-{ord(order)}-{layout}.npy"
        np.save(path, a)
        expect(path, a)
    for version, shape in zip([(1, 0), (2, 0), (3, 0)], [(), (7,), (2, 1, 3, 4)]):
        a, path = rng.normal(size=shape), f"version{version[0]}.npy"
        with open(path, "wb") as f:
            np.lib.format.write_array(f, a, version)
        expect(path, a)
    if np.finfo(np.longdouble).nmant == 63:
        a = sample("f8", (4, 5))
        np.save("long.npy", a.astype(np.longdouble))
        expect("long.npy", a)
    arrays = {np.dtype(code).name: np.asfortranarray(sample(code, (4, 5))) for code in ALL}
    for save in np.savez, np.savez_compressed:
        path = save.__name__ + ".npz"
        save(path, note="text", settings={"a": 1}, **arrays)
        for name, a in arrays.items():
            expect(path, a, name)


def write_mat():
    arrays = {"v" + np.dtype(code).name: sample(code, (3, 4, 5)) for code in ALL if code != "f2"}
    a, b = sample("f8", (4, 6)), sample("i2", (1, 1))
    sparse = scipy.sparse.random(9, 7, 0.3, "csc", random_state=1)
    cell, records = np.empty((1, 2), object), np.empty((1, 2), [("f", object)])
    cell[0, 0], cell[0, 1], records[0, 0], records[0, 1] = "text", a, (b,), (a,)
    others = dict(note="text", empty=np.zeros((0, 3)), s=dict(t=dict(a=a), b=b), c=cell, r=records,
                  sparse=sparse, zsparse=sparse * (1 + 2j), bsparse=sparse > 0)
    inside = {"s/t/a": a, "s.b": b, "c{2}": a, "r(2)/f": a, "sparse": sparse.toarray(),
              "zsparse": sparse.toarray() * (1 + 2j), "bsparse": sparse.toarray() > 0}
    for compress in False, True:
        path = f"compress{compress}.mat"
        scipy.io.savemat(path, {**others, **arrays}, do_compression=compress)
        for name, v in {**arrays, **inside}.items():
            expect(path, v, name)

    # SciPy writes neither big-endian files nor doubles stored as small integers.
    body = struct.pack(">4I4I2H4s2I6h4x", 6, 8, 6, 0, 5, 8, 2, 3, 1, 1, b"x", 3, 12, 1, -2, 3, 4, 5, 600)
    with open("big.mat", "wb") as f:
        f.write(b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI" + struct.pack(">2I", 14, len(body)) + body)
    expect("big.mat", scipy.io.loadmat("big.mat", mat_dtype=True)["x"])

    with h5py.File("v73.mat", "w", userblock_size=512) as f:
        def put(name, v, kind):
            f[name] = v.T
            f[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return f[name]
        z = arrays["vcomplex64"]
        put("z", z.view([("real", "f4"), ("imag", "f4")]), "single")
        put("mask", arrays["vbool"].astype("u1"), "logical")
        put("s/n", arrays["vint64"], "int64")
        put("c", np.array([[put("#refs#/b", a, "double").ref]], h5py.ref_dtype), "cell")
    with open("v73.mat", "r+b") as f:
        f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    for name, v in {"z": z, "mask": arrays["vbool"], "s.n": arrays["vint64"], "c{1}": a}.items():
        expect("v73.mat", v, name)


def write_tiff():
    def write(a, **options):
        path = f"{len(expected)}-{a.dtype.name}.tif"
        tifffile.imwrite(path, a, **{"photometric": "minisblack", **options})
        expect(path, a)
        return path

    def recode(path, a, *options):
        out = f"{len(expected)}{''.join(options).replace(':', '_')}-{a.dtype.name}.tif"
        subprocess.run(["tiffcp", *options, path, out], check=True, capture_output=True)
        expect(out, a)

    for code in REAL + ["c8", "c16"]:
        a = sample(code, (2, 21, 37))
        for order, big, tile, compression in itertools.product("<>", [False, True], [None, (16, 32)], [None, "zlib"]):
            write(a, byteorder=order, bigtiff=big, tile=tile, compression=compression, rowsperstrip=8,
                  predictor=bool(compression and big and code[0] in "iu" and code[1] != "8"))
        if code[0] != "c":
            plain = write(a, metadata=None)
            for options in ["-c lzw -r 5", "-c packbits -B", "-c lzw:2 -B -t -w 16 -l 16", "-c zip:2 -8 -f lsb2msb"]:
                recode(plain, a, *options.split())
            if code[0] == "f":
                recode(plain, a, "-c", "zip:3")
                recode(plain, a, *"-c lzw:3 -t -w 16 -l 16".split())
    for code, tile in itertools.product(["u1", "u2", "f4"], [None, (16, 16)]):
        for planar, shape in ("contig", (2, 21, 37, 3)), ("separate", (3, 21, 37)):
            a = sample(code, shape)
            path = write(a, photometric="rgb", planarconfig=planar, tile=tile, metadata=None)
            if not tile:
                recode(path, a, "-c", "lzw:3" if code == "f4" else "lzw:2")
    a = rng.poisson(3, (300, 400)).astype("u2")  # long enough for LZW to fill its table
    recode(write(a), a, "-c", "lzw", "-r", "300")
    write(sample("?", (21, 37)))
    write(sample("u2", (2, 3, 5, 7)))
    write(sample("u2", (1, 5, 7)))
    write(sample("u2", (3, 5, 7)), photometric="rgb", planarconfig="separate")
    write(sample("f4", (2, 3, 5, 7)), imagej=True, byteorder=">")
    write(sample("u2", (4, 5, 7)), imagej=True, truncate=True)
    write(sample("u2", (4, 5, 7)), truncate=True)
    write(sample("u2", (5, 6, 7)), ome=True)
    write(sample("u1", (5, 7)), photometric="palette", colormap=sample("u2", (3, 256)))
    write(sample("u2", (5, 7)), description='{"shape": [9, 5, 7]}', metadata=None)
    a = sample("u2", (3, 8, 10))
    with tifffile.TiffWriter("appended.tif") as f:
        f.write(a[0, ::2, ::2], subfiletype=1)
        for frame in a:
            f.write(frame)
    expect("appended.tif", a)

    a = rng.integers(0, 4096, (5, 7)).astype("u2")
    packed = np.packbits(np.unpackbits(a.astype(">u2").view("u1").reshape(5, 7, 2), axis=2)[..., 4:].reshape(5, -1), axis=1)
    tifffile.imwrite("12bit.tif", packed, metadata=None)
    with tifffile.TiffFile("12bit.tif", mode="r+b") as f:
        f.pages[0].tags["BitsPerSample"].overwrite(12)
        f.pages[0].tags["ImageWidth"].overwrite(7)
    expect("12bit.tif", a)


def write_pictures():
    grey, deep, rgba = sample("u1", (9, 11)), sample("u2", (9, 11)), sample("u1", (9, 11, 4))
    palette = Image.fromarray(rgba[..., :3]).quantize(16)
    for name, picture, a in [
        ("grey", Image.fromarray(grey), grey),
        ("deep", Image.fromarray(deep), deep),
        ("bit", Image.fromarray(grey > 99), (grey > 99).astype("u1")),
        ("grey-as-rgb", Image.fromarray(grey).convert("RGB"), grey),
        ("grey-alpha", Image.fromarray(np.dstack([grey, rgba[..., 3]])), grey),
        ("rgba", Image.fromarray(rgba), rgba[..., :3]),
        ("palette", palette, np.array(palette.convert("RGB"))),
    ]:
        picture.save(name + ".png")
        expect(name + ".png", a)
    # Decoders round differently, except on flat blocks.
    Image.fromarray(np.kron(grey[:2, :3], np.ones((8, 8), "u1"))).save("blocks.jpg", quality=100)
    expect("blocks.jpg", np.array(Image.open("blocks.jpg")))


def write_hdf5():
    for version in "earliest", "latest":
        path = version + ".h5"
        with h5py.File(path, "w", libver=version) as f:
            def put(name, a, **options):
                f.create_dataset(name, data=a, **options)
                expect(path, a, name)
            for code, order in itertools.product(ALL, "<>"):
                a = sample(code, (3, 4, 5))
                put(f"group/{a.dtype.name}-{ord(order)}", a.astype(a.dtype.newbyteorder(order)))
            a = rng.poisson(0.3, (5, 30, 40)).astype("i4")
            put("gzip", a, compression="gzip", shuffle=True, fletcher32=True, chunks=(2, 7, 9))
            put("lzf", a, compression="lzf", chunks=(2, 30, 40))
            put("lzf-shuffled", a, compression="lzf", shuffle=True)
            put("scaled", a, scaleoffset=0)
            put("scalar", np.float32(2.5))
            put("a name: é", a)
            put("enum", a[0].clip(0, 2), dtype=h5py.enum_dtype(dict(a=0, b=1, c=2), "i4"))
            f["text"], f["loop"], f["group/up"] = "text", h5py.SoftLink("/loop"), f["/"]
            f["soft"], f["broken"] = h5py.SoftLink("/group"), h5py.ExternalLink("missing.h5", "/x")
            expect(path, f["group/uint8-60"][()], "/soft/uint8-60")
    with h5py.File("linked.h5", "w") as f:
        f["external"] = h5py.ExternalLink("latest.h5", "/gzip")
        layout = h5py.VirtualLayout(a.shape, a.dtype)
        layout[:] = h5py.VirtualSource("latest.h5", "gzip", a.shape)
        f.create_virtual_dataset("virtual", layout)
        slabs = np.arange(9 << 20, dtype="i4").reshape(9, -1)  # more than is read at once
        f["slabs"] = slabs
    for name, v in dict(external=a, virtual=a, slabs=slabs).items():
        expect("linked.h5", v, name)


def write_text():
    for name, a, options in [("real.txt", sample("f8", (4, 5)), dict(header="a b c")),
                             ("complex.csv", sample("c16", (4, 5)), dict(delimiter=",")),
                             ("vector.txt", sample("f8", (6,)), {})]:
        np.savetxt(name, a, **options)
        expect(name, a)


def read_hdf5(path, matlab):
    def visit(name, d):
        if not isinstance(d, h5py.Dataset) or name[0] == "#" or "MATLAB_empty" in d.attrs:
            return
        a = np.asarray(d[()])
        if a.dtype.names == ("real", "imag"):
            a = a.view(f"c{a.itemsize}")
        if a.dtype.kind in "biufc" and d.attrs.get("MATLAB_class") != b"char":
            expect(path, a.T if matlab else a, name)
    with h5py.File(path) as f:
        f.visititems(visit)


def read_mat(path):
    classes = {name: kind for name, _, kind in scipy.io.whosmat(path)}
    for name, a in scipy.io.loadmat(path).items():
        if name in classes and a.size and a.dtype.kind in "biufc":
            kind = np.dtype(classes[name].replace("logical", "bool"))
            expect(path, a.astype(np.result_type(kind, "c8") if a.dtype.kind == "c" else kind), name)


def read(path):
    extension = os.path.splitext(path)[1]
    if h5py.is_hdf5(path):
        read_hdf5(path, extension == ".mat")
    elif extension == ".mat":
        read_mat(path)
    elif extension == ".npz":
        for name, a in np.load(path).items():
            expect(path, a, name)
    elif extension == ".npy":
        expect(path, np.load(path))
    elif extension in (".tif", ".tiff"):
        expect(path, tifffile.imread(path))
    elif extension == ".png":
        expect(path, np.array(Image.open(path)))
    elif extension == ".csv":
        with open(path) as f:
            expect(path, np.loadtxt(path, complex if "j" in f.read() else float, delimiter=","))


os.chdir(sys.argv[2])
if sys.argv[1] == "write":
    for write in write_numpy, write_mat, write_tiff, write_pictures, write_hdf5, write_text:
        write()
for file in sys.argv[3:]:
    read(file)
with open("expected.json", "w") as out:
    json.dump(expected, out)
