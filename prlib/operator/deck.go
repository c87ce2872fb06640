package operator

import "example.com/prlab/prlib/internal/fft"

// Split returns that of the inner operator, if it has one, at the new scale.
func (s *scaled) Split(factor float64) *fft.SplitMasked {
	if masked, ok := s.inner.(interface {
		Split(float64) *fft.SplitMasked
	}); ok {
		return masked.Split(factor * s.factor)
	}
	return nil
}
