package arrayio_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio"
)

func Example() {
	dir, err := os.MkdirTemp("", "arrayio")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	counts := prlib.Real{Shape: prlib.Shape{2, 3}, Data: []float64{1, 2, 3, 4, 5, 6}}
	for _, name := range []string{"counts.npy", "counts.mat"} {
		path := filepath.Join(dir, name)
		fmt.Println(arrayio.Write(path, counts))
		fmt.Println(arrayio.ReadReal(path))
	}
	// Output:
	// <nil>
	// {2×3 [1 2 3 4 5 6]} <nil>
	// <nil>
	// {2×3 [1 2 3 4 5 6]} <nil>
}
