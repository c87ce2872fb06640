package show_test

import (
	"fmt"
	"math"

	"example.com/prlab/prlib"
	"example.com/prlab/prlib/show"
)

func Example() {
	p := show.Plot{Title: "Decay", XLabel: "iteration", YLabel: "error", LogY: true}
	p.Add(show.Curve("hio", 0, 100, func(k float64) float64 { return math.Exp(-k / 5) }), show.HLine("exact", 1e-5))
	f := show.Figure{Panels: []show.Panel{p, show.Image{Title: "Estimate", Data: prlib.New[float64](8, 8)}}}

	// A cell would call f.Show(), and a program f.Save("decay.pdf").
	_, err := f.PNG()
	fmt.Println(f, err)
	// Output: Figure: Decay; Estimate <nil>
}

func ExampleKeep() {
	rows := show.Rows{{"solver", "error"}}
	rows.Add("hio", 1.23456e-12)
	show.Keep("errors", rows)

	// In a later cell:
	show.Table(show.Load[show.Rows]("errors"))
	// Output:
	// solver  error
	// hio     1.235e-12
}

func ExampleClaims() {
	hio, so2d := 2100, 900
	var claims show.Claims
	claims.Add("SO2D is faster", so2d < hio, "%d against %d iterations", so2d, hio)
	claims.Add("by four times", 4*so2d < hio, "%.1f times", float64(hio)/float64(so2d))
	claims.Show()
	// Output:
	// The paper's claim  Our figure                   Holds?
	// SO2D is faster     900 against 2100 iterations  ✓ yes
	// by four times      2.3 times                    ✗ no
	// The paper's claims that hold: 1 of 2.
}
