package arrayio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path"
	"slices"
	"strings"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio/internal/hdf5"
)

const (
	// cxiUnmeasured covers invalid, saturated, hot, dead, shadowed, ignored, bad, missing
	// and noisy pixels. Higher bits say such things as "has signal" and "inside the support".
	cxiUnmeasured = 0x7ff
	// nexusUnmeasured is the part of NXdetector's pixel_mask that rejects a pixel.
	nexusUnmeasured = 0xffff

	electronvolt    = 1.602176634e-19            // J
	planckTimesC    = 6.62607015e-34 * 299792458 // J m
	maxPhotonEnergy = 1e7 * electronvolt
)

var (
	lengthUnits = map[string]float64{
		"m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "cm": 1e-2, "mm": 1e-3, "nm": 1e-9, "pm": 1e-12,
		"um": 1e-6, "µm": 1e-6, "μm": 1e-6, "micron": 1e-6, "microns": 1e-6, "a": 1e-10, "å": 1e-10, "angstrom": 1e-10, "angstroms": 1e-10,
	}
	energyUnits = map[string]float64{"j": 1, "joule": 1, "joules": 1, "ev": electronvolt, "kev": 1e3 * electronvolt}
)

// mainArray returns the name that CXI or NeXus gives to the measurement, if the file has it.
func (h *hdf5File) mainArray() string {
	var names []string
	if h.cxi && !h.byName["entry_2"].Group {
		names = []string{"entry_1/data_1/data", "entry_1/instrument_1/detector_1/data", "entry_1/image_1/data"}
	}
	group := ""
	for range 3 { // the file names an entry, the entry a group, and that its signal
		group = path.Join(group, h.byName[group].Attributes["default"])
	}
	for _, g := range []string{strings.TrimPrefix(group, "/"), "entry/data"} {
		if signal := h.byName[g].Attributes["signal"]; signal != "" {
			names = append(names, path.Join(g, signal))
		}
	}
	for _, name := range names {
		if n, ok := h.byName[name]; ok && !n.Group {
			return name
		}
	}
	return ""
}

// annotate adds the mask and geometry that stand beside a detector's data.
func (h *hdf5File) annotate(d *Dataset, n hdf5.Node, main bool) error {
	if !main && !slices.ContainsFunc(h.names[n.ID], func(name string) bool { return strings.HasPrefix(path.Base(name), "data") }) {
		return nil
	}
	var detectors, sources []string
	for _, name := range h.names[n.ID] {
		detectors = append(detectors, path.Dir(name), path.Dir(name)+"/detector_1")
		sources = append(sources, path.Dir(name), path.Dir(name)+"/source_1")
	}
	entry, _, _ := strings.Cut(n.Name, "/")
	if !h.byName[entry+"/instrument_1/detector_2"].Group {
		detectors = append(detectors, entry+"/instrument_1/detector_1", entry+"/instrument/detector")
	}
	for _, g := range []string{"instrument_1/source_1", "source_1", "instrument/beam", "sample/beam", "instrument/monochromator"} {
		sources = append(sources, entry+"/"+g)
	}

	d.Distance = h.quantity(lengthUnits, detectors, "distance", "detector_distance")
	d.Pixel = h.quantity(lengthUnits, detectors, "x_pixel_size")
	if y := h.quantity(lengthUnits, detectors, "y_pixel_size"); d.Pixel == 0 {
		d.Pixel = y
	} else if y != d.Pixel {
		d.PixelY = y
	}
	if d.Wavelength = h.quantity(lengthUnits, sources, "wavelength", "incident_wavelength"); d.Wavelength == 0 {
		// A larger figure is in some unit that the file does not name.
		if energy := h.quantity(energyUnits, sources, "energy", "incident_energy"); energy > 0 && energy < maxPhotonEnergy {
			d.Wavelength = planckTimesC / energy
		}
	}

	// Outside CXI, nothing says whether a "mask" marks the good pixels or the bad.
	if h.cxi {
		if err := h.applyMask(d, h.datasets(detectors, "mask"), cxiUnmeasured); err != nil {
			return err
		}
	}
	return h.applyMask(d, h.datasets(detectors, "pixel_mask", "detectorSpecific/pixel_mask"), nexusUnmeasured)
}

// datasets returns the real arrays that have one of the names in one of the groups.
func (h *hdf5File) datasets(groups []string, names ...string) []item {
	var found []item
	for _, group := range groups {
		for _, name := range names {
			if it := h.item(h.byName[path.Join(group, name)]); it.unreadable == nil && !it.Type.IsComplex() {
				found = append(found, it)
			}
		}
	}
	return found
}

// quantity returns the first positive value found, in SI units, or zero.
// Of one value a frame it takes the mean. Only CXI may leave the units out.
func (h *hdf5File) quantity(units map[string]float64, groups []string, names ...string) float64 {
	for _, it := range h.datasets(groups, names...) {
		unit := h.byName[it.Name].Attributes["units"]
		scale := units[strings.ToLower(unit)]
		if unit == "" && h.cxi {
			scale = 1
		}
		d, err := it.read()
		if err != nil {
			continue
		}
		sum := 0.0
		for v := range d.Values() {
			sum += real(v)
		}
		if mean := scale * sum / float64(d.Shape.Len()); mean > 0 && !math.IsInf(mean, 0) {
			return mean
		}
	}
	return 0
}

// applyMask uses the first of the masks that fits the array or each of its frames.
func (h *hdf5File) applyMask(d *Dataset, masks []item, unmeasured int64) error {
	for _, it := range masks {
		if it.Shape.Len() == 1 || !endsWith(d.Shape, it.Shape) {
			continue
		}
		mask, err := it.read()
		if err == nil {
			err = checkMemory(d.Shape, 1)
		}
		if err != nil {
			return about(printable(it.Name), err)
		}
		if d.Valid.Data == nil {
			d.Valid = allValid(d.Shape)
		}
		at, frame := mask.values(), mask.Shape.Len()
		for i := range frame {
			if int64(real(at(i)))&unmeasured != 0 {
				for k := i; k < len(d.Valid.Data); k += frame {
					d.Valid.Data[k] = false
				}
			}
		}
		break
	}
	return nil
}

func allValid(shape prlib.Shape) prlib.Mask {
	return prlib.Mask{Shape: slices.Clone(shape), Data: slices.Repeat([]bool{true}, shape.Len())}
}

// writeHDF5 writes CXI's layout, or else the same datasets at the root.
func writeHDF5(file string, d *Dataset, cxi bool) error {
	var items []hdf5.Item
	add := func(name string, t Type, shape []int, raw []byte, attributes map[string]string) {
		items = append(items, hdf5.Item{Node: hdf5.Node{Name: name, Kind: t.kind(), Size: t.size(), Shape: shape, Attributes: attributes}, Data: raw})
	}
	addScalar := func(name string, v float64, unit string) {
		if v > 0 && !math.IsInf(v, 0) {
			add(name, Float64, nil, le.AppendUint64(nil, math.Float64bits(v)), map[string]string{"units": unit})
		}
	}
	detector, source, mask := "", "", "pixel_mask"
	if cxi {
		detector, source, mask = "entry_1/instrument_1/detector_1/", "entry_1/instrument_1/source_1/", "mask"
		add("cxi_version", Int32, nil, le.AppendUint32(nil, 160), nil)
		addScalar(source+"energy", planckTimesC/d.Wavelength, "J")
	}
	add(detector+"data", d.Type, d.Shape, d.raw, nil)
	if cxi {
		items = append(items, hdf5.Item{Node: hdf5.Node{Name: "entry_1/data_1/data"}, Target: detector + "data"})
	}
	addScalar(source+"wavelength", d.Wavelength, "m")
	addScalar(detector+"distance", d.Distance, "m")
	addScalar(detector+"x_pixel_size", d.Pixel, "m")
	addScalar(detector+"y_pixel_size", cmp.Or(d.PixelY, d.Pixel), "m")
	if d.Valid.Data != nil {
		if d.Valid.Check() != nil || !d.Valid.Shape.Equal(d.Shape) {
			return fmt.Errorf("cannot write %s: the mask has shape %v, and the array %v", file, d.Valid.Shape, d.Shape)
		}
		shape, bits := maskBits(d.Valid)
		add(detector+mask, Uint32, shape, bits, nil)
	}
	return atomicfile.Create(file, func(temp string) error {
		if err := hdf5.Write(temp, items); err != nil {
			return err
		}
		written, err := os.OpenFile(temp, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(written.Sync(), written.Close())
	})
}

// maskBits sets bit 0 on unmeasured pixels, in a single frame if all frames agree.
func maskBits(valid prlib.Mask) (prlib.Shape, []byte) {
	for len(valid.Shape) > 2 {
		frame := valid.Plane(0)
		if len(frame.Data) == 1 || !slices.Equal(valid.Data[len(frame.Data):], valid.Data[:len(valid.Data)-len(frame.Data)]) {
			break
		}
		valid = frame
	}
	bits := make([]byte, 4*len(valid.Data))
	for i, ok := range valid.Data {
		if !ok {
			bits[4*i] = 1
		}
	}
	return valid.Shape, bits
}
