package main

import (
	"image"
	"image/color"
	"image/jpeg"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/bmp"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
	"example.com/prlab/prlib/metric"
)

func TestSolvePreparesMaskedData(t *testing.T) {
	truth := linearFiles(t)
	y := prlib.Must(arrayio.ReadReal("y.npy")).Framed(7, 15, 24)
	flat := prlib.New[float64](15, 24)
	for i := range y.Data {
		gain := []float64{0.5, 1, 1, 1, 2}[i%5]
		y.Data[i], flat.Data[i%len(flat.Data)] = gain*y.Data[i]+3, 100*gain+3
	}
	y.Plane(2).Plane(5).Data[5] = -1
	store(t, "raw.npy", y)
	store(t, "flat.npy", flat)
	store(t, "dark.npy", prlib.Map(y, func(float64) float64 { return 3 }))
	x, _ := solved(t, "raw.npy --frames 1: --region 1:14,2:22 --dark dark.npy --reference flat.npy"+maskedFlags)
	if got := prlib.Must(metric.NRMSE(x, truth)); got > 1e-4 {
		t.Errorf("the error is %g", got)
	}
	report := string(prlib.Must(os.ReadFile("out/report.html")))
	for _, want := range []string{"Frames 1:6:1", "1 pixels hold a marker", "dark field, from 6", "flat field, from 1"} {
		if !strings.Contains(report, want) {
			t.Errorf("the report does not say %q", want)
		}
	}
}

// picture has 10·row + column + offset in its red channel.
func picture(offset int) image.Image {
	p := image.NewRGBA(image.Rect(0, 0, 8, 8))
	for i := range 64 {
		p.Set(i%8, i/8, color.RGBA{uint8(i/8*10 + i%8 + offset), 1, 2, 255})
	}
	return p
}

func TestConvertPicksAndSums(t *testing.T) {
	t.Chdir(t.TempDir())
	for i, name := range []string{"f0.bmp", "f1.bmp", "f2.bmp"} {
		file := prlib.Must(os.Create(name))
		if err := bmp.Encode(file, picture(50*i)); err != nil || file.Close() != nil {
			t.Fatal(err)
		}
	}
	for flags, want := range map[string]prlib.Real{
		"--frames 1:2 --region 2:3,6:":       {Shape: prlib.Shape{1, 1, 2, 3}, Data: []float64{76, 1, 2, 77, 1, 2}},
		"--frames ::2 --region 1:3,:1 --sum": {Shape: prlib.Shape{2, 1, 3}, Data: []float64{120, 2, 4, 140, 2, 4}},
	} {
		if status, _, messages := invoke(t.Context(), strings.Fields("convert *.bmp out.npy "+flags)...); status != exitDone {
			t.Fatal(messages)
		}
		if got := prlib.Must(arrayio.ReadReal("out.npy")); !got.Shape.Equal(want.Shape) || !slices.Equal(got.Data, want.Data) {
			t.Errorf("%s gives %v, want %v", flags, got, want)
		}
	}
	for line, cause := range map[string]string{
		"*.bmp --frames 2": "not a range", "*.bmp --frames 0:0": "not a range", "*.bmp --region 0:4": "not a region",
		"*.bmp --frames 1:9": "inside 0:3", "f0.bmp --sum": "single frame",
	} {
		if status, _, messages := invoke(t.Context(), strings.Fields("convert "+line+" out.npy")...); status == exitDone || !strings.Contains(messages, cause) {
			t.Errorf("%s: status %d, %s", line, status, messages)
		}
	}
}

func TestJPEGGetsAHint(t *testing.T) {
	t.Chdir(t.TempDir())
	file := prlib.Must(os.Create("p.jpg"))
	if err := jpeg.Encode(file, picture(100), nil); err != nil || file.Close() != nil {
		t.Fatal(err)
	}
	for flag, want := range map[string]bool{"": true, "--gamma srgb": false} {
		_, s := solved(t, "p.jpg --model near-field --wavelength 532nm --pixel 2um --distance 20um --iterations 1 "+flag)
		if strings.Contains(strings.Join(s.Warnings, ""), "--gamma srgb") != want {
			t.Errorf("with %q the warnings are %q", flag, s.Warnings)
		}
	}
}
