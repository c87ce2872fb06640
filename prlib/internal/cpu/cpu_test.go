package cpu

import (
	"fmt"
	"testing"
)

func ExampleUse() {
	defer Use(Use(PureGo))
	fmt.Println(Path())
	// Output: purego
}

func TestSettingOnlyNarrows(t *testing.T) {
	for _, c := range []struct {
		setting      string
		widest, want Level
		bad          bool
	}{
		{"", AVX512, AVX512, false},
		{"AVX2", AVX512, AVX2, false},
		{"purego", AVX2, PureGo, false},
		{"avx512", AVX2, AVX2, false},
		{"sse", AVX2, AVX2, true},
	} {
		if got, err := choose(c.setting, c.widest); got != c.want || (err != nil) != c.bad {
			t.Errorf("%q on %v: got %v, %v; want %v", c.setting, c.widest, got, err, c.want)
		}
	}
}
