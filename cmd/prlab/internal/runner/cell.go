package runner

import (
	"fmt"
	"go/parser"
	"go/token"
	"strings"
	"unicode"
)

// special is a line that starts with % or !, and speaks to the kernel.
type special struct {
	line int
	text string
}

// cell is the source of a code cell, taken apart.
type cell struct {
	number   int
	specials []special
	// code is the rest as a Go file, whose positions read "cell-3:7:2".
	// It is empty if there is no Go in the cell.
	code string
}

func splitCell(number int, source string) cell {
	c := cell{number: number}
	lines := strings.Split(strings.ReplaceAll(source, "\r\n", "\n"), "\n")
	closing := ""
	for i := 0; i < len(lines); i++ {
		text := strings.TrimPrefix(lines[i], "//gonb:")
		if len(text) < 2 || text[0] != '%' && text[0] != '!' {
			continue
		}
		first := i
		for lines[i] = ""; strings.HasSuffix(text, `\`) && i+1 < len(lines); lines[i] = "" {
			i++
			text = text[:len(text)-1] + " " + strings.TrimPrefix(lines[i], "//gonb:")
		}
		c.specials = append(c.specials, special{first + 1, text})
		const main = "func main() { flag.Parse();"
		switch words := strings.Fields(text); {
		case words[0] == "%%" || words[0] == "%main":
			lines[first], closing = main, "\n}"
		case words[0] == "%exec" && len(words) > 1:
			lines[first] = main + words[1] + "() }"
		}
	}
	body := withoutPackageClause(strings.Join(lines, "\n") + closing)
	if strings.TrimSpace(body) != "" {
		c.code = fmt.Sprintf("package main\n//line cell-%d:1:1\n%s\n", number, body)
	}
	return c
}

// withoutPackageClause blanks the "package main" of a program that was pasted into a cell, and moves nothing else.
func withoutPackageClause(code string) string {
	file, err := parser.ParseFile(token.NewFileSet(), "", code, parser.PackageClauseOnly)
	if err != nil {
		return code
	}
	from, to := file.Package-file.FileStart, file.Name.End()-file.FileStart
	return code[:from] + strings.Repeat(" ", int(to-from)) + code[to:]
}

// splitWords splits s at spaces, except within double quotes.
func splitWords(s string) []string {
	var words []string
	var word strings.Builder
	var started, quoted, escaped bool
	for _, r := range s + " " {
		switch {
		case escaped:
			word.WriteString(strings.NewReplacer("n", "\n", "t", "\t").Replace(string(r)))
			escaped = false
		case quoted && r == '\\':
			escaped = true
		case r == '"':
			started, quoted = true, !quoted
		case quoted || !unicode.IsSpace(r):
			started = true
			word.WriteRune(r)
		case started:
			words, started = append(words, word.String()), false
			word.Reset()
		}
	}
	return words
}
