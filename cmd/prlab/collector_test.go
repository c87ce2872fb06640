package main

import "testing"

func TestHeapMayReturnToItsPeakButLittleBeyond(t *testing.T) {
	const mb = 1 << 20
	for most := uint64(4 * mb); most < 1<<40; most *= 3 {
		for live := most; live >= 4*mb; live /= 5 {
			// A percentage of 0 would collect without pause.
			percent := growthPercent(live, most)
			if goal := live + live*uint64(percent)/100; percent < 1 || goal < most || goal > most+most/10+64*mb {
				t.Errorf("with %d MB live and %d MB at most, the heap may grow by %d%%", live/mb, most/mb, percent)
			}
		}
	}
	if percent := growthPercent(0, 0); percent < 100 {
		t.Errorf("an empty heap may grow by %d%%", percent)
	}
}
