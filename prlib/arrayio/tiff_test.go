package arrayio

import (
	"encoding/binary"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/prlab/prlib"
)

// The pages of the made files hold 16-bit values, which count up through the file.
const (
	madeRows    = 3
	madeColumns = 4
)

// tagPlacement says where a writer puts the pages' tags among their pixels.
type tagPlacement int

const (
	tagsBeforeEachPage tagPlacement = iota // Micro-Manager
	tagsAfterEachPage                      // libtiff
	firstTagsThenStack                     // ImageJ and tifffile: the other pages' tags follow all pixels
)

// madeTIFF is a file as some program lays it out.
type madeTIFF struct {
	order     binary.AppendByteOrder
	placement tagPlacement
	// descriptions has a list for each page with tags, since Micro-Manager gives a page two.
	descriptions [][]string
	untagged     int // pages of pixels alone, at the end
}

// directory returns the tags of a page, for a place in the file, followed by their texts.
func (m madeTIFF) directory(page, at, pixels, next int) []byte {
	const text, long, entrySize = 2, 4, 12
	type entry struct{ tag, kind, count, value int }
	entries := []entry{
		{tagWidth, long, 1, madeColumns},
		{tagHeight, long, 1, madeRows},
		{tagBitsPerSample, long, 1, 16},
		{tagPhotometric, long, 1, photometricGrey},
		{tagStripOffsets, long, 1, pixels},
		{tagStripByteCounts, long, 1, 2 * madeRows * madeColumns},
	}
	textsAt := at + 2 + entrySize*(len(entries)+len(m.descriptions[page])) + 4
	var texts []byte
	for _, description := range m.descriptions[page] {
		entries = append(entries, entry{tagDescription, text, len(description) + 1, textsAt + len(texts)})
		texts = append(texts, description+"\x00"...)
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return a.tag - b.tag })
	b := m.order.AppendUint16(nil, uint16(len(entries)))
	for _, e := range entries {
		b = m.order.AppendUint16(b, uint16(e.tag))
		b = m.order.AppendUint16(b, uint16(e.kind))
		b = m.order.AppendUint32(b, uint32(e.count))
		b = m.order.AppendUint32(b, uint32(e.value))
	}
	return append(m.order.AppendUint32(b, uint32(next)), texts...)
}

func (m madeTIFF) bytes() []byte {
	const headerSize, pageSize = 8, 2 * madeRows * madeColumns
	tagged := len(m.descriptions)
	tagsAt, pixelsAt := make([]int, tagged+1), make([]int, tagged+m.untagged)
	end := headerSize
	placeTags := func(page int) {
		tagsAt[page] = end
		end += len(m.directory(page, 0, 0, 0))
	}
	for page := range pixelsAt {
		if m.placement == tagsBeforeEachPage || m.placement == firstTagsThenStack && page == 0 {
			placeTags(page)
		}
		pixelsAt[page] = end
		end += pageSize
		if m.placement == tagsAfterEachPage {
			placeTags(page)
		}
	}
	for page := 1; m.placement == firstTagsThenStack && page < tagged; page++ {
		placeTags(page)
	}

	file := make([]byte, end)
	header := []byte("II")
	if m.order == binary.BigEndian {
		header = []byte("MM")
	}
	copy(file, m.order.AppendUint32(m.order.AppendUint16(header, 42), uint32(tagsAt[0])))
	for page, at := range pixelsAt {
		for i := range pageSize / 2 {
			copy(file[at+2*i:], m.order.AppendUint16(nil, uint16(page*pageSize/2+i)))
		}
		if page < tagged {
			copy(file[tagsAt[page]:], m.directory(page, tagsAt[page], at, tagsAt[page+1]))
		}
	}
	return file
}

// The shapes are those that the first release read from these files.
func TestStacksOfEveryWriterReadAsInTheFirstRelease(t *testing.T) {
	const (
		stack      = "ImageJ=1.53t\nimages=6\nslices=6\nloop=false\n"
		halfStack  = "ImageJ=1.53t\nimages=3\nslices=3\n"
		hyperstack = "ImageJ=1.54f\nimages=6\nchannels=2\nslices=3\nhyperstack=true\n"
		shaped     = `{"shape": [2, 3, 3, 4]}`
		halfShaped = `{"shape": [3, 3, 4]}`
		positions  = `<OME><Image><Pixels><TiffData IFD="0"/><TiffData IFD="2"/><TiffData IFD="4"/></Pixels></Image>` +
			`<Image><Pixels><TiffData IFD="1"/><TiffData IFD="3"/><TiffData IFD="5"/></Pixels></Image></OME>`
		onePosition = `<OME><Image><Pixels><TiffData IFD="0" PlaneCount="6"/></Pixels></Image></OME>`
	)
	onEach := func(pages int, description string) [][]string { return slices.Repeat([][]string{{description}}, pages) }
	onFirst := func(pages int, descriptions ...string) [][]string {
		return append([][]string{descriptions}, make([][]string, pages-1)...)
	}
	big, little := binary.BigEndian, binary.LittleEndian
	for _, c := range []struct {
		name    string
		file    madeTIFF
		frames  prlib.Shape
		warning string
	}{
		{"ImageJ", madeTIFF{big, firstTagsThenStack, onEach(6, stack), 0}, prlib.Shape{6}, ""},
		{"ImageJ, two pages", madeTIFF{big, firstTagsThenStack, onEach(2, "ImageJ=1.53t\nimages=2\n"), 0}, prlib.Shape{2}, ""},
		{"ImageJ, hyperstack", madeTIFF{big, firstTagsThenStack, onEach(6, hyperstack), 0}, prlib.Shape{3, 2}, ""},
		{"ImageJ, over 4 GiB", madeTIFF{big, firstTagsThenStack, onEach(1, stack), 5}, prlib.Shape{6}, ""},
		{"ImageJ, virtual stack", madeTIFF{big, tagsBeforeEachPage, onEach(6, stack), 0}, prlib.Shape{6}, ""},
		{"Micro-Manager", madeTIFF{little, tagsBeforeEachPage, onFirst(6, onePosition, hyperstack), 0}, prlib.Shape{3, 2}, ""},
		{"Micro-Manager, OME alone", madeTIFF{little, tagsBeforeEachPage, onFirst(6, onePosition), 0}, prlib.Shape{6}, ""},
		{"OME, positions in turn", madeTIFF{little, tagsBeforeEachPage, onFirst(6, positions), 0}, prlib.Shape{6}, "2 series"},
		{"tifffile", madeTIFF{little, firstTagsThenStack, onFirst(6, shaped), 0}, prlib.Shape{2, 3}, ""},
		{"tifffile, for ImageJ", madeTIFF{little, firstTagsThenStack, onFirst(6, hyperstack), 0}, prlib.Shape{3, 2}, ""},
		{"tifffile, frame by frame", madeTIFF{little, tagsBeforeEachPage, onEach(6, `{"shape": [3, 4]}`), 0}, prlib.Shape{6}, ""},
		{"tifffile, stack by stack", madeTIFF{little, tagsBeforeEachPage, slices.Repeat(onFirst(3, halfShaped), 2), 0}, prlib.Shape{6}, "2 series"},
		{"libtiff", madeTIFF{little, tagsAfterEachPage, make([][]string, 6), 0}, prlib.Shape{6}, ""},
		{"libtiff, a copy of ImageJ's", madeTIFF{little, tagsAfterEachPage, onEach(6, stack), 0}, prlib.Shape{6}, ""},
		{"libtiff, two of ImageJ's joined", madeTIFF{little, tagsAfterEachPage, onEach(6, halfStack), 0}, prlib.Shape{6}, "2 series"},
		{"libtiff, ImageJ's frames joined", madeTIFF{little, tagsAfterEachPage, onEach(6, "ImageJ=1.53t\n"), 0}, prlib.Shape{6}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := save(t, filepath.Join(t.TempDir(), "stack.tif"), string(c.file.bytes()))
			got, err := ReadReal(path)
			check(t, err)
			want := prlib.New[float64](append(c.frames, madeRows, madeColumns)...)
			for i := range want.Data {
				want.Data[i] = float64(i)
			}
			if !got.Shape.Equal(want.Shape) || !slices.Equal(got.Data, want.Data) {
				t.Errorf("read %v %v, want %v counting up from 0", got.Shape, got.Data, want.Shape)
			}
			wantWarning(t, path, c.warning)
			if strings.Contains(c.warning, "series") {
				second, err := ReadReal(path + ":series2")
				if err != nil || !second.Shape.Equal(prlib.Shape{3, madeRows, madeColumns}) {
					t.Errorf("the second series is %v (%v), want three pages", second.Shape, err)
				}
			}
		})
	}
}
