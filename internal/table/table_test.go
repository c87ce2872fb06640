package table_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/prlab/internal/table"
)

func TestRound(t *testing.T) {
	for cell, want := range map[string]string{
		"1e-12": "1e-12", "0.123456": "0.1235", "123456.7": "123457", "1.23456e+12": "1.235e+12", "1e+06": "1000000",
		"18446744073709551615": "18446744073709551615", "NaN": "NaN", "-Inf": "-∞", "+Inf": "∞", "hio": "hio", "": "",
	} {
		if got := table.Round(cell); got != want {
			t.Errorf("Round(%q) = %q, want %q", cell, got, want)
		}
	}
}

func TestLongTablesShowBothEnds(t *testing.T) {
	records := [][]string{{"n"}}
	for i := range 100 {
		records = append(records, []string{fmt.Sprint(i)})
	}
	if got, want := table.Text(records, 4), "n\n0\n1\n98\n99\nThe first and last 2 of 100 rows.\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := table.HTML(records, 4); strings.Count(got, "<tr>") != 6 || records[3][0] != "2" {
		t.Errorf("got %s, and the records are now %v", got, records[:5])
	}
}

func ExampleText() {
	fmt.Print(table.Text([][]string{{"solver", "error"}, {"hio", "1.23456e-12"}}, 10))
	// Output:
	// solver  error
	// hio     1.235e-12
}
