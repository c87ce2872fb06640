package arrayio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"example.com/prlab/internal/atomicfile"
	"example.com/prlab/internal/unit"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio/internal/hdf5"
)

const (
	// cxiUnmeasured covers invalid, saturated, hot, dead, shadowed, ignored, bad, missing
	// and noisy pixels. Higher bits say such things as "has signal" and "inside the support".
	cxiUnmeasured = 0x7ff
	// nexusUnmeasured is the part of NXdetector's pixel_mask that rejects a pixel.
	nexusUnmeasured = 0xffff

	// maxPhotonEnergy is in joules. A larger figure is in some unit that the file does not name.
	maxPhotonEnergy = 1e7 * unit.Electronvolt
)

var nexusMask = regexp.MustCompile(`^(detectorSpecific/)?pixel_mask(_\d+)?$`)

// annotated makes an item come with the mask and geometry that stand beside a detector's data, n.
func (h *hdf5File) annotated(it item, n hdf5.Node) item {
	load := it.load
	it.load = func(d *Dataset, spans []prlib.Span) error {
		if err := load(d, spans); err != nil {
			return err
		}
		detectors := h.describe(d, n)
		if len(it.Shape) == 3 && h.cxi {
			d.Positions = cutPositions(h.positions(d, n, detectors), it.Shape, spans)
		}
		// Outside CXI, nothing says whether a "mask" marks the good pixels or the bad.
		if err := h.applyMasks(d, it.Shape, spans, detectors, func(name string) bool { return h.cxi && name == "mask" }, cxiUnmeasured); err != nil {
			return err
		}
		return h.applyMasks(d, it.Shape, spans, detectors, nexusMask.MatchString, nexusUnmeasured)
	}
	return it
}

// describe sets the geometry and the kind of the values, and returns the groups that may stand for their detector.
func (h *hdf5File) describe(d *Dataset, n hdf5.Node) []string {
	var detectors, sources []string
	for _, name := range h.names[n.ID] {
		detectors = append(detectors, path.Dir(name), path.Dir(name)+"/detector_1")
		sources = append(sources, path.Dir(name), path.Dir(name)+"/source_1")
		d.Amplitude = d.Amplitude || strings.Contains(strings.ToLower(h.byName[path.Join(path.Dir(name), hdf5.TextName)].Text), "amplitude")
		d.Corner = d.Corner || h.mean(path.Join(path.Dir(name), "is_fft_shifted")) > 0
	}
	entry, _, _ := strings.Cut(n.Name, "/")
	if !h.byName[entry+"/instrument_1/detector_2"].Group {
		detectors = append(detectors, entry+"/instrument_1/detector_1", entry+"/instrument/detector")
	}
	for _, g := range []string{"instrument_1/source_1", "source_1", "instrument/beam", "sample/beam", "instrument/monochromator"} {
		sources = append(sources, entry+"/"+g)
	}

	d.Distance = h.quantity(d, unit.PerMetre, detectors, "distance", "detector_distance")
	d.Pixel = h.quantity(d, unit.PerMetre, detectors, "x_pixel_size")
	if y := h.quantity(d, unit.PerMetre, detectors, "y_pixel_size"); d.Pixel == 0 {
		d.Pixel = y
	} else if y != d.Pixel {
		d.PixelY = y
	}
	if d.Wavelength = h.quantity(d, unit.PerMetre, sources, "wavelength", "incident_wavelength"); d.Wavelength == 0 {
		if energy := h.quantity(d, unit.PerJoule, sources, "energy", "incident_energy"); energy >= maxPhotonEnergy {
			d.warn("the energy %g J is no photon's, and was passed over: give --wavelength", energy)
		} else if energy > 0 {
			d.Wavelength = unit.PlanckTimesC / energy
		}
	}
	return detectors
}

// mean is zero for anything but real numbers that can be read.
func (h *hdf5File) mean(name string) (mean float64) {
	if it := h.item(h.byName[name]); it.unreadable == nil && !it.Type.IsComplex() {
		if d, err := it.readAll(); err == nil {
			for v := range d.Values() {
				mean += real(v)
			}
			mean /= float64(d.Shape.Len())
		}
	}
	return mean
}

// quantity returns the first positive value found, in SI units, or zero.
// Of one value a frame it takes the mean. Only CXI may leave the units out.
func (h *hdf5File) quantity(d *Dataset, perSI func(string) float64, groups []string, names ...string) float64 {
	for _, group := range groups {
		for _, name := range names {
			n, exists := h.byName[path.Join(group, name)]
			if !exists {
				continue
			}
			units := cmp.Or(n.Attributes["units"], n.Attributes["unit"], n.Attributes["Units"])
			switch mean := h.mean(n.Name); {
			case !(mean > 0) || math.IsInf(mean, 0):
			case units == "" && h.cxi:
				return mean
			case perSI(units) > 0:
				return mean / perSI(units)
			default:
				d.warn("%s was passed over, since its unit %q is unknown: give the geometry by flags", printable(n.Name), units)
			}
		}
	}
	return 0
}

// applyMasks joins the masks of the first group that has any for an array of a shape, or for each of its frames.
func (h *hdf5File) applyMasks(d *Dataset, shape prlib.Shape, spans []prlib.Span, groups []string, isMask func(name string) bool, unmeasured int64) error {
	for _, group := range groups {
		applied := false
		for _, n := range h.Nodes {
			if name, inside := strings.CutPrefix(n.Name, group+"/"); !inside && group != "." || !isMask(name) {
				continue
			}
			switch it := h.item(n); {
			case it.unreadable != nil:
				d.warn("no use was made of the mask %v", it.problem())
			case it.Shape.Len() == 1:
			case !endsWith(shape, it.Shape):
				d.warn("no use was made of the mask %s, which is %v", printable(it.Name), it.Shape)
			default:
				mask, err := it.read(tail(spans, shape, it.Shape))
				if applied, err = true, cmp.Or(err, checkMemory(d.Shape, 1)); err != nil {
					return about(printable(it.Name), err)
				}
				d.hide(mask, unmeasured)
			}
		}
		if applied {
			break
		}
	}
	return nil
}

// hide marks the pixels of every frame in which a mask has any of some bits.
func (d *Dataset) hide(mask *Dataset, bits int64) {
	if d.Valid.Data == nil {
		d.Valid = allValid(d.Shape)
	}
	at, frame := mask.values(), mask.Shape.Len()
	for i := range frame {
		if int64(real(at(i)))&bits != 0 {
			for k := i; k < len(d.Valid.Data); k += frame {
				d.Valid.Data[k] = false
			}
		}
	}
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
	addScalar := func(name string, v float64, units string) {
		if v > 0 && !math.IsInf(v, 0) {
			add(name, Float64, nil, le.AppendUint64(nil, math.Float64bits(v)), map[string]string{"units": units})
		}
	}
	detector, source, mask := "", "", "pixel_mask"
	if cxi {
		detector, source, mask = "entry_1/instrument_1/detector_1/", "entry_1/instrument_1/source_1/", "mask"
		add("cxi_version", Int32, nil, le.AppendUint32(nil, 160), nil)
		addScalar(source+"energy", unit.PlanckTimesC/d.Wavelength, "J")
	}
	add(detector+"data", d.Type, d.Shape, d.raw, nil)
	if cxi {
		items = append(items, hdf5.Item{Node: hdf5.Node{Name: "entry_1/data_1/data"}, Target: detector + "data"})
	}
	if translations := translationsOf(d.Positions); cxi && len(translations.Data) > 0 {
		add("entry_1/sample_1/geometry_1/translation", Float64, translations.Shape, datasetOf(translations).raw, nil)
	}
	if d.Amplitude {
		items = append(items, hdf5.Item{Node: hdf5.Node{Name: detector + hdf5.TextName, Text: "unphased amplitude"}})
	}
	if d.Corner {
		add(detector+"is_fft_shifted", Int32, nil, le.AppendUint32(nil, 1), nil)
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
