// Package seeded makes the property tests of a package that imports it draw
// the same cases on every run. To explore others, set RAPID_SEED, to 0 for a
// new seed each time, and RAPID_CHECKS.
package seeded

import (
	"flag"
	"os"

	_ "pgregory.net/rapid" // defines the flag
)

func init() {
	if os.Getenv("RAPID_SEED") == "" {
		if err := flag.Set("rapid.seed", "1"); err != nil {
			panic(err)
		}
	}
}
