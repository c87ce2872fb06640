// Package random derives independent random streams from one seed.
package random

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
)

// New returns the stream of a seed for one purpose. Users pass the same seed
// to masks, noise and starts; the purpose keeps those from being correlated.
func New(seed uint64, purpose string) *rand.Rand {
	h := fnv.New64a()
	_, _ = h.Write([]byte(purpose)) // a hash never fails
	return rand.New(rand.NewPCG(mix(seed), mix(h.Sum64()^seed)))
}

// mix is the SplitMix64 finaliser, which sends neighbouring seeds far apart.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Normal fills dst with circular complex normal values of variance 1.
func Normal(rng *rand.Rand, dst []complex128) {
	for i := range dst {
		dst[i] = complex(rng.NormFloat64()/math.Sqrt2, rng.NormFloat64()/math.Sqrt2)
	}
}
