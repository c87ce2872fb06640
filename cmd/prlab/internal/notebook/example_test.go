package notebook_test

import (
	"fmt"

	"example.com/prlab/cmd/prlab/internal/notebook"
)

func ExampleDisplayed() {
	out := notebook.Displayed(map[string]any{"text/plain": "a picture", "image/png": []byte{1, 2}})
	fmt.Printf("%s %v\n", out.Data.Text("text/plain"), out.Data.Bytes("image/png"))
	// Output: a picture [1 2]
}
