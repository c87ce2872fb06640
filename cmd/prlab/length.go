package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// length is a flag's value in metres, written with or without a unit.
type length float64

// lengthUnits lists metres last, since every other unit ends like it.
var lengthUnits = []struct {
	suffix   string
	perMetre float64
}{{"pm", 1e12}, {"nm", 1e9}, {"um", 1e6}, {"µm", 1e6}, {"μm", 1e6}, {"mm", 1e3}, {"cm", 1e2}, {"Å", 1e10}, {"m", 1}}

func (l *length) UnmarshalText(text []byte) error {
	number, perMetre := strings.TrimSpace(string(text)), 1.0
	for _, unit := range lengthUnits {
		if rest, ok := strings.CutSuffix(number, unit.suffix); ok {
			number, perMetre = strings.TrimSpace(rest), unit.perMetre
			break
		}
	}
	value, err := strconv.ParseFloat(number, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return fmt.Errorf("%q is not a length: write a number and one of pm, nm, um, mm, cm or m, as in 532nm", text)
	}
	*l = length(value / perMetre)
	return nil
}

// String writes l in the largest unit that leaves at least 1.
func (l length) String() string {
	value, units := float64(l), []string{"m", "mm", "µm", "nm"}
	for value != 0 && math.Abs(value) < 1 && len(units) > 1 {
		value, units = value*1000, units[1:]
	}
	return fmt.Sprintf("%.4g %s", value, units[0])
}

// lengths is a list with commas. The parser's own lists would take a negative entry for a flag.
type lengths []length

func (l *lengths) UnmarshalText(text []byte) error {
	for entry := range strings.SplitSeq(string(text), ",") {
		var one length
		if err := one.UnmarshalText([]byte(entry)); err != nil {
			return err
		}
		*l = append(*l, one)
	}
	return nil
}
