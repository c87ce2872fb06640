package runner

import (
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"os"
	"strings"

	"golang.org/x/tools/imports"
)

// envImports makes this program act as goimports. That library looks for
// packages from its process's folder and environment, which differ by notebook,
// so it runs in a child.
const envImports = "PRLAB_ACT_AS_GOIMPORTS"

func init() {
	if os.Getenv(envImports) == "" {
		return
	}
	source, err := io.ReadAll(os.Stdin)
	if err == nil {
		source, err = imports.Process("main.go", source, nil)
	}
	if err == nil {
		_, err = os.Stdout.Write(source)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// neededImports returns the imports that goimports would give p. Its output is
// used for nothing else, since formatting would move the lines of the cell.
func (k *kernel) neededImports(ctx context.Context, p program) ([]*ast.ImportSpec, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := k.command(ctx, k.temp, self)
	cmd.Env = append(append(cmd.Env, offline...), envImports+"=1")
	cmd.Stdin = strings.NewReader(p.source(nil))
	fixed, err := output(cmd)
	if err != nil {
		return nil, fmt.Errorf("goimports: %w", err)
	}
	file, err := parser.ParseFile(token.NewFileSet(), "", fixed, parser.ImportsOnly)
	if err != nil {
		return nil, err
	}
	return append([]*ast.ImportSpec{}, file.Imports...), nil
}
