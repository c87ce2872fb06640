package arrayio

import (
	"fmt"
	"io"
	"math"
	"strings"
)

// Field types.
const (
	tiffASCII = 2
	tiffShort = 3
	tiffLong  = 4
	tiffLong8 = 16
)

// tiffWriter lays a file out as header, description, values and directories,
// with one uncompressed strip a page.
type tiffWriter struct {
	tiffFile
	tiffLayout
	description []byte
	pageSize    int64
}

func writeTIFF(w io.Writer, d *Dataset) error {
	pages := int64(d.Shape.Len() / d.Shape[len(d.Shape)-1]) // at most
	return writeTIFFAs(w, d, int64(len(d.raw))+256*min(pages, maxArrays)+1<<12 > math.MaxUint32)
}

func writeTIFFAs(w io.Writer, d *Dataset, big bool) error {
	t := newTIFFWriter(d)
	head := []byte("II*\x00")
	if big {
		head, t.word = []byte("II+\x00\x08\x00\x00\x00"), 8
	}
	pages := int64(len(d.raw)) / t.pageSize
	if pages > maxArrays {
		return fmt.Errorf("shape %v makes more than %d pages: write .npy", d.Shape, maxArrays)
	}
	values := 2*t.word + int64(len(t.description))
	padding := make([]byte, len(d.raw)&1)
	next := values + int64(len(d.raw)+len(padding))
	if err := writeAll(w, t.appendWord(head, next), t.description, d.raw, padding); err != nil {
		return err
	}
	for i := range pages {
		directory := t.pageDirectory(values+i*t.pageSize, i == 0)
		if next += int64(len(directory)) + t.word; i == pages-1 {
			next = 0
		}
		if err := writeAll(w, t.appendWord(directory, next)); err != nil {
			return err
		}
	}
	return nil
}

func newTIFFWriter(d *Dataset) *tiffWriter {
	t := &tiffWriter{tiffFile: tiffFile{word: 4}}
	t.samples, t.bits, t.format = 1, 8*d.Type.size(), max(keyOf(sampleKinds, d.Type.kind()), 1)
	axes := append([]int{1}, d.Shape...)
	if last := len(d.Shape) - 1; d.Colour && d.channelAxis == last && last >= 2 && (d.Shape[last] == 3 || d.Shape[last] == 4) {
		t.samples, axes = d.Shape[last], d.Shape[:last]
	}
	t.height, t.width = axes[len(axes)-2], axes[len(axes)-1]
	t.pageSize = int64(t.height*t.width*t.samples) * int64(d.Type.size())
	// tifffile restores the shape from this note.
	t.description = fmt.Appendf(nil, `{"shape": [%s]}`, strings.ReplaceAll(d.Shape.String(), "×", ", "))
	t.description = append(t.description, make([]byte, 16-len(t.description)%16)...)
	return t
}

func (t *tiffWriter) appendWord(b []byte, v int64) []byte {
	return le.AppendUint64(b, uint64(v))[:len(b)+int(t.word)]
}

// pageDirectory returns the tags of the page whose values lie at an offset.
func (t *tiffWriter) pageDirectory(offset int64, first bool) []byte {
	var entries []byte
	add := func(tag, kind uint16, count int, value int64) {
		entries = t.appendWord(t.appendWord(le.AppendUint16(le.AppendUint16(entries, tag), kind), int64(count)), value)
	}
	long, photometric := uint16(tiffLong), int64(photometricGrey)
	if t.word == 8 {
		long = tiffLong8
	}
	if t.samples > 1 {
		photometric = photometricRGB
	}
	add(tagWidth, tiffLong, 1, int64(t.width))
	add(tagHeight, tiffLong, 1, int64(t.height))
	add(tagBitsPerSample, tiffShort, 1, int64(t.bits))
	add(tagCompression, tiffShort, 1, compressionNone)
	add(tagPhotometric, tiffShort, 1, photometric)
	if first {
		add(tagDescription, tiffASCII, len(t.description), 2*t.word)
	}
	add(tagStripOffsets, long, 1, offset)
	add(tagSamplesPerPixel, tiffShort, 1, int64(t.samples))
	add(tagRowsPerStrip, tiffLong, 1, int64(t.height))
	add(tagStripByteCounts, long, 1, t.pageSize)
	if t.samples == 4 {
		add(tagExtraSamples, tiffShort, 1, 2) // alpha
	}
	add(tagSampleFormat, tiffShort, 1, int64(t.format))
	count := le.AppendUint64(nil, uint64(len(entries))/uint64(4+2*t.word))
	return append(count[:t.countSize()], entries...)
}
