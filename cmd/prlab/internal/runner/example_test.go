package runner_test

import (
	"context"
	"fmt"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/cmd/prlab/internal/runner"
)

func ExampleRun() {
	cell := &notebook.Cell{Type: notebook.Code, Source: "const answer = 42\n%%\nfmt.Println(answer)"}
	_, err := runner.Run(context.Background(), &notebook.Notebook{Cells: []*notebook.Cell{cell}}, ".", runner.Options{})
	fmt.Print(*cell.Outputs[0].Text, err)
	// Output:
	// 42
	// <nil>
}
