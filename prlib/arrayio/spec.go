package arrayio

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// resolve splits spec into a path and an array's name, and lists the frames if
// the path is a folder or a pattern. The longest path that exists wins, so
// colons and brackets in file names need no escape.
func resolve(spec string) (frames []string, path, name string, err error) {
	if spec == "" {
		return nil, "", "", errors.New("no file was named")
	}
	ends := []int{len(spec)}
	for i := len(spec) - 1; i > len(filepath.VolumeName(spec)); i-- {
		if spec[i] == ':' {
			ends = append(ends, i)
		}
	}
	split := func(end int) (string, string) { return spec[:end], strings.TrimPrefix(spec[end:], ":") }
	for _, end := range ends {
		path, name = split(end)
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrPermission), err == nil && !info.IsDir():
			return nil, path, name, nil
		case err == nil:
			frames, err = framesIn(path)
			return frames, path, name, about(path, err)
		}
	}
	for _, end := range ends {
		path, name = split(end)
		matches, _ := filepath.Glob(path) // a malformed pattern matches nothing
		if frames = filter(matches, isFrame); len(frames) > 0 {
			slices.SortFunc(frames, naturalOrder)
			return frames, path, name, nil
		}
	}
	if strings.ContainsAny(spec, "*?") {
		return nil, "", "", fmt.Errorf("%s: no file matches the pattern (%w)", spec, fs.ErrNotExist)
	}
	return nil, "", "", about(spec, fs.ErrNotExist)
}

// isFrame leaves out folders and hidden files, such as the "._" twins that macOS makes.
func isFrame(path string) bool {
	info, err := os.Stat(path)
	return !strings.HasPrefix(filepath.Base(path), ".") && (err != nil || !info.IsDir())
}

// frameKinds ranks extensions, so that logs and tables beside the frames are passed over.
var frameKinds = map[string]int{
	".tif": 3, ".tiff": 3, ".png": 3, ".jpg": 3, ".jpeg": 3, ".bmp": 3, ".npy": 3, ".npz": 3,
	".mat": 3, ".h5": 3, ".hdf5": 3, ".hdf": 3, ".nxs": 3, ".cxi": 3,
	".csv": 2, ".tsv": 2, ".txt": 1, ".dat": 1, ".asc": 1,
}

func framesIn(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	extension := func(path string) string { return strings.ToLower(filepath.Ext(path)) }
	var frames []string
	best := 0
	for _, e := range entries {
		path := filepath.Join(folder, e.Name())
		rank := frameKinds[extension(path)]
		if rank < best || !isFrame(path) {
			continue
		}
		if rank > best {
			best, frames = rank, nil
		}
		frames = append(frames, path)
	}
	if len(frames) == 0 {
		return nil, errors.New("the folder holds no files")
	}
	slices.SortFunc(frames, naturalOrder)
	// A dark frame or a preview must not slip into the stack.
	series := func(path string) string {
		name := strings.ToLower(filepath.Base(path))
		return strings.Map(func(r rune) rune {
			if strings.ContainsRune("0123456789+-._ ", r) {
				return -1
			}
			return r
		}, strings.NewReplacer(".tiff", ".tif", ".jpeg", ".jpg").Replace(name))
	}
	first := filepath.Base(frames[0])
	for _, path := range frames {
		if series(path) != series(first) && (best > 0 && extension(path)[:3] != extension(first)[:3] || hasDigit(path) || hasDigit(first)) {
			return nil, fmt.Errorf("%s and %s do not look like frames of one series: name one file, or the frames by a pattern in quotes, such as %q",
				first, filepath.Base(path), filepath.Join(folder, patternFor(frames[len(frames)/2])))
		}
	}
	return frames, nil
}

const digits = "0123456789"

func hasDigit(path string) bool {
	return strings.ContainsAny(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), digits)
}

// patternFor suggests a pattern for the series that a frame belongs to.
func patternFor(path string) string {
	if !hasDigit(path) {
		return "*" + filepath.Ext(path)
	}
	name := filepath.Base(path)
	return name[:strings.IndexAny(name, digits)] + "*" + filepath.Ext(path)
}

// naturalOrder compares runs of digits by value, so that frame2 precedes frame10.
func naturalOrder(a, b string) int {
	x, y := strings.ToLower(a), strings.ToLower(b)
	for x != "" && y != "" {
		i, j := len(x)-len(strings.TrimLeft(x, digits)), len(y)-len(strings.TrimLeft(y, digits))
		order := cmp.Compare(x[0], y[0])
		if i > 0 && j > 0 {
			m, n := strings.TrimLeft(x[:i], "0"), strings.TrimLeft(y[:j], "0")
			order = cmp.Or(cmp.Compare(len(m), len(n)), cmp.Compare(m, n))
		} else {
			i, j = 1, 1
		}
		if order != 0 {
			return order
		}
		x, y = x[i:], y[j:]
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(a, b))
}
