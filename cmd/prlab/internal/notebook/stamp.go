package notebook

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"example.com/prlab/internal/display"
)

// The tags of cells that need a module which go.mod does not require.
const (
	// GotaTag marks a cell that runs wherever gota is at hand.
	GotaTag = "gota"
	// WidgetsTag marks a cell that runs only in Jupyter.
	WidgetsTag = "widgets"
)

// The keys that prlab adds to a cell's metadata.
const (
	stampKey   = "prlab_stamp"
	earlierKey = "prlab_earlier"
)

// Stamp records in c what made its outputs, which must be those of a run just now.
func (nb *Notebook) Stamp(c *Cell, full bool) {
	metadata := c.metadata()
	metadata[stampKey] = fmt.Appendf(nil, "%q", nb.digest(c, full))
	delete(metadata, earlierKey)
	c.setMetadata(metadata)
}

// Current reports whether the outputs of c are those that were stamped, and the
// code up to c, the sizes and the measured data are those that made them.
func (nb *Notebook) Current(c *Cell, full bool) bool {
	return string(c.metadata()[stampKey]) == `"`+nb.digest(c, full)+`"`
}

// MarkEarlier records, until the next stamp, that the outputs of c come from a run
// whose results differed from those that the other cells now hold.
func (c *Cell) MarkEarlier() {
	metadata := c.metadata()
	metadata[earlierKey] = json.RawMessage("true")
	c.setMetadata(metadata)
}

// Earlier reports whether c has the mark of [Cell.MarkEarlier].
func (c *Cell) Earlier() bool { return c.metadata()[earlierKey] != nil }

func (c *Cell) metadata() map[string]json.RawMessage {
	var metadata map[string]json.RawMessage
	if json.Unmarshal(c.Metadata, &metadata) != nil || metadata == nil {
		return map[string]json.RawMessage{}
	}
	return metadata
}

func (c *Cell) setMetadata(metadata map[string]json.RawMessage) {
	c.Metadata, _ = json.Marshal(metadata) // It was JSON a moment ago.
}

// digest leaves out the library, so that changing it does not outdate every notebook.
// It takes in the outputs because Jupyter replaces those and keeps the stamp.
func (nb *Notebook) digest(c *Cell, full bool) string {
	text := fmt.Appendln(nil, full)
	for _, above := range nb.Cells[:slices.Index(nb.Cells, c)+1] {
		if above.Type == Code {
			text = fmt.Appendf(text, "%q %q\n", above.Source, above.Measured)
		}
	}
	for _, out := range c.Outputs {
		if out.Text != nil {
			text = append(text, *out.Text...)
		}
		for _, kind := range slices.Sorted(maps.Keys(out.Data)) {
			if kind != display.NarrowPNG {
				text = append(text, out.Data.Text(kind)...)
			}
		}
	}
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:8])
}

// Tidy drops the outputs that are not worth storing: progress bars that have gone,
// widgets, and the narrow figures of cells that every report runs again.
func (c *Cell) Tidy() {
	c.Outputs = slices.DeleteFunc(c.Outputs, func(out Output) bool {
		if !c.Tagged(GotaTag) && !c.Tagged(WidgetsTag) {
			delete(out.Data, display.NarrowPNG)
		}
		blank := len(out.Data) == 1 && out.Data[display.HTML] != nil && out.Data.Text(display.HTML) == ""
		return blank || c.Tagged(WidgetsTag) && out.Data[display.PNG] == nil
	})
}
