package arrayio

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio/internal/hdf5"
)

func TestHDF5Filters(t *testing.T) {
	needHDF5(t)
	var group sync.WaitGroup // files may be read at the same time
	for _, name := range []string{"lz4", "bitshuffle", "bitshuffle_lz4"} {
		group.Go(func() {
			a, err := ReadReal("testdata/filters.h5:" + name)
			if err != nil || len(a.Data) != 51*53 {
				t.Errorf("%s: shape %v, %v", name, a.Shape, err)
			}
			for i, v := range a.Data {
				if want := float64(i % 97 * 613 % 1009); v != want {
					t.Errorf("%s: element %d is %v, want %v", name, i, v, want)
					break
				}
			}
		})
	}
	group.Wait()
}

const beamlineFiles = `
import h5py, numpy as np, os, sys
os.chdir(sys.argv[1])
frames = np.arange(12, dtype="u2").reshape(2, 2, 3)
with h5py.File("a.cxi", "w") as f:
    d = f.create_group("entry_1/instrument_1/detector_1")
    d["data"], d["data_dark"] = frames, frames
    d["mask"] = np.array([[0, 1, 0x1000], [0x10000, 0x1002, 0x80]], "u4")
    d["distance"], d["x_pixel_size"], d["y_pixel_size"] = 0.5, 55e-6, 75e-6
    f["entry_1/instrument_1/source_1/energy"] = 9000 * 1.602176634e-19
    f["entry_1/data_1/data"] = h5py.SoftLink(d["data"].name)
with h5py.File("nexus.h5", "w") as f:
    f["entry/data/counts"], f["entry/data/other"] = frames, frames
    f["entry/data"].attrs["signal"] = "counts"
    f["entry/instrument/detector/pixel_mask"] = np.array([[0, 1, 1 << 31], [0, 2, 256]], "u4")
    for name, value, unit in [("detector/distance", 500, "mm"), ("detector/x_pixel_size", 55, np.bytes_("um")),
                              ("detector/y_pixel_size", 75e-6, "m"), ("beam/incident_energy", [9, 9], "keV")]:
        f["entry/instrument/" + name] = value
        f["entry/instrument/" + name].attrs["units"] = unit
with h5py.File("plain.h5", "w") as f:
    f["data"], f["mask"], f["distance"] = frames, frames[0], 500
with h5py.File("faulty.h5", "w") as f:
    f["link"] = h5py.ExternalLink("gone.h5", "/data")
    layout = h5py.VirtualLayout((2, 3), "u2")
    layout[:] = h5py.VirtualSource("gone.h5", "data", (2, 3))
    f.create_virtual_dataset("virtual", layout)
    f.create_dataset("filter", (4,), "u1", chunks=(4,), compression=499, allow_unknown_filter=True).id.write_direct_chunk((0,), b"1234")
    f.create_dataset("bomb", (1 << 20, 1 << 20), "f8", chunks=(64, 64))
    f.create_dataset("large", (1 << 15, 1 << 15), "f8", chunks=(64, 64))
    f["text"] = "text"
`

func TestBeamlineFiles(t *testing.T) {
	dir := t.TempDir()
	python(t, "-c", beamlineFiles, dir)
	t.Chdir(dir)
	for _, name := range []string{"copy.cxi", "copy.h5"} {
		check(t, must(Read("a.cxi")).Write(name))
	}
	for _, name := range []string{"a.cxi", "nexus.h5", "copy.cxi", "copy.h5"} {
		d := must(Read(name))
		if want := slices.Repeat([]bool{true, false, true, true, false, false}, 2); !slices.Equal(d.Valid.Data, want) || !d.Valid.Shape.Equal(d.Shape) {
			t.Errorf("%s: valid %v, want %v", name, d.Valid, want)
		}
		got, want := []float64{d.Wavelength, d.Distance, d.Pixel, d.PixelY}, []float64{1.377602e-10, 0.5, 55e-6, 75e-6}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-6 }) {
			t.Errorf("%s: geometry %v, want %v", name, got, want)
		}
	}
	if d := must(Read("plain.h5")); d.Name != "data" || d.Valid.Data != nil || d.Distance != 0 {
		t.Errorf("guessed at a mask's meaning or a distance's unit: %+v", d)
	}
	t.Setenv("PRLAB_MEMORY_GIB", "1")
	for name, want := range map[string]string{
		"link": "missing", "virtual": `"gone.h5", which is missing`, "filter": "filter 499", "bomb": "more than 2147483647 elements",
		"large": "needs 8.0 GiB", "text": "not an array of numbers", "absent": "large  32768×32768 float64",
	} {
		wantError(t, "faulty.h5:"+name, want)
	}
}

func TestMissingLibraryNamesTheCure(t *testing.T) {
	t.Setenv(hdf5.LibraryVariable, filepath.Join(t.TempDir(), "absent"))
	wantError(t, "testdata/filters.h5", "install")
	if err := Write(filepath.Join(t.TempDir(), "a.cxi"), prlib.New[bool](2)); err == nil {
		t.Error("wrote CXI without the library")
	}
}

func TestCorruptHDF5(t *testing.T) {
	needHDF5(t)
	path := filepath.Join(t.TempDir(), "a.cxi")
	check(t, randomBits(Int16, 4, 4).Write(path))
	whole, rng, refused := must(os.ReadFile(path)), rand.New(rand.NewPCG(1, 2)), 0
	for range 10 {
		damaged := bytes.Clone(whole)
		for range 60 {
			damaged[8+rng.IntN(len(damaged)-8)] = byte(rng.Uint32())
		}
		check(t, os.WriteFile(path, damaged, 0o600))
		if _, err := Read(path); err != nil {
			refused++
		}
	}
	if refused == 0 {
		t.Error("no damaged file was refused")
	}
}
