package operator

import "example.com/prlab/prlib/internal/fft"

// Deck returns that of the inner operator, if it has one, at the new scale.
func (s *scaled) Deck(factor float64) *fft.Deck {
	if masked, ok := s.inner.(interface{ Deck(float64) *fft.Deck }); ok {
		return masked.Deck(factor * s.factor)
	}
	return nil
}
