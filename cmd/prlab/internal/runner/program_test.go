package runner

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"testing"
)

// remembered type-checks the program that the cells leave.
func remembered(t *testing.T, cells ...string) *types.Scope {
	t.Helper()
	var p program
	for i, source := range cells {
		var err error
		if p, err = p.with(splitCell(i+1, source).code); err != nil {
			t.Fatal(err)
		}
	}
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "main.go", p.source(nil), 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("main", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatalf("%v in\n%s", err, p.source(nil))
	}
	return pkg.Scope()
}

func TestTheNewestDeclarationWins(t *testing.T) {
	scope := remembered(t,
		"const (\n\tfirst = iota\n\tsecond\n\tthird\n)\nvar x, y = pair()\nfunc pair() (int, int) { return 1, 2 }",
		"type T[E any] struct{}\nfunc (T[E]) pair() int { return 1 }\nfunc main() { _ = y }",
		"const second = 20\nvar y = `text`\nfunc (*T[_]) pair() string { return y }\nfunc init_a() {}\nfunc init_b() {}",
	)
	for name, want := range map[string]string{"second": "20", "third": "2"} {
		if got := scope.Lookup(name).(*types.Const).Val().String(); got != want {
			t.Errorf("%s = %s, want %s", name, got, want)
		}
	}
	if x, y := scope.Lookup("x").Type().String(), scope.Lookup("y").Type().String(); x != "int" || y != "string" {
		t.Errorf("x is %s and y is %s", x, y)
	}
	if got, want := scope.Names(), []string{"T", "first", "main", "pair", "second", "third", "x", "y"}; !slices.Equal(got, want) {
		t.Errorf("declared %v, want %v", got, want)
	}
}

func TestSplitCell(t *testing.T) {
	c := splitCell(4, "!echo a \\\r\n  b\r\n//gonb:%env A 1\nvar x = 1 % 2\n%% -n 3\n_ = x")
	if want := []special{{1, "!echo a    b"}, {3, "%env A 1"}, {5, "%% -n 3"}}; !slices.Equal(c.specials, want) {
		t.Errorf("got %v, want %v", c.specials, want)
	}
	if want := "package main\n//line cell-4:1:1\n\n\n\nvar x = 1 % 2\nfunc main() { flag.Parse();\n_ = x\n}\n"; c.code != want {
		t.Errorf("got %q, want %q", c.code, want)
	}
	if got, want := splitWords(`env  "a b" "" "c\"\n"d`), []string{"env", "a b", "", "c\"\nd"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
