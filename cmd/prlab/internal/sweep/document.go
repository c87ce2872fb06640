package sweep

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxFileSize keeps a study small enough to go to Slurm's tasks as an argument.
const maxFileSize = 64 << 10

// ReadText returns the text of a study file, which is UTF-8 or has a byte-order mark.
func ReadText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	raw, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err = cmp.Or(err, file.Close()); err != nil {
		return "", err
	}
	if len(raw) > maxFileSize {
		return "", fmt.Errorf("%s is over %d KiB, too long for a study: give a TOML file like data/studies/quick.toml", path, maxFileSize>>10)
	}
	raw, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), raw)
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(string(raw))
	for i, line := range strings.Split(text, "\n") {
		if err != nil || !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return "", fmt.Errorf("%s:%d: this is not UTF-8 text: save the study as UTF-8", path, i+1)
		}
	}
	return strings.TrimRight(text, "\x1a"), nil
}

// document is a TOML file. It keeps the first fault that its reader finds, so
// reading goes on without a check after every value.
type document struct {
	path  string
	lines map[string]int // by the path of a key, such as ".solver.0.beta"
	err   error
}

// value is a value in a document, or the lack of one.
type value struct {
	doc  *document
	path string
	key  string
	raw  any
}

func parse(path, text string) (value, error) {
	var root map[string]any
	if err := toml.Unmarshal([]byte(text), &root); err != nil {
		message := strings.TrimPrefix(err.Error(), "toml: ")
		if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := decodeErr.Position()
			source := strings.Split(text, "\n")
			return value{}, fmt.Errorf("%s:%d: %s, in %.80q: write it as TOML, like size = 64 or object = \"camera\"", path, line, message, source[min(line, len(source))-1])
		}
		return value{}, fmt.Errorf("%s: %s", path, message)
	}
	doc := &document{path: path, lines: map[string]int{}}
	doc.index([]byte(text))
	return value{doc: doc, key: "the study", raw: root}, nil
}

// index notes the line of every key.
func (d *document) index(text []byte) {
	descend := func(path string, node *unstable.Node) string {
		for keys := node.Key(); keys.Next(); {
			path += "." + string(keys.Node().Data)
			d.lines[path] = cmp.Or(d.lines[path], 1+bytes.Count(text[:keys.Node().Raw.Offset], []byte("\n")))
		}
		return path
	}
	var walk func(path string, node *unstable.Node)
	walk = func(path string, node *unstable.Node) {
		switch node.Kind {
		case unstable.KeyValue:
			walk(descend(path, node), node.Value())
		case unstable.InlineTable:
			for children := node.Children(); children.Next(); {
				walk(path, children.Node())
			}
		case unstable.Array:
			for i, children := 0, node.Children(); children.Next(); i++ {
				walk(path+"."+strconv.Itoa(i), children.Node())
			}
		}
	}
	var p unstable.Parser
	table, counts := "", map[string]int{}
	for p.Reset(text); p.NextExpression(); {
		switch node := p.Expression(); node.Kind {
		case unstable.Table:
			table = descend("", node)
		case unstable.ArrayTable:
			list, keys := descend("", node), node.Key()
			table = list + "." + strconv.Itoa(counts[list])
			counts[list]++
			keys.Next()
			d.lines[table] = p.Shape(keys.Node().Raw).Start.Line
		default:
			walk(table, node)
		}
	}
}

// fail notes a fault at the line of v, or of the nearest thing around it.
func (v value) fail(format string, args ...any) {
	where := v.doc.path
	for path := v.path; path != ""; path = path[:strings.LastIndexByte(path, '.')] {
		if line, ok := v.doc.lines[path]; ok {
			where += ":" + strconv.Itoa(line)
			break
		}
	}
	v.doc.err = cmp.Or(v.doc.err, fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...)))
}

func (v value) given() bool { return v.raw != nil }

func (v value) get(key string) value {
	table, _ := v.raw.(map[string]any)
	return value{v.doc, v.path + "." + key, key, table[key]}
}

// keys returns the keys of a table, in the order of the file.
func (v value) keys() []string {
	table := as[map[string]any](v, "a table, begun by ["+v.key+"]")
	return slices.SortedFunc(maps.Keys(table), func(a, b string) int {
		return cmp.Or(v.doc.lines[v.path+"."+a]-v.doc.lines[v.path+"."+b], strings.Compare(a, b))
	})
}

// allow fails unless all keys of a table are among the valid ones.
func (v value) allow(where string, valid []string) {
	for _, key := range v.keys() {
		if slices.Contains(valid, key) {
			continue
		}
		if home := homeOf(key); home != "" {
			v.get(key).fail("unknown key %q %s: it belongs %s", key, where, home)
		}
		v.get(key).fail("unknown key %q %s: the nearest is %q, of %s", key, where, nearest(key, valid), strings.Join(valid, ", "))
	}
}

func (v value) isList() bool {
	_, ok := v.raw.([]any)
	return ok
}

// each returns the entries of a list, or a single value as a list of one.
func (v value) each() []value {
	if !v.given() {
		return nil
	}
	if !v.isList() {
		return []value{v}
	}
	var entries []value
	for i, raw := range v.raw.([]any) {
		entries = append(entries, value{v.doc, v.path + "." + strconv.Itoa(i), v.key, raw})
	}
	if len(entries) == 0 {
		v.fail("%s is an empty list: give it a value or leave it out", v.key)
	}
	return entries
}

// as returns v if it has type T, and otherwise zero.
func as[T any](v value, want string) T {
	t, ok := v.raw.(T)
	if !ok && v.given() {
		v.mustBe(want)
	}
	return t
}

func (v value) mustBe(want string) {
	switch v.raw.(type) {
	case string:
		v.fail("%s is the text %.60q: it must be %s", v.key, v.raw, want)
	case []any:
		v.fail("%s is a list: it must be %s", v.key, want)
	case map[string]any:
		v.fail("%s is a table: it must be %s", v.key, want)
	default:
		v.fail("%s is %v: it must be %s", v.key, v.raw, want)
	}
}

func (v value) text() string { return as[string](v, "text in quotes") }

// number returns a value that lies in a range.
func (v value) number(low, high float64) float64 {
	want := fmt.Sprintf("a number from %g to %g", low, high)
	if n, ok := v.raw.(int64); ok {
		v.raw = float64(n)
	}
	x := as[float64](v, want)
	if v.given() && !(low <= x && x <= high) {
		v.mustBe(want)
	}
	return x
}

// count returns a whole number that lies in a range. It may be written like 1e4.
func (v value) count(low, high int) int {
	want := fmt.Sprintf("a whole number from %d to %d", low, high)
	if x, ok := v.raw.(float64); ok && x == float64(int64(x)) {
		v.raw = int64(x)
	}
	n := as[int64](v, want)
	if v.given() && (n < int64(low) || n > int64(high)) {
		v.mustBe(want)
		return low
	}
	return int(n)
}

// choice returns one of the given words, whatever its case in the file.
func (v value) choice(words ...string) string {
	word := strings.ToLower(strings.TrimSpace(v.text()))
	if v.given() && !slices.Contains(words, word) {
		v.fail("unknown %s %.60q: the nearest is %q, of %s", v.key, word, nearest(word, words), strings.Join(words, ", "))
	}
	return word
}

// nearest returns the candidate that the fewest edits make of word.
func nearest(word string, candidates []string) string {
	word = strings.ToLower(word)
	return slices.MinFunc(candidates, func(a, b string) int { return editDistance(word, a) - editDistance(word, b) })
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-2][j-2])
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
