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
	wide, narrow, arm := []Level{PureGo, AVX2, AVX512}, []Level{PureGo, AVX2}, []Level{PureGo, NEON}
	for _, c := range []struct {
		setting   string
		available []Level
		want      Level
		bad       bool
	}{
		{"", wide, AVX512, false},
		{"AVX2", wide, AVX2, false},
		{"purego", narrow, PureGo, false},
		{"avx512", narrow, AVX2, false},
		{"neon", wide, PureGo, false},
		{"avx2", arm, NEON, false},
		{"sse", narrow, AVX2, true},
	} {
		if got, err := choose(c.setting, c.available); got != c.want || (err != nil) != c.bad {
			t.Errorf("%q on %v: got %v, %v; want %v", c.setting, c.available, got, err, c.want)
		}
	}
}
