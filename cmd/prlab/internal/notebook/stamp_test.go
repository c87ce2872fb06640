package notebook

import (
	"encoding/json"
	"path/filepath"
	"testing"
)

func TestAStampKnowsWhatMadeTheOutputs(t *testing.T) {
	for name, c := range map[string]struct {
		change        func(cells []*Cell)
		full, current bool
	}{
		"nothing":       {func([]*Cell) {}, false, true},
		"text":          {func(c []*Cell) { c[0].Source = "other" }, false, true},
		"code below":    {func(c []*Cell) { c[3].Source = "other" }, false, true},
		"sizes":         {func([]*Cell) {}, true, false},
		"code above":    {func(c []*Cell) { c[1].Source = "other" }, false, false},
		"its own code":  {func(c []*Cell) { c[2].Source = "other" }, false, false},
		"measured data": {func(c []*Cell) { c[1].Measured = []string{"y.npy"} }, false, false},
		"its outputs":   {func(c []*Cell) { c[2].Outputs[0] = Displayed(map[string]any{"text/plain": "2"}) }, false, false},
	} {
		nb := &Notebook{Major: 4, Cells: []*Cell{{Type: Markdown}, {Type: Code}, {
			Type: Code, Metadata: json.RawMessage(`{"tags": ["gota"]}`),
			Outputs: []Output{Displayed(map[string]any{"text/plain": "1\n"})},
		}, {Type: Code}}}
		nb.Cells[2].MarkEarlier()
		nb.Stamp(nb.Cells[2], false)
		path := filepath.Join(t.TempDir(), "a.ipynb")
		if err := nb.Write(path); err != nil {
			t.Fatal(err)
		}
		nb, err := Read(path)
		if err != nil {
			t.Fatal(err)
		}
		c.change(nb.Cells)
		if got := nb.Current(nb.Cells[2], c.full); got != c.current || !nb.Cells[2].Tagged(GotaTag) || nb.Cells[2].Earlier() {
			t.Errorf("after a change of %s: current %v, metadata %s", name, got, nb.Cells[2].Metadata)
		}
	}
}
