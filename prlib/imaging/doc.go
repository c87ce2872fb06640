// Package imaging turns a measured pattern into a picture, with nothing to tune.
//
// [Detector.Clean] turns stored frames into intensities, for every model.
//
// For a diffraction pattern, [FarField.Prepare] masks the detector's defects,
// finds the centre, and crops and bins. [FarField.Reconstruct] also finds the
// support, runs many starts, averages those that agree, and estimates the
// resolution. Every value that they choose is in the result's settings, and
// every doubt in its warnings.
//
// For in-line holograms, [NearField.Reconstruct] needs only the geometry.
package imaging
