package arrayio

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/prlab/internal/part"
	"example.com/prlab/internal/unit"
	"example.com/prlab/prlib"
	"example.com/prlab/prlib/arrayio/internal/hdf5"
)

// table returns a dataset of real numbers as rows of three, which it may hold as columns, or else nothing.
func (h *hdf5File) table(name string) (rows [][]float64) {
	it := h.item(h.byName[name])
	if it.unreadable != nil || len(it.Shape) != 2 || !slices.Contains(it.Shape, 3) {
		return nil
	}
	d, err := it.readAll()
	if err != nil {
		return nil
	}
	a, err := d.Real()
	if err != nil {
		return nil
	}
	axis := 0
	if a.Shape[1] != 3 {
		axis = 1
	}
	for i := range a.Shape[axis] {
		rows = append(rows, a.Take(axis, i).Data)
	}
	return rows
}

// positions turns the sample's translations into those of the beam over it, along the axes of the detector of n.
func (h *hdf5File) positions(d *Dataset, n hdf5.Node, detectors []string) (positions prlib.Real) {
	axes := [][]float64{{0, -1, 0}, {-1, 0, 0}} // CXI's default
	for _, group := range slices.Backward(detectors) {
		if basis := h.table(path.Join(group, "basis_vectors")); len(basis) == 2 && floats.Norm(basis[0], 2)*floats.Norm(basis[1], 2) > 0 {
			axes = basis
		}
	}
	entry, _, _ := strings.Cut(n.Name, "/")
	for _, group := range append([]string{entry + "/sample_1/geometry_1", entry + "/data_1"}, detectors...) {
		name := path.Join(group, "translation")
		moves, units := h.table(name), cmp.Or(h.byName[name].Attributes["units"], "m")
		if shape := h.item(h.byName[name]).Shape; moves == nil && len(shape) == 2 {
			d.warn("%s was passed over, since it is %v and not N×3: give --positions", printable(name), shape)
		}
		if len(moves) < 2 {
			continue
		}
		if !(unit.PerMetre(units) > 0) {
			d.warn("%s was passed over, since its unit %q is unknown: give --positions", printable(name), units)
			continue
		}
		for _, move := range moves {
			for _, axis := range axes {
				positions.Data = append(positions.Data, -floats.Dot(move, axis)/floats.Norm(axis, 2)/unit.PerMetre(units))
			}
		}
		positions.Shape = prlib.Shape{len(moves), 2}
		break
	}
	return positions
}

// translationsOf is the reverse of positions, for the default axes.
func translationsOf(positions prlib.Real) (moves prlib.Real) {
	for i := 0; i+1 < len(positions.Data); i += 2 {
		moves.Data, moves.Shape = append(moves.Data, positions.Data[i+1], positions.Data[i], 0), prlib.Shape{i/2 + 1, 3}
	}
	return moves
}

// cutPositions keeps those of the frames that are read. Too few or too many stay as they are, for their user to refuse.
func cutPositions(positions prlib.Real, stack prlib.Shape, spans []prlib.Span) prlib.Real {
	if positions.Check() == nil && positions.Shape.Equal(prlib.Shape{stack[0], 2}) && len(spans) > 0 {
		positions.Data, positions.Shape = part.Cut(positions.Data, positions.Shape, []prlib.Span{spans[0], {To: 2, Step: 1}})
	}
	return positions
}
