package runner

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/internal/display"
)

var (
	// timed matches code that may show seconds, which differ from run to run.
	timed = regexp.MustCompile(`[sS]econds`)
	// columnName matches a name in the first line of a table, with the spaces after it.
	columnName = regexp.MustCompile(`\S+(?: \S+)* *`)
)

// results returns the words and numbers of the figures, tables and findings of c
// that a second run should repeat.
func results(c *notebook.Cell) string {
	var b strings.Builder
	for _, out := range c.Outputs {
		text := out.Data.Text(display.Text)
		if strings.HasPrefix(out.Data.Text(display.HTML), "<table>") {
			text = withoutSeconds(text)
		}
		b.WriteString(text)
	}
	return b.String()
}

// withoutSeconds returns the cells of a table in aligned columns, but for those in columns of seconds.
func withoutSeconds(table string) string {
	header, _, _ := strings.Cut(table, "\n")
	names := columnName.FindAllString(header, -1)
	var b strings.Builder
	for line := range strings.Lines(table) {
		rest := []rune(line)
		for j, name := range names {
			width := min(utf8.RuneCountInString(name), len(rest))
			if j == len(names)-1 {
				width = len(rest)
			}
			if !timed.MatchString(name) {
				b.WriteString(strings.TrimSpace(string(rest[:width])) + "\t")
			}
			rest = rest[width:]
		}
	}
	return b.String()
}
