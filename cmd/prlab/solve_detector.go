package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/prlab/internal/page"
	"example.com/prlab/internal/part"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/imaging"
	"example.com/prlab/prlib/show"
)

// loadDetector turns the flags, and what the file says, into the library's settings.
func (j *job) loadDetector() error {
	d := imaging.Detector{
		Sum: j.Part.Sum, Saturation: valueOr(j.Saturation, 0), Amplitude: j.Amplitude,
		Colour: j.file.Colour, Channel: j.Channel, Mosaic: j.file.Mosaic, SRGB: strings.EqualFold(j.Gamma, "srgb"),
	}
	d.Gamma, _ = strconv.ParseFloat(j.Gamma, 64) // checked with the flags
	var errs [4]error
	var valid, invalid prlib.Real
	d.Dark, errs[0] = j.readBeside("--dark", j.Dark, j.picked(), true)
	d.Reference, errs[1] = j.readBeside("--reference", j.Reference, j.picked(), true)
	valid, errs[2] = j.readBeside("--valid", j.Valid, j.picked(), false)
	invalid, errs[3] = j.readBeside("--invalid", j.Invalid, j.picked(), false)
	d.Valid, d.Invalid = valid.Mask(), invalid.Mask()
	if j.file.Valid.Shape.Equal(j.raw.Shape) {
		d.FileMask = j.file.Valid
	}
	if j.Part.Frames != (span{}) && j.raw.Shape[0] == 1 && !j.isLinear() { // one frame is no stack
		j.raw, d.Sum = j.raw.Plane(0), false
	}
	j.detector = d
	return errors.Join(errs[:]...)
}

// doubtToneCurve adds to a verdict what only the file can tell.
func (j *job) doubtToneCurve(out *outcome) {
	if !j.file.Toned || j.Gamma != "" {
		return
	}
	r := imaging.Reason{
		Grade: imaging.Doubt, Finding: "The data are a JPEG, whose values as a rule are not proportional to the light.",
		Advice: "Add --gamma srgb to make them so, or --gamma 1 if they are.",
	}
	worse := len(slices.DeleteFunc(slices.Clone(out.verdict.Reasons), func(r imaging.Reason) bool { return r.Grade != imaging.Reject }))
	out.verdict.Reasons, out.Warnings = slices.Insert(out.verdict.Reasons, worse, r), append(out.Warnings, r.String())
	out.verdict.Grade = out.verdict.Reasons[0].Grade
}

// stored returns the values as they were read, with the background that the flags give.
func (j *job) stored() prlib.Data {
	return prlib.Data{Intensity: j.raw, Background: j.background, BackgroundMap: j.backgroundMap}
}

// data returns the intensities, with NaN at unmeasured pixels, and their background.
func (j *job) data(scene imaging.Scene) (prlib.Data, error) {
	c, err := j.detector.Clean(j.stored(), scene)
	j.settings, j.warnings = append(j.settings, c.Settings...), append(j.warnings, c.Warnings...)
	return c.Data, err
}

// storedShape is that of the data that were read, without any colour channels.
func (j *job) storedShape() prlib.Shape {
	if j.file.Colour {
		return j.raw.Shape[:len(j.raw.Shape)-1]
	}
	return j.raw.Shape
}

// ofFrames cuts an array with an entry for each stored frame to --frames.
func (j *job) ofFrames(a prlib.Complex) prlib.Complex {
	if !j.detector.Sum && a.Shape[0] == j.whole[0] {
		if spans, err := part.Spans(a.Shape, prlib.Span(j.Part.Frames), prlib.Span{}, prlib.Span{}); err == nil {
			a.Data, a.Shape = part.Cut(a.Data, a.Shape, spans)
		}
	}
	return a
}

// changes words the settings of the preparation, in the order of its steps.
var changes = [][2]string{
	{"frames", "Frames %s were used."},
	{"region", "Rows and columns %s were used."},
	{"channel", "Of the colour channels, %s was used."},
	{"masked_nan", "%s pixels are NaN, and so unmeasured."},
	{"masked_invalid", "%s pixels are marked as bad by a mask, and were left unmeasured."},
	{"masked_markers", "%s pixels hold a marker for a gap, and were left unmeasured."},
	{"masked_saturated", "%s pixels are saturated, and were left unmeasured."},
	{"tone_curve", "A tone curve was undone in every pixel, with gamma %s."},
	{"dark_frames", "The dark field, from %s frame(s), was taken as background in every pixel."},
	{"masked_dark", "%s pixels have no value in the dark field, and were left unmeasured."},
	{"summed_frames", "%s frames were added up."},
	{"mosaic_gains", "The four sites of a colour mosaic were divided by their gains, %s."},
	{"masked_mosaic", "%s pixels are under a filter that passes hardly any light, and were left unmeasured."},
	{"reference_frames", "Every pixel was divided by the flat field, from %s frame(s)."},
	{"masked_reference", "%s pixels are dark or defective in the flat field, and were left unmeasured."},
	{"masked_hot", "%s pixels are hot, and were left unmeasured."},
	{"masked_dead", "%s pixels are zero amid light, and were left unmeasured."},
	{"masked_shadow", "%s pixels lie in a shadow, and were left unmeasured."},
	{"hot_pixels", "%s pixels near the spot stand out from their neighbours, and were left unmeasured."},
	{"masked_lost", "%s pixels lie in lines or frames that are much dimmer than their neighbours, and were left unmeasured."},
	{"masked_stray", "%s pixels lie in spots or tracks that have no Friedel mate, and were left unmeasured."},
	{"masked_unexplained", "%s pixels of the prepared pattern hold light that the object cannot explain, and were left unmeasured."},
	{"uneven_light", "Every pixel was divided by a fitted profile of the beam, whose brightest part has %s times the light of its dimmest."},
	{"exposures", "The holograms were divided by their relative exposures, %s."},
	{"registration_pixels", "The holograms were brought into register, which moved them by up to %s pixels."},
}

func describePreparation(p *page.Page, r prlib.Result) {
	p.Section("Preparation")
	rows := show.Rows{{"what was done to the stored values"}}
	for _, change := range changes {
		if value := r.Setting(change[0]); strings.Trim(value, "0,") != "" && (change[0] != "exposures" || value != "1") {
			rows.Add(fmt.Sprintf(change[1], value))
		}
	}
	if len(rows) == 1 {
		p.Text("No pixel was masked or corrected.")
		return
	}
	p.Table(rows)
}
