// Package testenv finds the outside programs and data that some tests need.
// What is missing skips the test, except in CI, where it fails it.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing skips the test, or fails it in CI, saying what it lacks.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("CI lacks %s", what)
	}
	tb.Skipf("needs %s", what)
}

// Data returns the path of a file or folder below PRLAB_DATA.
// A relative PRLAB_DATA starts at the module's root.
func Data(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("PRLAB_DATA")
	if dir == "" {
		Missing(tb, "PRLAB_DATA, set to a folder that holds "+name)
	}
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(Root(tb), dir)
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, name+" in PRLAB_DATA")
	}
	return path
}

// Program returns the path of a program on PATH.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+" on PATH")
	}
	return path
}

// Python returns an interpreter that can import the modules.
func Python(tb testing.TB, modules ...string) string {
	tb.Helper()
	list := strings.Join(modules, ", ")
	// The system's packages belong to the system's interpreter, which need not be first on PATH.
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(tb.Context(), python, "-c", "import "+list).Run() == nil {
			return python
		}
	}
	Missing(tb, "Python with "+list)
	return ""
}

// Root returns the module's root folder.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}
