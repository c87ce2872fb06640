package imaging

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// A site lists the frames that were taken within a pixel of its first. Repeated
// exposures add light, but no overlap and no independent view.
type site []int

func sitesOf(positions []complex128) (sites []site) {
	inCell := map[complex128]int{} // one more than the site that began there
	for j, at := range positions {
		cell, found := complex(math.Floor(real(at)), math.Floor(imag(at))), -1
		for k := range 9 {
			if s := inCell[cell+complex(float64(k/3-1), float64(k%3-1))] - 1; s >= 0 && cmplx.Abs(positions[sites[s][0]]-at) < 1 {
				found = s
			}
		}
		if found < 0 {
			sites, found = append(sites, nil), len(sites)
			inCell[cell] = len(sites)
		}
		sites[found] = append(sites[found], j)
	}
	return sites
}

// firstFrames returns one frame of each site.
func firstFrames(sites []site) (frames []int) {
	for _, s := range sites {
		frames = append(frames, s[0])
	}
	return frames
}

// splitEvenly deals the sites into two halves that each cover the scan: it cuts it up
// until neighbours pair off. The first half has any odd one last.
func splitEvenly(sites []site, positions []complex128) (halves [2][]site) {
	var cut func(sites []site)
	cut = func(sites []site) {
		if len(sites) <= 2 {
			first := len(halves[1]) % 2 * (len(sites) - 1) // alternate, so that neither half lies to one side
			halves[0], halves[1] = append(halves[0], sites[first]), append(append(halves[1], sites[:first]...), sites[first+1:]...)
			return
		}
		row := func(s site) float64 { return real(positions[s[0]]) }
		column := func(s site) float64 { return imag(positions[s[0]]) }
		sortBy := func(at func(site) float64) (span float64) {
			slices.SortStableFunc(sites, func(a, b site) int { return cmp.Compare(at(a), at(b)) })
			return at(sites[len(sites)-1]) - at(sites[0])
		}
		if sortBy(row) > sortBy(column) {
			sortBy(row)
		}
		middle := (len(sites) + 2) / 4 * 2
		cut(sites[:middle])
		cut(sites[middle:])
	}
	cut(slices.Clone(sites))
	return halves
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
