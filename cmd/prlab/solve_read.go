package main

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/prlab/internal/part"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
)

// loadData reads only the part of DATA that the flags pick, so the library has nothing left to cut.
func (j *job) loadData() error {
	f, err := j.Layout.open(j.Data)
	if err != nil {
		return err
	}
	defer f.Close()
	if j.whole, err = f.PictureShape(); err != nil {
		return err
	}
	if j.file, err = j.picked().read(f); err != nil {
		return err
	}
	if j.raw, err = j.file.RGB(); err != nil {
		return fmt.Errorf("%s: %w", j.Data, err)
	}
	j.warnings = append(j.warnings, j.file.Warnings...)
	j.Amplitude, j.Corner = j.Amplitude || j.file.Amplitude, j.Corner || j.file.Corner && j.Center == nil
	j.note("amplitude", j.Amplitude)
	if len(j.file.Files) > 0 {
		j.note("frame_order", frameOrder(j.file.Files))
	}
	whole := slices.Concat(prlib.Shape{1, 1}, part.Squeeze(j.whole))
	if s := j.Part.Frames; s != (span{}) {
		j.note("frames", fmt.Sprintf("%d:%d:%d", s.From, cmp.Or(s.To, whole[min(2, len(whole)-1)]), max(s.Step, 1)))
	}
	if r, last := j.Part.Region, len(whole)-1; r != (region{}) {
		j.note("region", fmt.Sprintf("%d:%d,%d:%d", r.rows.From, cmp.Or(r.rows.To, whole[last-1]), r.columns.From, cmp.Or(r.columns.To, whole[last])))
	}
	return nil
}

// forgetValues keeps only what the file says of the data, which may be ten times the size of the prepared pattern.
func (j *job) forgetValues() {
	f := j.file
	j.raw.Data, j.file = nil, &arrayio.Dataset{Colour: f.Colour, Toned: f.Toned, Wavelength: f.Wavelength, Distance: f.Distance, Pixel: f.Pixel, PixelY: f.PixelY}
}

func (j *job) isLinear() bool { return j.Model == maskedModel || j.Model == matrixModel }

// picked returns the part to read. The frames of a linear model may be the rows of a matrix.
func (j *job) picked() partFlags {
	p := j.Part
	if j.isLinear() && len(j.whole) == 2 && p.Region.rows == (prlib.Span{}) {
		p.Frames, p.Region.rows = span{}, prlib.Span(p.Frames)
	}
	return p
}

// readBeside returns the values of the file that a flag names, or none if it is absent. What covers
// whole frames is cut to the region of p, and what has the shape of the data to its frames, unless it is a field.
// Fields are darks and flats, which are stored like the data and averaged.
func (j *job) readBeside(flag, spec string, p partFlags, field bool) (a prlib.Real, err error) {
	if spec == "" {
		return a, nil
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", flag, err)
		}
	}()
	f, err := arrayio.Open(spec)
	if raw := j.Layout.Raw; field && raw != nil && err != nil {
		f, err = arrayio.Raw{Shape: raw.Shape[max(len(raw.Shape)-2, 0):], Type: raw.Type, BigEndian: raw.BigEndian}.Open(spec)
	}
	if err != nil {
		return a, err
	}
	defer f.Close()
	shape, _ := f.PictureShape() // reading fails likewise
	frame := func(s prlib.Shape) prlib.Shape { s = part.Squeeze(s); return s[max(len(s)-2, 0):] }
	if field || !part.Squeeze(shape).Equal(part.Squeeze(j.whole)) {
		p.Frames = span{}
	}
	if !frame(shape).Equal(frame(j.whole)) {
		p.Region = region{}
	}
	d, err := p.read(f)
	if err != nil {
		return a, err
	}
	for _, warning := range d.Warnings {
		j.warn("%s: %s", flag, warning)
	}
	if field {
		return d.RGB()
	}
	return d.Grey()
}
