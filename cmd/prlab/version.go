package main

import (
	"fmt"
	"runtime"

	"example.com/prlab/internal/version"
	"example.com/prlab/prlib"
)

type versionCommand struct{}

func (*versionCommand) Run(con *console) error {
	path, err := prlib.VectorPath()
	if err != nil {
		return usageError{err}
	}
	_, err = fmt.Fprintf(con.out, "prlab %s\n%s %s/%s\nvector path: %s\nthreads: %d\n",
		version.Build(), runtime.Version(), runtime.GOOS, runtime.GOARCH, path, runtime.GOMAXPROCS(0))
	return err
}
