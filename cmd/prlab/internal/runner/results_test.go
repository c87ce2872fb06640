package runner

import (
	"testing"

	"example.com/prlab/cmd/prlab/internal/notebook"
	"example.com/prlab/internal/display"
	"example.com/prlab/internal/table"
)

func TestSecondsAreNoResults(t *testing.T) {
	shown := func(seconds, residual string) string {
		records := [][]string{{"the solver", "note", "seconds", "residual"}, {"β = 0", "", seconds, residual}}
		content := display.Content{display.HTML: table.HTML(records, 9), display.Text: table.Text(records, 9)}
		return results(&notebook.Cell{Outputs: []notebook.Output{notebook.Displayed(content)}})
	}
	if a, b := shown("1", "0.5"), shown("0.0001234", "0.5"); a != b {
		t.Errorf("other seconds change %q to %q", a, b)
	}
	if shown("1", "0.5") == shown("1", "0.6") {
		t.Error("another residual changes nothing")
	}
}
