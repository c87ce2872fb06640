package runner

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// program is what a kernel remembers: the newest declaration of each name.
type program struct {
	imports map[string]declaration // by the name that code uses
	others  []declaration
}

// declaration is Go source that knows where in the notebook it came from.
type declaration struct {
	keyword string // "var " for one of a group, and the like
	origin  token.Position
	text    string
	names   map[string]int // where in text each stands
}

func (d declaration) String() string {
	return fmt.Sprintf("%s/*line %s:%d:%d*/%s\n", d.keyword, d.origin.Filename, d.origin.Line, d.origin.Column, d.text)
}

// with returns p with the declarations in a cell's code.
func (p program) with(code string) (program, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", code, parser.SkipObjectResolution)
	if err != nil {
		return p, err
	}
	cut := func(keyword string, node ast.Node, names ...*ast.Ident) declaration {
		from, to := files.Position(node.Pos()), files.Position(node.End())
		d := declaration{keyword, from, code[from.Offset:to.Offset], map[string]int{}}
		for _, name := range names {
			d.names[name.Name] = int(name.Pos() - node.Pos())
		}
		return d
	}
	next := program{imports: map[string]declaration{}, others: p.without("main").others}
	maps.Copy(next.imports, p.imports)
	for _, spec := range file.Imports {
		next.imports[importName(spec)] = cut("import ", spec)
	}
	for _, decl := range file.Decls {
		for _, d := range split(decl, cut) {
			for name := range d.names {
				next = next.without(name)
			}
			next.others = append(next.others, d)
		}
	}
	return next, nil
}

// split returns the parts of decl that later cells can replace one by one.
func split(decl ast.Decl, cut func(string, ast.Node, ...*ast.Ident) declaration) []declaration {
	if f, ok := decl.(*ast.FuncDecl); ok {
		d := cut("", f, f.Name)
		if f.Recv.NumFields() > 0 {
			receiver, _, _ := strings.Cut(strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*"), "[")
			d.names = map[string]int{receiver + "~" + f.Name.Name: 0}
		} else if strings.HasPrefix(f.Name.Name, "init_") {
			d.text = rename(d.text, d.names[f.Name.Name], f.Name.Name, "init")
		}
		return []declaration{d}
	}
	group := decl.(*ast.GenDecl)
	var parts []declaration
	var constants []*ast.Ident
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			parts = append(parts, cut("type ", spec, spec.Name))
		case *ast.ValueSpec:
			parts, constants = append(parts, cut("var ", spec, spec.Names...)), append(constants, spec.Names...)
		}
	}
	if group.Tok == token.CONST { // Constants count on their place in the group.
		return []declaration{cut("", group, constants...)}
	}
	return parts
}

// without returns p with a name forgotten. Where one declaration has several
// names, the others stay and this one becomes the blank identifier.
func (p program) without(name string) program {
	next := program{imports: p.imports}
	for _, d := range p.others {
		if at, ok := d.names[name]; ok && name != "_" {
			if len(d.names) == 1 {
				continue
			}
			d.text, d.names = rename(d.text, at, name, "_"), maps.Clone(d.names)
			delete(d.names, name)
		}
		next.others = append(next.others, d)
	}
	return next
}

// rename replaces the name at an offset by a shorter one, moving nothing else.
func rename(text string, at int, from, to string) string {
	return text[:at] + to + strings.Repeat(" ", len(from)-len(to)) + text[at+len(from):]
}

var lastWord = regexp.MustCompile(`(\w+)(?:[/.]v\d+)?$`)

func importName(spec *ast.ImportSpec) string {
	path, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
	switch match := lastWord.FindStringSubmatch(path); {
	case spec.Name == nil && match != nil:
		return match[1]
	case spec.Name == nil || spec.Name.Name == "." || spec.Name.Name == "_":
		return path
	}
	return spec.Name.Name
}

func (p program) declares(name string) bool {
	return slices.ContainsFunc(p.others, func(d declaration) bool { _, ok := d.names[name]; return ok })
}

// source returns p as a main package with the given imports, or else with its own.
func (p program) source(imports []*ast.ImportSpec) string {
	var b strings.Builder
	b.WriteString("package main\n")
	if imports == nil {
		for _, name := range slices.Sorted(maps.Keys(p.imports)) {
			fmt.Fprintln(&b, "import", p.imports[name].text)
		}
	}
	for _, spec := range imports {
		d, ok := p.imports[importName(spec)]
		if ok && strings.HasSuffix(d.text, spec.Path.Value) {
			b.WriteString(d.String())
		} else {
			fmt.Fprintln(&b, "import", cmp.Or(spec.Name, &ast.Ident{}).Name, spec.Path.Value)
		}
	}
	if !p.declares("main") {
		b.WriteString("func main() {}\n")
	}
	for _, d := range p.others {
		b.WriteString(d.String())
	}
	return b.String()
}
